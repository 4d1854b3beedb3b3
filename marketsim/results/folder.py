"""A run folder while it is being written."""

import hashlib
import json
import platform
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from marketsim.errors import InputError, Problem
from marketsim.outputs import check_outputs, contents, draft_folder, is_input
from marketsim.results.day import DayRecord
from marketsim.results.day_file import read_day, write_day
from marketsim.results.tables import TABLES, TWIN
from marketsim.scenario.save import quick_layer, resolved_fields, save_scenario
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.series.file import SERIES_FILE, is_kept
from marketsim.scenario.sources.layers import SCENARIO_FILE

FORMAT = 2
MANIFEST, SUMMARY, REPORT = "run.json", "summary.json", "report.html"
_DAYS, _LOCK = "unfinished", ".lock"
_DISCARDED = "unfinished.partial"
BACKTEST = "backtest.html"
_RESULT_FILES = (SUMMARY, REPORT, BACKTEST, *(f"{name}.parquet" for name in (*TABLES, TWIN)))
_LIBRARIES = ("power-marketsim", "highspy", "pyomo", "mesa", "numpy", "scipy", "statsmodels")


def write_json(path: Path, document: object) -> None:
    partial = path.with_suffix(".partial")
    partial.write_text(
        json.dumps(document, indent=2, allow_nan=False, ensure_ascii=False) + "\n", encoding="utf-8"
    )
    partial.replace(path)


def read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(Problem(f"cannot be read: {error}", path)) from None
    if not isinstance(document, dict):
        raise InputError(Problem("is not a JSON object", path))
    return document


def fingerprint(scenario: Scenario) -> str:
    """A digest of everything that decides a run's result: fields, series, plug-ins and the version."""
    digest = hashlib.sha256(version("power-marketsim").encode())
    # The order of the assets counts: it is the order of the rows in a saved day.
    digest.update(json.dumps([resolved_fields(scenario), scenario.synthetic]).encode())
    for name in sorted(scenario.series):
        digest.update(scenario.series[name].tobytes())
    digest.update(b"".join(str(id(own)).encode() for own in scenario.objects.values()))
    for plugin in scenario.spec.plugins:
        digest.update(Path(plugin).read_bytes())
    return digest.hexdigest()


def default_folder(scenario: Scenario, *, resume: bool) -> Path:
    """`runs/NAME`, numbered on where that is taken, unless it holds this run and is to be resumed."""
    name = "".join(c if c.isalnum() or c in "-_" else "-" for c in scenario.spec.name)
    for number in count(1):
        path = Path("runs") / (name if number == 1 else f"{name}-{number}")
        same = resume and _holds(path, scenario)
        if same or not path.exists():
            break
    return path


def _holds(path: Path, scenario: Scenario) -> bool:
    return _saved_fingerprint(path) == fingerprint(scenario)


def _saved_fingerprint(path: Path) -> str | None:
    """None where the folder has no manifest, or another program's file of that name."""
    try:
        return read_json(path / MANIFEST).get("fingerprint")
    except InputError:
        return None


def is_stopped(path: Path) -> bool:
    """Whether the folder's run was begun and has not ended."""
    return (path / _DAYS).exists() or not any((path / name).exists() for name in _RESULT_FILES)


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    @contextmanager
    def claim(cls, path: Path, scenario: Scenario, *, resume: bool, overwrite: bool) -> Iterator["RunFolder"]:
        """Hold the folder for one run. Nothing in it is replaced unless that was asked for."""
        if resume and overwrite:
            raise InputError(Problem("--resume and --overwrite exclude each other"))
        try:
            path.mkdir(parents=True, exist_ok=True)
            others = set(contents(path)) - {_LOCK, "run.partial"}
            if others and not _saved_fingerprint(path):
                raise InputError(
                    Problem("this folder holds other files", path, remedy="Choose another --out.")
                )
            lock = FileLock(path / _LOCK, timeout=0).acquire()
        except Timeout:
            raise InputError(
                Problem("another run is using this folder", path, remedy="Choose another --out.")
            ) from None
        except OSError as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(Problem(f"cannot write a run here: {reason}", path)) from None
        with lock:
            folder = cls(path)
            try:
                folder._prepare(scenario, resume=resume, overwrite=overwrite)
                yield folder
            except OSError as error:
                cause = f"the run cannot be written: {error.strerror or error}"
                remedy = "Mend that, and repeat the command with --resume."
                raise InputError(Problem(cause, error.filename or path, remedy=remedy)) from error

    @contextmanager
    def still_holding(self, saved_fingerprint: str) -> Iterator[None]:
        """Hold the folder again, for a run that lets go of it between its days."""
        try:
            with FileLock(self.path / _LOCK, timeout=0):
                if _saved_fingerprint(self.path) != saved_fingerprint:
                    raise Timeout(_LOCK)
                yield
        except Timeout:
            raise InputError(Problem("another run has taken this folder", self.path)) from None

    def _prepare(self, scenario: Scenario, *, resume: bool, overwrite: bool) -> None:
        if (self.path / MANIFEST).is_file() and not overwrite:
            if not resume:
                remedy = "Add --resume to continue it or --overwrite to replace it, or choose another --out."
                raise InputError(Problem("this folder holds a run already", self.path, remedy=remedy))
            if not _holds(self.path, scenario):
                cause = "cannot resume: this folder holds a run of other inputs, or of another version"
                raise InputError(Problem(cause, self.path, remedy="Repeat the command that began it."))
            # The days that an earlier format saved cannot be continued, so that run begins again.
            is_current = read_json(self.path / MANIFEST).get("format") == FORMAT
            if self.is_finished or (is_current and self._day_file(0).is_file()):
                return
        self._refuse_loss_of_inputs(scenario)
        manifest = {
            "format": FORMAT,
            "fingerprint": fingerprint(scenario),
            "seed": scenario.spec.seed,
            "versions": {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}},
            "synthetic_series": list(scenario.synthetic),
            "warnings": list(scenario.warnings),
        }
        # The earlier run may be this one's input, so it stays whole until the new inputs are written.
        with draft_folder(
            self.path, overwrite=True, stale=_RESULT_FILES, rewritten=(SCENARIO_FILE, SERIES_FILE)
        ) as draft:
            write_json(draft / MANIFEST, manifest)
            save_scenario(scenario, draft)
            self.discard_days()
        (self.path / _DAYS).mkdir()

    def _refuse_loss_of_inputs(self, scenario: Scenario) -> None:
        """A run may be repeated in its own folder only if that loses no series and no edit."""
        check_outputs((self.path / name for name in _RESULT_FILES), overwrite=True)
        series, fields = self.path / SERIES_FILE, self.path / SCENARIO_FILE
        if is_input(series) and not is_kept(series, scenario.series, scenario.calendar):
            cause = "this would overwrite an input: the run would cut or change these series"
            raise InputError(Problem(cause, series, remedy="Choose another --out."))
        if is_input(fields) and quick_layer(self.path) is None:
            cause = "this would overwrite an input, which was edited after the run saved it"
            raise InputError(Problem(cause, fields, remedy="Choose another --out."))

    @property
    def is_finished(self) -> bool:
        return (self.path / SUMMARY).is_file() and not (self.path / _DAYS).exists()

    def save_day(self, record: DayRecord) -> None:
        write_day(record, self._day_file(record.day))

    def saved_days(self) -> Iterator[DayRecord]:
        """From the first day up to one that is missing or damaged, which a resumed run clears again."""
        for day in count():
            try:
                record = read_day(self._day_file(day))
            except (OSError, ValueError, KeyError):
                return
            yield record

    def discard_days(self) -> None:
        """Renamed first, so that a kill leaves all of the days or none."""
        shutil.rmtree(self.path / _DISCARDED, ignore_errors=True)
        if (self.path / _DAYS).exists():
            shutil.rmtree((self.path / _DAYS).rename(self.path / _DISCARDED))

    def _day_file(self, day: int) -> Path:
        return self.path / _DAYS / f"{day:05d}.day"
