"""What one more MWh in a store is worth, by dynamic programming over a price forecast.

The worth of the stored energy is concave and piecewise linear, so it is kept as its slopes in falling order.
Going back one step inserts two pieces, one for buying and one for selling, and trims the ends. That is exact
for a store without least loads wherever charging and discharging at once would not pay.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats
from marketsim.system.assets import Storage

CRUMB = 1e-9


@dataclass
class WorthCurve:
    """Pieces of the usable capacity from empty to full. `costs` are the slopes negated, so they rise."""

    costs: list[float]
    widths_mwh: list[float]

    def worth_at(self, usable_mwh: float) -> float:
        for cost, width in zip(self.costs, self.widths_mwh, strict=True):
            usable_mwh -= width
            if usable_mwh < 0:
                return -cost
        return -self.costs[-1]

    def level_worth(self, worth: float) -> float:
        """The usable energy up to which each MWh is worth more than this."""
        return sum(self.widths_mwh[: bisect_left(self.costs, -worth)])


def closing_worth(store: Storage, price: Floats, discharge_cost: float) -> tuple[float, float]:
    """Of the first MWh left beyond the plan, which can wait for a dear hour, and of the last, which is soon replaced."""
    ranked, efficiency = sorted(price.tolist()), store.one_way_efficiency
    first = max((ranked[-1 - len(ranked) // 4] - discharge_cost) * efficiency, 0.0)
    return first, min(max(ranked[len(ranked) // 4] / efficiency, 0.0), first)


def closing_curve(store: Storage, price: Floats, discharge_cost: float, stated: float | None) -> WorthCurve:
    room_mwh = store.max_mwh - store.min_mwh
    if stated is not None:
        return WorthCurve([-stated], [room_mwh])
    first, last = closing_worth(store, price, discharge_cost)
    return WorthCurve([(first - last) * k / 3 - first for k in range(4)], [room_mwh / 4] * 4)


def worth_curves(
    store: Storage, price: Floats, discharge_cost: Floats, hours: Floats, closing: WorthCurve, keep: int
) -> list[WorthCurve]:
    """The curve at the end of each of the first `keep` steps, whose lengths are `hours`."""
    efficiency = store.one_way_efficiency
    buy, sell = price / efficiency, (price - discharge_cost) * efficiency
    # Where both directions at once would pay, keep the true price of the one that the store will take.
    buy = np.where(price > 0, np.maximum(buy, sell), buy)
    sell = np.minimum(sell, buy)
    gained, drawn = hours * (store.max_charge_mw * efficiency), hours * (store.power_mw / efficiency)
    kept = (1 - store.self_discharge_per_day) ** (hours / 24)
    room_mwh = store.max_mwh - store.min_mwh
    costs, widths = closing.costs[:], closing.widths_mwh[:]
    curves = []
    step = len(price)
    for buy_cost, sell_cost, gain, draw, share in (
        np.array([-buy, -sell, gained, drawn, kept]).T[::-1].tolist()
    ):
        step -= 1
        if step < keep:
            curves.append(WorthCurve(costs[:], widths[:]))
        at = bisect_left(costs, sell_cost)
        costs.insert(at, sell_cost)
        widths.insert(at, draw)
        at = bisect_left(costs, buy_cost)
        costs.insert(at, buy_cost)
        widths.insert(at, gain)
        draw += room_mwh * (1 - share)
        while widths[0] <= gain + CRUMB and len(widths) > 1:
            gain -= widths[0]
            del widths[0], costs[0]
        widths[0] -= gain
        while widths[-1] <= draw + CRUMB and len(widths) > 1:
            draw -= widths.pop()
            costs.pop()
        widths[-1] -= draw
        if share < 1:
            costs, widths = [cost * share for cost in costs], [width / share for width in widths]
    return curves[::-1]
