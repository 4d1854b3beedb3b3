"""What one more MWh in a store is worth, by dynamic programming over a price forecast, and bids from that.

The worth of the stored energy is concave and piecewise linear, so it is kept as its slopes in falling order.
Going back one step inserts two pieces, one for buying and one for selling, and trims the ends. That is exact
for a store without least loads wherever charging and discharging at once would not pay.

A curve is an array [pieces, 2] of each piece's worth per MWh and its width in MWh, from empty to full.
"""

import numpy as np

from marketsim.arrays import Floats, Ints, Values
from marketsim.assets.storage.fields import Storage
from marketsim.assets.table import AssetTable
from marketsim.system.jit import jit

CRUMB = 1e-9
CLOSING_PIECES = 4


def store_fields(stores: AssetTable[Storage]) -> Floats:
    """[stores, 5], as `bids_along_plan` takes them."""
    return np.array(
        [
            (s.max_mwh - s.min_mwh, s.one_way_efficiency, s.retention(1.0), s.max_charge_mw, s.power_mw)
            for s in stores
        ]
    )


def closing_worth(efficiency: Values, price: Floats, discharge_cost: Values) -> tuple[Floats, Floats]:
    """Of the first MWh left over, which can wait for a dear hour, and of the last, which is soon replaced.

    `price` is the next day's, with the hour as its last axis.
    """
    ranked, quarter = np.sort(price), price.shape[-1] // 4
    first = np.maximum((ranked[..., -1 - quarter] - discharge_cost) * efficiency, 0.0)
    return first, np.minimum(np.maximum(ranked[..., quarter] / efficiency, 0.0), first)


def worth_at(curve: Floats, usable_mwh: float) -> float:
    piece = 0
    while piece < len(curve) - 1:
        usable_mwh -= curve[piece, 1]
        if usable_mwh < 0:
            break
        piece += 1
    worth: float = curve[piece, 0]
    return worth


def _level_worth(curve: Floats, worth: float) -> float:
    """The usable energy up to which each MWh is worth more than this."""
    level_mwh = 0.0
    for piece in range(len(curve)):
        if curve[piece, 0] <= worth:
            break
        level_mwh += curve[piece, 1]
    return level_mwh


def _insert(curve: Floats, pieces: int, worth: float, width_mwh: float) -> None:
    while pieces and curve[pieces - 1, 0] <= worth:
        curve[pieces, 0], curve[pieces, 1] = curve[pieces - 1, 0], curve[pieces - 1, 1]
        pieces -= 1
    curve[pieces, 0], curve[pieces, 1] = worth, width_mwh


def step_back(later: Floats, curve: Floats, store: Floats, price: float, discharge_cost: float) -> int:
    """Write the curve of an hour's start into `curve`, from that of its end. Returns its number of pieces."""
    room_mwh, efficiency, kept, charge_mw, power_mw = store
    gained, drawn, leaked = charge_mw * efficiency, power_mw / efficiency, room_mwh * (1 - kept)
    buy, sell = price / efficiency, (price - discharge_cost) * efficiency
    if sell > buy:
        # Both directions at once would pay. Keep the true price of the one that the store will take.
        buy = sell = sell if price > 0 else buy
    for piece in range(len(later)):
        curve[piece, 0], curve[piece, 1] = later[piece, 0], later[piece, 1]
    _insert(curve, len(later), sell, drawn)
    _insert(curve, len(later) + 1, buy, gained)
    first, last, below, above = 0, len(later) + 1, gained, drawn + leaked
    while curve[first, 1] <= below + CRUMB and first < last:
        below -= curve[first, 1]
        first += 1
    curve[first, 1] -= below
    while curve[last, 1] <= above + CRUMB and first < last:
        above -= curve[last, 1]
        last -= 1
    curve[last, 1] -= above
    for piece in range(first, last + 1):
        curve[piece - first, 0], curve[piece - first, 1] = curve[piece, 0] * kept, curve[piece, 1] / kept
    return last + 1 - first


def _bid(
    curve: Floats, store: Floats, usable: float, price: float, wear: float, ease: float
) -> tuple[float, float, float, float, float]:
    """An hour's two limits and two powers, and the usable energy that the plan ends it with."""
    room, efficiency, kept, charge_mw, power_mw = store
    usable, crumb = usable * kept, 1e-6 * room
    top, bottom = min(usable + charge_mw * efficiency, room), max(usable - power_mw / efficiency, 0.0)
    buy_below = worth_at(curve, (usable + top) / 2) * efficiency - ease
    sell_above = worth_at(curve, (usable + bottom) / 2) / efficiency + wear + ease
    target = min(_level_worth(curve, price / efficiency), top)
    if target > usable + crumb:
        buy_below = worth_at(curve, (usable + target) / 2) * efficiency + ease
        return buy_below, max(sell_above, buy_below), (target - usable) / efficiency, power_mw, target
    target = max(_level_worth(curve, (price - wear) * efficiency), bottom)
    if target < usable - crumb:
        sell_above = worth_at(curve, (usable + target) / 2) / efficiency + wear - ease
        return min(buy_below, sell_above), sell_above, charge_mw, (usable - target) * efficiency, target
    return buy_below, max(sell_above, buy_below), charge_mw, power_mw, usable


@jit(worth_at, _level_worth, _insert, step_back, _bid)
def _fill_bids(
    stores: Floats,
    usable_mwh: Floats,
    price: Floats,
    cost: Floats,
    horizon: Ints,
    closing: Floats,
    ease: Floats,
    curves: Floats,
    pieces: Ints,
    bids: Floats,
) -> None:
    """`curves` and `pieces` are room to work in: one store's curve at the end of each hour."""
    for index in range(len(stores)):
        store, last, usable = stores[index], horizon[index] - 1, usable_mwh[index]
        pieces[last] = 0
        for piece in range(CLOSING_PIECES):
            curves[last, piece, 0], curves[last, piece, 1] = (
                closing[index, piece, 0],
                closing[index, piece, 1],
            )
            pieces[last] += closing[index, piece, 1] > 0
        for hour in range(last, 0, -1):
            later = curves[hour, : pieces[hour]]
            pieces[hour - 1] = step_back(
                later, curves[hour - 1], store, price[index, hour], cost[index, hour]
            )
        for hour in range(bids.shape[2]):
            curve = curves[hour, : pieces[hour]]
            bid = _bid(curve, store, usable, price[index, hour], cost[index, hour], ease[index])
            for part in range(4):
                bids[part, index, hour] = bid[part]
            usable = bid[4]


def bids_along_plan(
    stores: Floats,
    usable_mwh: Floats,
    price: Floats,
    cost: Floats,
    next_day: Floats,
    ahead_hours: int,
    end_value: Floats,
    ease: Floats,
) -> Floats:
    """Each hour's two limits and two powers, [4, stores, hours].

    `price` and `cost` are [stores, hours], and reach `ahead_hours` into `next_day`. A store whose `end_value`
    is NaN plans to the end of that day. `ease` allows for errors that shift the whole day's prices.
    """
    is_open, beyond, room_mwh = np.isnan(end_value), next_day[:, ahead_hours:], stores[:, :1]
    first, last = closing_worth(stores[:, 1], next_day, cost[:, -1])
    piece, closing = np.arange(CLOSING_PIECES), np.empty((len(stores), CLOSING_PIECES, 2))
    falling = first[:, None] - (first - last)[:, None] * piece / (CLOSING_PIECES - 1)
    closing[..., 0] = np.where(is_open[:, None], falling, end_value[:, None])
    closing[..., 1] = np.where(is_open[:, None], room_mwh / CLOSING_PIECES, room_mwh * (piece == 0))
    bids, horizon = np.empty((4, *price.shape)), price.shape[1] + is_open * beyond.shape[1]
    price, cost = np.hstack([price, beyond]), np.hstack([cost, cost[:, -1:].repeat(beyond.shape[1], axis=1)])
    hours = price.shape[1]
    room = np.empty((hours, CLOSING_PIECES + 2 * hours, 2)), np.empty(hours, dtype=np.int64)
    _fill_bids(stores, usable_mwh, price, cost, horizon, closing, ease, *room, bids)
    return bids
