"""Strategies, forecasters and instruments that are given as Python classes or instances."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from marketsim.system.fields import scenario_name

IN_MEMORY = "python:"
"""Begins the name that stands for such an object, so that a saved scenario never takes another for it."""


def parameters_of(instance: BaseModel) -> dict[str, Any]:
    """As plain data, for the saved scenario. What has no such form is named by its type."""
    given = {name: value for name, value in instance if value is not None}
    return {
        name: to_jsonable_python(value, fallback=lambda odd: f"<{type(odd).__name__}>")
        for name, value in given.items()
    }


def named_objects(data: Any, objects: dict[str, Any]) -> Any:
    """The data with a name for each such object, which is added to `objects`."""
    if isinstance(data, Mapping):
        own = {key: named_objects(value, objects) for key, value in data.items()}
        is_object = hasattr(data.get("name"), "plugin_kind")
        return own["name"] | {key: value for key, value in own.items() if key != "name"} if is_object else own
    if isinstance(data, list | tuple):
        return [named_objects(item, objects) for item in data]
    if not hasattr(cls := data if isinstance(data, type) else type(data), "plugin_kind"):
        return data
    names = (f"{IN_MEMORY}{scenario_name(cls)}" + f"-{number}" * (number > 1) for number in count(1))
    name = next(name for name in names if objects.setdefault(name, data) is data)
    return {"name": name} | ({} if data is cls else parameters_of(data))
