"""Hydro plants and demand response, which may move only as far as the day's energy allows."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.balancing.curves import Curves
from marketsim.market.clearing import Auction
from marketsim.market.costs import natural_mw
from marketsim.market.outcome import Outcome


class Budgets:
    """The later steps of `actual` still hold the schedule, so its sums count what is promised too."""

    def __init__(self, auction: Auction, schedule: Outcome, actual: Outcome) -> None:
        self._conditions, self._book, self._actual = auction.conditions, auction.book, actual
        self._fleet = fleet = auction.conditions.fleet
        rows, steps = fleet.rows["hydro"], schedule.mw.shape[1]
        order = np.argsort(auction.book.water_price[..., 0], axis=1, kind="stable")
        self._water_price = np.take_along_axis(auction.book.water_price[..., 0], order, axis=1)
        sizes_mwh = np.take_along_axis(auction.conditions.water_mwh[..., 0], order, axis=1)
        self._water_edges_mwh = np.cumsum(sizes_mwh, axis=1)[:, :-1]
        annual_mwh = _or_unlimited([plant.priced_water_mwh_per_year for plant in fleet.hydro])
        self._water_mwh = np.minimum(sizes_mwh.sum(axis=1), annual_mwh - auction.state.priced_water_mwh)
        responses = fleet.scenario.spec.demand_response.values()
        self._response_mwh = _or_unlimited([response.max_mwh_per_day for response in responses])

        self._turbine_mw = np.array([plant.max_mw / plant.units for plant in fleet.hydro])
        least_mw = np.array([plant.unit_min_mw for plant in fleet.hydro])[:, None]
        running, pump_mw = schedule.committed[rows], schedule.charge_mw[rows]
        running_mw, available_mw = self._turbine_mw[:, None] * running, auction.conditions.hydro_mw[:, :steps]
        # Further turbines may start where the running ones can make room for their least output.
        may_add = (least_mw * (running + 1) <= running_mw) & (schedule.charging[rows] == 0)
        self._high_mw = np.where(may_add, available_mw, np.minimum(available_mw, running_mw)) - pump_mw
        self._low_mw = np.maximum(least_mw * running, schedule.discharge_mw[rows]) - pump_mw

    def offer(self, curves: Curves, step: int) -> None:
        fleet, hours = self._fleet, self._fleet.step_hours
        rows = fleet.rows["hydro"]
        mw = self._actual.mw[rows, step]
        priced_mwh = (
            natural_mw(fleet, self._actual).sum(axis=1) * hours - self._conditions.mandatory_mwh[:, 0]
        )
        curves.allow(
            rows,
            np.maximum(self._low_mw[:, step], mw - np.maximum(priced_mwh, 0) / hours),
            np.minimum(self._high_mw[:, step], mw + np.maximum(self._water_mwh - priced_mwh, 0) / hours),
        )
        if self._water_price.size:
            edges_mw = mw[:, None] + (self._water_edges_mwh - priced_mwh[:, None]) / hours
            curves.ask(rows, self._water_price, edges_mw)

        rows = fleet.rows["demand_response"]
        left_mw = np.maximum(self._response_mwh / hours - self._actual.mw[rows].sum(axis=1), 0)
        curves.allow(
            rows, 0, np.minimum(self._book.response_mw[:, step], self._actual.mw[rows, step] + left_mw)
        )
        curves.ask(rows, self._book.response_price[:, step])

    def record(self, step: int) -> None:
        actual, cells = self._actual, (self._fleet.rows["hydro"], step)
        needed = np.ceil(
            (actual.mw[cells] + actual.charge_mw[cells] - 1e-4) / np.maximum(self._turbine_mw, 1e-4)
        )
        actual.committed[cells] = np.maximum(actual.committed[cells], needed)


def _or_unlimited(limits: list[float | None]) -> Floats:
    return np.array([np.inf if limit is None else limit for limit in limits])
