"""Prices from the LP with the commitments fixed, or relaxed."""

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.errors import NoScheduleError
from marketsim.lp.incremental import Lp
from marketsim.lp.template import Template

BOTH_WAYS_MW = 1e-7


def relaxed_duals(root: Lp, cost: Floats) -> Floats:
    """The duals of the solved relaxation at the true offers. `root` is left as it is, and so the schedule."""
    lp = root
    if not np.array_equal(root.program.cost, cost):
        lp = root.within(root.lower, root.upper)
        lp.set_costs(cost)
        if not lp.solve():
            raise NoScheduleError("the LP that sets the prices has no solution")
    return lp.duals()


def commitments(template: Template, schedule: Floats) -> tuple[Ints, Floats]:
    """The whole-number columns and their values, without the stores' bare directions."""
    columns = np.setdiff1d(np.flatnonzero(template.integer), template.columns("direction"))
    return columns, schedule[columns].round()


def fix_commitments(lp: Lp, template: Template, schedule: Floats) -> None:
    """A store's bare direction stays free: fixing it would keep an idle battery from setting the price."""
    columns, values = commitments(template, schedule)
    lp.set_bounds(columns, values, values)


def solve_one_way(lp: Lp, template: Template, schedule: Floats | None = None) -> None:
    """Solve, fixing a store's direction wherever it would charge and discharge at once.

    The direction is that of the larger flow: in the schedule where it has one, and else in the LP.
    """
    directions, charge = template.paired("direction", "charge")
    discharge = template.paired("direction", "discharge")[1]
    while lp.solve():
        both = np.minimum(lp.x[charge], lp.x[discharge]) > BOTH_WAYS_MW
        both &= lp.lower[directions] < lp.upper[directions]
        if not both.any():
            return
        net_mw = lp.x[charge] - lp.x[discharge]
        if schedule is not None:
            planned_mw = schedule[charge] - schedule[discharge]
            net_mw = np.where(np.abs(planned_mw) > BOTH_WAYS_MW, planned_mw, net_mw)
        charging = 1.0 * (net_mw[both] > 0)
        lp.set_bounds(directions[both], charging, charging)
    raise NoScheduleError("the LP that sets the prices has no solution")
