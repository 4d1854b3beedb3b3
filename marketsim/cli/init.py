import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli._output import JsonFlag, print_json
from marketsim.errors import InputError, Problem


def command(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")] = Path("my-scenario"),
    template: Annotated[
        str | None, typer.Option("--from", help="The bundled scenario to copy. Default: starter.")
    ] = None,
    country: Annotated[
        str | None, typer.Option(metavar="CODE", help="Build a real country's market, such as DE.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="The country's year.")] = None,
    data: Annotated[
        list[Path] | None,
        typer.Option(metavar="FOLDER", help="Your downloads. Repeatable. Default: ask Energy-Charts."),
    ] = None,
    download: Annotated[
        bool, typer.Option("--download", help="Ask Energy-Charts as well as --data.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Start a scenario of your own: a small example, a bundled scenario, or a real country."""
    run = f"marketsim run {shlex.quote(str(folder))}"
    if country is None and year is None and not data and not download:
        from marketsim.scenario.templates import copy_bundled

        files = copy_bundled(template or "starter", folder)
        if as_json:
            print_json({"folder": folder, "files": files})
        else:
            print(f"Wrote {', '.join(files)} in {folder}. Run it with: {run}")
        return
    if country is None or year is None or template:
        cause = "a country's scenario needs both --country and --year, and takes no --from"
        raise InputError(Problem(cause, remedy="For example: marketsim init mine --country DE --year 2024"))
    from marketsim.scenario.country.writing import describe, init_country

    report = init_country(
        folder,
        country,
        year,
        data or (),
        download=download,
        progress=lambda text: print(text, file=sys.stderr),
    )
    print(describe(report), file=sys.stderr if as_json else sys.stdout)
    if as_json:
        print_json(report)
        return
    observed = shlex.quote(report["observed"][0]["file"]) if report["observed"] else "PRICES.csv"
    paths = (shlex.quote(text) for text in (str(folder), f"{folder.resolve().name}-fitted"))
    print(f"\nWrote {', '.join(report['files'])} in {folder}.\nRun it with: {run}")
    print(
        "Fit it with: marketsim calibrate {} --observed {observed} --out {}".format(*paths, observed=observed)
    )
