import json
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from marketsim.cli import EXIT_FAILED, EXIT_INTERRUPTED
from marketsim.cli._output import JsonFlag, ScenarioArgument, SetOption, print_table
from marketsim.cli._progress import progress_bar

if TYPE_CHECKING:
    from marketsim.analysis.sweep.result import Sweep

MOST_ROWS = 30
_VARY = "A field's values, or START:STOP:STEP. Repeat it for a grid."
_AIM = "The best case has the {} of this column of the table, such as {}."


def command(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder. Runs that it holds are not repeated.")],
    vary: Annotated[list[str] | None, typer.Option(metavar="KEY=V1,V2", help=_VARY)] = None,
    cases: Annotated[Path | None, typer.Option(metavar="FILE", help="Cases: a table or YAML.")] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Repeat each case with seeds 1 to N.")
    ] = None,
    weather_years: Annotated[
        str | None, typer.Option(metavar="Y1,Y2", help="Repeat each case on the same dates of these years.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="First day of each run.")] = None,
    days: Annotated[int | None, typer.Option(help="Days of each run.")] = None,
    settings: SetOption = None,
    minimise: Annotated[
        str | None, typer.Option(metavar="RESULT", help=_AIM.format("least", "consumer_cost"))
    ] = None,
    maximise: Annotated[
        str | None, typer.Option(metavar="RESULT", help=_AIM.format("most", "welfare, the default"))
    ] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Runs at once. Default: one a core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    wait_seconds: Annotated[
        float | None, typer.Option(min=0, help="Give up on a cluster with no worker. Default: 300.")
    ] = None,
    summaries_only: Annotated[
        bool, typer.Option("--summaries-only", help="Keep each run's summary, and not its tables.")
    ] = False,
    max_runs: Annotated[int, typer.Option(metavar="N", help="Refuse a larger sweep.")] = 10_000,
    as_json: JsonFlag = False,
) -> None:
    """Run a grid or a list of cases, over seeds and weather years, on every core or a cluster."""
    from marketsim.analysis.sweep.main import FailedRunsWarning, sweep
    from marketsim.analysis.sweep.plan import parse_values, parse_vary
    from marketsim.scenario.sources.overrides import parse_overrides

    years = None if weather_years is None else parse_values(weather_years, "--weather-years")
    warnings.simplefilter("ignore", FailedRunsWarning)  # they are listed below
    try:
        with progress_bar("runs") as progress:
            result = sweep(
                scenario,
                out=out,
                vary=parse_vary(vary or []),
                cases=cases,
                seeds=seeds,
                weather_years=years,
                start=start,
                days=days,
                overrides=parse_overrides(settings or []),
                minimise=minimise,
                maximise=maximise,
                jobs=jobs,
                scheduler=scheduler,
                wait_seconds=wait_seconds,
                summaries_only=summaries_only,
                max_runs=max_runs,
                progress=progress,
            )
    except KeyboardInterrupt:
        print(f"Stopped. The finished runs are in {out}: repeat the command to go on.", file=sys.stderr)
        raise typer.Exit(EXIT_INTERRUPTED) from None
    if as_json:
        _print_summaries(result)
    else:
        _print_cases(result)
    _print_outcome(result, out)
    if result.failures:
        raise typer.Exit(EXIT_FAILED)


def _print_summaries(result: "Sweep") -> None:
    """One at a time, as a large sweep's would not fit in memory together."""
    for index, summary in enumerate(result.summaries()):
        print("," if index else "[", json.dumps(summary, indent=2, allow_nan=False), sep="\n", end="")
    print("\n]")


def _print_cases(result: "Sweep") -> None:
    from marketsim.analysis.report import Notice
    from marketsim.analysis.report.page import format_value
    from marketsim.analysis.sweep.labels import label_of
    from marketsim.analysis.sweep.page import currency_of, main_results, overview
    from marketsim.analysis.sweep.plan import shown

    found = result._findings
    # More columns would break the numbers in a narrow terminal.
    if names := [
        n for n in main_results(found) if n == found.aim.result or n not in ("system_cost", "res_share")
    ]:
        means = [found.means(name) for name in names]
        rows = [
            [*map(shown, case.point.values()), *(format_value(mean[case.name]) for mean in means)]
            for case in found.cases[:MOST_ROWS]
        ]
        axes = [axis.replace(".", ".\n") for axis in found.cases[0].point]
        title = f"Means over {found.draws} draws" if found.draws > 1 else ""
        print_table(title, [*axes, *(label_of(name, currency_of(found)) for name in names)], rows)
    if len(found.cases) > MOST_ROWS:
        print(f"... and {len(found.cases) - MOST_ROWS:,} more cases.")
    if result.best and len(found.cases) > 1:
        print(f"{'Highest' if found.aim.highest else 'Lowest'} {found.aim.result}: {result.best}")
    for block in overview(found):
        if isinstance(block, Notice) and block.level == "warning":
            print(f"warning: {block.text}", file=sys.stderr)


def _print_outcome(result: "Sweep", out: Path) -> None:
    from marketsim.analysis.sweep.plan import shown

    runs = result._findings.runs
    for run in runs:
        if run.error:
            draw = f" {shown(run.draw.parameters)}" if run.draw.parameters else ""
            print(f"failed: {run.case.name}{draw}: {run.error}", file=sys.stderr)
    kept, failed = sum(run.cached for run in runs), len(result.failures)
    print(
        f"Runs: {len(runs) - kept - failed:,} new, {kept:,} kept from before, {failed:,} failed.",
        file=sys.stderr,
    )
    if result._findings.draws > 1:
        print(f"Intervals: {out / 'differences.csv'}", file=sys.stderr)
    print(f"Table: {out / 'cases.csv'}\nReport: {out / 'report.html'}", file=sys.stderr)
