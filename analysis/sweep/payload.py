"""A run packed with all its inputs, so that a worker needs none of the user's files."""

import hashlib
import sys
import traceback
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points, version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from marketsim.agents.registry import ENTRY_POINT_GROUP
from marketsim.errors import InputError, MarketsimError, Problem
from marketsim.results.folder import SUMMARY, fingerprint
from marketsim.results.tables import TWIN
from marketsim.scenario.save import resolved_fields
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.series.file import SERIES_FILE, write_saved

FOLDER = "\0folder"
"""Stands in a worker's message for wherever the run's files end up."""


@dataclass(frozen=True)
class Payload:
    key: str
    build: str
    fields: Mapping[str, Any]
    files: Mapping[str, bytes]
    warnings: tuple[str, ...]
    summary_only: bool
    originals: Mapping[str, str] = field(default_factory=dict)
    """On this machine, each plug-in's own path, beside which it may look for its files."""


@dataclass(frozen=True)
class Reply:
    files: Mapping[str, bytes] = field(default_factory=dict)
    """The run folder, by relative path."""
    error: str | None = None


@cache
def build() -> str:
    """Names the code that runs a case. An install from git can change without a new version number."""
    digest = hashlib.sha256()
    packages = ("marketsim", "marketsim.agents", "marketsim.analysis")
    roots = [Path(import_module(name).__path__[0]) for name in packages]
    unused = [roots[0] / "cli", roots[2] / "report", roots[2] / "studies"]  # no run's result depends on them
    sources = {
        path for root in roots for path in root.rglob("*.py") if not any(map(path.is_relative_to, unused))
    }
    for text in sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in sources):
        digest.update(text)
    plugins = sorted(f"{p.value} {p.dist and p.dist.version}" for p in entry_points(group=ENTRY_POINT_GROUP))
    digest.update(repr(plugins).encode())
    return f"marketsim {version('power-marketsim')} ({digest.hexdigest()[:12]}), HiGHS {version('highspy')}"


def key_of(scenario: Scenario) -> str:
    text = f"{build()} {fingerprint(scenario)} {scenario.open_initial}"
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def pack(scenario: Scenario, key: str, *, summary_only: bool, local: bool) -> Payload:
    fields = resolved_fields(scenario)
    for name, filled_in in scenario.open_initial.items():
        unit = fields["thermal"][name]  # the worker fills them in again, and so knows that they are open
        for stated in (*filled_in, *["initial_hours"] * ("initial_on" in filled_in)):
            unit.pop(stated, None)
    originals = dict(zip(fields.get("plugins", ()), scenario.spec.plugins, strict=True))
    files = {name: Path(plugin).read_bytes() for name, plugin in originals.items()}
    with TemporaryDirectory(prefix="marketsim-") as folder:
        write_saved(Path(folder, SERIES_FILE), scenario.series, scenario.synthetic, scenario.calendar)
        files[SERIES_FILE] = Path(folder, SERIES_FILE).read_bytes()
    return Payload(key, build(), fields, files, scenario.warnings, summary_only, originals if local else {})


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def run_payload(payload: Payload) -> Reply:
    """On a worker. Whatever goes wrong comes back as text."""
    if payload.build != build():
        return Reply(
            error=f"the worker has {build()}, and the sweep {payload.build}. Install the same on both."
        )
    # What a plug-in prints must not get into the sweep's JSON.
    with TemporaryDirectory(prefix="marketsim-") as scratch, redirect_stdout(sys.stderr):
        inputs, out = Path(scratch).resolve() / "inputs", Path(scratch).resolve() / "run"
        error = None
        try:
            _run(payload, inputs, out)
        except MarketsimError as failure:
            error = str(failure)
        except (Exception, SystemExit):
            error = traceback.format_exc(limit=-3).strip()
        if error:
            error = error.replace(str(out), FOLDER).replace(str(inputs), FOLDER)
        paths = (
            [out / SUMMARY, out / f"{TWIN}.parquet"] if payload.summary_only and not error else out.rglob("*")
        )
        return Reply({p.relative_to(out).as_posix(): p.read_bytes() for p in paths if p.is_file()}, error)


def _run(payload: Payload, inputs: Path, out: Path) -> None:
    from marketsim.analysis.run.runner import prepare, run_prepared

    write_files(inputs, payload.files)
    series = {name: at | {"file": inputs / at["file"]} for name, at in payload.fields["series"].items()}
    plugins = [payload.originals.get(name, inputs / name) for name in payload.fields.get("plugins", ())]
    scenario = prepare({**payload.fields, "series": series, "plugins": plugins})
    warnings = tuple(dict.fromkeys([*payload.warnings, *scenario.warnings]))
    run_prepared(replace(scenario, warnings=warnings), out, report=False)
    for name, path in payload.originals.items():
        if Path(path).read_bytes() != payload.files[name]:
            raise InputError(Problem("this plug-in changed during the run", path, remedy="Repeat the sweep."))
