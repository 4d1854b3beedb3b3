"""The Pyomo model compiled to arrays once, and filled with each window's data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.repn import generate_standard_repn
from scipy import sparse

from marketsim.arrays import Bools, Floats, Ints
from marketsim.market.commitment.model import Builder

ABSENT = -1
_OBJECTIVE = 0
_ONE = -1  # stands for a factor of 1 in a term. Data are numbered from -2 down, and decisions from 0 up.


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x + constant` within the bounds on `x` and on `matrix @ x`."""

    cost: Floats
    constant: float
    lower: Floats
    upper: Floats
    whole: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    def value(self, x: Floats) -> float:
        return float(self.cost @ x + self.constant)


class Template:
    """Each term of the model is a coefficient, times up to two data, times at most one decision."""

    def __init__(self, builder: Builder) -> None:
        variables = [variable for family in builder.decisions.values() for variable in family.values()]
        data = [datum for family in builder.givens.values() for datum in family.values()]
        self._decision_places = _places(builder.decisions)
        self._data_places = _places(builder.givens)
        self._lower = np.array([-np.inf if v.lb is None else v.lb for v in variables], dtype=float)
        self._upper = np.array([np.inf if v.ub is None else v.ub for v in variables], dtype=float)
        self.whole = np.array([not variable.is_continuous() for variable in variables])
        code = {id(variable): column for column, variable in enumerate(variables)}
        code |= {id(datum): -2 - number for number, datum in enumerate(data)}

        relations: list[tuple[Any, float | None, float | None]] = [(builder.model.cost.expr, None, None)]
        relations += [_sides(rule) for family in builder.rules.values() for rule in family.values()]
        self._rule_lower = np.array([-np.inf if low is None else low for _, low, _ in relations], dtype=float)
        self._rule_upper = np.array(
            [np.inf if high is None else high for _, _, high in relations], dtype=float
        )
        rule, first, second, self._coefficient = _terms([body for body, _, _ in relations], code)
        column = np.maximum(np.maximum(first, second), _ONE)
        self._data_a = -1 - np.minimum(first, second).clip(max=_ONE)
        self._data_b = -1 - np.maximum(first, second).clip(max=_ONE)
        self._sort_terms(rule, column)
        ends = np.cumsum([1, *(len(family) for family in builder.rules.values())])
        self._rule_ranges = {name: (ends[i], ends[i + 1]) for i, name in enumerate(builder.rules)}

    def _sort_terms(self, rule: Ints, column: Ints) -> None:
        """Give each term a slot. A rule on one decision becomes a bound, and any other a row."""
        width = len(self.whole) + 1
        keys, self._slot = np.unique(rule * width + column + 1, return_inverse=True)
        self._slot_rule, self._slot_column = keys // width, keys % width - 1
        decides = self._slot_column >= 0
        size = np.bincount(self._slot_rule[decides], minlength=len(self._rule_lower))
        varies = np.zeros(len(size), dtype=bool)
        varies[rule[(column >= 0) & (self._data_a > 0)]] = True
        is_row = (size > 1) | ((size == 1) & varies)
        is_row[_OBJECTIVE] = False
        self._row_rules = np.flatnonzero(is_row)
        self._row_starts = np.append(0, np.cumsum(size[is_row]))
        self._constant_slots = np.flatnonzero(~decides)
        self._cost_slots = np.flatnonzero(decides & (self._slot_rule == _OBJECTIVE))
        self._matrix_slots = np.flatnonzero(decides & is_row[self._slot_rule])
        self._bound_slots = np.flatnonzero(
            decides & ~is_row[self._slot_rule] & (self._slot_rule != _OBJECTIVE)
        )

    @property
    def row_count(self) -> int:
        return len(self._row_rules)

    def fill(self, data: Mapping[str, Any]) -> Program:
        factors = np.concatenate([[1.0], self.data_vector(data)])
        value = np.bincount(self._slot, self._coefficient * factors[self._data_a] * factors[self._data_b])
        constant = np.zeros(len(self._rule_lower))
        constant[self._slot_rule[self._constant_slots]] = value[self._constant_slots]
        low, high = self._rule_lower - constant, self._rule_upper - constant
        cost = np.zeros(len(self.whole))
        cost[self._slot_column[self._cost_slots]] = value[self._cost_slots]

        slots = self._bound_slots
        ends = np.array([low[self._slot_rule[slots]], high[self._slot_rule[slots]]]) / value[slots]
        lower, upper = self._lower.copy(), self._upper.copy()
        np.maximum.at(lower, self._slot_column[slots], ends.min(axis=0))
        np.minimum.at(upper, self._slot_column[slots], ends.max(axis=0))
        # A state carried from the day before has the solver's rounding errors in it.
        upper = np.where((upper < lower) & (upper > lower - 1e-5), lower, upper)

        slots, rows = self._matrix_slots, self._row_rules
        matrix = sparse.csr_array(
            (value[slots], self._slot_column[slots], self._row_starts), (len(rows), len(cost))
        )
        return Program(cost, constant[_OBJECTIVE], lower, upper, self.whole, matrix, low[rows], high[rows])

    def data_vector(self, data: Mapping[str, Any]) -> Floats:
        """The value of each given, in the builder's order."""
        return np.concatenate(
            [data[name][index] for name, (index, _) in self._data_places.items()], dtype=float
        )

    def columns(self, *names: str) -> Ints:
        """The columns of these decisions."""
        found = [self._decision_places[name][1] for name in names if name in self._decision_places]
        return np.concatenate([np.zeros(0, dtype=np.int64), *found])

    def paired(self, name: str, other: str) -> Ints:
        """[2, n]: the columns of one decision, and those of another for the same assets and steps."""
        if not len(columns := self.columns(name)):
            return np.zeros((2, 0), dtype=np.int64)
        return np.array([columns, self.columns(other)[np.isin(self.index(other)[0], self.index(name)[0])]])

    def index(self, name: str) -> tuple[Ints, ...]:
        """Where each of `columns(name)` stands in the decision's array."""
        return self._decision_places[name][0]

    def array(self, name: str, values: Any, shape: tuple[int, ...], absent: float = 0) -> Any:
        """One decision's entries of a vector over all columns, as an array."""
        array = np.full(shape, absent, dtype=values.dtype)
        if name in self._decision_places:
            index, columns = self._decision_places[name]
            array[index] = values[columns]
        return array

    def rows(self, *names: str) -> Ints:
        """The rows of these rules, in the order in which they were required."""
        ranges = [
            np.searchsorted(self._row_rules, self._rule_ranges[n]) for n in names if n in self._rule_ranges
        ]
        return np.concatenate([np.zeros(0, dtype=np.int64), *(np.arange(a, b) for a, b in ranges)])

    def column_names(self) -> list[str]:
        return [
            "_".join([name, *map(str, place)])
            for name, (index, _) in self._decision_places.items()
            for place in zip(*index, strict=True)
        ]

    def row_names(self) -> list[str]:
        return [f"{name}_{n}" for name in self._rule_ranges for n in range(len(self.rows(name)))]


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


def _sides(rule: Any) -> tuple[Any, float | None, float | None]:
    low, body, high = rule.to_bounded_expression(evaluate_bounds=True)
    return body, low, high


def _terms(bodies: list[Any], code: Mapping[int, int]) -> tuple[Ints, Ints, Ints, Floats]:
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
    rule = np.repeat(np.arange(len(bodies)), counts)
    return rule, np.array(first), np.array(second), np.array(coefficients, dtype=float)
