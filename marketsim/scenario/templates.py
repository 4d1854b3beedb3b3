"""A bundled scenario copied out for editing."""

import json
import os
from pathlib import Path

from marketsim.errors import InputError, Problem, suggest
from marketsim.outputs import draft_folder
from marketsim.scenario.fields.schema import scenario_schema
from marketsim.scenario.sources.layers import SCENARIO_FILE, bundled_scenarios

SCHEMA_FILE = "scenario.schema.json"


def copy_bundled(name: str, folder: Path) -> list[str]:
    """Copy it with a schema that editors pick up. Returns the names of the files written."""
    bundled = bundled_scenarios()
    if name not in bundled:
        raise InputError(Problem(f"{name!r} is not a bundled scenario", remedy=suggest(name, bundled)))
    contents = {p.name: p.read_bytes() for p in sorted(bundled[name].parent.iterdir()) if p.is_file()}
    contents[SCENARIO_FILE] = (
        f"# yaml-language-server: $schema={SCHEMA_FILE}\n".encode() + contents[SCENARIO_FILE]
    )
    contents[SCHEMA_FILE] = json.dumps(scenario_schema(), indent=1).encode()
    if taken := [file for file in contents if os.path.lexists(folder / file)]:
        raise InputError(
            Problem(f"this folder has {taken[0]} already", folder, remedy="Choose another folder.")
        )
    with draft_folder(folder, overwrite=False) as draft:
        for file, content in contents.items():
            (draft / file).write_bytes(content)
    return list(contents)
