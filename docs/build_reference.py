"""Write scenario-fields.md from the input models. Run it after changing a field."""

import json
from pathlib import Path

from marketsim.readers.tables import TableOptions
from marketsim.scenario.fields.spec import ScenarioSpec

INTRODUCTION = """# Scenario fields

Every field of a scenario. [Scenarios](scenarios.md) explains how the files work, with `extends` and `import`.
Where the type is "number or series", the field takes a number or the name of an entry of `series`. Money is
in the scenario's `currency`. `python docs/build_reference.py` writes this page from the input models.
"""
WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "fields"}
LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def type_of(field, linked):
    """The type in words. Each group of fields that it links to is added to `linked`."""
    if "$ref" in field:
        linked.append(name := field["$ref"].rpartition("/")[2])
        return f"[{name}](#{name.lower()})"
    if options := field.get("anyOf") or field.get("oneOf"):
        words = [type_of(option, linked) for option in options if option.get("type") != "null"]
        return "number or series" if words == ["number", "text"] else " or ".join(words)
    if "enum" in field or "const" in field:
        return ", ".join(f"`{value}`" for value in field.get("enum") or [field["const"]])
    if "items" in field:
        return f"list of {type_of(field['items'], linked)}"
    if isinstance(field.get("additionalProperties"), dict):
        return f"by name: {type_of(field['additionalProperties'], linked)}"
    limits = [f"{sign} {field[key]:g}" for key, sign in LIMITS.items() if abs(field.get(key, 1e9)) < 1e9]
    word = field.get("format") or WORDS.get(field.get("type"), field.get("type", "any"))
    return f"{word} {', '.join(limits)}".strip()


def default_of(field):
    value = field.get("default")
    if isinstance(value, dict):
        value = value.get("name")
    if value is None or value in ([], ""):
        return ""
    return (
        f"`{value:g}`" if type(value) is float else f"`{value if type(value) is str else json.dumps(value)}`"
    )


def table(title, model, linked):
    lines = [f"## {title}", "", *([model["description"], ""] if "description" in model else [])]
    lines += ["| Field | Type | Default | Meaning |", "|---|---|---|---|"]
    for name, field in model["properties"].items():
        default = "required" if name in model.get("required", ()) else default_of(field)
        meaning = " ".join(field.get("description", "").split()).replace("|", r"\|")
        lines.append(f"| `{name}` | {type_of(field, linked)} | {default} | {meaning} |")
    return "\n".join(lines) + "\n"


def reference():
    schema, parts = ScenarioSpec.model_json_schema(), {}

    def add(title, model):
        parts[title] = table(title, model, linked := [])
        for name in linked:
            if name not in parts:
                add(name, schema["$defs"][name])

    add("Top level", schema)
    add("Options beside `table`", TableOptions.model_json_schema())
    return "\n".join([INTRODUCTION, *parts.values()])


if __name__ == "__main__":
    Path(__file__).with_name("scenario-fields.md").write_text(reference(), encoding="utf-8")
