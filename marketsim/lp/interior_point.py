"""An LP solved by Clarabel, and the test that an answer is optimal.

Clarabel's interior point method factorises directly, so its work grows far more slowly than HiGHS's.
"""

import time

import clarabel
import numpy as np
from scipy import sparse

from marketsim.arrays import Floats
from marketsim.errors import SolveError
from marketsim.lp.compiled import CompiledLp, SolvedLp, Status

OPTIONS = {
    **{"verbose": False, "max_iter": 500, "max_threads": 1},
    **{"tol_gap_rel": 1e-8, "tol_feas": 1e-8, "reduced_tol_gap_rel": 1e-6, "reduced_tol_feas": 1e-6},
}
SUPERNODAL_ROWS = 300_000
"""From here on, the factors have blocks that are large enough to repay dense arithmetic."""
LARGEST_GAP = 1e-5
OUTCOMES: dict[str, Status] = {
    "Solved": "optimal",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
}


def optimality_gap(solved: SolvedLp) -> float:
    """The share of the cost by which it lies off the bound that the duals give, whatever the solver says.

    A dual that points to no bound, or to a far one, counts for a move of the value's own size, or of 1.
    """
    program = solved.lp.program

    def unpaid(duals: Floats, values: Floats, low: Floats, high: Floats) -> float:
        room = np.where(duals > 0, values - low, high - values)
        return float(np.abs(duals) @ np.minimum(room, np.maximum(np.abs(values), 1)))

    reduced_costs = program.cost - program.matrix.T @ solved.row_duals
    gap = unpaid(reduced_costs, solved.x, program.lower, program.upper)
    gap += unpaid(solved.row_duals, program.matrix @ solved.x, program.row_lower, program.row_upper)
    return abs(gap) / max(abs(solved.objective), 1)


def solve_on_clarabel(lp: CompiledLp) -> SolvedLp:
    program, started = lp.program, time.process_time()
    height, width = program.matrix.shape
    # It takes equalities and then upper limits, with the bounds of the variables among them.
    matrix = sparse.vstack([program.matrix, sparse.eye_array(width)], format="csr")
    low, high = np.append(program.row_lower, program.lower), np.append(program.row_upper, program.upper)
    equal, below, above = map(
        np.flatnonzero, (low == high, (low < high) & np.isfinite(high), (low < high) & np.isfinite(low))
    )
    matrix = sparse.csc_matrix(sparse.vstack([matrix[equal], matrix[below], -matrix[above]]))
    limits = np.concatenate([high[equal], high[below], -low[above]])
    cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(below) + len(above))]
    for refine in (False, True):  # refinement doubles the time, and is seldom needed
        settings = clarabel.DefaultSettings()
        for name, value in (OPTIONS | {"iterative_refinement_enable": refine}).items():
            setattr(settings, name, value)
        settings.direct_solve_method = "faer" if height >= SUPERNODAL_ROWS else "qdldl"
        no_squares = sparse.csc_matrix((width, width))
        found = clarabel.DefaultSolver(no_squares, program.cost, matrix, limits, cones, settings).solve()
        if outcome := OUTCOMES.get(str(found.status).removeprefix("Almost")):
            signs = np.repeat([-1, 1], [len(equal) + len(below), len(above)])
            duals = np.bincount(np.concatenate([equal, below, above]), signs * np.array(found.z), height)
            x = np.clip(found.x, program.lower, program.upper)
            seconds = time.process_time() - started
            solved = SolvedLp(lp, outcome, program.value(x), x, duals[:height].astype(float), seconds)
            if refine or outcome != "optimal" or optimality_gap(solved) <= LARGEST_GAP:
                return solved
    raise SolveError(f"Clarabel could not solve the LP ({found.status}). Try --set solver=simplex")
