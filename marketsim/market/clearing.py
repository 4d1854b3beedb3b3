"""The one interface of every clearing method, and the steps that they share."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.book import Book
from marketsim.market.conditions import Conditions
from marketsim.market.costs import scheduled_flows_mw
from marketsim.market.outcome import Outcome
from marketsim.market.state import MarketState


@dataclass(frozen=True)
class Auction:
    """All that a method needs to clear one window."""

    conditions: Conditions
    book: Book
    state: MarketState
    reserve_need_mw: Floats
    """[products, steps]"""
    twin_state: MarketState | None = None
    """Asks a method that commits units for a second answer, from this state: see `Outcome.twin`."""


class Clearing(Protocol):
    def clear(self, auction: Auction) -> Outcome:
        """The outcome over the whole window. Raises SolveError when there is none."""


def record_fixed_flows(auction: Auction, outcome: Outcome, unserved_mw: Floats) -> None:
    """Enter demand, sharing each zone's lost load pro rata, and add the borders' scheduled flows."""
    fleet, demand_mw = auction.conditions.fleet, auction.book.demand_mw
    rows = fleet.rows["demand"]
    lost_share = unserved_mw / np.maximum(fleet.by_zone(demand_mw, "demand"), 1e-12)
    outcome.curtailed_mw[rows] = demand_mw * lost_share[fleet.zone[rows]]
    outcome.mw[rows] = outcome.curtailed_mw[rows] - demand_mw
    imports, exports = scheduled_flows_mw(auction.conditions)
    exports = exports - outcome.curtailed_mw[fleet.rows["borders"]]
    outcome.mw[fleet.rows["borders"]] += imports - exports
    outcome.export_mw[fleet.rows["borders"]] += exports


def record_renewables(auction: Auction, outcome: Outcome, curtailed_mw: Floats) -> None:
    """Enter renewable output. A zone's plants that ask one price share their curtailment pro rata (C.30)."""
    conditions, price = auction.conditions, auction.book.renewable_price
    rows = conditions.fleet.rows["renewables"]
    shared = np.zeros_like(curtailed_mw)
    for step in np.flatnonzero(curtailed_mw.any(axis=0)):
        _, price_group = np.unique(price[:, step], return_inverse=True)
        group = price_group + len(price) * conditions.fleet.zone[rows]
        curtailable = conditions.curtailable_mw[:, step]
        share = np.bincount(group, curtailed_mw[:, step]) / np.maximum(np.bincount(group, curtailable), 1e-12)
        shared[:, step] = curtailable * np.minimum(share[group], 1)
    outcome.curtailed_mw[rows] = shared
    outcome.mw[rows] = conditions.renewable_mw - shared
