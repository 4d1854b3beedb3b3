"""Uniform-price auctions of divisible bids: one step, or a day's steps with stores between them."""

from typing import NamedTuple

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.primitives import NOISE_MW
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.system.jit import jit

_NONE = np.zeros(0)


class Cleared(NamedTuple):
    accepted_mw: Floats
    """[bids, steps]. For a store's bid to buy: what it gets, negated."""
    lowest: Floats
    """[steps], like the next two: the range of prices at which that is what the bidders want."""
    highest: Floats
    missing_mw: Floats
    """The need that the bids leave. Negative for a surplus."""


def clear_step(price: Floats, mw: Floats, need_mw: float) -> tuple[Floats, float, float]:
    """The accepted MW of each bid, and the lowest and highest prices at which those are what bidders want.

    Either price is infinite where no bid bounds it. Bids at the marginal price share pro rata.
    """
    none = Reservoir(_NONE, _NONE, _NONE, 1.0, _NONE)
    cleared = clear_steps(price[:, None], mw[:, None], np.array([need_mw], dtype=float), none, _NONE)
    return cleared.accepted_mw[:, 0], float(cleared.lowest[0]), float(cleared.highest[0])


def clear_steps(price: Floats, mw: Floats, need_mw: Floats, stores: Reservoir, usable_mwh: Floats) -> Cleared:
    """As `clear_step`, for bids of [bids, steps]. The last are each store's to buy, and then to sell.

    A store's bids are cut to what its energy allows, after the steps before.
    """
    price, mw = (np.array(values.T, dtype=float, order="C") for values in (price, mw))
    fields = [
        usable_mwh,
        stores.room_mwh,
        stores.charge_efficiency,
        stores.discharge_efficiency,
        stores.retention,
    ]
    found = np.empty((3, len(need_mw)))
    _clear(price, price.argsort(), mw, need_mw.copy(), np.column_stack(fields), float(stores.hours), found)
    return Cleared(mw.T, *found)


def _accept(price: Floats, order: Ints, mw: Floats, need_mw: float) -> tuple[float, float, float]:
    """Cut `mw` to what is accepted. Returns the range of prices, and the need that is left."""
    least_mw, supply_mw, marginal, highest = max(need_mw - NOISE_MW, 1e-300), 0.0, -np.inf, np.inf
    for bid in order:
        if mw[bid] > 0:
            if supply_mw < least_mw:
                marginal = price[bid]
            supply_mw += mw[bid]
            if supply_mw >= max(need_mw + NOISE_MW, least_mw):
                highest = price[bid]
                break
    cheaper_mw = tied_mw = 0.0
    for bid in range(len(mw)):
        if price[bid] < marginal:
            cheaper_mw += mw[bid]
        elif price[bid] == marginal:
            tied_mw += mw[bid]
    share = min(max(need_mw - cheaper_mw, 0.0) / tied_mw, 1.0) if tied_mw > 0 else 0.0
    for bid in range(len(mw)):
        if price[bid] >= marginal:
            mw[bid] *= share if price[bid] == marginal else 0.0
    return marginal if need_mw > NOISE_MW else -np.inf, highest, need_mw - cheaper_mw - share * tied_mw


@jit(_accept)
def _clear(
    price: Floats, order: Ints, mw: Floats, need_mw: Floats, stores: Floats, hours: float, found: Floats
) -> None:
    """The stores follow `Reservoir.limits_mw` and `Reservoir.after`, which numba cannot call."""
    count = len(stores)
    buy, sell, wanted_mw = mw.shape[1] - 2 * count, mw.shape[1] - count, np.empty(count)
    for step in range(len(mw)):
        bids, bought_mw = mw[step], 0.0
        for store in range(count):
            usable_mwh, room_mwh, charge_efficiency, discharge_efficiency, retention = stores[store]
            kept_mwh = max(usable_mwh * retention, 0.0)
            can_buy_mw = max(room_mwh - kept_mwh, 0.0) / (charge_efficiency * hours)
            wanted_mw[store] = bids[buy + store] = min(bids[buy + store], can_buy_mw)
            bids[sell + store] = min(bids[sell + store], kept_mwh * discharge_efficiency / hours)
            bought_mw += wanted_mw[store]
        low, high, missing_mw = _accept(price[step], order[step], bids, need_mw[step] + bought_mw)
        found[0, step], found[1, step], found[2, step] = low, high, missing_mw
        for store in range(count):
            usable_mwh, room_mwh, charge_efficiency, discharge_efficiency, retention = stores[store]
            bids[buy + store] -= wanted_mw[store]
            net_mw = bids[buy + store] + bids[sell + store]
            drawn_mw = net_mw / discharge_efficiency if net_mw > 0 else net_mw * charge_efficiency
            stores[store, 0] = min(max(usable_mwh * retention - hours * drawn_mw, 0.0), room_mwh)
