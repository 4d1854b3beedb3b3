"""What every kind reduces its assets to: price-quantity blocks, daily energy budgets and stores."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from marketsim.arrays import Bools, Floats, Ints
from marketsim.assets.storage.fields import Storage
from marketsim.assets.storage.reservoir import Reservoir

NOISE_MW = 1e-7


@dataclass(frozen=True)
class Blocks:
    """Offers to raise the units' injection. A bid to buy is a negative base and an offer to give it up."""

    price: Floats
    """[units, blocks, steps], like `mw`. A unit's prices do not fall from block to block."""
    mw: Floats
    base_mw: Floats | float = 0.0
    """[units, steps]: the injection when no block is taken."""
    daily_mwh: Floats | float = np.inf
    """[units]: the most that a unit's blocks may supply in a day."""

    @property
    def limits_mwh(self) -> Floats:
        return self.daily_mwh + np.zeros(len(self.mw))


@dataclass(frozen=True)
class Budget:
    """Energy that one unit can spend in any steps of the day."""

    row: int
    mwh: float
    price: Floats | None
    """[steps]. None if it must all be spent."""


@dataclass(frozen=True)
class Stores:
    """Each array has the store as its first axis. Prices and powers are [stores, steps]."""

    row: Ints
    assets: NDArray[np.object_]
    sizes: Floats
    """From `store_sizes`."""
    usable_mwh: Floats
    """At the start, above the lowest state of charge."""
    buy_price: Floats
    sell_price: Floats
    buy_mw: Floats
    sell_mw: Floats
    end_value: Floats
    has_limit_bids: Bools
    is_dispatched: Bools
    """By the market. A store that schedules itself is neither this nor a bidder."""

    @classmethod
    def join(cls, parts: Sequence["Stores"]) -> "Stores":
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def select(self, which: Ints | Bools) -> "Stores":
        return Stores(*(getattr(self, f.name)[which] for f in fields(self)))

    def reservoir(self, step_hours: float) -> Reservoir:
        room_mwh, charge_efficiency, discharge_efficiency, retention = self.sizes.T.copy()
        return Reservoir(room_mwh, charge_efficiency, discharge_efficiency, step_hours, retention)


def store_sizes(stores: Iterable[Storage], step_hours: float) -> Floats:
    """[stores, 4]: the room, both efficiencies and a step's retention."""
    each = (store.reservoir(step_hours) for store in stores)
    sizes = [(r.room_mwh, r.charge_efficiency, r.discharge_efficiency, r.retention) for r in each]
    return np.array(sizes, dtype=float).reshape(-1, 4)


class PublicSupply(NamedTuple):
    """Blocks at cost, as everyone knows them before anyone bids."""

    sources: Sequence[str]
    """By unit: its fuel, or what else it supplies from."""
    price: Floats
    """[units, blocks, steps], like `mw`."""
    mw: Floats
    limit_mw: Floats | None = None
    """[units, steps]: a limit on all of a unit's blocks together."""
    dearest_first: bool = False
    """Whether the dearest blocks use that limit first, as exports do."""


@dataclass(frozen=True)
class SupplyCurve:
    """The supply that can reach one zone, with no limits in time and no stores.

    Giving up an export counts as supply. Other zones' offers count as far as the links can carry them.
    """

    price: Floats
    """[offers, steps], like `mw`. The thermal units come first, each at its mean cost at full load."""
    mw: Floats
    need_mw: Floats
    """[steps]: what these offers must supply."""
    demand_mw: Floats
    thermal_row: dict[str, int]

    @cached_property
    def margin(self) -> Floats:
        """Supply that the need leaves unused, as a share of demand."""
        margin: Floats = (self.mw.sum(axis=0) - self.need_mw) / np.maximum(self.demand_mw, 1e-9)
        margin.setflags(write=False)
        return margin

    @cached_property
    def competitive_price(self) -> Floats:
        if not len(self.mw):
            return np.zeros_like(self.need_mw)
        steps = np.arange(len(self.need_mw))
        # Costs seldom change within a day, and then one order serves every step.
        order = np.argsort(
            self.price[:, :1] if (self.price == self.price[:, :1]).all() else self.price, axis=0
        )
        cells = order * len(steps) + steps
        supply_mw = np.cumsum(self.mw.take(cells), axis=0)
        marginal = (supply_mw >= np.clip(self.need_mw, 1e-9, supply_mw[-1])).argmax(axis=0)
        price: Floats = self.price.take(cells[marginal, steps])
        price.setflags(write=False)
        return price


def block_cumsum(values: Floats) -> Floats:
    """`np.cumsum(values, axis=1)`, which is slow along so short an axis."""
    total = values.copy()
    for block in range(1, values.shape[1]):
        total[:, block] += total[:, block - 1]
    return total


def fill_in_order(total: Floats, sizes: Floats) -> Floats:
    """Split [rows, steps] over blocks [rows, blocks, steps], filling the first block first."""
    left = total[:, None] - (block_cumsum(sizes) - sizes) if sizes.shape[1] > 1 else total[:, None]
    filled: Floats = np.minimum(np.maximum(left, 0), sizes)
    return filled


def by_rising_price(prices: Floats, *others: Floats) -> list[Floats]:
    """Arrays of [rows, blocks, steps], with the blocks in the order of their prices."""
    if not (prices[:, 1:] < prices[:, :-1]).any():
        return [prices, *others]
    order = np.argsort(prices, axis=1, kind="stable")
    return [np.take_along_axis(values, order, axis=1) for values in (prices, *others)]


def cheapest_first(total: Floats, sizes: Floats, prices: Floats) -> Floats:
    """What `total` costs when it is taken from the cheapest blocks."""
    prices, sizes = by_rising_price(prices, sizes)
    cost: Floats = (fill_in_order(total, sizes) * prices).sum(axis=1)
    return cost


def weigh(weights: Floats, amounts: Floats) -> Floats:
    """[rows, blocks] against [rows, blocks, steps]."""
    total: Floats = np.einsum("rb,rbt->rt", weights, amounts)
    return total


def shave_peaks(load_mw: Floats, room_mw: Floats, total_mw: float) -> Floats:
    """Outputs within `room_mw` that add up to `total_mw`, and leave the flattest load."""
    if total_mw >= room_mw.sum():
        return room_mw.copy()
    levels = np.sort(np.concatenate([load_mw, load_mw - room_mw]))[::-1]
    shaved = np.clip(load_mw - levels[:, None], 0, room_mw).sum(axis=1)
    output_mw: Floats = np.clip(load_mw - np.interp(total_mw, shaved, levels), 0, room_mw)
    return output_mw


def fill_best_steps(gain: Floats, room_mw: Floats, total_mw: float) -> Floats:
    """Outputs within `room_mw` that add up to `total_mw`, the most gainful steps first. Equal steps share."""
    _, rank = np.unique(-gain, return_inverse=True)
    sizes = np.bincount(rank, room_mw)
    taken = np.clip(total_mw - (np.cumsum(sizes) - sizes), 0, sizes)
    output_mw: Floats = room_mw * (taken / np.maximum(sizes, 1e-12))[rank]
    return output_mw
