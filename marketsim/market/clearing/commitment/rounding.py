"""Rounding that costs nothing: a whole-number column moves within the slack of its rows."""

import numpy as np
from scipy import sparse

from marketsim.arrays import Bools, Floats, Ints
from marketsim.lp.program import Program

TOLERANCE = 1e-6


def is_fractional(values: Floats) -> Bools:
    return np.abs(values - values.round()) > TOLERANCE


class FreeRounding:
    """Most counts of turbines and most directions of stores are fractional only because nothing binds them.

    Columns of one family must have no cost and share no row, so that they can all move at once.
    """

    def __init__(self, program: Program, families: list[Ints]) -> None:
        self._program = program
        by_column = sparse.csc_array(program.matrix)
        self._families = [(columns, by_column[:, columns]) for columns in families if len(columns)]

    def apply(self, x: Floats, lower: Floats, upper: Floats) -> Floats:
        """A copy of x, with each column rounded that can be."""
        program, x = self._program, x.copy()
        activity = program.matrix @ x
        # One family's rounding can make room for another's.
        for columns, entries in self._families * 2:
            if not is_fractional(x[columns]).any():
                continue
            rows, owner = entries.indices, np.repeat(np.arange(len(columns)), np.diff(entries.indptr))
            slack = (
                np.array([program.row_lower[rows] - TOLERANCE, program.row_upper[rows] + TOLERANCE])
                - activity[rows]
            )
            moves = slack / entries.data
            least, most = lower[columns].copy(), upper[columns].copy()
            np.maximum.at(least, owner, x[columns][owner] + moves.min(axis=0))
            np.minimum.at(most, owner, x[columns][owner] + moves.max(axis=0))
            below, above = np.floor(x[columns]), np.ceil(x[columns])
            rounded = np.where(below >= least, below, np.where(above <= most, above, x[columns]))
            rounded = np.where(is_fractional(x[columns]), rounded, x[columns])
            activity += entries @ (rounded - x[columns])
            x[columns] = rounded
        return x
