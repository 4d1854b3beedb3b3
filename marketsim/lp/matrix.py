"""A programme that is stated a block of columns or rows at a time, in numpy."""

import numpy as np
from scipy.sparse import csr_array

from marketsim.arrays import Floats, Ints
from marketsim.lp.program import Program

Term = tuple[float | Floats, Ints]
"""Coefficients, and the column that each row applies its coefficient to."""


class MatrixModel:
    def __init__(self, *, relaxed: bool = False) -> None:
        self.relaxed = relaxed
        self._columns: list[Floats] = []
        self._limits: list[Floats] = []
        self._entries: list[tuple[Floats, Ints, Ints]] = []
        self._width = self._height = 0

    def add_columns(
        self,
        count: int,
        *,
        high: float | Floats,
        low: float | Floats = 0.0,
        cost: float | Floats = 0.0,
        integer: bool = False,
    ) -> Ints:
        block = np.empty((4, count))
        block[0], block[1], block[2], block[3] = cost, low, high, integer and not self.relaxed
        self._columns.append(block)
        self._width += count
        return np.arange(self._width - count, self._width)

    def add_rows(self, *terms: Term, low: float | Floats = -np.inf, high: float | Floats = np.inf) -> None:
        """One row for each of the columns that a term lists."""
        count = len(terms[0][1])
        self.add_sums(count, *((*term, np.arange(count)) for term in terms), low=low, high=high)

    def add_sums(
        self,
        count: int,
        *terms: tuple[float | Floats, Ints, Ints],
        low: float | Floats = -np.inf,
        high: float | Floats = np.inf,
    ) -> slice:
        """So many rows, each a sum of columns. A term has coefficients, columns, and their rows."""
        for weight, columns, rows in terms:
            self._entries.append((np.zeros(len(columns)) + weight, self._height + rows, columns))
        limits = np.empty((2, count))
        limits[0], limits[1] = low, high
        self._limits.append(limits)
        self._height += count
        return slice(self._height - count, self._height)

    def program(self) -> Program:
        cost, lower, upper, integer = np.concatenate(self._columns, axis=1)
        weights, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = csr_array((weights, (rows, columns)), shape=(self._height, self._width))
        matrix.eliminate_zeros()
        return Program(cost, 0.0, lower, upper, integer > 0, matrix, *np.concatenate(self._limits, axis=1))
