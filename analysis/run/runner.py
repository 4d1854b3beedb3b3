"""A whole run: load, simulate, save, verify, summarise and report."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import mesa  # noqa: F401 - it inspects the call stack as it loads, which takes longer the deeper that is
import pyarrow as pa
from threadpoolctl import threadpool_limits

from marketsim.agents.assignment import agent_setups
from marketsim.agents.ignored_settings import strategy_warnings
from marketsim.agents.owner import AgentSetup
from marketsim.analysis.run.daily import write_twin
from marketsim.analysis.run.price_search import discard_search, meet_limit, record_limits
from marketsim.analysis.run.results import Results
from marketsim.analysis.run.summary import format_mwh, summarise
from marketsim.analysis.verify import verify
from marketsim.errors import CheckError, InputError, Problem, SolveError, some_names
from marketsim.outputs import protecting_inputs
from marketsim.results.day import DayRecord
from marketsim.results.folder import MANIFEST, REPORT, SUMMARY, RunFolder, read_json, write_json
from marketsim.results.tables import write_tables
from marketsim.scenario.load import Source, load_scenario, refuse_objects
from marketsim.scenario.save import save_scenario
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.sources.layers import OVERRIDES
from marketsim.simulation import Market, with_responsive_trade

FORESIGHT = "A forecaster with perfect foresight was used: no real trader knows these prices beforehand."

Progress = Callable[[int, int], None]
"""Called with the days done and the days in all."""


def prepare(
    source: Source,
    *,
    start: date | str | None = None,
    days: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    check_only: bool = False,
) -> Scenario:
    """Load a scenario and check all of it, strategies included. Raises InputError with every problem.

    Unless `check_only`, this simulates the base case where a border responds to its prices.
    """
    period = {key: value for key, value in (("start", start), ("days", days)) if value is not None}
    setups: dict[str, AgentSetup] = {}

    def check_setups(loaded: Scenario) -> list[Problem]:
        setups.update(agent_setups(loaded))  # what this raises is listed with the other problems
        return []

    try:
        scenario = load_scenario(source, {**(overrides or {}), **period}, check=check_setups)
    except InputError as error:
        raise InputError(_at_own_option(problem, period) for problem in error.problems) from None
    if scenario.spec.agents or scenario.spec.strategies or scenario.spec.policy.instruments:
        # A strategy shows that it does not fit only once it is asked for an offer.
        with suppress(SolveError):
            Market(replace(scenario, base_case=None)).gather_offers()
    warnings = [*scenario.warnings, *strategy_warnings(scenario.spec, setups)]
    if any(setup.assignments and setup.forecaster.sees_future for setup in setups.values()):
        warnings.append(FORESIGHT)
    if scenario.objects:
        names = some_names(list(scenario.objects))
        warnings.append(
            f"the folder does not hold the Python objects {names}, so it cannot be run again alone"
        )
    scenario = replace(scenario, warnings=tuple(warnings))
    return scenario if check_only else with_responsive_trade(scenario)


def _at_own_option(problem: Problem, period: Mapping[str, Any]) -> Problem:
    """The period is loaded as an override, but has options of its own."""
    field = problem.cause.partition(" ")[0]
    return replace(problem, file=f"--{field}") if problem.file == OVERRIDES and field in period else problem


@protecting_inputs()
def run(
    scenario: Source,
    *,
    start: date | str | None = None,
    days: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    resume: bool = False,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Results:
    """Simulate a bundled name, a YAML file, a folder or a mapping of fields, and check the results.

    Args:
        scenario: In a mapping, tables and series may be pandas objects, and plug-ins classes or instances.
        start, days: The first day and the number of days, in place of the scenario's.
        overrides: Fields by dotted keys, as `--set` takes them.
        out: The run folder. Without it, the files last as long as the results do.
        resume, overwrite: Continue, or replace, the run that `out` holds.
        report: Whether to write report.html.
        progress: Called with the days done and the days in all.

    Raises InputError for bad input, SolveError for a failed day, and CheckError if verification fails.

    Example: `run("starter", days=2, overrides={"policy.co2_price": 120}).summary["co2_t"]`
    """
    prepared = prepare(scenario, start=start, days=days, overrides=overrides)
    place = RunPlace(prepared, out, resume=resume)
    return place.finish(prepared, resume=resume, overwrite=overwrite, report=report, progress=progress)


class RunPlace:
    """The folder of a run. A temporary one lasts as long as this object, and the results that it gave."""

    def __init__(self, scenario: Scenario, out: str | Path | None, *, resume: bool) -> None:
        if resume and out is None:
            raise InputError(Problem("resume needs the folder of the run", remedy="Give out=FOLDER."))
        if resume:
            refuse_objects(scenario, "the run cannot be resumed")
        self.path = Path(tempfile.mkdtemp(prefix="marketsim-") if out is None else out)
        self._removal = weakref.finalize(self, shutil.rmtree, self.path, True) if out is None else None

    def finish(self, scenario: Scenario, **options: Any) -> Results:
        try:
            results = run_prepared(scenario, self.path, **options)
        except BaseException as error:
            if self._removal and isinstance(error, SolveError | CheckError):
                self._removal.detach()  # those two name the folder
            elif self._removal:
                self._removal()
            raise
        weakref.finalize(results, id, self)  # it keeps the folder
        return results


def run_prepared(
    scenario: Scenario,
    out: Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Results:
    market = Market(scenario)
    with RunFolder.claim(out, scenario, resume=resume, overwrite=overwrite) as folder:
        if not folder.is_finished:
            # One thread, so that sums are taken in one order on every machine.
            with threadpool_limits(1):
                priced, folder = meet_limit(
                    scenario, out, partial(simulate_days, progress=progress), resume=resume
                )
                market = market if priced is scenario else Market(priced)
                with _keeping_days(market, folder):
                    write_tables(market.fleet, _days(market, folder, progress), folder.path)
            _finish(market, folder, report=report)
            discard_search(out)
        elif report and not (out / REPORT).exists():
            Results(out).write_report(out / REPORT)
    results = Results(out)
    if failed := results.summary["violations"]:
        raise CheckError(
            f"the run failed its own check in {failed} places. List them with: marketsim verify {out}"
        )
    return results


def simulate_days(market: Market, folder: RunFolder, progress: Progress | None) -> None:
    with _keeping_days(market, folder):
        for _ in _days(market, folder, progress):
            pass


def _days(market: Market, folder: RunFolder, progress: Progress | None) -> Iterator[DayRecord]:
    """Those that the folder holds, and then the rest, each as soon as it is simulated and saved."""
    days = market.fleet.scenario.calendar.days
    for record in folder.saved_days():
        market.replay(record)
        yield record
    while market.day < days:
        if progress:
            progress(market.day, days)
        market.step()
        folder.save_day(market.record)
        yield market.record
    if progress:
        progress(days, days)


@contextmanager
def _keeping_days(market: Market, folder: RunFolder) -> Iterator[None]:
    """Name a day that fails, and write the tables of those before it."""
    try:
        yield
    except SolveError as error:
        write_tables(market.fleet, folder.saved_days(), folder.path)
        kept = f" The days before it are kept in {folder.path}." if market.day else ""
        date = market.fleet.scenario.calendar.date_of(market.day)
        raise SolveError(f"{date}: {str(error).rstrip('.')}.{kept}") from error


def _finish(market: Market, folder: RunFolder, *, report: bool) -> None:
    """The check and the summary read the saved files, so they cover what users will read."""
    if next(folder.saved_days()).initial_mw or market.scenario.spec.policy.limits():
        save_scenario(market.scenario, folder.path)
    record_limits(market.fleet, folder)
    _record_warnings(market, folder.path / MANIFEST)
    saved = Results(folder.path)
    if market.fleet.scenario.spec.method.commits_units:
        write_twin(saved, market.fleet, folder.saved_days())
    # The check covers the summary too. Until it is done, the count of violations is null.
    saved.summary = {**summarise(saved), "violations": None}
    write_json(folder.path / SUMMARY, saved.summary)
    pa.default_memory_pool().release_unused()  # the check is the peak of a run's memory
    violations = verify(saved)
    saved.summary["violations"] = len(violations)
    write_json(folder.path / SUMMARY, saved.summary)
    if report:
        saved.write_report(folder.path / REPORT, violations)
    folder.discard_days()


def _record_warnings(market: Market, manifest_file: Path) -> None:
    """What went amiss on single days, summed over the run."""
    manifest = read_json(manifest_file)
    of_days = (
        f"{text}: {format_mwh(sum(mwh))}, on {len(mwh):,} of {market.day:,} days."
        for text, mwh in market.warnings.items()
    )
    write_json(manifest_file, manifest | {"warnings": list(dict.fromkeys([*manifest["warnings"], *of_days]))})
