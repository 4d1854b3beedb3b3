"""From each unit's accepted power to a whole Outcome."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.costs import true_costs
from marketsim.assets.outcome import Outcome, SolveReport
from marketsim.assets.primitives import NOISE_MW, Stores


def record_schedule(
    auction: Auction, mw: Floats, stores: Stores, store_mw: Floats, unserved_mw: Floats
) -> Outcome:
    """`mw` is each unit's injection but for loads, scheduled flows and `store_mw`, [stores, steps]."""
    fleet, book = auction.fleet, auction.book
    outcome = Outcome.zeros(fleet, mw.shape[1])
    outcome.mw[:] = np.where(np.abs(mw) > NOISE_MW, mw, 0)
    store_mw = np.where(np.abs(store_mw) > NOISE_MW, store_mw, 0)
    outcome.mw[stores.row] += store_mw
    is_scheduled = ~(stores.has_limit_bids | stores.is_dispatched)
    store_mw[is_scheduled] = outcome.mw[stores.row[is_scheduled]]
    outcome.charge_mw[stores.row] = np.maximum(-store_mw, 0)
    outcome.discharge_mw[stores.row] = np.maximum(store_mw, 0)
    outcome.stored_mwh[stores.row] = stores.reservoir(fleet.step_hours).path_mwh(stores.usable_mwh, store_mw)
    outcome.charging[stores.row] = store_mw < 0
    for kind in book:
        kind.record(auction, outcome)
    book.demand.shed(outcome, unserved_mw, book.demand.mw)
    # Where no reserve is bought, it has no price, and all of the need stands as a shortfall.
    outcome.reserve_need_mw = auction.reserve_need_mw
    return outcome


def with_report(auction: Auction, outcome: Outcome, outside_cost_per_h: float = 0.0) -> Outcome:
    """With the day's cost at the prices bid. These methods search nothing, so the bound repeats it."""
    book, floor = auction.book, auction.fleet.scenario.spec.clearing.price_floor
    per_hour = (
        (book.reserve_price * outcome.reserve_mw).sum()
        - floor * outcome.surplus_mw.sum()
        + outside_cost_per_h
    )
    objective = sum(
        (kind.objective(auction, outcome) for kind in book), auction.fleet.step_hours * float(per_hour)
    )
    outcome.costs = true_costs(auction.conditions, outcome)
    outcome.report = SolveReport(objective, objective, outcome.costs.gross())
    return outcome
