"""What one more MWh in a store is worth, by dynamic programming over a price forecast.

The worth of the stored energy is concave and piecewise linear, so it is kept as its slopes in falling order.
Going back one step inserts two pieces, one for buying and one for selling, and trims the ends. That is exact
for a store without least loads wherever charging and discharging at once would not pay.
"""

from bisect import bisect_left
from dataclasses import dataclass

from marketsim.assets.storage.fields import Storage

CRUMB = 1e-9


@dataclass(slots=True)
class WorthCurve:
    """Pieces of the usable capacity from empty to full. `costs` are the slopes negated, so they rise."""

    costs: list[float]
    widths_mwh: list[float]

    def worth_at(self, usable_mwh: float) -> float:
        for piece, width in enumerate(self.widths_mwh):
            usable_mwh -= width
            if usable_mwh < 0:
                return -self.costs[piece]
        return -self.costs[-1]

    def level_worth(self, worth: float) -> float:
        """The usable energy up to which each MWh is worth more than this."""
        return sum(self.widths_mwh[: bisect_left(self.costs, -worth)])


def closing_worth(store: Storage, price: list[float], discharge_cost: float) -> tuple[float, float]:
    """Of the first MWh left over, which can wait for a dear hour, and of the last, which is soon replaced."""
    ranked, efficiency = sorted(price), store.one_way_efficiency
    first = max((ranked[-1 - len(ranked) // 4] - discharge_cost) * efficiency, 0.0)
    return first, min(max(ranked[len(ranked) // 4] / efficiency, 0.0), first)


def closing_curve(
    store: Storage, price: list[float], discharge_cost: float, stated: float | None
) -> WorthCurve:
    room_mwh = store.max_mwh - store.min_mwh
    if stated is not None:
        return WorthCurve([-stated], [room_mwh])
    first, last = closing_worth(store, price, discharge_cost)
    return WorthCurve([(first - last) * k / 3 - first for k in range(4)], [room_mwh / 4] * 4)


def worth_curves(
    store: Storage, price: list[float], discharge_cost: list[float], closing: WorthCurve
) -> list[WorthCurve]:
    """The curve at the end of each hour."""
    efficiency, kept = store.one_way_efficiency, store.retention(1.0)
    gained, drawn = store.max_charge_mw * efficiency, store.power_mw / efficiency
    leaked = (store.max_mwh - store.min_mwh) * (1 - kept)
    costs, widths = closing.costs[:], closing.widths_mwh[:]
    curves = []
    for now, wear in zip(reversed(price), reversed(discharge_cost), strict=True):
        curves.append(WorthCurve(costs[:], widths[:]))
        buy, sell = now / efficiency, (now - wear) * efficiency
        if sell > buy:
            # Both directions at once would pay. Keep the true price of the one that the store will take.
            buy = sell = sell if now > 0 else buy
        costs.insert(at := bisect_left(costs, -sell), -sell)
        widths.insert(at, drawn)
        costs.insert(at := bisect_left(costs, -buy), -buy)
        widths.insert(at, gained)
        below, above = gained, drawn + leaked
        while widths[0] <= below + CRUMB and len(widths) > 1:
            below -= widths[0]
            del widths[0], costs[0]
        widths[0] -= below
        while widths[-1] <= above + CRUMB and len(widths) > 1:
            above -= widths.pop()
            costs.pop()
        widths[-1] -= above
        if leaked:
            costs, widths = [cost * kept for cost in costs], [width / kept for width in widths]
    return curves[::-1]
