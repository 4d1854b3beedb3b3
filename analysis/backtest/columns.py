"""Which columns of a file of observations hold the price, and which the output of a unit or a fuel."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from marketsim.analysis.run.totals import HYDRO
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.text import fold
from marketsim.readers.timeseries.header import listing, match_name
from marketsim.readers.units import find_unit
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.system.grid import NO_FUEL

_PRICE = re.compile(r"price|preis|prix|precio|prezzo|\b(?:smp|mcp|lmp)\b")
_UNIT_SUFFIX = re.compile(r"\s*[(\[].*[)\]]$|[ _-][kmg]wh?$")
# Words that may stand beside a fuel's name and leave it the whole fuel's output.
_FILLER = re.compile(r"\b(?:fossil|natural|actual|aggregated|generation|output|total|power)\b|[-_]")


@dataclass
class Comparison:
    """Columns whose sum is compared with the sum of these simulated units."""

    columns: list[str] = field(default_factory=list)
    units: set[str] = field(default_factory=set)


def fuel_of_units(spec: ScenarioSpec, names: Sequence[str] = ()) -> dict[str, str]:
    """Stores count as `storage`, except those of a kind that is among `names`, such as `pumped_hydro`."""
    named = set(map(_fuel_words, names))
    return {
        **{name: unit.fuel or NO_FUEL for name, unit in spec.thermal.items()},
        **dict.fromkeys(spec.hydro, HYDRO),
        **{name: s.kind if _fuel_words(s.kind) in named else "storage" for name, s in spec.storage.items()},
        **{name: plant.fuel for name, plant in spec.renewables.items()},
    }


def _fuel_words(name: str) -> str:
    """`Fossil Hard coal [MW]` and `hard_coal` are the same."""
    words = " ".join(_FILLER.sub(" ", _UNIT_SUFFIX.sub("", fold(name)).replace("_", " ")).split())
    return "pumped hydro" if words in ("hydro pumped storage", "pumped storage") else words


def price_column(names: Sequence[str], wanted: str | None, taken: set[str], file: Path) -> str | None:
    """The named column, else the one that looks like a price, else the file's only one."""
    if wanted is not None:
        return names[match_name(wanted, names, "column", file)]
    quantities = {name: unit.quantity if (unit := find_unit(name)) else None for name in names}
    prices = [n for n in names if n not in taken and (quantities[n] == "price" or _PRICE.search(fold(n)))]
    if len(prices) > 1:
        cause = f"{len(prices)} columns look like a price: {listing(prices)}"
        raise InputError(Problem(cause, file, remedy="Choose one with --column."))
    if not prices and len(names) == 1 and not taken and quantities[names[0]] is None:
        return names[0]
    return prices[0] if prices else None


def output_columns(
    names: Sequence[str], fuel_of: Mapping[str, str], assigned: Mapping[str, str], file: Path
) -> dict[str, Comparison]:
    """By fuel. A column of one unit is compared with that unit, and a column of a fuel with all its units."""
    targets = _assigned_targets(names, fuel_of, assigned, file)
    units, fuels = ({fold(name): name for name in known} for known in (fuel_of, fuel_of.values()))
    by_words = {words: fuel for fuel in fuels.values() if (words := _fuel_words(fuel))}
    whole: dict[str, str] = {}
    for name in names:
        bare = _UNIT_SUFFIX.sub("", fold(name))
        fuel = fuels.get(bare) or by_words.get(_fuel_words(name))
        unit = units.get(fold(name)) or units.get(bare)
        if name in targets:
            continue
        if fuel and (not unit or fuel == "pumped_hydro"):  # one of the stores may bear its kind's name
            if whole.setdefault(fuel, name) != name:
                cause = f"both {whole[fuel]!r} and {name!r} look like the output of {fuel}"
                raise InputError(Problem(cause, file, remedy="To add them up, assign each with --output."))
        # PLANT1 and PLANT2 are the machines of PLANT, unless the file has PLANT too.
        elif unit := unit or _plant_of_machine(bare, units, names):
            targets[name] = unit
    comparisons: dict[str, Comparison] = {}
    for name, target in targets.items():
        if (fuel := fuel_of.get(target, target)) not in whole:
            comparison = comparisons.setdefault(fuel, Comparison())
            comparison.columns.append(name)
            comparison.units |= {target} if target in fuel_of else _units_of(fuel, fuel_of)
    return comparisons | {fuel: Comparison([name], _units_of(fuel, fuel_of)) for fuel, name in whole.items()}


def _plant_of_machine(bare: str, units: Mapping[str, str], names: Sequence[str]) -> str | None:
    plant = re.sub(r"[ _-]?\d+$", "", bare)
    return None if plant in (_UNIT_SUFFIX.sub("", fold(name)) for name in names) else units.get(plant)


def _units_of(fuel: str, fuel_of: Mapping[str, str]) -> set[str]:
    return {unit for unit, its_fuel in fuel_of.items() if its_fuel == fuel}


def _assigned_targets(
    names: Sequence[str], fuel_of: Mapping[str, str], assigned: Mapping[str, str], file: Path
) -> dict[str, str]:
    targets: dict[str, str] = {}
    known = {*fuel_of, *fuel_of.values()}
    for pattern, target in assigned.items():
        if target not in known:
            cause = f"the run has no unit or fuel {target!r}"
            raise InputError(Problem(cause, "--output", remedy=suggest(target, known)))
        fitting = [name for name in names if "*" in pattern and fnmatchcase(fold(name), fold(pattern))]
        targets |= dict.fromkeys(fitting or [names[match_name(pattern, names, "output", file)]], target)
    return targets
