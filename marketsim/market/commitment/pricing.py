"""Prices from the LP with the commitments fixed."""

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.errors import SolveError
from marketsim.market.commitment.lp import Lp
from marketsim.market.commitment.program import Template

BOTH_WAYS_MW = 1e-7


def fix_commitments(lp: Lp, template: Template, schedule: Floats) -> None:
    """A store's bare direction stays free: fixing it would keep an idle battery from setting the price."""
    whole = np.flatnonzero(template.whole)
    lp.set_bounds(whole, schedule[whole].round(), schedule[whole].round())
    directions = template.columns("direction")
    lp.set_bounds(directions, lp.program.lower[directions], lp.program.upper[directions])


def solve_one_way(lp: Lp, template: Template, schedule: Floats | None = None) -> None:
    """Solve, fixing a store's direction wherever it would charge and discharge at once.

    The direction is the schedule's, or else that of the larger flow.
    """
    directions, charge, discharge = direction_columns(template)
    while lp.solve():
        both = np.minimum(lp.x[charge], lp.x[discharge]) > BOTH_WAYS_MW
        both &= lp.lower[directions] < lp.upper[directions]
        if not both.any():
            return
        charging = lp.x[charge] > lp.x[discharge] if schedule is None else schedule[directions] > 0.5
        lp.set_bounds(directions[both], 1.0 * charging[both], 1.0 * charging[both])
    raise SolveError("the LP that sets the prices has no solution")


def direction_columns(template: Template) -> tuple[Ints, Ints, Ints]:
    """Each bare direction, with the charging and discharging that it governs."""
    directions = template.columns("direction")
    if not len(directions):
        return directions, directions, directions
    governed = np.isin(template.index("charge")[0], template.index("direction")[0])
    return directions, template.columns("charge")[governed], template.columns("discharge")[governed]
