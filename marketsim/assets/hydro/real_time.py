"""Hydro plants through one day in real time."""

import math

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.balancing import LEAST_LOAD_SLACK_MW, NOISE_MW, Balancer, Curves, Redispatch
from marketsim.assets.hydro.fields import Hydro, Pump


class PumpBalancer(Balancer):
    """One plant's pumps. They keep to their schedule, unless load would be shed."""

    def __init__(self, day: Redispatch, row: int, plant: Hydro, pump: Pump) -> None:
        super().__init__(day, slice(row, row + 1))
        self._plant, self._pump, self._row, self._reservoir = plant, pump, row, pump.reservoir(self.hours)
        self._stored_mwh = float(day.auction.state.stored_mwh[row])
        self._was_cut = False

    def offer(self, curves: Curves, step: int) -> None:
        if self._was_cut:
            self._follow_stored_water(step)
        curves.last_resort_mw[self._row] = self.actual.charge_mw[self._row, step]

    def stop_machine(self, curves: Curves, cleared_mw: Floats) -> bool:
        if too_low := NOISE_MW < -float(cleared_mw[self._row]) < self._pump.min_mw - LEAST_LOAD_SLACK_MW:
            curves.pin(self._row, 0.0)
        return too_low

    def record(self, step: int) -> None:
        actual, cell = self.actual, (self._row, step)
        if max(-actual.mw[cell], 0) < actual.charge_mw[cell] - NOISE_MW:
            self._was_cut = True
            self._pump_at(step, -actual.mw[cell])
        if self._was_cut:
            level_mwh = self._reservoir.level(
                self._stored_mwh, actual.charge_mw[cell], actual.discharge_mw[cell]
            )
            actual.stored_mwh[cell] = max(level_mwh, 0)
        self._stored_mwh = float(actual.stored_mwh[cell])

    def _pump_at(self, step: int, mw: float) -> None:
        actual, cell = self.actual, (self._row, step)
        runs = mw > max(self._pump.min_mw - LEAST_LOAD_SLACK_MW, NOISE_MW)
        actual.charging[cell], actual.charge_mw[cell], actual.mw[cell] = runs, mw * runs, -mw * runs + 0.0

    def _follow_stored_water(self, step: int) -> None:
        """Release no water that was not pumped, and stop turbines that fall below their least load."""
        actual, cell, plant = self.actual, (self._row, step), self._plant
        if actual.charging[cell]:
            room_mw = -self._reservoir.mw_to_reach(self._stored_mwh, self._pump.energy_mwh)
            self._pump_at(step, min(actual.charge_mw[cell], room_mw))
            return
        lacking_mw = max(actual.discharge_mw[cell] - self._reservoir.mw_to_reach(self._stored_mwh, 0), 0)
        mw = actual.mw[cell] - lacking_mw
        if plant.unit_min_mw:
            actual.committed[cell] = min(
                actual.committed[cell], math.floor((mw + NOISE_MW) / plant.unit_min_mw)
            )
            mw = min(mw, actual.committed[cell] * plant.max_mw / plant.units)
        actual.discharge_mw[cell] = max(actual.discharge_mw[cell] - (actual.mw[cell] - mw), 0)
        actual.mw[cell] = mw


class TurbineBalancer(Balancer):
    """All plants' turbines, which may move only as far as the day's water allows."""

    def __init__(self, day: Redispatch, rows: slice) -> None:
        super().__init__(day, rows)
        self._plants = plants = day.auction.book.hydro
        order = np.argsort(plants.water_price[..., 0], axis=1, kind="stable")
        self._water_price = np.take_along_axis(plants.water_price[..., 0], order, axis=1)
        sizes_mwh = np.take_along_axis(plants.water_mwh[..., 0], order, axis=1)
        self._water_edges_mwh = np.cumsum(sizes_mwh, axis=1)[:, :-1]
        left_mwh = plants.yearly_water_mwh - day.auction.state.priced_water_mwh
        self._water_mwh = np.minimum(sizes_mwh.sum(axis=1), left_mwh)
        self._turbine_mw = np.array([plant.max_mw / plant.units for plant in plants.assets])
        self._least_mw = np.array([plant.unit_min_mw for plant in plants.assets])

    def offer(self, curves: Curves, step: int) -> None:
        plants, rows, hours, actual = self._plants, self.rows, self.hours, self.actual
        curves.anchor_mw[rows] = mw = actual.mw[rows, step]
        running, pump_mw = actual.committed[rows, step], actual.charge_mw[rows, step]
        running_mw, available_mw = self._turbine_mw * running, plants.available_mw[:, step]
        # Further turbines may start where the running ones can make room for their least output.
        may_add = (self._least_mw * (running + 1) <= running_mw) & (actual.charging[rows, step] == 0)
        high_mw = np.where(may_add, available_mw, np.minimum(available_mw, running_mw)) - pump_mw
        low_mw = np.maximum(self._least_mw * running, actual.discharge_mw[rows, step]) - pump_mw
        priced_mwh = plants.natural_mw(actual).sum(axis=1) * hours - plants.mandatory_mwh[:, 0]
        curves.allow(
            rows,
            np.maximum(low_mw, mw - np.maximum(priced_mwh, 0) / hours),
            np.minimum(high_mw, mw + np.maximum(self._water_mwh - priced_mwh, 0) / hours),
        )
        if self._water_price.size:
            edges_mw = mw[:, None] + (self._water_edges_mwh - priced_mwh[:, None]) / hours
            curves.ask(rows, self._water_price, edges_mw)

    def record(self, step: int) -> None:
        actual, cells = self.actual, (self.rows, step)
        needed = np.ceil(
            (actual.mw[cells] + actual.charge_mw[cells] - 1e-4) / np.maximum(self._turbine_mw, 1e-4)
        )
        actual.committed[cells] = np.maximum(actual.committed[cells], needed)
