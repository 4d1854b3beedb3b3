"""What several formats need."""

import reprlib
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, ValidationError, ValidationInfo

from marketsim.errors import Problem, suggest


def explain(error: ValidationError, place: Path | str, known: Iterable[str]) -> list[Problem]:
    problems = []
    for details in error.errors():
        name = ".".join(map(str, details["loc"]))
        if details["type"] == "extra_forbidden":
            problems.append(
                Problem(f"{name} is unknown", place, remedy=suggest(str(details["loc"][-1]), known))
            )
        elif details["type"] == "missing":
            problems.append(Problem(f"{name} is missing", place, remedy="Give it a value."))
        else:
            message = details["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            shown = f"{name} is {reprlib.repr(details['input'])}: " if name else ""
            problems.append(Problem(shown + message, place))
    return problems


def convex_blocks(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The end and the slope of each piece of the lower convex hull of (MW, amount) points in rising MW."""
    hull: list[tuple[float, float]] = []
    for point in points:
        if hull and point[0] - hull[-1][0] < 1e-9:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return [(b[0], _slope(a, b)) for a, b in pairwise(hull)]


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


def _from_folder(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return (folder / path.expanduser()).resolve()


OptionFile = Annotated[Path, AfterValidator(_from_folder)]
"""An option that names a file."""


class Omissions:
    """What is not carried over: each reason once, with the names that it applies to."""

    def __init__(self) -> None:
        self._names: dict[str, list[str]] = {}

    def add(self, reason: str, *names: str) -> None:
        self._names.setdefault(reason, []).extend(names)

    def sentences(self) -> list[str]:
        return [
            f"{reason}: {_some(names)}." if names else f"{reason}." for reason, names in self._names.items()
        ]


def _some(names: list[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:12]) + (f" and {len(distinct) - 12} more" if len(distinct) > 12 else "")


def store_fields(energy_mwh: float, way_in: float, way_out: float, loss_per_hour: float) -> dict[str, float]:
    """A store with one efficiency for both ways that takes in and gives out the same as one with two."""
    return {
        "energy_mwh": energy_mwh * (way_out / way_in) ** 0.5,
        "round_trip_efficiency": way_in * way_out,
        "self_discharge_per_day": 1 - (1 - loss_per_hour) ** 24,
    }
