"""The method `fast`: a dive, then local search and branch and bound as the gap and the effort call for."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats
from marketsim.lp.incremental import Lp
from marketsim.lp.template import Template
from marketsim.market.clearing.commitment.core import core_bounds
from marketsim.market.clearing.commitment.dive import Dive
from marketsim.market.clearing.commitment.exact import branch_and_bound
from marketsim.market.clearing.commitment.improve import improve
from marketsim.market.clearing.commitment.layout import Layout
from marketsim.market.clearing.commitment.pricing import commitments
from marketsim.market.clearing.commitment.rounding import TOLERANCE
from marketsim.scenario.fields.clearing import ClearingSpec

# At effort 1, local search may do this many times the work of the first LP. Each further level triples that.
SEARCH_WORK = 4
NODES = 10
# A gap of this many times the tolerance means that the dive may have gone astray.
FAR_TOO_WIDE = 4
# Branch and bound follows from this effort on, and on a small model also after a dive astray.
BRANCHING_EFFORT = 3
SMALL_MODEL_COLUMNS = 6000


@dataclass(frozen=True)
class Found:
    schedule: Floats
    bound: float
    lp: Lp
    """One that allows the schedule, and has a basis near it."""


def find_schedule(root: Lp, layout: Layout, settings: ClearingSpec, rng: np.random.Generator) -> Found:
    program, bound = root.program, root.objective
    good_enough = bound + settings.tolerance * layout.true_cost
    astray = bound + FAR_TOO_WIDE * max(settings.tolerance, ClearingSpec().tolerance) * layout.true_cost
    core = core_bounds(root, layout) if layout.on.size else (root.lower, root.upper)
    lp = root.within(*core)
    dive = Dive(lp, layout) if lp.solve() else None
    schedule = dive.run() if dive else None
    if schedule is None:
        (schedule, _), lp = branch_and_bound(program, mip_max_improving_sols=1), root
    if program.value(schedule) <= good_enough or not settings.effort:
        return Found(schedule, bound, lp)

    scale = 3 ** (settings.effort - 1)
    if layout.on.size and dive:
        # Local search moves thermal units, so it gets their share of the work. Each of its tries must
        # count the machines again, so it does not begin where that alone would use the share up.
        share = min((dive.objective_of_units - bound) / (program.value(schedule) - bound), 1)
        work = max(round(share * SEARCH_WORK * scale * root.work), 1)
        if work > dive.work_on_machines and (lp := root.within(*core)).solve():
            schedule = improve(lp, layout, schedule, good_enough, work, rng)
    is_astray = program.value(schedule) > astray and len(schedule) <= SMALL_MODEL_COLUMNS
    if is_astray or (settings.effort >= BRANCHING_EFFORT and program.value(schedule) > good_enough):
        limits = {"mip_max_nodes": NODES * scale, "mip_rel_gap": 0.0, "mip_abs_gap": good_enough - bound}
        schedule, proved = branch_and_bound(program, commitments(layout.template, schedule), **limits)
        bound = max(bound, proved)
    return Found(schedule, bound, root)


def keep_commitments(root: Lp, template: Template, schedule: Floats, cutoff: float) -> Found | None:
    """The best dispatch of an earlier schedule's commitments, if there is one below the cutoff."""
    columns, values = commitments(template, schedule)
    lower, upper = root.program.lower.copy(), root.program.upper.copy()
    if ((values < lower[columns] - TOLERANCE) | (values > upper[columns] + TOLERANCE)).any():
        return None
    lower[columns] = upper[columns] = values
    lp = root.within(lower, upper)
    return Found(lp.x, root.objective, lp) if lp.solve(cutoff) else None
