"""What flexible demand needs over one day, as a floor and a ceiling on its energy since midnight."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.flexible_demand.fields import FlexibleDemand

if TYPE_CHECKING:
    from marketsim.scenario.scenario import Scenario


class Need(NamedTuple):
    """Each has a value for each step of the day. Energies are at the step's end."""

    min_mw: Floats
    max_mw: Floats
    floor_mwh: Floats
    ceiling_mwh: Floats
    """Both are tightened, so that from any level between them the rest of the day can be met."""


def need_on(day: int, load: FlexibleDemand, scenario: "Scenario") -> Need:
    span, hours = slice(*scenario.calendar.day_starts[day : day + 2]), scenario.calendar.step_hours
    values = partial(scenario.values, span=span)
    min_mw, max_mw = values(load.min_mw), values(load.max_mw) * values(load.plugged_in_share)
    least_mwh, most_mwh = hours * min_mw.cumsum(), hours * max_mw.cumsum()
    if load.kind == "electrolyser":
        floor_mwh, ceiling_mwh = np.zeros_like(most_mwh), most_mwh.copy()
        due_mwh = values(load.hydrogen_kg_per_day).mean() * load.kwh_per_kg / 1000
    elif load.kind == "ev_fleet":
        size_mwh = (load.battery_mwh or 0.0) / load.charging_efficiency
        driven_mwh = hours * values(load.driving_mw).cumsum() / load.charging_efficiency
        floor_mwh = driven_mwh + size_mwh * (values(load.min_charge_level) - load.midnight_charge_level)
        ceiling_mwh, due_mwh = driven_mwh + size_mwh * (1 - load.midnight_charge_level), driven_mwh[-1]
    else:
        usual_mwh = np.append(0, hours * values(load.usual_mw or 0.0).cumsum())
        ends, reach = np.arange(1, len(usual_mwh)), int(load.shift_hours / hours + 1e-9)
        floor_mwh, ceiling_mwh = (usual_mwh.take(ends + shift, mode="clip") for shift in (-reach, reach))
        due_mwh = usual_mwh[-1]
    floor_mwh[-1] = max(floor_mwh[-1], due_mwh)
    if load.hydrogen_price_per_kg is None:
        ceiling_mwh[-1] = min(ceiling_mwh[-1], due_mwh)
    # A later floor must stay within reach at full power, and a later ceiling at the least.
    floor_mwh = most_mwh + np.maximum.accumulate((floor_mwh - most_mwh)[::-1])[::-1]
    ceiling_mwh = least_mwh + np.minimum.accumulate((ceiling_mwh - least_mwh)[::-1])[::-1]
    return Need(min_mw, max_mw, np.maximum(floor_mwh, least_mwh), np.minimum(ceiling_mwh, most_mwh))


def is_possible(need: Need) -> bool:
    """Whether any schedule meets it, however much power the system has."""
    return bool(
        (need.floor_mwh <= need.ceiling_mwh + 1e-7).all() and (need.min_mw <= need.max_mw + 1e-9).all()
    )
