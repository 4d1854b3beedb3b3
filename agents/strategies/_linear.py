"""An owner's own linear programme: written in Pyomo, compiled once, and filled with each day's data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo

from marketsim.agents.holdings import StorageState
from marketsim.arrays import Floats
from marketsim.errors import SolveError
from marketsim.market.commitment.lp import new_highs
from marketsim.market.commitment.model.builder import Builder, Expression
from marketsim.market.commitment.program import Template


@dataclass(frozen=True)
class Shape:
    """What is built into the matrix. All else is data."""

    parts: tuple[int, ...]
    """Steps of each day."""
    step_hours: float
    stores: tuple[tuple[float, float], ...]
    """Each store's one-way efficiency, and the share of its energy that it keeps over a step."""

    @classmethod
    def of(cls, parts: Sequence[int], hours: float, stores: Sequence[StorageState]) -> "Shape":
        losses = tuple((s.asset.one_way_efficiency, s.asset.retention(hours)) for s in stores)
        return cls(tuple(int(steps) for steps in parts), hours, losses)


class OwnerModel(Builder):
    """The market model's builder, without a fleet."""

    def __init__(self, shape: Shape) -> None:
        self.steps = range(sum(shape.parts))
        self.parts = [range(first, end) for first, end in pairwise(accumulate(shape.parts, initial=0))]
        self.hours = shape.step_hours
        self.model = pyo.ConcreteModel()
        self.decisions, self.givens, self.rules, self._costs = {}, {}, {}, []
        self.stores = [self._add_store(index, *losses) for index, losses in enumerate(shape.stores)]
        """Each store's charging, discharging and usable energy, by step."""

    def limited(self, name: str, index: int) -> list[Expression]:
        """A decision in each step, up to the datum `NAME_limit`, at the datum `NAME_cost` per MWh."""
        decisions = self.each_step(name, index)
        for t, mw in enumerate(decisions):
            self.require(f"{name}_limit", mw <= self.given(f"{name}_limit", index, t))
            self.pay(self.hours * self.given(f"{name}_cost", index, t) * mw)
        return decisions

    def compile(self) -> Template:
        self.finish()
        return Template(self)

    def _add_store(self, index: int, efficiency: float, kept: float) -> tuple[list[Expression], ...]:
        charge, discharge, stored = (self.limited(name, index) for name in ("charge", "discharge", "stored"))
        for t, before in enumerate([self.given("stored_at_start", index), *stored[:-1]]):
            gain = self.hours * (efficiency * charge[t] - discharge[t] / efficiency)
            self.require("store_balance", stored[t] == kept * before + gain)
        return charge, discharge, stored


def store_data(stores: Sequence[StorageState], steps: int) -> dict[str, Floats]:
    """The stores at their own limits, and free of cost."""
    assets = [store.asset for store in stores]
    limits = {
        "charge": [asset.max_charge_mw for asset in assets],
        "discharge": [asset.power_mw for asset in assets],
        "stored": [asset.max_mwh - asset.min_mwh for asset in assets],
    }
    data = {f"{name}_limit": np.outer(values, np.ones(steps)) for name, values in limits.items()}
    data |= {f"{name}_cost": np.zeros((len(stores), steps)) for name in limits}
    usable_mwh = [store.stored_mwh - store.asset.min_mwh for store in stores]
    return data | {"stored_at_start": np.clip(usable_mwh, 0, limits["stored"])}


def solve(template: Template, data: Mapping[str, Any]) -> Floats:
    """From a cold start, so that a resumed run gives what an unbroken one does."""
    highs = new_highs(template.fill(data), integer=False, presolve="off")
    highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"no schedule was found: {highs.modelStatusToString(status)}")
    return np.array(highs.getSolution().col_value, dtype=float).clip(min=0.0)
