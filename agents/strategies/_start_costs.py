"""Start and stop costs, spread over the runs and troughs that a price forecast shows."""

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.assets.table import AssetTable
from marketsim.assets.thermal.fields import Thermal
from marketsim.assets.thermal.offers import ThermalGroup
from marketsim.assets.thermal.units import start_after_hours
from marketsim.system.jit import jit


def spread_start_costs(units: ThermalGroup, forecast: Floats, hours: float, longest_hours: float) -> Floats:
    """What to add per MWh to the minimum load, and to the blocks above it: [2, units, steps]."""
    gain = forecast - units.full_load_cost
    added = np.empty((2, *gain.shape))
    _spread(
        gain,
        units.assets.derived(_unit_fields),
        np.asarray(units.cost.start_costs),
        units.assets.derived(start_after_hours),
        units.on,
        units.hours_in_state,
        hours,
        float(longest_hours),
        added,
    )
    return added


def _unit_fields(units: AssetTable[Thermal]) -> Floats:
    names = ("min_mw", "max_mw", "min_up_hours", "min_down_hours", "no_load_cost_per_h", "stop_cost")
    return np.column_stack([units.column(name) for name in names])


def _start_type(after_hours: Floats, hours_off: float) -> int:
    kind = 0
    while kind + 1 < len(after_hours) and after_hours[kind + 1] <= hours_off:
        kind += 1
    return kind


def _per(cost: float, amount: float) -> float:
    return cost / amount if amount else 0.0


@jit(_start_type, _per)
def _spread(
    gains: Floats,
    fields: Floats,
    start_costs: Floats,
    after_hours: Floats,
    was_on: Bools,
    hours_in_state: Floats,
    hours: float,
    longest_hours: float,
    added: Floats,
) -> None:
    """Fill `added` spell by spell. A spell is a span in which the gain per MWh keeps its sign."""
    steps = gains.shape[1]
    for unit in range(len(gains)):
        min_mw, max_mw, min_up_hours, min_down_hours, no_load_cost, stop_cost = fields[unit]
        no_load = 0.0 if min_mw else _per(no_load_cost, max_mw)
        gain, on = gains[unit], was_on[unit]
        hours_off, first, opening_steps = 0.0 if on else hours_in_state[unit], 0, 0
        while first < steps:
            pays, end, total = gain[first] >= 0, first + 1, gain[first]
            while end < steps and (gain[end] >= 0) == pays:
                total += gain[end]
                end += 1
            mean_gain, length = total / (end - first), (end - first) * hours
            if first == 0:
                opening_steps, length = end, longest_hours if end == steps else length
            elif end == steps and pays == (gain[0] >= 0):
                length += opening_steps * hours  # tomorrow is taken to begin like today
            if on:
                # Within a run, the trough to fear is one that the forecast does not show.
                trough_hours = max(longest_hours if pays else length, min_down_hours)
                cycle_cost = (
                    start_costs[unit, _start_type(after_hours[unit], trough_hours), first] + stop_cost
                )
                low, high = -_per(cycle_cost, min_mw * trough_hours), no_load
            else:
                run_hours = max(length if pays else 1.0, min_up_hours)
                cycle_cost = start_costs[unit, _start_type(after_hours[unit], hours_off), first] + stop_cost
                low = _per(cycle_cost, max_mw * run_hours)
                high = low + no_load
            for step in range(first, end):
                added[0, unit, step], added[1, unit, step] = low, high
            on = mean_gain >= low
            hours_off, first = 0.0 if on else hours_off + (end - first) * hours, end
