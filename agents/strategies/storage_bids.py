"""Limit bids from a price forecast."""

from marketsim.agents.storage import StorageStrategy
from marketsim.agents.strategies._energy_value import bids_along_plan, store_fields
from marketsim.agents.strategy import GroupStrategy
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats
from marketsim.assets.storage.offers import StorageGroup, StorageOffer, StorageState
from marketsim.system.fields import Amount


class ForecastBids(StorageStrategy, GroupStrategy):
    """Plan on the forecast, and bid in each hour around what the stored energy is then worth."""

    firmness: Amount = 1.0
    """How far planned trades are eased, and others held back, in standard deviations of the forecast."""

    def offer(self, store: StorageState, view: MarketView) -> StorageOffer:
        bids = self._bids(StorageGroup.of(store), view)
        return StorageOffer.scheduled(0.0) if bids is None else _limit_bids(bids[:, 0])

    def offer_group(self, stores: StorageGroup, view: MarketView) -> StorageOffer | None:
        bids = self._bids(stores, view)
        return None if bids is None else _limit_bids(bids)

    def ignored_settings(self) -> tuple[str, ...]:
        return ("reserve_mw",)

    def _bids(self, stores: StorageGroup, view: MarketView) -> Floats | None:
        """The two limits and two powers, [4, stores, steps]. None without a forecast, or room in a store."""
        fields, per_hour = stores.assets.derived(store_fields), round(1 / view.step_hours)
        forecast = view.price_forecast[::per_hour]
        if not (forecast.any() and (fields[:, 0] > 0).all()):
            return None
        # A fee on charging is a higher price both ways, with the same fee as a cost of selling.
        fee = stores.charge_cost[:, ::per_hour]
        price = forecast + fee
        bids = bids_along_plan(
            fields,
            usable_mwh=stores.stored_mwh - stores.assets.column("min_mwh"),
            price=price,
            cost=stores.discharge_cost[:, ::per_hour] + fee,
            next_day=view.next_day_price + fee[:, -1:],
            ahead_hours=(view.steps - view.day_steps) // per_hour,
            end_value=stores.end_value,
            ease=self.firmness * price.std(axis=1),
        )
        bids[:2] -= fee
        return bids.repeat(per_hour, axis=2)[..., : view.steps]


def _limit_bids(bids: Floats) -> StorageOffer:
    return StorageOffer(buy_below=bids[0], sell_above=bids[1], buy_mw=bids[2], sell_mw=bids[3])
