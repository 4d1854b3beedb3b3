"""Wind and storage that deliver constant power."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from marketsim.agents.strategies._schedule import follow
from marketsim.agents.strategies._site import plants_and_stores
from marketsim.agents.strategy import BLIND_TO_MONEY, DayResult, Strategy
from marketsim.agents.view import MarketView
from marketsim.assets.offers import AssetState, Offer
from marketsim.assets.renewables.kind import ABOVE_FLOOR, RenewableOffer
from marketsim.assets.storage.offers import StorageOffer
from marketsim.system.fields import Amount


class BaseLoad(Strategy):
    """Hold a constant output: store own wind above it, and release the store into every lull.

    After section 5.1 of Zafeirakis's thesis on storage dispatch strategies. Nothing is bought from the grid.
    """

    covers: ClassVar[tuple[str, ...]] = ("renewables", "storage")

    base_load_mw: Amount
    """Net output in every step. Wind that the stores cannot take is sold on top of it."""

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        plants, stores = plants_and_stores(assets, view)
        firm = RenewableOffer(price=view.price_floor + ABOVE_FLOOR)
        offers: dict[str, Offer] = {plant.name: firm for plant in plants}
        wanted_mw = self.base_load_mw - np.sum([plant.available_mw for plant in plants], axis=0)
        for store in stores:
            schedule_mw = follow(store, wanted_mw, view.step_hours)
            offers[store.name] = StorageOffer.scheduled(schedule_mw)
            wanted_mw = wanted_mw - schedule_mw
        return offers

    def observe(self, result: DayResult, view: MarketView) -> None:
        short_mw = self.base_load_mw - np.sum(list(result.mw.values()), axis=0)
        view.missed(f"delivered less than its base_load_mw of {self.base_load_mw:g}", short_mw)

    def ignored_settings(self) -> tuple[str, ...]:
        return BLIND_TO_MONEY
