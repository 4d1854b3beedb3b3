"""The base classes of strategies. A strategy's fields are its parameters, validated like any other input."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from marketsim.agents.holdings import AssetState, HydroState, RenewableState, StorageState, ThermalState
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats
from marketsim.market.offers import HydroOffer, Offer, RenewableOffer, StorageOffer, ThermalOffer
from marketsim.system.fields import Spec


@dataclass(frozen=True)
class DayResult:
    """What an agent learns after a day: the prices, and the results of its own assets by name."""

    price: Floats
    mw: Mapping[str, Floats]
    profit: Mapping[str, float]
    reserve_price: Mapping[str, Floats] = field(default_factory=dict)
    thermal_mw: Mapping[str, Floats] = field(default_factory=dict)
    """The system's thermal output by fuel, which is published."""


BLIND_TO_MONEY = ("grid_fees", "support", "end_value_per_mwh", "reserve_mw", "shiftable_share")
"""What a strategy that follows a fixed rule takes no notice of."""


def scenario_name(cls: type) -> str:
    """What a scenario calls a class: BuyTheDip is `buy-the-dip`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "-", cls.__name__).lower()


class Strategy(Spec):
    """Offers for all of an owner's assets of the kinds in `covers`, in one zone."""

    covers: ClassVar[tuple[str, ...]] = ()

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        """An offer for each asset, by name."""
        raise NotImplementedError(f"{type(self).__name__} must define offers(self, assets, view)")

    def observe(self, result: DayResult, view: MarketView) -> None:
        """Called after each day, with that day's view. Keep what is learnt in `view.memory`."""

    def ignored_settings(self) -> tuple[str, ...]:
        """Those of BLIND_TO_MONEY that its offers do not respond to. A run warns of each that it has."""
        return ()


class _EachAsset(Strategy):
    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        return {name: self.offer(state, view) for name, state in assets.items()}

    def offer(self, state: Any, view: MarketView, /) -> Offer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, asset, view)")


class GeneratorStrategy(_EachAsset):
    covers = ("thermal",)

    def offer(self, unit: ThermalState, view: MarketView, /) -> ThermalOffer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, unit, view)")


class HydroStrategy(_EachAsset):
    covers = ("hydro",)

    def offer(self, plant: HydroState, view: MarketView, /) -> HydroOffer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, plant, view)")


class StorageStrategy(_EachAsset):
    covers = ("storage",)

    def offer(self, store: StorageState, view: MarketView, /) -> StorageOffer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, store, view)")


class RenewableStrategy(_EachAsset):
    covers = ("renewables",)

    def offer(self, plant: RenewableState, view: MarketView, /) -> RenewableOffer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, plant, view)")
