"""The primitive of loads that can move in time: a store of the day's work, with a moving floor and ceiling.

    min_mw[t] <= load[t] + unmet[t] <= max_mw[t]
    floor_mwh[t] <= hours * sum(load + unmet, from midnight to t) <= ceiling_mwh[t]

A need that is not met is made up for outside the system, at a price. So there is always a schedule.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import accumulate
from typing import Any

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.balancing import Balancer, Curves, Redispatch
from marketsim.assets.market_model import MarketModel
from marketsim.lp.highs import solve
from marketsim.lp.matrix import MatrixModel
from marketsim.lp.model import Expression
from marketsim.system.calendar import Window


@dataclass(frozen=True)
class ShiftableLoads:
    """Each array but `row` is [loads, steps]."""

    row: Ints
    min_mw: Floats
    max_mw: Floats
    floor_mwh: Floats
    """From any level between it and the ceiling, the rest of the day can be met."""
    ceiling_mwh: Floats
    price: Floats
    """What it bids for a MWh that it does not need."""
    need_price: Floats
    """What it bids for one that it does."""
    window: Window

    @property
    def hours(self) -> float:
        return self.window.step_hours

    @classmethod
    def join(cls, parts: Sequence["ShiftableLoads"]) -> "ShiftableLoads":
        arrays: list[Any] = [
            np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)[:-1]
        ]
        arrays.append(parts[0].window)
        return cls(*arrays)

    def select(self, which: Ints) -> "ShiftableLoads":
        return replace(self, **{f.name: getattr(self, f.name)[which] for f in fields(self)[:-1]})

    def range_mw(self, done_mwh: Floats, step: int) -> tuple[Floats, Floats]:
        """The least and the most that a step can cover, after so much of the day's energy."""
        low_mw, high_mw = (
            (bound[:, step] - done_mwh) / self.hours for bound in (self.floor_mwh, self.ceiling_mwh)
        )
        limits = self.min_mw[:, step], self.max_mw[:, step]
        return np.clip(low_mw, *limits), np.clip(high_mw, *limits)

    def unmet_mw(self, load_mw: Floats) -> Floats:
        """The least that these loads leave unmet, booked as late as it can be."""
        unmet_mw, done_mwh = np.zeros_like(load_mw), np.zeros(len(load_mw))
        for step, mw in enumerate(load_mw.T):
            done_mwh *= step not in accumulate(self.window.parts)
            unmet_mw[:, step] = np.maximum(self.range_mw(done_mwh, step)[0] - mw, 0)
            done_mwh += self.hours * (mw + unmet_mw[:, step])
        return unmet_mw * (unmet_mw > 1e-6)

    def objective(self, load_mw: Floats, unmet_mw: Floats) -> float:
        return self.hours * float(((self.need_price - self.price) * unmet_mw - self.price * load_mw).sum())

    def add_equations(self, model: MarketModel, name: str) -> None:
        """To the UC-ED model, with the load as the variable `name`."""
        for index, row in enumerate(self.row.tolist()):
            load, unmet = model.priced(name, index, sign=-1), model.priced(f"{name}_unmet", index)
            model.inject(row, (-mw for mw in load))
            for steps in model.parts:
                done: Expression = 0
                for t in steps:
                    covered, level = load[t] + unmet[t], model.variable(f"{name}_done", index, t)
                    model.constraint("shiftable", level == done + model.hours * covered)
                    for value, low, high in ((covered, "min_mw", "mw"), (level, "floor_mwh", "ceiling_mwh")):
                        model.constraint("shiftable", value >= model.parameter(f"{name}_{low}", index, t))
                        model.constraint("shiftable", value <= model.parameter(f"{name}_{high}", index, t))
                    done = level

    def parameters(self, name: str) -> dict[str, Floats]:
        own = {field: getattr(self, field) for field in ("min_mw", "floor_mwh", "ceiling_mwh", "price")}
        own |= {"mw": self.max_mw, "unmet_mw": self.max_mw, "unmet_price": self.need_price - self.price}
        return {f"{name}_{field}": values for field, values in own.items()}

    def add_columns(self, model: MatrixModel, paid: Floats | float = 0.0) -> Ints:
        """The same for one day, per hour. Returns the loads' columns. `paid` is the price of energy."""
        cells, steps = self.max_mw.size, self.max_mw.shape[1]
        load = model.add_columns(cells, high=self.max_mw.ravel(), cost=(paid - self.price).ravel())
        unmet = model.add_columns(
            cells, high=self.max_mw.ravel(), cost=(self.need_price - self.price).ravel()
        )
        done = model.add_columns(cells, low=self.floor_mwh.ravel(), high=self.ceiling_mwh.ravel())
        model.add_rows((1, load), (1, unmet), low=self.min_mw.ravel(), high=self.max_mw.ravel())
        before = 1.0 * (np.arange(cells) % steps > 0), np.roll(done, 1)
        model.add_rows((-1, done), before, (self.hours, load), (self.hours, unmet), low=0, high=0)
        return load

    def best_mw(self, price: Floats) -> Floats:
        """The loads as price takers."""
        load = self.add_columns(model := MatrixModel(), price)
        return (
            solve(model.program(), "no schedule was found for flexible demand")
            .x[load]
            .reshape(self.max_mw.shape)
        )


class LoadShifter(Balancer):
    """In real time. What it moves, it must make up for later, and it asks the worst price that is left."""

    def __init__(self, day: Redispatch, rows: slice, loads: ShiftableLoads) -> None:
        super().__init__(day, rows)
        self._loads, self._done_mwh = loads, np.zeros(len(loads.row))
        self._price = day.schedule.price[self.fleet.zone[rows]]
        planned_mwh = self.hours * np.cumsum(day.schedule.curtailed_mw[rows] - day.schedule.mw[rows], axis=1)
        steps = np.s_[:, : planned_mwh.shape[1]]
        # The levels, at the end of each step, from which the rest of the schedule can be followed.
        self._spare_mwh = [
            planned_mwh + tightest.accumulate((bound[steps] - planned_mwh)[:, ::-1], axis=1)[:, ::-1]
            for tightest, bound in ((np.maximum, loads.floor_mwh), (np.minimum, loads.ceiling_mwh))
        ]

    def offer(self, curves: Curves, step: int) -> None:
        loads, later = self._loads, self._price[:, step:]
        low_mw, high_mw = loads.range_mw(self._done_mwh, step)
        least_mw, most_mw = (
            np.clip((mwh[:, step] - self._done_mwh) / self.hours, low_mw, high_mw) for mwh in self._spare_mwh
        )
        # It catches up on what it put off, but not on a need that the day-ahead market left unmet.
        needed_mw = low_mw - self.schedule.curtailed_mw[self.rows, step:].sum(axis=1)
        planned_mw = self.schedule.mw[self.rows, step]
        curves.anchor_mw[self.rows] = np.where(needed_mw > 1e-6 - planned_mw, -needed_mw, planned_mw)
        curves.allow(self.rows, -high_mw, 0)
        price, need_price = loads.price[:, step], loads.need_price[:, step]
        asked = np.column_stack([later.min(axis=1), price, np.maximum(later.max(axis=1), price), need_price])
        curves.ask(
            self.rows, np.minimum(asked, need_price[:, None]), -np.column_stack([most_mw, least_mw, low_mw])
        )

    def record(self, step: int) -> None:
        load_mw = -self.actual.mw[self.rows, step]
        self._done_mwh += self.hours * np.maximum(load_mw, self._loads.range_mw(self._done_mwh, step)[0])

    def finish(self) -> None:
        self.actual.curtailed_mw[self.rows] = self._loads.unmet_mw(-self.actual.mw[self.rows])
