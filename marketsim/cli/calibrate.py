import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from marketsim.cli._output import JsonFlag, ScenarioArgument, SetOption, print_json, print_table
from marketsim.cli._progress import progress_bar
from marketsim.cli.backtest import ColumnOption, ObservedOption, OutputOption, ZoneOption, parse_outputs


def command(
    scenario: ScenarioArgument,
    observed: ObservedOption,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the fitted scenario.")],
    start: Annotated[str | None, typer.Option(metavar="DATE", help="First day.")] = None,
    days: Annotated[int | None, typer.Option(help="Number of days.")] = None,
    settings: SetOption = None,
    column: ColumnOption = None,
    zone: ZoneOption = None,
    output: OutputOption = None,
    read: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="How to read the file, such as timezone=UTC."),
    ] = None,
    rounds: Annotated[int, typer.Option(min=1, help="The most rounds of the search.")] = 8,
    jobs: Annotated[int | None, typer.Option(min=1, help="Trials at once. Default: one a core.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier calibration.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fit a scenario's named parameters to observed prices, and score it on weeks that were left out."""
    from marketsim.analysis.calibrate.main import PAGE, calibrate
    from marketsim.scenario.sources.overrides import parse_overrides

    period = {key: value for key, value in (("start", start), ("days", days)) if value is not None}
    reading = {"column": column, "zone": zone, "outputs": parse_outputs(output)}
    with redirect_stdout(sys.stderr), progress_bar("trials") as progress:
        result = calibrate(
            scenario,
            observed,
            out,
            overrides=parse_overrides(settings or []) | period,
            reading=reading | {"options": parse_overrides(read or [])},
            rounds=rounds,
            jobs=jobs,
            overwrite=overwrite,
            progress=progress,
        )
    for warning in result["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print_json(result)
    else:
        _print_result(result)
    print(f"Report: {out / PAGE}\nRun it with: marketsim run {shlex.quote(str(out))}", file=sys.stderr)


def _print_result(result: dict[str, Any]) -> None:
    print_table(
        "Parameters",
        ["", "Fitted", "Start", "Range"],
        [
            [
                name,
                f"{result['parameters'][name]:g}",
                f"{own['start']:g}",
                f"{own['low']:g} to {own['high']:g}",
            ]
            for name, own in result["ranges"].items()
        ],
    )
    print_table(
        f"Price MAE ({result['currency']}/MWh)",
        ["Weeks", "Steps", "Fitted", "Before", "A constant"],
        [
            [label, f"{result['steps' + end]:,}"]
            + [f"{result[key + end]:.2f}" for key in ("mae", "mae_before", "constant_mae")]
            for label, end in (("Fitted", ""), ("Left out", "_held_out"))
        ],
    )
    if result["unused_columns"]:
        print(f"Columns not used: {', '.join(result['unused_columns'])}")
