"""Hydro plants and demand response, which may move only as far as the day's energy allows."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.balancing.curves import Curves
from marketsim.market.clearing import Auction
from marketsim.market.costs import natural_mw
from marketsim.market.outcome import Outcome
from marketsim.market.response import within_load


class Budgets:
    """The later steps of `actual` still hold the schedule, so its sums count what is promised too."""

    def __init__(self, auction: Auction, actual: Outcome, load_mw: Floats) -> None:
        """`load_mw` is each zone's actual load."""
        self._load_mw = load_mw
        self._conditions, self._book, self._actual = auction.conditions, auction.book, actual
        self._fleet = fleet = auction.conditions.fleet
        order = np.argsort(auction.book.water_price[..., 0], axis=1, kind="stable")
        self._water_price = np.take_along_axis(auction.book.water_price[..., 0], order, axis=1)
        sizes_mwh = np.take_along_axis(auction.conditions.water_mwh[..., 0], order, axis=1)
        self._water_edges_mwh = np.cumsum(sizes_mwh, axis=1)[:, :-1]
        left_mwh = auction.conditions.yearly_water_mwh - auction.state.priced_water_mwh
        self._water_mwh = np.minimum(sizes_mwh.sum(axis=1), left_mwh)
        responses = fleet.scenario.spec.demand_response.values()
        self._response_mwh = np.array(
            [np.inf if r.max_mwh_per_day is None else r.max_mwh_per_day for r in responses]
        )

        self._turbine_mw = np.array([plant.max_mw / plant.units for plant in fleet.hydro])
        self._least_mw = np.array([plant.unit_min_mw for plant in fleet.hydro])

    def offer(self, curves: Curves, step: int) -> None:
        fleet, hours, actual = self._fleet, self._fleet.step_hours, self._actual
        rows = fleet.rows["hydro"]
        curves.anchor_mw[rows] = mw = actual.mw[rows, step]
        running, pump_mw = actual.committed[rows, step], actual.charge_mw[rows, step]
        running_mw, available_mw = self._turbine_mw * running, self._conditions.hydro_mw[:, step]
        # Further turbines may start where the running ones can make room for their least output.
        may_add = (self._least_mw * (running + 1) <= running_mw) & (actual.charging[rows, step] == 0)
        high_mw = np.where(may_add, available_mw, np.minimum(available_mw, running_mw)) - pump_mw
        low_mw = np.maximum(self._least_mw * running, actual.discharge_mw[rows, step]) - pump_mw
        priced_mwh = (
            natural_mw(fleet, self._actual).sum(axis=1) * hours - self._conditions.mandatory_mwh[:, 0]
        )
        curves.allow(
            rows,
            np.maximum(low_mw, mw - np.maximum(priced_mwh, 0) / hours),
            np.minimum(high_mw, mw + np.maximum(self._water_mwh - priced_mwh, 0) / hours),
        )
        if self._water_price.size:
            edges_mw = mw[:, None] + (self._water_edges_mwh - priced_mwh[:, None]) / hours
            curves.ask(rows, self._water_price, edges_mw)

        rows = fleet.rows["demand_response"]
        left_mw = np.maximum(self._response_mwh / hours - self._actual.mw[rows].sum(axis=1), 0)
        most_mw = np.minimum(self._book.response_mw[:, step], self._actual.mw[rows, step] + left_mw)
        price = self._book.response_price[:, [step]]
        curves.allow(
            rows, 0, within_load(most_mw[:, None], price, fleet.zone[rows], self._load_mw[:, [step]])[:, 0]
        )
        curves.ask(rows, price[:, 0])

    def record(self, step: int) -> None:
        actual, cells = self._actual, (self._fleet.rows["hydro"], step)
        needed = np.ceil(
            (actual.mw[cells] + actual.charge_mw[cells] - 1e-4) / np.maximum(self._turbine_mw, 1e-4)
        )
        actual.committed[cells] = np.maximum(actual.committed[cells], needed)
