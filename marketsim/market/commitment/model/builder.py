"""A Pyomo model under construction.

The window's data is not built into the model. Each datum is a Var that the model treats as given, so
one model serves every day: a compiled matrix fills them in by numpy, and other solvers get them fixed.
"""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Any

import pyomo.environ as pyo

from marketsim.market.fleet import Fleet

Expression = Any
"""A number, a Pyomo variable or a Pyomo expression."""


class Builder:
    def __init__(self, fleet: Fleet, parts: tuple[int, ...], open_start: bool = False) -> None:
        spec = fleet.scenario.spec
        self.fleet = fleet
        self.open_start = open_start
        """Whether the model chooses the initial states that the scenario leaves open."""
        self.steps = range(sum(parts))
        self.parts = [range(first, end) for first, end in pairwise(accumulate(parts, initial=0))]
        self.hours = fleet.step_hours
        self.model = pyo.ConcreteModel()
        self.decisions: dict[str, Any] = {}
        self.givens: dict[str, Any] = {}
        self.rules: dict[str, Any] = {}
        self.injections: list[list[list[Expression]]] = [[[] for _ in self.steps] for _ in spec.zones]
        self.reserves: list[list[list[Expression]]] = [[[] for _ in self.steps] for _ in spec.reserves]
        self.responses: list[list[list[Expression]]] = [[] for _ in spec.zones]
        self._costs: list[Expression] = []

    def chooses(self, unit: int, field: str) -> bool:
        return self.open_start and field in self.fleet.scenario.open_initial.get(self.fleet.names[unit], ())

    def decide(self, name: str, *index: int, at_most: float | None = None, whole: bool = False) -> Expression:
        """A new decision, at least zero. Its index is its place in the array of that name."""
        if name not in self.decisions:
            self.decisions[name] = self._component(name, pyo.Var(pyo.Any, dense=False))
        variable = self.decisions[name][index]
        variable.domain = pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals
        variable.setub(at_most)
        return variable

    def each_step(
        self, name: str, *index: int, at_most: float | None = None, whole: bool = False
    ) -> list[Any]:
        return [self.decide(name, *index, t, at_most=at_most, whole=whole) for t in self.steps]

    def given(self, name: str, *index: int) -> Expression:
        """A datum of the window, by its place in the array of that name. Step -1 is the one before it."""
        if name not in self.givens:
            self.givens[name] = self._component(f"given_{name}", pyo.Var(pyo.Any, dense=False))
        return self.givens[name][index]

    def require(self, name: str, relation: Expression) -> None:
        if name not in self.rules:
            self.rules[name] = self._component(f"rule_{name}", pyo.ConstraintList())
        self.rules[name].add(relation)

    def pay(self, cost: Expression) -> None:
        self._costs.append(cost)

    def inject(self, row: int, mw: Iterable[Expression]) -> None:
        """Add a unit's net output in each step to its zone's balance."""
        for terms, term in zip(self.injections[self.fleet.zone[row]], mw, strict=True):
            terms.append(term)

    def offer_reserves(self, row: int) -> dict[int, list[Expression]]:
        """The reserves that a unit holds, by product and step, at their offered prices (C.7)."""
        held = {}
        for product, limit_mw in enumerate(self.fleet.reserve_mw[row].tolist()):
            if limit_mw > 0:
                held[product] = self.each_step("reserve", row, product, at_most=limit_mw)
                for t, mw in enumerate(held[product]):
                    self.reserves[product][t].append(mw)
                    self.pay(self.hours * self.given("reserve_price", row, product, t) * mw)
        return held

    def up_and_down(
        self, held: dict[int, list[Expression]], t: int
    ) -> tuple[list[Expression], list[Expression]]:
        up = [mw[t] for product, mw in held.items() if self.fleet.upward[product]]
        return up, [mw[t] for product, mw in held.items() if not self.fleet.upward[product]]

    def finish(self) -> None:
        self.model.cost = pyo.Objective(expr=pyo.quicksum(self._costs))

    def _component(self, name: str, component: Any) -> Any:
        self.model.add_component(name, component)
        return component
