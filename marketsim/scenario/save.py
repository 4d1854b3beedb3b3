"""A scenario written out whole, so that it runs with nothing beside it."""

import hashlib
import json
from pathlib import Path
from typing import Any

from marketsim.outputs import draft_folder
from marketsim.readers.yaml_file import write_yaml
from marketsim.scenario.fields.spec import FORMAT
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.series.file import SERIES_FILE, column_of, write_saved
from marketsim.scenario.sources.layers import SCENARIO_FILE, Layer

PLUGINS = "plugins"
QUICK_COPY = ".scenario.json"
"""The same fields as JSON, which is far quicker to parse. It counts only while the YAML is unedited."""


def resolved_fields(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain data, with each series read from a column of SERIES_FILE.

    Settings are written even at their defaults, so that a later change of a default leaves them as run.
    """
    spec = scenario.spec
    labels = {"name", "currency", "timezone", "start", "days", "step_minutes", "seed"}
    fields = {
        "format": FORMAT,
        **spec.model_dump(mode="json", include=labels),
        **spec.model_dump(mode="json", exclude_defaults=True, exclude={"series", "parameters", "data_dir"}),
        **spec.model_dump(mode="json", include={"clearing", "indices"}, exclude_none=True),
        **spec.model_dump(mode="json", include={"forecast"}),
        "series": {name: {"file": SERIES_FILE, "column": column_of(name)} for name in spec.series},
    }
    for name, unit in spec.thermal.items():
        if "efficiency" in unit.model_fields_set:  # a stated 1 must not come back as a forgotten one
            fields["thermal"][name]["efficiency"] = unit.efficiency
    names = [Path(plugin).name for plugin in spec.plugins]
    if len({name.lower() for name in names}) < len(names):
        names = [f"{number}_{name}" for number, name in enumerate(names, start=1)]
    return fields | ({"plugins": [f"{PLUGINS}/{name}" for name in names]} if names else {})


def save_scenario(scenario: Scenario, folder: Path) -> None:
    fields = resolved_fields(scenario)
    sources = [Path(plugin).read_bytes() for plugin in scenario.spec.plugins]
    with draft_folder(folder, overwrite=True, rewritten=(SCENARIO_FILE, SERIES_FILE)) as draft:
        for copy, source in zip(fields.get("plugins", ()), sources, strict=True):
            (draft / PLUGINS).mkdir(exist_ok=True)
            (draft / copy).write_bytes(source)
        write_saved(draft / SERIES_FILE, scenario.series, scenario.synthetic, scenario.calendar)
        write_yaml(draft / SCENARIO_FILE, fields)
        quick = {"yaml_sha256": _digest(draft), "fields": fields}
        (draft / QUICK_COPY).write_text(json.dumps(quick), encoding="utf-8")


def quick_layer(folder: Path) -> Layer | None:
    """A saved scenario, with no line numbers. None if its YAML has changed."""
    try:
        quick = json.loads((folder / QUICK_COPY).read_bytes())
        if quick["yaml_sha256"] == _digest(folder):
            return Layer(dict(quick["fields"]), folder / SCENARIO_FILE, folder)
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return None


def _digest(folder: Path) -> str:
    return hashlib.sha256((folder / SCENARIO_FILE).read_bytes()).hexdigest()
