"""What several formats need."""

import re
import reprlib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, ValidationError, ValidationInfo

from marketsim.errors import Problem, suggest

_RENEWABLE_NAMES = {
    "wind": "wind|onwind|offwind|offwind ac|offwind dc|offwind float|wind onshore|wind offshore|onshore wind"
    "|offshore wind|windon|windoff|wind power|wind turbine",
    "solar": "solar|pv|solar pv|solar rooftop|rooftop solar|rooftop pv|solar hsat|solar utility|photovoltaic"
    "|photovoltaics|solar photovoltaic|solar power",
    "hydro": "ror|run of river|run of the river|hydro ror|hydro run of river",
}
_RENEWABLE_FUELS = (
    "biomass|solid biomass|biogas|bioenergy|geothermal|hydro|storage hydro|hydro reservoir|reservoir"
)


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


def _from_folder(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return (folder / path.expanduser()).resolve()


OptionFile = Annotated[Path, AfterValidator(_from_folder)]
"""An option that names a file."""


def store_fields(energy_mwh: float, way_in: float, way_out: float, loss_per_hour: float) -> dict[str, float]:
    """A store with one efficiency for both ways that takes in and gives out the same as one with two."""
    return {
        "energy_mwh": energy_mwh * (way_out / way_in) ** 0.5,
        "round_trip_efficiency": way_in * way_out,
        "self_discharge_per_day": 1 - (1 - loss_per_hour) ** 24,
    }


def weather_source(technology: str) -> str | None:
    """`wind`, `solar` or `hydro` for a plant that follows the weather. Only a whole name counts."""
    plain = _plain(technology)
    return next((source for source, names in _RENEWABLE_NAMES.items() if plain in names.split("|")), None)


def is_renewable(technology: str) -> bool:
    return weather_source(technology) is not None or _plain(technology) in _RENEWABLE_FUELS.split("|")


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", name.lower())


def add_fuel(fuels: dict[str, Any], name: str, fields: dict[str, Any], price_label: str) -> str:
    """Returns the fuel's name. Units that pay different prices for one fuel get a fuel each."""
    if fuels.setdefault(name, fields) != fields:
        name = f"{name} at {price_label}"
        fuels[name] = fields
    return name
