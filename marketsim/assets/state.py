"""Everything physical that one day hands to the next."""

from dataclasses import dataclass, fields
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.assets.thermal.timing import whole_steps

if TYPE_CHECKING:
    from marketsim.assets.conditions import Conditions


@dataclass(frozen=True)
class MarketState:
    on: Floats
    """[thermal units]: in dispatch in the last step."""
    hours_in_state: Floats
    """[thermal units]: how long it has been in, or out of, dispatch."""
    above_min_mw: Floats
    """[thermal units]: output above the minimum in the last step."""
    up_reserve_mw: Floats
    """[thermal units]: upward reserve held in the last step."""
    starts: Floats
    """[thermal units, start types, past steps], the latest step last."""
    stops: Floats
    """[thermal units, past steps]"""
    stored_mwh: Floats
    """[all units]"""
    priced_water_mwh: Floats
    """[hydro plants]: used so far in this calendar year."""

    @classmethod
    def initial(cls, fleet: Fleet) -> "MarketState":
        memory = max((timing.memory for timing in fleet.thermal.timings), default=1)
        starts = np.zeros((*fleet.thermal.start_cost.shape, memory))
        stops = np.zeros((len(fleet.thermal), memory))
        hours = np.zeros(len(fleet.thermal))
        for index, (unit, timing) in enumerate(zip(fleet.thermal, fleet.thermal.timings, strict=True)):
            steps = max(1, whole_steps(unit.initial_hours or 0, fleet.step_hours))
            ago = steps + (timing.leads[0] if unit.initial_on else timing.desync)
            hours[index] = (steps if unit.initial_on else ago) * fleet.step_hours
            if ago <= memory:
                (starts[index, 0] if unit.initial_on else stops[index])[-ago] = 1
        on = np.array([bool(unit.initial_on) for unit in fleet.thermal], dtype=float)
        output_mw = np.array([unit.initial_mw or 0.0 for unit in fleet.thermal])
        stored = np.zeros(fleet.size)
        stored[fleet.rows["storage"]] = [store.initial_mwh for store in fleet.storage]
        stored[fleet.rows["hydro"]] = [
            p.pump.initial_share * p.pump.energy_mwh if p.pump else 0 for p in fleet.hydro
        ]
        above_min = np.maximum(output_mw - fleet.thermal.min_mw * on, 0)
        return cls(on, hours, above_min, np.zeros_like(on), starts, stops, stored, np.zeros(len(fleet.hydro)))

    def taking(self, other: "MarketState", units: Bools) -> "MarketState":
        """With the other's state for some of all the units. Water stays as it is."""
        arrays = {field.name: getattr(self, field.name).copy() for field in fields(self)}
        for name, values in arrays.items():
            if name != "priced_water_mwh":
                own = units[: len(values)]  # the thermal units come first
                values[own] = getattr(other, name)[own]
        return MarketState(**arrays)

    def after(self, conditions: "Conditions", outcome: Outcome) -> "MarketState":
        """The state at the end of a day. Both arguments cover that day alone."""
        fleet, window = conditions.fleet, conditions.window
        rows = fleet.rows["thermal"]
        on = outcome.committed[rows, -1]
        dispatched_mw = outcome.mw[rows, -1] - outcome.trajectory_mw[rows, -1]
        running = np.column_stack([self.on, outcome.committed[rows]]) > 0.5
        differs = (running != running[:, -1:])[:, ::-1]
        hours = np.where(
            differs.any(axis=1),
            differs.argmax(axis=1) * window.step_hours,
            self.hours_in_state + window.steps * window.step_hours,
        )
        new_year = (window.date + timedelta(days=1)).year != window.date.year
        return MarketState(
            on=on,
            hours_in_state=hours,
            above_min_mw=np.maximum(dispatched_mw - fleet.thermal.min_mw * on, 0),
            up_reserve_mw=outcome.reserve_mw[rows, :, -1] @ fleet.upward,
            starts=_latest(self.starts, outcome.starts),
            stops=_latest(self.stops, outcome.stops),
            stored_mwh=outcome.stored_mwh[:, -1],
            priced_water_mwh=(self.priced_water_mwh + conditions.hydro.priced_mwh(outcome)) * (not new_year),
        )


def _latest(past: Floats, day: Floats) -> Floats:
    """As many steps as `past` has, once the day has followed it."""
    return np.concatenate([past[..., day.shape[-1] :], day[..., -past.shape[-1] :]], axis=-1)
