"""One auction's LP relaxation, from which every method sets out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.errors import NoScheduleError
from marketsim.lp.incremental import Lp
from marketsim.lp.program import Program
from marketsim.market.clearing.commitment.compiled import Compiled
from marketsim.market.clearing.commitment.extract import energy_prices
from marketsim.market.clearing.commitment.ties import with_ties_broken
from marketsim.system.fields import LARGEST


def day_rng(auction: Auction) -> np.random.Generator:
    conditions = auction.conditions
    return np.random.default_rng([conditions.fleet.scenario.spec.seed, conditions.window.date.toordinal()])


@dataclass(frozen=True)
class Relaxation:
    auction: Auction
    compiled: Compiled
    data: dict[str, Any]
    program: Program
    """At the offers as they were made."""
    shaded: Program
    """With their ties broken."""
    lp: Lp
    """Of `shaded`, and solved."""

    @classmethod
    def solve(
        cls, auction: Auction, compiled: Compiled, data: dict[str, Any], parent: Lp | None = None
    ) -> "Relaxation":
        """`parent` is a solved LP of the same window, from whose basis it starts."""
        fleet, template = auction.fleet, compiled.template
        program = template.fill(data)
        shaded = replace(program, cost=with_ties_broken(program.cost, template, fleet, day_rng(auction)))
        if not (lp := compiled.lp(shaded, parent)).solve():
            raise NoScheduleError(_why_infeasible(auction, compiled, data))
        lp.work = parent.work if parent else lp.work  # the search gets a multiple of a cold start's
        return cls(auction, compiled, data, program, shaded, lp)

    def with_data(self, data: dict[str, Any]) -> "Relaxation":
        return Relaxation.solve(self.auction, self.compiled, data, self.lp)

    def without_losing_bids(self) -> "Relaxation":
        """Most bids that would be accepted at a worse price show here already, where a round is cheap."""
        root, book, template = self, self.auction.book.storage, self.compiled.template
        while book.has_limit_bids.any():
            price = energy_prices(self.auction, template, root.lp.duals())
            accepted_mw = (
                template.array(name, root.lp.x, book.buy_mw.shape) for name in ("charge", "discharge")
            )
            if (data := withdrawn(self.auction, root.data, price, *accepted_mw)) is None:
                break
            root = root.with_data(data)
        return root


def withdrawn(
    auction: Auction, data: dict[str, Any], price: Floats, *traded_mw: Floats
) -> dict[str, Any] | None:
    """The data without the limit bids that these trades take at a worse price. None if there are none.

    The trades are what is bought and what is sold, by default all that is bid. A store's steps are linked,
    so the optimum may buy above its limit in order to sell later.
    """
    fleet, book = auction.fleet, auction.book.storage
    if not book.has_limit_bids.any():
        return None
    bought_mw, sold_mw = traded_mw or (data["buy_mw"], data["sell_mw"])
    price, bids = price[fleet.zone[fleet.rows["storage"]]], book.has_limit_bids[:, None]
    too_dear = bids & (bought_mw > 1e-6) & (price > book.buy_price + 1e-3)
    too_cheap = bids & (sold_mw > 1e-6) & (price < book.sell_price - 1e-3)
    if not (too_dear.any() or too_cheap.any()):
        return None
    return data | {"buy_mw": data["buy_mw"] * ~too_dear, "sell_mw": data["sell_mw"] * ~too_cheap}


def _why_infeasible(auction: Auction, compiled: Compiled, data: dict[str, Any]) -> str:
    """Slacks cover all but one case: fixed purchases that exceed the supply even with all load shed."""
    template, scenario = compiled.template, auction.fleet.scenario
    lp = compiled.lp(template.fill(data | {"demand_mw": np.full_like(data["demand_mw"], LARGEST)}))
    if not lp.solve():
        return "no schedule meets every limit from the state in which the day begins"
    missing_mw = template.array("unserved", lp.x, data["demand_mw"].shape) - data["demand_mw"]
    zone, step = np.unravel_index(missing_mw.argmax(), missing_mw.shape)
    fleet, book = auction.fleet, auction.book.storage
    buys = np.zeros(fleet.size, dtype=bool)
    buys[fleet.rows["storage"]] = book.is_scheduled & (book.buy_mw[:, step] > 0)
    buys[fleet.rows["borders"]] = auction.book.borders.fixed_out_mw[:, step] > 0
    names = ", ".join(repr(fleet.names[row]) for row in np.flatnonzero(buys & (fleet.zone == zone)))
    time = scenario.calendar.local_time(auction.conditions.window.first + int(step))
    return (
        f"at {time:%H:%M} the scheduled purchases of {names} exceed all supply by {missing_mw.max():,.1f} MW"
    )
