import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from marketsim.cli._output import JsonFlag, print_json, print_table
from marketsim.errors import InputError, Problem
from marketsim.outputs import check_outputs

ObservedOption = Annotated[list[Path], typer.Option(metavar="FILE", help="Observed results. Repeatable.")]
ColumnOption = Annotated[str | None, typer.Option(help="The observed price. Default: detected.")]
ZoneOption = Annotated[str | None, typer.Option(help="The run's zone. Default: all, weighted by demand.")]
OutputOption = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=NAME", help="A column is the output of this unit or fuel. Repeatable."),
]


def parse_outputs(assignments: list[str] | None) -> dict[str, str]:
    if malformed := [text for text in assignments or [] if "=" not in text]:
        raise InputError(Problem(f"{text!r} is not COLUMN=NAME", "--output") for text in malformed)
    return {name: target for name, _, target in (text.rpartition("=") for text in assignments or [])}


def command(
    run: Annotated[Path, typer.Argument(help="A run folder.")],
    observed: ObservedOption,
    column: ColumnOption = None,
    zone: ZoneOption = None,
    output: OutputOption = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="How to read the file, such as timezone=UTC."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The page. Default: backtest.html in the run folder.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace any file with the page.")] = False,
    report: Annotated[bool, typer.Option(help="Write the page.")] = True,
    as_json: JsonFlag = False,
) -> None:
    """Score a run against observed prices and output."""
    from marketsim.analysis.backtest import backtest
    from marketsim.analysis.backtest.page import is_backtest_page
    from marketsim.results.folder import BACKTEST
    from marketsim.scenario.sources.overrides import parse_overrides

    outputs = parse_outputs(output)
    if out is not None and (out.suffix.lower() != ".html" or not report):
        raise InputError(
            Problem("--out names the page, so it must end in .html and excludes --no-report", out)
        )
    options = parse_overrides(settings or [])
    result = backtest(run, observed, column=column, zone=zone, outputs=outputs, options=options)
    if report:
        page = out or run / BACKTEST
        check_outputs([page], overwrite=overwrite or is_backtest_page(page))
        result.write_report(page)
        print(f"Report: {page}", file=sys.stderr)
    for warning in result.scores["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print_json(result.scores)
    else:
        _print_scores(result.scores)


def _print_scores(scores: dict[str, Any]) -> None:
    from marketsim.analysis.backtest.page import investor_rows

    def shown(value: float | None, form: str) -> str:
        return "n/a" if value is None else format(value, form)

    if scores["steps"]:
        keys = ("mae", "rmse", "bias", "correlation", "constant_mae")
        print_table(
            f"Price ({scores['currency']}/MWh)",
            ["", "Steps", "MAE", "RMSE", "Bias", "Correlation", "MAE of a constant"],
            [
                [label, f"{part['steps']:,}", *(shown(part[key], ".2f") for key in keys)]
                for label, part in {**scores["months"], "all": scores}.items()
            ],
        )
    if rows := investor_rows(scores):
        title = f"For a storage investor (whole days: {scores['investor']['days']:,})"
        print_table(title, ["", "Observed", "Simulated", "Ratio"], rows)
    if scores["energy"]:
        print_table(
            "Energy (MWh)",
            ["", "Observed", "Simulated", "Error", "Units compared"],
            [
                [
                    fuel,
                    f"{energy['observed_mwh']:,.0f}",
                    f"{energy['simulated_mwh']:,.0f}",
                    shown(energy["relative_error"], "+.1%"),
                    f"{energy['units_compared']} of {energy['units_of_fuel']}",
                ]
                for fuel, energy in scores["energy"].items()
            ],
        )
    if scores["unused_columns"]:
        print(f"Columns not scored: {', '.join(scores['unused_columns'])}")
