"""The JSON Schema of a scenario file as it is written, before `extends` and tables are merged in."""

from typing import Any

from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.sources.asset_tables import TABLE_SECTIONS

_TEXT = {"type": "string"}
_NULL = {"type": "null"}
_LIST = {"type": "array"}


def scenario_schema() -> dict[str, Any]:
    schema = ScenarioSpec.model_json_schema()
    fields, definitions = schema["properties"], schema["$defs"]
    # Any field may come from the scenario that this one extends. `marketsim validate` checks the whole.
    for definition in [schema, *definitions.values()]:
        definition.pop("required", None)
    definitions["Choice"] = {"anyOf": [_TEXT, definitions["Choice"]]}
    choice = {"$ref": "#/$defs/Choice"}
    for holder, name in ((fields, "strategies"), (definitions["AgentSpec"]["properties"], "strategy")):
        holder[name] = _either(holder[name], choice)
    table = {
        "type": "object",
        "properties": {"table": _TEXT, "replace": {"type": "boolean"}},
        "required": ["table"],
    }
    for section in TABLE_SECTIONS:
        fields[section]["additionalProperties"] = _either(fields[section]["additionalProperties"], _NULL)
        fields[section] = _either(fields[section], _TEXT, table, _LIST)
    sources = (
        "FileSeries",
        "ValuesSeries",
        "SumSeries",
        "LoadProfile",
        "WindProfile",
        "SolarProfile",
        "InflowProfile",
    )
    fields["series"]["additionalProperties"] = {
        "anyOf": [*({"$ref": f"#/$defs/{name}"} for name in sources), _TEXT, _LIST, _NULL]
    }
    fields["plugins"] = _either(fields["plugins"], _TEXT)
    fields["extends"] = {
        **_TEXT,
        "description": "A bundled name, file or folder whose fields this file changes.",
    }
    fields["base_case"] = {
        "type": "boolean",
        "description": "This file is the base case, against which a border's `response` is measured.",
    }
    fields["import"] = {
        "type": "object",
        "properties": {"format": _TEXT, "source": _TEXT},
        "required": ["format", "source"],
        "description": "Another tool's files, whose fields this file changes.",
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "marketsim scenario",
    }


def _either(field: dict[str, Any], *others: dict[str, Any]) -> dict[str, Any]:
    described = {"description": field["description"]} if "description" in field else {}
    return {"anyOf": [field, *others], **described}
