"""`marketsim study`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli._output import JsonFlag, SetOption, print_json, print_table, refuse_idle_overwrite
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
    settings: Annotated[
        bool,
        typer.Option("--settings", help="List the study's settings and their defaults, and run nothing."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a ready-made study, or list the studies."""
    from marketsim.analysis.studies._describe import describe_settings
    from marketsim.analysis.studies.base import list_studies, run_study
    from marketsim.cli._study_text import print_result, print_settings
    from marketsim.scenario.sources.overrides import parse_overrides

    refuse_idle_overwrite(out, overwrite)
    if name is None:
        if assignments or out or settings:
            raise InputError(Problem("no study is named", remedy="`marketsim study` lists them."))
        studies = list_studies()
        if as_json:
            print_json([{"name": study, "description": text} for study, text in studies.items()])
        else:
            print_table("Studies", ["Name", "What it does"], studies.items())
            print("Run one with `marketsim study NAME`. Add --settings to see what it takes.")
        return
    if settings:
        if assignments or out:
            remedy = "Leave out --set and --out, or --settings."
            raise InputError(Problem("--settings lists the defaults and runs nothing", remedy=remedy))
        described = describe_settings(name)
        if as_json:
            print_json(described)
        else:
            print_settings(name, described)
        return
    with redirect_stdout(sys.stderr):  # whatever a study prints is progress
        result = run_study(name, parse_overrides(assignments or []), out, overwrite=overwrite)
    if as_json:
        print_json(result.summary)
    else:
        print_result(result, out)
