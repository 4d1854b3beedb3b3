"""The commitments worth searching. All others are fixed as the LP has them, so that re-solves are cheap."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from marketsim.arrays import Bools, Floats
from marketsim.lp.incremental import Lp
from marketsim.market.clearing.commitment.layout import Layout
from marketsim.market.clearing.commitment.rounding import TOLERANCE, is_fractional

# A run of the LP may grow or shrink by this much at each end.
MARGIN_HOURS = 2


def core_bounds(root: Lp, layout: Layout) -> tuple[Floats, Floats]:
    """Bounds within which the root's solution still lies."""
    on = root.x[layout.on]
    width = 2 * round(MARGIN_HOURS / layout.fleet.step_hours) + 1
    may_run = maximum_filter1d(on > TOLERANCE, width) | _substitutes(root, layout, width)
    may_stop = maximum_filter1d(on < 1 - TOLERANCE, width)
    lower, upper = root.lower.copy(), root.upper.copy()
    upper[layout.on[~may_run]] = 0
    lower[layout.on[~may_stop]] = 1
    return lower, upper


def _substitutes(root: Lp, layout: Layout, width: int) -> Bools:
    """The idle units that are cheapest to start, enough to replace their zone's largest fractional unit."""
    fleet, template, on = layout.fleet, layout.template, root.x[layout.on]
    zone = fleet.zone[fleet.rows["thermal"]]
    price = root.duals()[template.rows("energy_balance")].reshape(-1, on.shape[1])[zone]
    min_up = np.array([timing.min_up for timing in fleet.thermal.timings])
    start_cost = template.array(
        "start", root.program.cost, (*fleet.thermal.start_cost.shape, on.shape[1])
    ).max(axis=1)
    loss_per_step = np.maximum(root.program.cost[layout.on] - price * fleet.thermal.min_mw[:, None], 0)
    order = np.argsort((start_cost + min_up[:, None] * loss_per_step).mean(axis=1), kind="stable")
    can_start = (on < TOLERANCE) & (root.upper[layout.on] > 0.5)
    chosen = np.zeros(on.shape, dtype=bool)
    for units in (order[zone[order] == z] for z in np.unique(zone)):
        size_mw = fleet.thermal.max_mw[units, None]
        needed_mw = maximum_filter1d((is_fractional(on[units]) * size_mw).max(axis=0), width)
        idle_mw = can_start[units] * size_mw
        chosen[units] = (idle_mw > 0) & (np.cumsum(idle_mw, axis=0) - idle_mw < needed_mw)
    for steps in np.unique(min_up):
        chosen[min_up == steps] = maximum_filter1d(chosen[min_up == steps], steps | 1)
    return chosen
