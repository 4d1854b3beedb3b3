"""The table of assumptions, and the record of what a scenario took from it."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from marketsim.readers.yaml_file import read_yaml

DISPATCHED = ("lignite", "hard_coal", "gas", "oil")
WEATHER_DRIVEN = ("solar", "wind_onshore", "wind_offshore", "wind")
OTHER_RENEWABLES = ("run_of_river", "hydro", "biomass", "geothermal", "other_renewable")


@cache
def assumptions() -> dict[str, Any]:
    return read_yaml(Path(__file__).with_suffix(".yaml")).data


@dataclass
class Caveats:
    missing: list[str] = field(default_factory=list)
    """What no file gave, and what stands in for it."""
    warnings: list[str] = field(default_factory=list)
    filled: dict[tuple[int, str], list[str]] = field(default_factory=dict)
    """The series with gaps, by their count of hours and the first."""
