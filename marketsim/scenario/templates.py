"""A scenario written out for editing."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from marketsim.errors import InputError, Problem, suggest
from marketsim.outputs import draft_folder
from marketsim.scenario.fields.schema import scenario_schema
from marketsim.scenario.sources.layers import SCENARIO_FILE, bundled_scenarios

SCHEMA_FILE = "scenario.schema.json"


def copy_bundled(name: str, folder: Path) -> list[str]:
    """Returns the names of the files written."""
    bundled = bundled_scenarios()
    if name not in bundled:
        raise InputError(Problem(f"{name!r} is not a bundled scenario", remedy=suggest(name, bundled)))
    files = {p.name: p.read_bytes() for p in sorted(bundled[name].parent.iterdir()) if p.is_file()}
    return write_scenario(folder, files)


def write_scenario(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """With a schema that editors pick up. Returns the names of the files written."""
    contents = {
        **files,
        SCENARIO_FILE: f"# yaml-language-server: $schema={SCHEMA_FILE}\n".encode() + files[SCENARIO_FILE],
        SCHEMA_FILE: json.dumps(scenario_schema(), indent=1).encode(),
    }
    refuse_taken(folder, contents)
    with draft_folder(folder, overwrite=False) as draft:
        for file, content in contents.items():
            (draft / file).write_bytes(content)
    return list(contents)


def refuse_taken(folder: Path, names: Iterable[str]) -> None:
    if taken := [name for name in names if os.path.lexists(folder / name)]:
        raise InputError(
            Problem(f"this folder has {taken[0]} already", folder, remedy="Choose another folder.")
        )
