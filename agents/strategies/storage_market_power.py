"""Stores that reckon with their own effect on the price: alone, or in Cournot competition."""

from collections.abc import Mapping

import numpy as np

from marketsim.agents.strategies.storage_optimal import Optimal, Outlook
from marketsim.agents.view import MarketView
from marketsim.assets.offers import AssetState, Offer
from marketsim.assets.storage.offers import StorageOffer, StorageState
from marketsim.system.fields import Amount

REMEMBERED_DAYS = 70


class PriceMaker(Optimal):
    """Schedule all of the owner's stores for most profit, allowing for how their trades move the price."""

    price_slope: Amount | None = None
    """Rise of the price for each MW of added demand. Default: the slope of the merit order over the day."""

    def rival_power_mw(self, own_mw: float, view: MarketView) -> float:
        """Storage that is expected to trade as the owner's does."""
        return 0.0

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        stores = [state for state in assets.values() if isinstance(state, StorageState)]
        own_mw = sum(store.asset.power_mw for store in stores) or 1.0
        all_mw = own_mw + self.rival_power_mw(own_mw, view)
        slope = view.price_slope if self.price_slope is None else self.price_slope
        # Past prices carry the effect of past trades already, so it is taken out before forecasting.
        effects = view.memory.setdefault("price_effects", {}).setdefault(view.zone, [])
        price = view.forecast_with(np.reshape(effects, (-1, 24))) if effects else view.price_forecast
        plans = {}
        for store in stores:
            # With all stores moving in proportion, this is the Cournot condition for each one's share.
            impact = slope * (all_mw + own_mw) / (2 * (store.asset.power_mw or own_mw))
            plans[store.name] = self.plan(
                store, view, Outlook(price, price, view.by_clock_hour(price), price_impact=impact)
            )
        if not view.traits.takes_prices:
            sold_mw = view.by_clock_hour(np.sum(list(plans.values()), axis=0))
            effects[:] = [*effects, (slope * all_mw / own_mw * sold_mw).round(4)][-REMEMBERED_DAYS:]
        return {name: StorageOffer.scheduled(mw) for name, mw in plans.items()}


class Competing(PriceMaker):
    """A price maker that expects its rivals to trade as it does, and spreads its trades to suit."""

    rivals_mw: Amount | None = None
    """Power of the rival stores. Default: that of all other stores in the zone."""

    def rival_power_mw(self, own_mw: float, view: MarketView) -> float:
        return max(view.storage_mw - own_mw, 0.0) if self.rivals_mw is None else self.rivals_mw
