"""An industrial site as its owner sees it at gate closure, and the offers that carry out a plan for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from marketsim.agents.strategies._schedule import NOISE_MW
from marketsim.agents.supplier import Terms
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats
from marketsim.assets.demand.kind import DemandOffer, DemandState
from marketsim.assets.demand.tariff import Tariff
from marketsim.assets.demand_response.kind import ResponseOffer, ResponseState
from marketsim.assets.offers import AssetState, Offer
from marketsim.assets.renewables.kind import ABOVE_FLOOR, RenewableOffer, RenewableState
from marketsim.assets.storage.offers import StorageOffer, StorageState
from marketsim.errors import UnsuitableStrategyError

NO_TARIFF = Tariff(plus_market_price=True)


@dataclass(frozen=True)
class SiteSchedule:
    """By asset name. Stores are positive when discharging."""

    store_mw: Mapping[str, Floats]
    load_mw: Mapping[str, Floats] = field(default_factory=dict)
    response_mw: Mapping[str, Floats] = field(default_factory=dict)
    """Load that must be given up to hold the peak."""
    limit_mw: float | Floats = np.inf
    """The import that the plan stays under."""


class Site:
    def __init__(self, assets: Mapping[str, AssetState], view: MarketView) -> None:
        self.view = view
        self.loads = [a for a in assets.values() if isinstance(a, DemandState)]
        self.stores = [a for a in assets.values() if isinstance(a, StorageState)]
        self.plants = [a for a in assets.values() if isinstance(a, RenewableState)]
        self.responses = [a for a in assets.values() if isinstance(a, ResponseState)]
        if not self.loads:
            raise UnsuitableStrategyError(
                f"it needs a load in {view.zone}: give an entry of `demand` the same owner"
            )
        self.tariff = next((load.asset.tariff for load in self.loads if load.asset.tariff), NO_TARIFF)
        self.terms = Terms.of(self.tariff, view.date, view.hour, view.series)
        self.output_mw = sum((plant.available_mw for plant in self.plants), np.zeros(view.steps))
        self.net_load_mw = np.sum([load.load_mw for load in self.loads], axis=0) - self.output_mw

    def offers(self, plan: SiteSchedule) -> dict[str, Offer]:
        terms, firm = self.terms, self.view.price_floor + ABOVE_FLOOR
        load_mw = {load.name: plan.load_mw.get(load.name, load.load_mw) for load in self.loads}
        offers: dict[str, Offer] = {name: DemandOffer(mw=mw) for name, mw in load_mw.items()}
        offers |= {name: StorageOffer.scheduled(mw) for name, mw in plan.store_mw.items()}
        left_mw = np.sum(list(load_mw.values()), axis=0)
        drawn_mw = left_mw - sum(plan.store_mw.values())
        rate = np.where(drawn_mw > self.output_mw, terms.import_rate, terms.export_rate)
        holds_peak = terms.counted & (drawn_mw > plan.limit_mw + NOISE_MW)
        for plant in self.plants:
            price = plant.cost - plant.support - rate
            if not self.tariff.plus_market_price:
                price = np.where(price <= 0, firm, self.view.price_cap)
            offers[plant.name] = RenewableOffer(price=np.where(holds_peak, firm, np.maximum(price, firm)))
        for response in self.responses:
            needed_mw = plan.response_mw.get(response.name, np.zeros(self.view.steps))
            needed = needed_mw > NOISE_MW
            mw = np.minimum(np.where(needed, needed_mw, response.available_mw), left_mw)
            price = np.where(needed, firm, np.maximum(response.cost - rate, firm))
            offers[response.name] = ResponseOffer(price=price, mw=mw)
            left_mw = left_mw - mw
        return offers


def plants_and_stores(
    assets: Mapping[str, AssetState], view: MarketView
) -> tuple[list[RenewableState], list[StorageState]]:
    """For a strategy that needs at least one of each."""
    plants = [state for state in assets.values() if isinstance(state, RenewableState)]
    stores = [state for state in assets.values() if isinstance(state, StorageState)]
    if not (plants and stores):
        raise UnsuitableStrategyError(
            f"it needs a renewable plant and a store of the same owner in {view.zone}"
        )
    return plants, stores
