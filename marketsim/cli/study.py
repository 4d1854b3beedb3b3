"""`marketsim study`."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from marketsim.cli._output import JsonFlag, SetOption, print_json, print_table
from marketsim.errors import InputError, Problem


def command(
    name: Annotated[str | None, typer.Argument(help="The study. Leave it out to list them.")] = None,
    assignments: SetOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder for the report, the tables and summary.json.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace another study's results in that folder.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a ready-made study, or list the studies."""
    from marketsim.analysis.report.page import format_value
    from marketsim.analysis.studies.base import ADDED_KEYS, list_studies, run_study
    from marketsim.scenario.overrides import parse_overrides

    if overwrite and out is None:
        raise InputError(Problem("--overwrite needs --out", remedy="Name the folder to write to."))
    if name is None:
        if assignments or out:
            raise InputError(Problem("no study is named", remedy="`marketsim study` lists them."))
        studies = list_studies()
        if as_json:
            print_json([{"name": study, "description": text} for study, text in studies.items()])
        else:
            print_table("Studies", ["Name", "What it does"], studies.items())
        return
    with redirect_stdout(sys.stderr):  # whatever a study prints is progress
        result = run_study(name, parse_overrides(assignments or []), out, overwrite=overwrite)
    if as_json:
        print_json(result.summary)
        return
    findings = {key: value for key, value in result.summary.items() if key not in ADDED_KEYS}
    print_table(
        result.page.title, ["", ""], [(key, format_value(value)) for key, value in _flatten(findings)]
    )
    print(f"Report: {out / 'report.html'}" if out else "Add --out DIR to keep the report and the tables.")


def _flatten(group: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in group.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list) and len(value) > 10:
            yield f"{prefix}{key}", f"{len(value)} items (see --json)"
        elif isinstance(value, list):
            yield from _flatten(dict(enumerate(value)), f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
