import sys
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli._output import JsonFlag, ScenarioArgument, SetOption, print_json


def command(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(help="A file ending in .mps or .lp.")],
    start: Annotated[str | None, typer.Option(metavar="DATE", help="The day. Default: the first.")] = None,
    days: Annotated[
        int | None, typer.Option(help="Days of data to read. A look-ahead ends with them.")
    ] = None,
    settings: SetOption = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a scenario's first day as a MILP in MPS or LP format, for any solver."""
    from marketsim.analysis.model_file import write_model
    from marketsim.scenario.sources.overrides import parse_overrides

    write_model(
        scenario, out, start=start, days=days, overrides=parse_overrides(settings or []), overwrite=overwrite
    )
    if as_json:
        print_json({"file": out})
    print(f"Model: {out}", file=sys.stderr)
