"""What is left of a program once many columns are fixed.

HiGHS has a presolve of its own, but skips it whenever it re-solves from a basis, as a dive always does.
"""

import numpy as np
from scipy import sparse

from marketsim.arrays import Bools, Floats, Ints
from marketsim.lp.program import Program

EPSILON = 1e-9
PASSES = 5
HUGE = 1e30


def propagate(program: Program, priced: Ints) -> tuple[Floats, Floats, Bools]:
    """Tighter bounds that lose no solution, and the rows that can still bind within them.

    A `priced` row never becomes a bound, which would take its dual away.
    """
    matrix = program.matrix
    positive, negative, pattern = (
        sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)
        for data in (np.maximum(matrix.data, 0), np.minimum(matrix.data, 0), 1.0 * (matrix.data != 0))
    )
    lower, upper = np.maximum(program.lower, -HUGE), np.minimum(program.upper, HUGE)
    unpriced = np.ones(matrix.shape[0], dtype=bool)
    unpriced[priced] = False
    for remaining in reversed(range(PASSES + 1)):
        least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
        open_rows = (most > program.row_upper + EPSILON) | (least < program.row_lower - EPSILON)
        at_least, at_most = least >= program.row_upper - EPSILON, most <= program.row_lower + EPSILON
        is_free = upper > lower
        # A row that can only just be met fixes all its columns. A row with one free column is a bound on it.
        rows = np.flatnonzero(unpriced & open_rows & (at_least | at_most | (pattern @ is_free == 1)))
        if not remaining or not len(rows):
            break
        entries = matrix[rows].tocoo()
        free = is_free[entries.col] & (entries.data != 0)
        row, column, weight = rows[entries.row[free]], entries.col[free], entries.data[free]
        low, high = lower[column], upper[column]
        fixed_part = (matrix @ np.where(is_free, 0, lower))[row]
        ends = (np.array([program.row_lower[row], program.row_upper[row]]) - fixed_part) / weight
        forced, forced_value = (
            at_least[row] | at_most[row],
            np.where(at_least[row] == (weight > 0), low, high),
        )
        np.maximum.at(lower, column, np.where(forced, forced_value, ends.min(axis=0).clip(low, high)))
        np.minimum.at(upper, column, np.where(forced, forced_value, ends.max(axis=0).clip(low, high)))
        # Bounds that cross leave a row open and broken, so the solver still sees the conflict.
        upper = np.maximum(upper, lower)
    return np.where(lower <= -HUGE, -np.inf, lower), np.where(upper >= HUGE, np.inf, upper), open_rows
