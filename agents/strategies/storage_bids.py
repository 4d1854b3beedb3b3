"""Limit bids from a price forecast."""

import numpy as np

from marketsim.agents.storage import StorageStrategy
from marketsim.agents.strategies._energy_value import WorthCurve, closing_curve, worth_curves
from marketsim.agents.view import MarketView
from marketsim.assets.storage.offers import StorageOffer, StorageState
from marketsim.system.fields import Amount


class ForecastBids(StorageStrategy):
    """Plan on the forecast, and bid in each hour around what the stored energy is then worth."""

    firmness: Amount = 1.0
    """How far planned trades are eased, and others held back, in standard deviations of the forecast."""

    def offer(self, store: StorageState, view: MarketView) -> StorageOffer:
        asset, per_hour = store.asset, round(1 / view.step_hours)
        price, cost = view.price_forecast[::per_hour].tolist(), store.discharge_cost[::per_hour].tolist()
        if asset.max_mwh <= asset.min_mwh or not any(price):
            return StorageOffer.scheduled(0.0)
        # A fee on charging is a higher price both ways, with the same fee as a cost of selling.
        fee = np.broadcast_to(store.charge_cost, view.steps)[::per_hour]
        price, cost = (price + fee).tolist(), (cost + fee).tolist()
        next_day = (view.next_day_price + fee[-1]).tolist()
        ahead_hours = (view.steps - view.day_steps) // per_hour
        beyond = [] if store.end_value is not None else next_day[ahead_hours:]
        closing = closing_curve(asset, next_day, cost[-1], store.end_value)
        curves = worth_curves(asset, price + beyond, cost + cost[-1:] * len(beyond), closing)
        mean = sum(price) / len(price)
        ease = self.firmness * (sum((p - mean) ** 2 for p in price) / len(price)) ** 0.5
        bids = np.array(_bids_along_plan(store, curves, price, cost, ease)).T
        bids[:2] -= fee
        buy_below, sell_above, buy_mw, sell_mw = bids.repeat(per_hour, axis=1)[:, : view.steps]
        return StorageOffer(buy_below=buy_below, sell_above=sell_above, buy_mw=buy_mw, sell_mw=sell_mw)

    def ignored_settings(self) -> tuple[str, ...]:
        return ("reserve_mw",)


def _bids_along_plan(
    store: StorageState, curves: list[WorthCurve], price: list[float], cost: list[float], ease: float
) -> list[tuple[float, float, float, float]]:
    """Each hour's two limits and two powers. `ease` allows for errors that shift the whole day's prices."""
    asset = store.asset
    room, efficiency, kept = asset.max_mwh - asset.min_mwh, asset.one_way_efficiency, asset.retention(1.0)
    charge_mw, power_mw = asset.max_charge_mw, asset.power_mw
    gain, draw, crumb = charge_mw * efficiency, power_mw / efficiency, 1e-6 * room
    usable, bids = store.stored_mwh - asset.min_mwh, []
    for curve, now, wear in zip(curves, price, cost, strict=False):
        usable *= kept
        top, bottom = min(usable + gain, room), max(usable - draw, 0.0)
        if (target := min(curve.level_worth(now / efficiency), top)) > usable + crumb:
            buy_below = curve.worth_at((usable + target) / 2) * efficiency + ease
            sell_above = curve.worth_at((usable + bottom) / 2) / efficiency + wear + ease
            bids.append((buy_below, max(sell_above, buy_below), (target - usable) / efficiency, power_mw))
        elif (target := max(curve.level_worth((now - wear) * efficiency), bottom)) < usable - crumb:
            buy_below = curve.worth_at((usable + top) / 2) * efficiency - ease
            sell_above = curve.worth_at((usable + target) / 2) / efficiency + wear - ease
            bids.append((min(buy_below, sell_above), sell_above, charge_mw, (usable - target) * efficiency))
        else:
            target = usable
            buy_below = curve.worth_at((usable + top) / 2) * efficiency - ease
            sell_above = curve.worth_at((usable + bottom) / 2) / efficiency + wear + ease
            bids.append((buy_below, max(sell_above, buy_below), charge_mw, power_mw))
        usable = target
    return bids
