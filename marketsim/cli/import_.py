import sys
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli._output import JsonFlag, print_json


def command(
    format_name: Annotated[
        str, typer.Argument(metavar="FORMAT", help="rts-gmlc, pglib-uc, egret, assume, pypsa or dispaset.")
    ],
    source: Annotated[Path, typer.Argument(help="The folder or file to read.")],
    out: Annotated[Path, typer.Option(help="The scenario folder to write.")],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="An option of the format, such as zones=3. Repeatable."
        ),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier import.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Turn another tool's data into a scenario folder, and list what is not carried over."""
    from marketsim.scenario.importing import NOTES_FILE, import_scenario
    from marketsim.scenario.sources.overrides import parse_overrides

    result = import_scenario(format_name, source, out, parse_overrides(settings or []), overwrite=overwrite)
    if as_json:
        print_json(result)
    else:
        counts = ", ".join(f"{count} {section}" for section, count in result["counts"].items())
        print(f"Wrote {out}: {result['days']} days from {result['start']}; {counts}.")
        if result["not_carried"]:
            print("Not carried over:", *result["not_carried"], sep="\n- ")
            print(f"{out / NOTES_FILE} has these lists with every name.")
    if result["to_add"]:
        print(
            "warning: the scenario is not complete. Still to add:",
            *result["to_add"],
            sep="\n- ",
            file=sys.stderr,
        )
