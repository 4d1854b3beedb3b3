import sys
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli._output import JsonFlag, print_json, print_table


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR DIR...", help="Run folders, the base first.")],
    out: Annotated[Path | None, typer.Option(help="Folder for comparison.json and report.html.")] = None,
    name: Annotated[list[str] | None, typer.Option(help="A label. Give one for each run, in order.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Set runs against the first: who pays, who gains, and the change in welfare, CO2 and each index."""
    from marketsim.analysis.compare.main import compare
    from marketsim.analysis.compare.page import doubt, index_rows, welfare_rows
    from marketsim.analysis.run.results import load

    comparison = compare(*folders, out=out, names=name)
    differences, money, base = comparison["differences"], comparison["currency"], comparison["base"]["run"]
    if as_json:
        print_json(comparison)
    else:
        names = [one["run"] for one in differences]
        print_table(f"Gain against {base} ({money})", ["", *names], welfare_rows(comparison))
        figures = [row[:-1] for row in index_rows(comparison, load(folders[0]))]
        print_table("The first run, and changes from it", ["", base, *names], figures)
        print("± is the uncertainty: how much of a change may be the solver's noise.")
    for one in differences:
        for warning in filter(None, (doubt(one), *one["warnings"])):
            print(f"warning: {one['run']}: {warning}", file=sys.stderr)
    if out:
        print(f"Report: {out / 'report.html'}", file=sys.stderr)
