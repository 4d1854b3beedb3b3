"""A whole sweep: plan, run, table and report."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from marketsim.analysis.report import write_page
from marketsim.analysis.run.runner import Progress
from marketsim.analysis.sweep.case_list import Cases, list_cases
from marketsim.analysis.sweep.execute import Run, Subject, Workers, execute
from marketsim.analysis.sweep.findings import Aim, Findings
from marketsim.analysis.sweep.page import sweep_page
from marketsim.analysis.sweep.payload import build
from marketsim.analysis.sweep.plan import MOST_RUNS, make_plan
from marketsim.analysis.sweep.result import Sweep
from marketsim.analysis.sweep.store import FORMAT, MARK, Store
from marketsim.analysis.table_files import write_table
from marketsim.errors import InputError, Problem, suggest
from marketsim.outputs import check_outputs, draft_folder, protecting_inputs
from marketsim.results.folder import REPORT, SUMMARY, write_json
from marketsim.scenario.load import Source
from marketsim.scenario.sources.overrides import dotted

OUTPUTS = (REPORT, *(f"{name}.{kind}" for name in ("cases", "differences") for kind in ("csv", "parquet")))


@protecting_inputs()
def sweep(
    scenario: Source,
    *,
    out: str | Path,
    vary: Mapping[str, Any] | None = None,
    cases: Cases | None = None,
    seeds: int | Iterable[int] | None = None,
    weather_years: Iterable[int] | None = None,
    start: date | str | None = None,
    days: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    minimise: str | None = None,
    maximise: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    wait_seconds: float | None = None,
    summaries_only: bool = False,
    max_runs: int = MOST_RUNS,
    progress: Progress | None = None,
) -> Sweep:
    """Run every case in every draw, and write the tables and the report to `out`. See docs/sweeps.md.

    Runs that `out` holds already are not repeated. A run that fails raises nothing: it gives a warning, and
    is listed in `failures`. Raises InputError for a fault that all runs share.

    Args:
        scenario, start, days, overrides, progress: As for `run`, but plug-ins must be in files.
        vary, cases: Values by dotted field, of which each combination is a case; or the cases themselves.
        seeds, weather_years: The draws.
        minimise, maximise: The figure of the summary by which the best case is chosen.
        jobs, scheduler, wait_seconds: Runs at a time; a Dask address; and how long to wait for a worker.
        summaries_only, max_runs: Whether to drop each run's tables; and the most runs that are accepted.

    Example: `sweep("starter", vary={"policy.co2_price": [0, 50, 100]}, out="runs/co2").table`
    """
    if minimise and maximise:
        raise InputError(Problem("minimise and maximise exclude each other"))
    aim = Aim(maximise or minimise or Aim.result, highest=not minimise)
    period = {key: value for key, value in (("start", start), ("days", days)) if value is not None}
    subject, workers = (
        Subject(scenario, {**(overrides or {}), **period}),
        Workers(jobs, scheduler, wait_seconds),
    )
    listed = [] if cases is None else list_cases(cases)
    plan = make_plan(
        vary or {}, listed, seeds, weather_years, fixed=dotted(subject.overrides), most_runs=max_runs
    )
    subject.probe(plan)
    check_outputs((Path(out) / name for name in OUTPUTS), overwrite=True)
    with Store.claim(Path(out).absolute()) as store:
        runs = execute(subject, plan, store, workers, summary_only=summaries_only, progress=progress)
        _name_runs(runs)
        found = Findings(store.path, runs, aim)
        _write(found)
    if found.results and aim.result not in found.results:
        remedy = f"{suggest(aim.result, found.results)} The runs are kept, so a repeat is quick."
        raise InputError(Problem(f"no run has the result {aim.result!r}", remedy=remedy))
    result = Sweep(found)
    if failures := result.failures:
        first = f"{failures[0]['case']}: {failures[0]['error']}"
        warnings.warn(f"{len(failures)} of {len(runs)} runs failed. {first}", FailedRunsWarning, stacklevel=2)
    return result


class FailedRunsWarning(UserWarning):
    pass


def _name_runs(runs: Sequence[Run]) -> None:
    """A folder is named by a digest, so its summary holds the name of the first case that it serves."""
    for folder, run in {run.folder: run for run in reversed(runs) if not run.error}.items():
        if folder and (summary := run.summary()).get("case") != run.name:
            write_json(folder / SUMMARY, summary | {"case": run.name})


def _write(found: Findings) -> None:
    """Drafted first, so that no table stands beside another sweep's report."""
    with draft_folder(found.folder, overwrite=False, stale=OUTPUTS) as draft:
        write_table(found.table, draft, "cases")
        write_table(found.differences, draft, "differences")
        write_page(sweep_page(found), draft / REPORT)
    counts = {
        "cases": len(found.cases),
        "draws": found.draws,
        "failed": sum(bool(r.error) for r in found.runs),
    }
    best = {"result": found.aim.result, "highest": found.aim.highest, "case": found.best}
    write_json(
        found.folder / MARK, {"format": FORMAT, "kind": "sweep", "build": build(), **counts, "best": best}
    )
