import sys
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli import EXIT_FAILED
from marketsim.cli._output import JsonFlag, SetOption, print_json, print_table


def command(
    instance: Annotated[Path, typer.Argument(help="A JSON file of pglib-uc or Egret.")],
    settings: SetOption = None,
    out: Annotated[Path | None, typer.Option(help="Keep the schedule as a run folder.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the run or the model file.")
    ] = False,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="First write the MILP to this .mps or .lp file.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve a unit commitment instance over its whole horizon, and check the schedule."""
    from marketsim.analysis.solve import export_instance, solve
    from marketsim.errors import InputError, Problem
    from marketsim.scenario.sources.overrides import parse_overrides

    overrides = parse_overrides(settings or [])
    if export is not None:
        if export.exists() and not overwrite:
            raise InputError(Problem("this file exists", export, remedy="Add --overwrite to replace it."))
        export_instance(instance, export, overrides)
        print(f"Model: {export}", file=sys.stderr)
    result = solve(instance, overrides=overrides, out=out, overwrite=overwrite)
    for warning in result["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print_json(result)
    else:
        rows = [
            ("Objective", f"{result['objective']:,.2f}"),
            ("Bound", f"{result['bound']:,.2f}"),
            ("Gap", f"{result['gap']:.3%}"),
            ("Seconds", f"{result['seconds']:.1f}"),
            ("Violations", len(result["violations"])),
        ]
        print_table(f"{instance.name}: {result['periods']} periods, {result['method']}", ["", ""], rows)
        if result["violations"]:
            print_table(
                "Violations", list(result["violations"][0]), (v.values() for v in result["violations"])
            )
    if result["violations"]:
        raise typer.Exit(EXIT_FAILED)
