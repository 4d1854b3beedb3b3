"""Germany 2019 against release 0.1.0: the whole command, and a year in memory.

The sides take turns, and each figure is the best of the repeats. A short run first fills numba's cache.
"""

import argparse
import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any

from harness import ROOT, data_dir, measure, print_rows

RELEASE = "14bdb9a"
SUB_PACKAGES = ("agents", "analysis", "scenarios")


def install(source: Path, target: Path) -> None:
    """Lay the package out as pip does, with its bytecode."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(source / "marketsim", target / "marketsim", ignore=ignore)
    for name in SUB_PACKAGES:
        if (source / name).is_dir():
            shutil.copytree(source / name, target / "marketsim" / name, ignore=ignore)
    compileall.compile_dir(target, quiet=1)


def unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def years_in_memory(years: int) -> dict[str, float]:
    """The first year of a process also loads what the later ones reuse."""
    from marketsim.scenario.load import load_scenario
    from marketsim.simulation import Market

    began = time.perf_counter()
    scenario = load_scenario("germany-2019", {"data_dir": str(data_dir() / "germany-2019")})
    load_seconds, seconds = time.perf_counter() - began, []
    for _ in range(years):
        began = time.perf_counter()
        market, prices = Market(scenario), []
        for _ in range(scenario.spec.days):
            market.step()
            prices += market.record.outcome.price[0].tolist()
        seconds.append(time.perf_counter() - began)
    return {
        "with_loading": load_seconds + seconds[0],
        "first": seconds[0],
        "later": seconds[-1],
        "mean_price": sum(prices) / len(prices),
    }


def whole_command(out: Path, *options: str) -> dict[str, Any]:
    shutil.rmtree(out, ignore_errors=True)
    command = ["run", "germany-2019", "--set", f"data_dir={data_dir() / 'germany-2019'}", "--out", out]
    began = time.perf_counter()
    result = measure([sys.executable, "-P", "-m", "marketsim", *command, "--json", *options])
    return result | {"seconds": time.perf_counter() - began}


def compare(scratch: Path, repeats: int) -> None:
    install(unpack_release(scratch / "archive"), scratch / "release")
    install(ROOT, scratch / "now")
    runs: dict[tuple[str, str], list[dict[str, Any]]] = {}
    os.environ["PYTHONPATH"] = str(scratch / "now")
    cold, warm = (whole_command(scratch / "run", "--days", "30")["seconds"] for _ in range(2))
    for side in ("release", "now") * repeats:
        os.environ["PYTHONPATH"] = str(scratch / side)
        runs.setdefault((side, "command"), []).append(whole_command(scratch / "run"))
        runs.setdefault((side, "memory"), []).append(measure([sys.executable, __file__, "--years", 2]))

    commands = runs["release", "command"]

    def row(work: str, kind: str, key: str) -> dict[str, object]:
        before, after = (min(runs[side, kind], key=lambda run: run[key]) for side in ("release", "now"))
        return {
            "Work": work,
            "Release, s": before[key],
            "Now, s": after[key],
            "Times faster": before[key] / after[key],
            "Against the release's command": min(r.get(key, r["seconds"]) for r in commands) / after[key],
            "Release, peak MB": max(run["peak_mb"] for run in runs["release", kind]),
            "Now, peak MB": max(run["peak_mb"] for run in runs["now", kind]),
            "Change in mean price": f"{after['mean_price'] - before['mean_price']:.0e}",
        }

    rows = [
        row("The whole command", "command", "seconds"),
        row("The same, in CPU time", "command", "process_cpu_seconds"),
        row("In memory: loading and a first year", "memory", "with_loading"),
        row("In memory: that year's days alone", "memory", "first"),
        row("In memory: each further year", "memory", "later"),
    ]
    print_rows(f"Germany 2019 on the wall clock, the best of {repeats}", rows)
    print(f"\nThe first run after an install compiles for {cold - warm:.1f} s more.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--years", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.years:
        print(json.dumps(years_in_memory(arguments.years)))
    else:
        with tempfile.TemporaryDirectory() as folder:
            compare(Path(folder), arguments.repeats)
