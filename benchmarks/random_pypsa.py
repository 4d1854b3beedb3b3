"""Small synthetic PyPSA networks, solved there and after an import here. No cost may differ in silence.

Where the two costs differ, the attributes that the import's notes name are taken out of the network, and both
tools solve it again. So a note excuses a difference only if the difference goes away with what it names.
"""

import argparse
import json
import math
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from harness import measure, peer_python, print_rows
from versus_pypsa import REQUIREMENTS

import marketsim
from marketsim.scenario.importing import NOTES_FILE, import_scenario

# Among equal modules, the proof that a schedule is the best can take hours.
EXACT = {"clearing.method": "exact", "clearing.gap": 0, "clearing.time_limit": 10}
AGREES, NAMED = "agree in cost", "differ, and agree once what the notes name is taken out"
UNSOLVABLE = "differ, and PyPSA cannot solve them without what the notes name"
SILENT, FAILED = "differ with nothing named", "are refused, or fail here"
Trait = list[str]


def solve_here(network: Path) -> tuple[float, list[str]]:
    """The cost, and the notes that admit an effect on it."""
    out = network.with_suffix(".imported")
    import_scenario("pypsa", network, out, overwrite=True)
    notes = (out / NOTES_FILE).read_text(encoding="utf-8").splitlines()
    cost = marketsim.run(out, overrides=EXACT, report=False).summary["system_cost"]
    return cost, [note for note in notes if not note.startswith("- Labels")]


def named(traits: list[Trait], notes: list[str]) -> list[Trait]:
    """The attributes that a note names with their component or file, or else the components left out."""

    def has(word: str, note: str) -> bool:
        return not word or bool(re.search(rf"(?<!\w){re.escape(word)}(?!\w)", note))

    attributes = [
        [table, name, key]
        for table, name, key in traits
        if key and any(has(key, note) and (has(name, note) or f"{table}-{key}" in note) for note in notes)
    ]
    whole = [
        note for note in notes if re.match(r"- (The \w+:|Components that|Generators that|Stor.* that)", note)
    ]
    return attributes or [trait for trait in traits if not trait[2] and any(has(trait[1], n) for n in whole)]


def compare(seeds: range, folder: Path) -> dict[str, str]:
    """The outcome for each seed whose network PyPSA can solve."""
    peer = [peer_python("pypsa", REQUIREMENTS), Path(__file__).resolve().parent / "peers" / "pypsa_random.py"]
    jobs: dict[str, list[Trait]] = {str(seed): [] for seed in seeds}
    outcomes = {}
    while jobs:
        (folder / "jobs.json").write_text(json.dumps(jobs))
        done, jobs = jobs, {}
        for seed, theirs in measure([*peer, folder])["networks"].items():
            if theirs["cost"] is None:
                outcomes |= {seed: UNSOLVABLE} if done[seed] else {}
                continue
            try:
                cost, notes = solve_here(folder / seed)
            except marketsim.MarketsimError as error:
                outcomes[seed] = FAILED
                print(f"seed {seed}: {error}", file=sys.stderr)
                continue
            if math.isclose(cost, theirs["cost"], rel_tol=1e-6, abs_tol=0.01):
                outcomes[seed] = NAMED if done[seed] else AGREES
            elif traits := named(theirs["traits"], notes):
                jobs[seed] = done[seed] + traits
            else:
                outcomes[seed] = SILENT
                print(f"seed {seed}: {cost:,.2f} here, {theirs['cost']:,.2f} in PyPSA", file=sys.stderr)
    return outcomes


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--keep", type=Path, help="A folder to keep the networks and their imports in.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = arguments.keep or Path(scratch)
        work.mkdir(parents=True, exist_ok=True)
        counts = Counter(
            compare(range(arguments.first_seed, arguments.first_seed + arguments.count), work).values()
        )
    rows = [
        {"networks that": key, "count": counts[key]} for key in (AGREES, NAMED, UNSOLVABLE, SILENT, FAILED)
    ]
    print_rows(f"PyPSA solves {counts.total()} of {arguments.count} random networks", rows)
    sys.exit(bool(counts[SILENT] or counts[FAILED]))
