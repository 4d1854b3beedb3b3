import shlex
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli._output import JsonFlag, print_json


def command(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")] = Path("my-scenario"),
    template: Annotated[str, typer.Option("--from", help="The bundled scenario to copy.")] = "starter",
    as_json: JsonFlag = False,
) -> None:
    """Start a scenario of your own, from a small example or a bundled scenario."""
    from marketsim.scenario.templates import copy_bundled

    files = copy_bundled(template, folder)
    if as_json:
        print_json({"folder": folder, "files": files})
    else:
        print(f"Wrote {', '.join(files)} in {folder}. Run it with: marketsim run {shlex.quote(str(folder))}")
