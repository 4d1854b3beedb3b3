"""Whether the unit that a file states suits the field that takes its series."""

import re
from collections import defaultdict
from enum import Enum

from marketsim.errors import InputError, Problem
from marketsim.readers.timeseries.model import Series
from marketsim.readers.units import Unit, find_unit
from marketsim.scenario.fields.series import SumSeries
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.system.fields import FieldPath, series_references

_AS_WRITTEN = "Check `column`. If it is right, `unit: none` takes the values as written, times `scale`."


class Wanted(Enum):
    POWER = "MW"
    DAILY_ENERGY = "MWh a day"
    ENERGY_PRICE = "a price per MWh"
    CO2_PRICE = "a price per tonne"
    SHARE = "a share"
    EMISSIONS = "tonnes per MWh"
    AMOUNT = "MW or a share"


# Units that the reader does not know, but that need no conversion for such a field.
_SAME_AS = {
    Wanted.DAILY_ENERGY: "mwh/d(?:ay)?",
    Wanted.ENERGY_PRICE: r"(?![km](?:[€$£]|eur|usd)|(?:k?g|t|\w*co2\w*|[kmg]j)[\W_]).*mwh",
    Wanted.EMISSIONS: r"(?!k?g|lb).*mwh|kg.*kwh",
}


def wanted_by(path: FieldPath) -> Wanted:
    """Read from the field's name, which carries its unit."""
    if path[:2] == ("balancing", "actual"):
        return Wanted.AMOUNT
    if path[:2] == ("clearing", "reserve_prices"):
        return Wanted.ENERGY_PRICE
    if path[0] == "policy" and "co2_t_per_mwh" in path[-2:]:
        return Wanted.EMISSIONS
    if path[0] == "policy" and path[-1] in ("co2_price", "price"):
        return Wanted.CO2_PRICE
    if path[-1].endswith(("per_mwh", "price", "prices")):
        return Wanted.ENERGY_PRICE
    if path[-1].endswith("mwh_per_day"):
        return Wanted.DAILY_ENERGY
    return Wanted.POWER if path[-1].endswith("mw") else Wanted.SHARE


def fields_by_series(spec: ScenarioSpec) -> dict[str, list[FieldPath]]:
    """The fields that each series reaches, also through sums. A weight other than ±1 may be a conversion."""
    uses = defaultdict(list)
    for path, named, _ in series_references(spec.model_copy(update={"series": {}})):
        reached = [named]
        for name in reached:
            uses[name].append(path)
            if isinstance(source := spec.series.get(name), SumSeries):
                reached += [part for part, w in source.sum.items() if abs(w) == 1 and part not in reached]
    return uses


def require_unit(series: Series, wanted: Wanted, taker: str, scale: float = 1) -> None:
    """Raise InputError if the series is known to be something else. `taker` names the field or the study."""
    unit = _unit_of(series)
    if unit is None:
        if scale == 1:  # any other scale may be the conversion
            _refuse_unknown_unit(series, wanted, taker)
        return
    cause, remedy = f"the unit is {unit.name}, but {taker} takes {wanted.value}", _AS_WRITTEN
    if unit.quantity == "price":
        if (wanted, unit.per) in ((Wanted.ENERGY_PRICE, "energy"), (Wanted.CO2_PRICE, "tonne")):
            return
        if wanted is Wanted.ENERGY_PRICE:
            remedy = "For a fuel, give `unit: none` and a `scale` of 1 over the MWh in each unit of it."
            remedy += " Otherwise check `column`."
    elif wanted in (Wanted.POWER, Wanted.AMOUNT):
        if scale != 1 or unit.quantity is not None:
            return
        cause = f"it is read as a level of stored energy, but {taker} takes {wanted.value}"
        remedy = "Check `column`. If the values are the energy of each step, set `quantity` to energy."
    elif wanted is Wanted.DAILY_ENERGY:
        if scale != 1 or unit.quantity is None:
            return
        cause = f"it is read as mean power in MW, but {taker} takes MWh a day"
        remedy = "Give the series `scale: 24`."
    elif wanted is Wanted.SHARE:
        if scale != 1:
            return
        remedy = "Give a `scale` of 1 over the capacity in MW, or `unit: none` if the values are shares."
    raise InputError(Problem(cause, series.files[0] if series.files else None, None, series.name, remedy))


def _refuse_unknown_unit(series: Series, wanted: Wanted, taker: str) -> None:
    name = series.unknown_unit
    if name is None or wanted is Wanted.SHARE or re.fullmatch(_SAME_AS.get(wanted, ""), name, re.IGNORECASE):
        return
    cause = f"the unit {name} is not known, and {taker} takes {wanted.value}"
    remedy = "Set `unit`, or give the `scale` that converts it. `unit: none` takes the values as written."
    raise InputError(Problem(cause, series.files[0] if series.files else None, None, series.name, remedy))


def unit_notes(series: Series, scale: float, currency: str) -> list[str]:
    """Conversions that the user may expect and are not made, or may have made already."""
    unit, notes = _unit_of(series), []
    if unit is None or unit.quantity != "price":
        is_again = scale == series.factor != 1 and not re.match("(?i)[kmgt]?w", series.unit or "")
        return [f"{series.unit} is converted already, and `scale` multiplies it again"] if is_again else []
    in_dollars = re.match(r"(?i)\$|dollar", unit.name) and not re.search(r"(?i)\$|dollar|^..d$", currency)
    stated = unit.currency or ("dollars" if in_dollars else None)
    if stated not in (None, currency.upper()) and scale == 1:
        notes.append(f"it is in {stated}, and the scenario's currency is {currency}: nothing is converted")
    if scale != 1 and abs(scale / unit.factor - 1) < 0.02 and unit.factor != 1:
        notes.append(f"{unit.name} is made a price per MWh already, and `scale` multiplies it again")
    return notes


def _unit_of(series: Series) -> Unit | None:
    if series.quantity == "price":
        return find_unit(series.unit or "") or Unit("a price", "price")
    name = series.unit or series.quantity
    return Unit(name, series.quantity) if name else None
