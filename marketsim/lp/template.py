"""The Pyomo model compiled to arrays once, and filled with each window's data."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from marketsim.arrays import Floats, Ints
from marketsim.lp.program import Program

if TYPE_CHECKING:
    from marketsim.lp.model import Model

_OBJECTIVE = 0
_ONE = (
    -1
)  # stands for a factor of 1 in a term. Parameters are numbered from -2 down, and variables from 0 up.


class Template:
    """Each term of the model is a coefficient, times up to two parameters, times at most one variable."""

    def __init__(self, model: "Model") -> None:
        variables = [variable for family in model.variables.values() for variable in family.values()]
        data = [datum for family in model.parameters.values() for datum in family.values()]
        self._variable_places = _places(model.variables)
        self._data_places = _places(model.parameters)
        self._lower = np.array([-np.inf if v.lb is None else v.lb for v in variables], dtype=float)
        self._upper = np.array([np.inf if v.ub is None else v.ub for v in variables], dtype=float)
        self.integer = np.array([not variable.is_continuous() for variable in variables])
        code = {id(variable): column for column, variable in enumerate(variables)}
        code |= {id(datum): -2 - number for number, datum in enumerate(data)}

        relations: list[tuple[Any, float | None, float | None]] = [(model.pyomo.cost.expr, None, None)]
        relations += [
            _sides(constraint) for family in model.constraints.values() for constraint in family.values()
        ]
        self._constraint_lower = np.array(
            [-np.inf if low is None else low for _, low, _ in relations], dtype=float
        )
        self._constraint_upper = np.array(
            [np.inf if high is None else high for _, _, high in relations], dtype=float
        )
        constraint, first, second, self._coefficient = _terms([body for body, _, _ in relations], code)
        column = np.maximum(np.maximum(first, second), _ONE)
        self._data_a = -1 - np.minimum(first, second).clip(max=_ONE)
        self._data_b = -1 - np.maximum(first, second).clip(max=_ONE)
        self._sort_terms(constraint, column)
        ends = np.cumsum([1, *(len(family) for family in model.constraints.values())])
        self._constraint_ranges = {name: (ends[i], ends[i + 1]) for i, name in enumerate(model.constraints)}

    def _sort_terms(self, constraint: Ints, column: Ints) -> None:
        """Give each term a slot. A constraint on one variable becomes a bound, and any other a row."""
        width = len(self.integer) + 1
        keys, self._slot = np.unique(constraint * width + column + 1, return_inverse=True)
        self._slot_constraint, self._slot_column = keys // width, keys % width - 1
        has_variable = self._slot_column >= 0
        size = np.bincount(self._slot_constraint[has_variable], minlength=len(self._constraint_lower))
        varies = np.zeros(len(size), dtype=bool)
        varies[constraint[(column >= 0) & (self._data_a > 0)]] = True
        is_row = (size > 1) | ((size == 1) & varies)
        is_row[_OBJECTIVE] = False
        self._row_constraints = np.flatnonzero(is_row)
        self._row_starts = np.append(0, np.cumsum(size[is_row]))
        self._constant_slots = np.flatnonzero(~has_variable)
        self._cost_slots = np.flatnonzero(has_variable & (self._slot_constraint == _OBJECTIVE))
        self._matrix_slots = np.flatnonzero(has_variable & is_row[self._slot_constraint])
        self._bound_slots = np.flatnonzero(
            has_variable & ~is_row[self._slot_constraint] & (self._slot_constraint != _OBJECTIVE)
        )

    @property
    def row_count(self) -> int:
        return len(self._row_constraints)

    def fill(self, data: Mapping[str, Any]) -> Program:
        factors = np.concatenate([[1.0], self.data_vector(data)])
        value = np.bincount(self._slot, self._coefficient * factors[self._data_a] * factors[self._data_b])
        constant = np.zeros(len(self._constraint_lower))
        constant[self._slot_constraint[self._constant_slots]] = value[self._constant_slots]
        low, high = self._constraint_lower - constant, self._constraint_upper - constant
        cost = np.zeros(len(self.integer))
        cost[self._slot_column[self._cost_slots]] = value[self._cost_slots]

        slots = self._bound_slots
        ends = (
            np.array([low[self._slot_constraint[slots]], high[self._slot_constraint[slots]]]) / value[slots]
        )
        lower, upper = self._lower.copy(), self._upper.copy()
        np.maximum.at(lower, self._slot_column[slots], ends.min(axis=0))
        np.minimum.at(upper, self._slot_column[slots], ends.max(axis=0))
        # A state carried from the day before has the solver's rounding errors in it.
        upper = np.where((upper < lower) & (upper > lower - 1e-5), lower, upper)

        slots, rows = self._matrix_slots, self._row_constraints
        matrix = sparse.csr_array(
            (value[slots], self._slot_column[slots], self._row_starts), (len(rows), len(cost))
        )
        return Program(cost, constant[_OBJECTIVE], lower, upper, self.integer, matrix, low[rows], high[rows])

    def data_vector(self, data: Mapping[str, Any]) -> Floats:
        """The value of each parameter, in the model's order."""
        return np.concatenate(
            [data[name][index] for name, (index, _) in self._data_places.items()], dtype=float
        )

    def columns(self, *names: str) -> Ints:
        """The columns of these variables."""
        found = [self._variable_places[name][1] for name in names if name in self._variable_places]
        return np.concatenate([np.zeros(0, dtype=np.int64), *found])

    def paired(self, name: str, other: str) -> Ints:
        """[2, n]: the columns of one variable, and those of another for the same assets and steps."""
        if not len(columns := self.columns(name)):
            return np.zeros((2, 0), dtype=np.int64)
        return np.array([columns, self.columns(other)[np.isin(self.index(other)[0], self.index(name)[0])]])

    def index(self, name: str) -> tuple[Ints, ...]:
        """Where each of `columns(name)` stands in the variable's array."""
        return self._variable_places[name][0]

    def array(self, name: str, values: Any, shape: tuple[int, ...], absent: float = 0) -> Any:
        """One variable's entries of a vector over all columns, as an array."""
        array = np.full(shape, absent, dtype=values.dtype)
        if name in self._variable_places:
            index, columns = self._variable_places[name]
            array[index] = values[columns]
        return array

    def rows(self, *names: str) -> Ints:
        """The rows of these constraints, in the order in which they were required."""
        ranges = [
            np.searchsorted(self._row_constraints, self._constraint_ranges[n])
            for n in names
            if n in self._constraint_ranges
        ]
        return np.concatenate([np.zeros(0, dtype=np.int64), *(np.arange(a, b) for a, b in ranges)])

    def column_names(self) -> list[str]:
        return [
            "_".join([name, *map(str, place)])
            for name, (index, _) in self._variable_places.items()
            for place in zip(*index, strict=True)
        ]

    def row_names(self) -> list[str]:
        return [f"{name}_{n}" for name in self._constraint_ranges for n in range(len(self.rows(name)))]


def _places(families: Mapping[str, Any]) -> dict[str, tuple[tuple[Ints, ...], Ints]]:
    """For each family of variables: the index of each member, and its running number."""
    places, first = {}, 0
    for name, family in families.items():
        index = np.array([member.index() for member in family.values()], dtype=np.int64).reshape(
            len(family), -1
        )
        places[name] = tuple(index.T), np.arange(first, first + len(family))
        first += len(family)
    return places


def _sides(constraint: Any) -> tuple[Any, float | None, float | None]:
    low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    return body, low, high


def _terms(bodies: list[Any], code: Mapping[int, int]) -> tuple[Ints, Ints, Ints, Floats]:
    from pyomo.repn import generate_standard_repn  # as in `Model`

    counts, first, second, coefficients = [], [], [], []
    for body in bodies:
        terms = generate_standard_repn(body, quadratic=True)
        if terms.nonlinear_expr is not None:
            raise ValueError(f"the model has a term of more than two factors: {terms.nonlinear_expr}")
        linear, pairs = terms.linear_vars, terms.quadratic_vars
        counts.append(1 + len(linear) + len(pairs))
        coefficients += [terms.constant, *terms.linear_coefs, *terms.quadratic_coefs]
        first += [_ONE, *[code[id(v)] for v in linear], *[code[id(a)] for a, _ in pairs]]
        second += [_ONE] * (1 + len(linear)) + [code[id(b)] for _, b in pairs]
    constraint = np.repeat(np.arange(len(bodies)), counts)
    return constraint, np.array(first), np.array(second), np.array(coefficients, dtype=float)
