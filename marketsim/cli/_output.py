"""Options and printing shared by the commands."""

import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from marketsim.errors import InputError, MarketsimError, Problem

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document on standard output.")]
ScenarioArgument = Annotated[str, typer.Argument(help="A bundled name, a YAML file or a folder.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a field. Repeatable.")
]


def refuse_idle_overwrite(out: Path | None, overwrite: bool) -> None:
    if overwrite and out is None:
        raise InputError(Problem("--overwrite needs --out", remedy="Name the place to write to."))


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, default=str, allow_nan=False))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Cells are printed as plain text, so a user's name is never read as markup."""
    table = Table(title=Text(title), title_justify="left", show_header=any(header))
    for name in header:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    Console().print(table)


def print_error(error: MarketsimError, *, as_json: bool) -> None:
    problems = error.problems if isinstance(error, InputError) else []
    for line in str(error).splitlines():
        print(f"error: {line}", file=sys.stderr)
    if as_json:
        print_json({"error": str(error), "problems": [asdict(problem) for problem in problems]})
