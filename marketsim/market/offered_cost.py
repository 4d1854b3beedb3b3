"""What thermal units asked for the schedule that they got."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.book import Book
from marketsim.market.costs import thermal_split_mw
from marketsim.market.fleet import Fleet
from marketsim.market.outcome import Outcome


def offered_cost(fleet: Fleet, book: Book, outcome: Outcome) -> Floats:
    """[thermal units, steps], over the outcome's steps."""
    rows, day = fleet.rows["thermal"], np.s_[..., : outcome.mw.shape[-1]]
    min_load_mw, block_mw = thermal_split_mw(fleet, outcome)
    per_hour = (
        book.no_load_cost[day] * outcome.committed[rows]
        + book.min_load_price[day] * min_load_mw
        + (book.block_price[day] * block_mw).sum(axis=1)
        + (book.reserve_price[rows][day] * outcome.reserve_mw[rows]).sum(axis=1)
    )
    events = (book.start_cost[day] * outcome.starts).sum(axis=1) + book.stop_cost[day] * outcome.stops
    cost: Floats = per_hour * fleet.step_hours + events
    return cost
