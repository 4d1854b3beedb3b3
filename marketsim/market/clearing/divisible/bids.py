"""The order book as the primitives that are cleared one step at a time: bids, budgets and stores."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.auction import Auction
from marketsim.assets.demand_response.kind import within_load
from marketsim.assets.primitives import Budget, Stores
from marketsim.assets.shiftable import ShiftableLoads


@dataclass(frozen=True)
class Bids:
    """Offers to raise a unit's injection. A bid to buy is a fixed purchase plus an offer to give it up."""

    row: Ints
    """[bids]: the unit."""
    price: Floats
    """[bids, steps], like `mw`."""
    mw: Floats

    @classmethod
    def of_blocks(cls, rows: slice, price: Floats, mw: Floats) -> "Bids":
        """From [units, blocks, steps]."""
        row = np.repeat(np.arange(rows.start, rows.stop), mw.shape[1])
        return cls(row, price.reshape(len(row), mw.shape[2]), mw.reshape(len(row), mw.shape[2]))

    @classmethod
    def join(cls, *parts: "Bids") -> "Bids":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.row for part in parts]),
            np.concatenate([part.price for part in parts]),
            np.concatenate([part.mw for part in parts]),
        )

    def select(self, which: Ints) -> "Bids":
        return Bids(self.row[which], self.price.take(which, axis=0), self.mw.take(which, axis=0))

    def by_unit(self, mw: Floats, units: int) -> Floats:
        """Sum [bids, steps] into [units, steps]."""
        steps = mw.shape[1]
        cell = self.row[:, None] * steps + np.arange(steps)
        return (
            np.bincount(cell.ravel(), mw.ravel(), units * steps)
            .reshape(units, steps)
            .astype(float, copy=False)
        )

    def within(self, floor: float, cap: float) -> "Bids":
        """An offer below the floor is made at the floor, and one above the cap is never taken."""
        return Bids(self.row, np.clip(self.price, floor, cap), np.where(self.price > cap, 0, self.mw))

    def within_load(self, auction: Auction) -> "Bids":
        """With the demand response among them cut to the load of its zone."""
        if "demand_response" not in auction.fleet.present:
            return self
        fleet, mw = auction.fleet, self.mw.copy()
        rows = fleet.rows["demand_response"]
        own = (self.row >= rows.start) & (self.row < rows.stop)
        mw[own] = within_load(
            mw[own], self.price[own], fleet.zone[self.row[own]], auction.book.demand.zone_mw
        )
        return Bids(self.row, self.price, mw)


def plain_bids(auction: Auction) -> tuple[Bids, Floats]:
    """The bids with no limit in time, and what each unit injects when none is taken, [all units, steps].

    Loads and scheduled flows are left out of both.
    """
    book, steps = auction.book, auction.conditions.window.steps
    base_mw = np.zeros((auction.fleet.size, steps))
    base_mw[book.storage.rows] = book.storage.scheduled_mw
    parts = [Bids.of_blocks(slice(0, 0), *np.zeros((2, 0, 0, steps)))]
    for kind in book:
        if blocks := kind.blocks():
            base_mw[kind.rows] = blocks.base_mw
            parts.append(
                Bids.of_blocks(
                    kind.rows, blocks.price, blocks.mw * np.isinf(blocks.limits_mwh)[:, None, None]
                )
            )
    bids = Bids.join(*parts)
    return bids.select(np.flatnonzero(bids.mw.any(axis=1))), base_mw


def daily_budgets(auction: Auction) -> tuple[list[Budget], Floats]:
    """The budgets, and the power through which each unit can spend its own, [all units, steps].

    Those that must be spent come first and then the cheapest, with names to settle what file order must not.
    """
    budgets, room_mw = [], np.zeros((auction.fleet.size, auction.conditions.window.steps))
    for kind in auction.book:
        if own := [budget for budget in kind.budgets(auction) if budget.mwh > 0]:
            budgets += own
            room_mw[kind.rows] = kind.budget_room_mw(auction)
    budgets.sort(
        key=lambda b: (-np.inf if b.price is None else float(b.price.mean()), auction.fleet.names[b.row])
    )
    return budgets, room_mw


def all_stores(auction: Auction, natural_mw: Floats) -> Stores:
    """`natural_mw`, [all units, steps], is the output from budgets that the stores must work around."""
    kinds = dict.fromkeys([auction.book.storage, *auction.book])  # the first gives the shapes, even if empty
    return Stores.join([own for kind in kinds if (own := kind.stores(auction, natural_mw[kind.rows]))])


def shiftable_loads(auction: Auction) -> ShiftableLoads | None:
    parts = [own for kind in auction.book if (own := kind.shiftable_loads())]
    return ShiftableLoads.join(parts) if parts else None
