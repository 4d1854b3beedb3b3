"""From the relaxation to a whole-number schedule, by `fast` or by `exact`."""

import numpy as np

from marketsim.assets.auction import Auction
from marketsim.market.clearing.commitment.exact import branch_and_bound, solve_with_pyomo
from marketsim.market.clearing.commitment.fast import Found, find_schedule, keep_commitments
from marketsim.market.clearing.commitment.layout import Layout
from marketsim.market.clearing.commitment.pricing import commitments
from marketsim.market.clearing.commitment.relaxation import Relaxation, day_rng
from marketsim.scenario.fields.clearing import ClearingSpec

# `fast` does not search again after a withdrawal of bids that costs less than this share of its tolerance.
SMALL_LOSS = 0.25


def search(root: Relaxation, settings: ClearingSpec, true_cost: float, earlier: Found | None) -> Found:
    """`earlier` is the schedule from before the latest withdrawal of limit bids."""
    conditions, template, found = root.auction.conditions, root.compiled.template, None
    if earlier and settings.method == "fast":
        allowed = root.program.value(earlier.schedule) + SMALL_LOSS * settings.tolerance * true_cost
        if kept := keep_commitments(root.lp, template, earlier.schedule, allowed):
            return kept
    # Branch and bound alone can end on a schedule that sheds load: when a time limit cuts it short, and
    # when lost load costs no more than an offer at the cap. So it then starts from a dive's.
    may_shed = settings.time_limit or _asks_the_cap(root.auction, settings.price_cap)
    if settings.method == "fast" or (settings.effort and may_shed):
        layout = Layout(template, root.program, conditions.fleet, conditions.window.steps, true_cost)
        found = find_schedule(root.lp, layout, settings, day_rng(root.auction))
    if found is None or settings.method == "exact":
        found = _solve_exactly(root, settings, settings.tolerance * true_cost, found)
    return found


def _solve_exactly(root: Relaxation, settings: ClearingSpec, gap: float, known: Found | None) -> Found:
    """`gap` is in money."""
    program, least, template = root.shaded, root.lp.objective, root.compiled.template
    if model := root.compiled.model:
        # Solvers differ in whether their relative gap counts the objective's constant.
        relative_gap = gap / max(abs(least), abs(least - program.constant), 1.0)
        schedule, bound = solve_with_pyomo(model, template.data_vector(root.data), settings, relative_gap)
    else:
        schedule, bound = branch_and_bound(
            program,
            commitments(template, known.schedule) if known else None,
            mip_rel_gap=0.0,
            mip_abs_gap=max(gap, 1e-6),
            time_limit=settings.time_limit or np.inf,
        )
    if known and program.value(known.schedule) < program.value(schedule):
        schedule = known.schedule
    return Found(schedule, max(bound, least), root.lp)


def _asks_the_cap(auction: Auction, cap: float) -> bool:
    book = auction.book
    prices = (
        book.thermal.min_load_price,
        book.thermal.block_price,
        book.hydro.water_price,
        book.storage.sell_price,
    )
    return any(np.isclose(price, cap).any() for price in prices)
