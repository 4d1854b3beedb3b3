"""Building blocks of every input model."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, GetCoreSchemaHandler
from pydantic_core import core_schema

from marketsim.errors import suggest

FieldPath = tuple[str, ...]

# Solvers lose the cents beyond this, and nothing in a power system comes near it.
LARGEST = 1e9


class Spec(BaseModel):
    """Validated, frozen input. Unknown fields and non-finite numbers are refused."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


@dataclass(frozen=True)
class Varying:
    """Marks a field that takes a number or the name of a series, and the range that both must keep."""

    low: float = -LARGEST
    high: float = LARGEST

    def _check(self, value: object) -> float | str:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError("expected a number or the name of a series")
        try:
            number = float(value)
        except ValueError:
            return str(value)
        if not math.isfinite(number):
            raise ValueError("expected a finite number")
        if not self.low <= number <= self.high:
            raise ValueError(f"must be between {self.low:g} and {self.high:g}")
        return number

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return core_schema.no_info_before_validator_function(self._check, handler(source))


Profile = Annotated[float | str, Varying()]
AmountProfile = Annotated[float | str, Varying(0)]
ShareProfile = Annotated[float | str, Varying(0, 1)]

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Hours = Annotated[float, Field(ge=0, le=8784)]
Count = Annotated[int, Field(ge=1, le=1000)]
PathText = Annotated[
    str,
    Field(min_length=1, coerce_numbers_to_str=True),
    BeforeValidator(lambda value: str(value) if isinstance(value, Path) else value),
]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"unknown time zone. {suggest(name, available_timezones())}") from None
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return [value] if isinstance(value, int | float) else value


Listed = BeforeValidator(_listed)
"""Marks a list that may also be written as one value, or as `1,2,3`."""


def series_references(value: object, path: FieldPath = ()) -> Iterator[tuple[FieldPath, str, Varying]]:
    """Every place under `value` that names a series."""
    if isinstance(value, BaseModel):
        for name, marker in _markers(type(value)).items():
            child = getattr(value, name)
            if marker and isinstance(child, str):
                yield (*path, name), child, marker
            elif marker and isinstance(child, dict):
                yield from (((*path, name, k), v, marker) for k, v in child.items() if isinstance(v, str))
            elif isinstance(child, BaseModel | dict | tuple):
                yield from series_references(child, (*path, name))
    elif isinstance(value, dict | tuple):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from series_references(child, (*path, str(key)))


@lru_cache(maxsize=256)
def _markers(model: type[BaseModel]) -> dict[str, Varying | None]:
    return {
        name: _find_marker([*info.metadata, info.annotation]) for name, info in model.model_fields.items()
    }


def _find_marker(annotations: list[Any]) -> Varying | None:
    for item in annotations:
        if found := item if isinstance(item, Varying) else _find_marker(list(get_args(item))):
            return found
    return None


def scenario_name(cls: type) -> str:
    """What a scenario calls a class: BuyTheDip is `buy-the-dip`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "-", cls.__name__).lower()
