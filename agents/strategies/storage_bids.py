"""Limit bids from a price forecast."""

import numpy as np

from marketsim.agents.holdings import StorageState
from marketsim.agents.strategies._energy_value import closing_curve, worth_curves
from marketsim.agents.strategy import StorageStrategy
from marketsim.agents.view import MarketView
from marketsim.market.offers import StorageOffer
from marketsim.system.fields import Share


class ForecastBids(StorageStrategy):
    """Bid in each hour what the stored energy is worth over the rest of the forecast."""

    firmness: Share = 0.5
    """How far the limit of a planned trade moves from that worth toward the price at which the cycle breaks even."""

    def offer(self, store: StorageState, view: MarketView) -> StorageOffer:
        asset, per_hour = store.asset, round(1 / view.step_hours)
        room_mwh, efficiency = asset.max_mwh - asset.min_mwh, asset.one_way_efficiency
        price, cost = view.price_forecast[::per_hour], store.discharge_cost[::per_hour]
        if not (room_mwh > 0 and price.any()):
            return StorageOffer.scheduled(0.0)
        count = len(price)
        closing = closing_curve(asset, price, float(cost[-1]), store.end_value)
        # Unless the worth at the end is stated, tomorrow is taken to begin like today.
        hours = np.arange(count + (0 if store.end_value is not None else 12)) % count
        curves = worth_curves(asset, price[hours], cost[hours], np.ones(len(hours)), closing, count)

        usable, kept = store.stored_mwh - asset.min_mwh, asset.retention(1.0)
        gain, draw = asset.max_charge_mw * efficiency, asset.power_mw / efficiency
        rows = []
        for curve, now, wear in zip(curves, price.tolist(), cost.tolist(), strict=True):
            usable *= kept
            top, bottom = min(usable + gain, room_mwh), max(usable - draw, 0.0)
            target = min(curve.level_worth(now / efficiency), top)
            if target <= usable:
                target = max(min(curve.level_worth((now - wear) * efficiency), usable), bottom)
            up = target if target > usable else top
            down = target if target < usable else bottom
            rows.append(
                (curve.worth_at((usable + up) / 2), curve.worth_at((usable + down) / 2), target - usable)
            )
            usable = target
        buy_worth, sell_worth, change = np.array(rows).T
        buy_below, sell_above = buy_worth * efficiency, sell_worth / efficiency + cost
        buys, sells = change > 1e-6 * room_mwh, change < -1e-6 * room_mwh
        if buys.any() and sells.any():
            paid = price[buys] @ change[buys] / change[buys].sum()
            earned = (price - cost)[sells] @ change[sells] / change[sells].sum()
            round_trip = asset.round_trip_efficiency
            buy_below += self.firmness * buys * np.maximum(earned * round_trip - buy_below, 0)
            sell_above -= self.firmness * sells * np.maximum(sell_above - cost - paid / round_trip, 0)
        sell_above = np.where(sells, sell_above, np.maximum(sell_above, buy_below))
        buy_below = np.minimum(buy_below, sell_above)
        steps = np.arange(view.steps) // per_hour
        return StorageOffer(buy_below=buy_below[steps], sell_above=sell_above[steps])
