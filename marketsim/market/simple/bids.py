"""The book as divisible price-quantity bids."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.market.clearing import Auction
from marketsim.market.costs import fill_in_order
from marketsim.market.response import within_load

NOISE_MW = 1e-7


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
        return cls(
            np.concatenate([part.row for part in parts]),
            np.concatenate([part.price for part in parts]),
            np.concatenate([part.mw for part in parts]),
        )

    def select(self, which: Ints) -> "Bids":
        return Bids(self.row[which], self.price[which], self.mw[which])

    def within(self, floor: float, cap: float) -> "Bids":
        """An offer below the floor is made at the floor, and one above the cap is never taken."""
        return Bids(self.row, np.clip(self.price, floor, cap), np.where(self.price > cap, 0, self.mw))

    def within_load(self, auction: Auction) -> "Bids":
        """With the demand response among them cut to the load of its zone."""
        fleet, mw = auction.conditions.fleet, self.mw.copy()
        rows = fleet.rows["demand_response"]
        own = (self.row >= rows.start) & (self.row < rows.stop)
        load_mw = fleet.by_zone(auction.book.demand_mw, "demand")
        mw[own] = within_load(mw[own], self.price[own], fleet.zone[self.row[own]], load_mw)
        return Bids(self.row, self.price, mw)


def plain_bids(auction: Auction) -> tuple[Bids, Floats]:
    """The bids with no limit in time, and what each unit injects when none is taken, [all units, steps].

    Loads and scheduled flows are left out of both.
    """
    conditions, book = auction.conditions, auction.book
    fleet, rows = conditions.fleet, conditions.fleet.rows
    base_mw = np.zeros((fleet.size, conditions.window.steps))
    base_mw[rows["renewables"]] = conditions.renewable_mw - conditions.curtailable_mw
    base_mw[rows["storage"]] = (book.sell_mw - book.buy_mw) * book.is_scheduled[:, None]
    trade, base_mw[rows["borders"]] = _border_bids(auction)
    uncapped = [r.max_mwh_per_day is None for r in fleet.scenario.spec.demand_response.values()]
    response_mw = book.response_mw * np.array(uncapped)[:, None]
    bids = Bids.join(
        _thermal_bids(auction),
        Bids.of_blocks(rows["renewables"], book.renewable_price[:, None], conditions.curtailable_mw[:, None]),
        Bids.of_blocks(rows["demand_response"], book.response_price[:, None], response_mw[:, None]),
        trade,
    )
    return bids.select(np.flatnonzero(bids.mw.any(axis=1))), base_mw


def _thermal_bids(auction: Auction) -> Bids:
    fleet, book = auction.conditions.fleet, auction.book
    sizes = np.column_stack([fleet.min_mw, fleet.block_mw])
    available_mw = auction.conditions.thermal_mw
    available_mw = np.where(available_mw < fleet.min_mw[:, None] - NOISE_MW, 0, available_mw)
    mw = fill_in_order(available_mw, sizes[:, :, None])
    price = np.concatenate([book.min_load_price[:, None], book.block_price], axis=1)
    return Bids.of_blocks(fleet.rows["thermal"], rising_prices(price, mw), mw)


def rising_prices(price: Floats, mw: Floats) -> Floats:
    """Pool a dear first block with the cheaper ones above it, at their mean price. [units, blocks, steps].

    A unit cannot sell an upper block without the minimum load beneath it.
    """
    total_mw = np.cumsum(mw, axis=1)
    mean = np.cumsum(price * mw, axis=1) / np.maximum(total_mw, NOISE_MW)
    pooled = np.where(total_mw > NOISE_MW, mean, np.inf).min(axis=1, keepdims=True)
    falls = ((price < price[:, :1]) & (mw > 0)).any(axis=1, keepdims=True) & (mw[:, :1] > NOISE_MW)
    rising = np.maximum(price, pooled)
    rising[:, :1] = pooled
    return np.where(falls, rising, price)


def trade_ladder(auction: Auction) -> tuple[Floats, Floats, Floats]:
    """Each border's exports to give up and imports to take, cheapest first, [borders, blocks, steps].

    Returns their prices, their sizes, and the sizes of the exports alone.
    """
    now = auction.conditions
    limits = now.fleet.scenario.spec.clearing
    export_mw = np.where(now.export_price < limits.price_floor, 0, now.export_mw)
    import_mw = np.where(now.import_price > limits.price_cap, 0, now.import_mw)
    price = np.concatenate([now.export_price, now.import_price], axis=1)
    order = np.argsort(price, axis=1, kind="stable")
    return (
        np.take_along_axis(price, order, axis=1),
        np.take_along_axis(np.concatenate([export_mw, import_mw], axis=1), order, axis=1),
        np.take_along_axis(np.concatenate([export_mw, 0 * import_mw], axis=1), order, axis=1),
    )


def _border_bids(auction: Auction) -> tuple[Bids, Floats]:
    """The limits on the net flow cut both ends off the ladder."""
    now = auction.conditions
    price, mw, export_mw = trade_ladder(auction)
    all_exports_mw = export_mw.sum(axis=1)
    forced_mw = fill_in_order(all_exports_mw - now.export_limit_mw, mw)
    free_mw = fill_in_order(all_exports_mw + now.import_limit_mw, mw) - forced_mw
    # An export bid above the cap gives way before load is lost.
    price = np.minimum(price, now.fleet.scenario.spec.clearing.price_cap)
    return Bids.of_blocks(now.fleet.rows["borders"], price, free_mw), forced_mw.sum(axis=1) - all_exports_mw
