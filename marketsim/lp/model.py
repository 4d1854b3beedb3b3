"""A Pyomo model whose data are parameters, so that one model serves every day.

A parameter is a Var that is never optimised: `Template` fills it in, and other solvers get it fixed.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from marketsim.lp.template import Template

Expression = Any
"""A number, a Pyomo variable or a Pyomo expression."""


class Model:
    """Variables and parameters come in families. An index is a member's place in its family's array."""

    def __init__(self, parts: Sequence[int], step_hours: float) -> None:
        """`parts` has the number of steps of each day."""
        import pyomo.environ as pyo  # slow to load, and many runs state no model

        self._pyo = pyo
        self.steps = range(sum(parts))
        self.parts = [range(first, end) for first, end in pairwise(accumulate(parts, initial=0))]
        self.hours = step_hours
        self.pyomo = pyo.ConcreteModel()
        self.variables: dict[str, Any] = {}
        self.parameters: dict[str, Any] = {}
        self.constraints: dict[str, Any] = {}
        self._costs: list[Expression] = []

    def variable(
        self, name: str, *index: int, upper: float | None = None, integer: bool = False, free: bool = False
    ) -> Expression:
        """A new variable, which is at least zero unless it is `free`."""
        pyo = self._pyo
        if name not in self.variables:
            self.variables[name] = self._component(name, pyo.Var(pyo.Any, dense=False))
        variable = self.variables[name][index]
        variable.domain = pyo.Reals if free else pyo.NonNegativeIntegers if integer else pyo.NonNegativeReals
        variable.setub(upper)
        return variable

    def each_step(self, name: str, *index: int, **options: Any) -> list[Expression]:
        """A new variable for each step."""
        return [self.variable(name, *index, t, **options) for t in self.steps]

    def priced(self, name: str, *index: int, sign: int = 1) -> list[Expression]:
        """A variable for each step, up to the parameter `NAME_mw`, which costs `NAME_price` per MWh."""
        quantities = self.each_step(name, *index)
        for t, mw in enumerate(quantities):
            self.constraint("offered", mw <= self.parameter(f"{name}_mw", *index, t))
            self.add_cost(sign * self.hours * self.parameter(f"{name}_price", *index, t) * mw)
        return quantities

    def parameter(self, name: str, *index: int) -> Expression:
        if name not in self.parameters:
            self.parameters[name] = self._component(
                f"parameter_{name}", self._pyo.Var(self._pyo.Any, dense=False)
            )
        return self.parameters[name][index]

    def constraint(self, name: str, relation: Expression) -> None:
        if name not in self.constraints:
            self.constraints[name] = self._component(f"constraint_{name}", self._pyo.ConstraintList())
        self.constraints[name].add(relation)

    def add_cost(self, cost: Expression) -> None:
        self._costs.append(cost)

    def compile(self) -> Template:
        self.pyomo.cost = self._pyo.Objective(expr=self._pyo.quicksum(self._costs))
        return Template(self)

    def _component(self, name: str, component: Any) -> Any:
        self.pyomo.add_component(name, component)
        return component
