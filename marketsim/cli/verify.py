from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli._output import JsonFlag, print_json, print_table


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")], as_json: JsonFlag = False
) -> None:
    """Re-check a run's tables against its scenario. The exit status is 1 if any rule is broken."""
    from marketsim.analysis.verify import verify
    from marketsim.results.reading import SavedRun

    run = SavedRun(folder)
    run.require_finished()
    violations = verify(run)
    if as_json:
        print_json({"violations": [asdict(violation) for violation in violations]})
    elif violations:
        rows = [(v.rule, v.unit, v.time, v.message) for v in violations]
        print_table(f"Violations in {folder}", ("Rule", "Unit", "Time", "What is wrong"), rows)
    else:
        print(f"{folder} has no violations.")
    if violations:
        raise typer.Exit(1)
