"""A large Pyomo LP, compiled to arrays and solved on HiGHS in bulk.

    lp = compile_lp(build_model())  # holds no Pyomo object, so the model is freed before the solve
    solved = lp.solve(solver="ipm", run_crossover="off")
    if solved.outcome == "optimal":
        output_mw, price = solved.values("output"), solved.duals("balance")

A variable or constraint is read back by its name, as an array with one axis for each part of its index.
Whole numbers from 0 up are their own places, and other labels are placed in order of first appearance.
"""

import gc
import time
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn
from scipy import sparse

from marketsim.arrays import Floats, Ints
from marketsim.errors import SolveError
from marketsim.lp.highs import new_highs, run_highs
from marketsim.lp.program import Program

Status = Literal["optimal", "infeasible", "unbounded"]
_Status = highspy.HighsModelStatus
_OUTCOMES: dict[Any, Status] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
}


@dataclass(frozen=True)
class Family:
    """Where the members of one variable or constraint stand: among the columns or rows, and in its array."""

    span: slice
    shape: tuple[int, ...]
    places: Ints

    def of(self, vector: Floats, absent: float = 0.0) -> Floats:
        values = np.full(self.shape, absent, dtype=float)
        values.reshape(-1)[self.places] = vector[self.span]
        return values


@dataclass(frozen=True)
class CompiledLp:
    program: Program
    columns: Mapping[str, Family]
    rows: Mapping[str, Family]

    @property
    def size(self) -> dict[str, int]:
        matrix = self.program.matrix
        return {"rows": matrix.shape[0], "columns": matrix.shape[1], "nonzeros": matrix.nnz}

    def changed(self, **arrays: Any) -> "CompiledLp":
        """The same model with other fields of `Program`, such as `cost`, `upper` or `row_lower`."""
        return replace(self, program=replace(self.program, **arrays))

    def solve(self, **options: Any) -> "SolvedLp":
        """`options` are HiGHS's: solver="simplex" or "ipm", run_crossover="on" or "off", time_limit, ...

        Any other end than the three outcomes, such as a time limit, raises `SolveError`.
        """
        started = time.process_time()
        highs = new_highs(self.program, integer=False, **options)
        status = run_highs(highs)
        if status == _Status.kUnboundedOrInfeasible:
            # Without costs it cannot be unbounded, so a solution then shows that it was.
            costless = self.changed(cost=np.zeros_like(self.program.cost))
            feasible = self.program.cost.any() and costless.solve(**options).outcome == "optimal"
            status = _Status.kUnbounded if feasible else _Status.kInfeasible
        if status not in _OUTCOMES:
            raise SolveError(f"HiGHS could not solve the LP: {highs.modelStatusToString(status)}")
        objective, x, row_duals = np.nan, np.zeros(0), np.zeros(0)
        if status == _Status.kOptimal:
            solution, objective = highs.getSolution(), highs.getObjectiveValue()
            x = np.clip(solution.col_value, self.program.lower, self.program.upper) + 0.0  # and no -0.0
            row_duals = np.array(solution.row_dual, dtype=float)
        return SolvedLp(self, _OUTCOMES[status], objective, x, row_duals, time.process_time() - started)


@dataclass(frozen=True)
class SolvedLp:
    """Only an optimal outcome has an objective, values and duals."""

    lp: CompiledLp
    outcome: Status
    objective: float
    x: Floats
    row_duals: Floats
    cpu_seconds: float

    def values(self, variable: str, absent: float = 0.0) -> Floats:
        self._require_optimum()
        return self.lp.columns[variable].of(self.x, absent)

    def duals(self, constraint: str, absent: float = 0.0) -> Floats:
        """The objective's rise for one more unit of the row's bound.

        Write `supply == demand` or `supply >= demand`, with a number on the right, to get a price.
        """
        self._require_optimum()
        return self.lp.rows[constraint].of(self.row_duals, absent)

    def _require_optimum(self) -> None:
        if self.outcome != "optimal":
            raise SolveError(f"the LP is {self.outcome}, so it has no solution to read")


def compile_lp(model: Any) -> CompiledLp:
    """The model has one objective, to minimise, and continuous variables. Fixed ones keep their value."""
    with PauseGC():
        lp = _compile(model)
    del model
    if lp.size["rows"] > 100_000:
        gc.collect()  # a Pyomo model is full of cycles, and would stay in memory beside the solver's copy
    return lp


def _compile(model: Any) -> CompiledLp:
    variables, columns = _members(model, pyo.Var)
    rules, rows = _members(model, pyo.Constraint)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    if objective.sense != pyo.minimize or not all(variable.is_continuous() for variable in variables):
        raise ValueError("the model must minimise, over continuous variables")
    column_of = {id(variable): column for column, variable in enumerate(variables)}.__getitem__
    lower, upper = _limits([(v.value, v.value) if v.fixed else v.bounds for v in variables])

    # Row by row into packed arrays: Pyomo's own compiler keeps a dictionary for every row until the end.
    starts, indices, coefficients, constants, sides = array("q", [0]), array("i"), array("d"), array("d"), []
    for rule in rules:
        low, body, high = rule.to_bounded_expression(evaluate_bounds=True)
        terms = _linear(body, rule)
        indices.extend(map(column_of, map(id, terms.linear_vars)))
        coefficients.extend(terms.linear_coefs)
        starts.append(len(indices))
        constants.append(terms.constant)
        sides.append((low, high))
    matrix = sparse.csr_array(
        (np.array(coefficients), np.array(indices), np.array(starts)), (len(rules), len(variables))
    )
    row_lower, row_upper = (side - np.array(constants) for side in _limits(sides))

    terms, cost = _linear(objective.expr, objective), np.zeros(len(variables))
    cost[[column_of(id(variable)) for variable in terms.linear_vars]] = terms.linear_coefs
    if not all(np.isfinite(part).all() for part in (cost, matrix.data, np.array(constants), terms.constant)):
        raise ValueError("the model has a coefficient that is not a finite number")
    integer = np.zeros(len(variables), dtype=bool)
    program = Program(cost, float(terms.constant), lower, upper, integer, matrix, row_lower, row_upper)
    return CompiledLp(program, columns, rows)


def _linear(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if terms.nonlinear_expr is not None:
        raise ValueError(f"{owner.name} is not linear")
    return terms


def _limits(pairs: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    lower = np.array([-np.inf if low is None else low for low, _ in pairs], dtype=float)
    upper = np.array([np.inf if high is None else high for _, high in pairs], dtype=float)
    if np.isnan(lower).any() or np.isnan(upper).any():
        raise ValueError("the model has a bound that is not a number")
    return lower, upper


def _members(model: Any, kind: Any) -> tuple[list[Any], dict[str, Family]]:
    members: list[Any] = []
    families = {}
    for component in model.component_objects(kind, active=True):
        first, keys = len(members), []
        for key, member in component.items():
            if member.active:
                members.append(member)
                keys.append(key)
        families[component.name] = Family(slice(first, len(members)), *_layout(keys))
    return members, families


def _layout(keys: list[Any]) -> tuple[tuple[int, ...], Ints]:
    """The shape of an array that holds these indices, and the flat place of each."""
    if not keys:
        return (0,), np.zeros(0, dtype=np.int64)
    if keys == [None]:
        return (), np.zeros(1, dtype=np.int64)
    axes = []
    for labels in zip(*keys, strict=True) if isinstance(keys[0], tuple) else [keys]:
        place = {label: rank for rank, label in enumerate(dict.fromkeys(labels))}
        numbered = all(isinstance(label, int | np.integer) and label >= 0 for label in place)
        axes.append(np.array(labels if numbered else [place[label] for label in labels], dtype=np.int64))
    shape = tuple(int(axis.max()) + 1 for axis in axes)
    return shape, np.asarray(np.ravel_multi_index(tuple(axes), shape), dtype=np.int64)
