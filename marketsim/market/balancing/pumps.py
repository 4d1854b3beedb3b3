"""The pumps of a hydro plant through one day. They keep to their schedule, unless load would be shed."""

import math

from marketsim.arrays import Floats
from marketsim.market.balancing.curves import LEAST_LOAD_SLACK_MW, NOISE_MW, Curves
from marketsim.market.clearing import Auction
from marketsim.market.outcome import Outcome
from marketsim.system.assets import Pump


class PumpPlan:
    """Writes into `actual`, from which the plant's turbines are then offered."""

    def __init__(self, auction: Auction, actual: Outcome, index: int, pump: Pump) -> None:
        fleet = auction.conditions.fleet
        self._plant, self._pump, self._row = fleet.hydro[index], pump, fleet.rows["hydro"].start + index
        self._actual, self._hours = actual, fleet.step_hours
        self._efficiency = pump.round_trip_efficiency**0.5
        self._stored_mwh = float(auction.state.stored_mwh[self._row])
        self._was_cut = False

    def offer(self, curves: Curves, step: int) -> None:
        if self._was_cut:
            self._follow_stored_water(step)
        curves.last_resort_mw[self._row] = self._actual.charge_mw[self._row, step]

    def stop_machine(self, curves: Curves, cleared_mw: Floats) -> bool:
        """Stop a pump that was cut below its least load. Says whether it was."""
        if too_low := NOISE_MW < -float(cleared_mw[self._row]) < self._pump.min_mw - LEAST_LOAD_SLACK_MW:
            curves.pin(self._row, 0.0)
        return too_low

    def record(self, step: int) -> None:
        actual, cell = self._actual, (self._row, step)
        if max(-actual.mw[cell], 0) < actual.charge_mw[cell] - NOISE_MW:
            self._was_cut = True
            self._pump_at(step, -actual.mw[cell])
        if self._was_cut:
            gain_mw = actual.charge_mw[cell] * self._efficiency - actual.discharge_mw[cell] / self._efficiency
            actual.stored_mwh[cell] = max(self._stored_mwh + gain_mw * self._hours, 0)
        self._stored_mwh = float(actual.stored_mwh[cell])

    def _pump_at(self, step: int, mw: float) -> None:
        actual, cell = self._actual, (self._row, step)
        runs = mw > max(self._pump.min_mw - LEAST_LOAD_SLACK_MW, NOISE_MW)
        actual.charging[cell], actual.charge_mw[cell], actual.mw[cell] = runs, mw * runs, -mw * runs + 0.0

    def _follow_stored_water(self, step: int) -> None:
        """Release no water that was not pumped, and stop turbines that fall below their least load."""
        actual, cell, plant = self._actual, (self._row, step), self._plant
        if actual.charging[cell]:
            room_mw = (self._pump.energy_mwh - self._stored_mwh) / self._efficiency / self._hours
            self._pump_at(step, min(actual.charge_mw[cell], room_mw))
            return
        lacking_mw = max(actual.discharge_mw[cell] - self._stored_mwh * self._efficiency / self._hours, 0)
        mw = actual.mw[cell] - lacking_mw
        if plant.unit_min_mw:
            actual.committed[cell] = min(
                actual.committed[cell], math.floor((mw + NOISE_MW) / plant.unit_min_mw)
            )
            mw = min(mw, actual.committed[cell] * plant.max_mw / plant.units)
        actual.discharge_mw[cell] = max(actual.discharge_mw[cell] - (actual.mw[cell] - mw), 0)
        actual.mw[cell] = mw
