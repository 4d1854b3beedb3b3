"""The base classes of strategies. A strategy's fields are its parameters, validated like any other input."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from marketsim.agents.view import MarketView
from marketsim.arrays import Floats
from marketsim.assets.offers import AssetState, Offer
from marketsim.system.fields import Spec


@dataclass(frozen=True)
class DayResult:
    """What an agent learns after a day: the prices, and the results of its own assets by name.

    `price` is the day-ahead price per MWh and `mw` the metered net injection, by step. `profit` is the day's.

    Example: `result.prices["real_time"] - result.price`
    """

    price: Floats
    mw: Mapping[str, Floats]
    profit: Mapping[str, float]
    reserve_price: Mapping[str, Floats] = field(default_factory=dict)
    thermal_mw: Mapping[str, Floats] = field(default_factory=dict)
    """The system's thermal output by fuel, which is published."""
    prices: Mapping[str, Floats] = field(default_factory=dict)
    """Of every market: `day_ahead`, `real_time` if there is one, and each reserve product."""


BLIND_TO_MONEY = ("grid_fees", "support", "end_value_per_mwh", "reserve_mw", "shiftable_share")
"""What a strategy that follows a fixed rule takes no notice of."""


class Strategy(Spec):
    """Offers for all of an owner's assets of the kinds in `covers`, in one zone.

    Its fields are its parameters. It is frozen, so it keeps what it learns in `view.memory`.

    Example:
        class Steady(Strategy):
            covers = ("demand",)

            def offers(self, assets, view):
                return {name: DemandOffer(mw=load.load_mw) for name, load in assets.items()}
    """

    plugin_kind: ClassVar[str] = "strategy"
    covers: ClassVar[tuple[str, ...]] = ()

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        """An offer for each asset, by name."""
        raise NotImplementedError(f"{type(self).__name__} must define offers(self, assets, view)")

    def observe(self, result: DayResult, view: MarketView) -> None:
        """Called after each day, with that day's view. Keep what is learnt in `view.memory`."""

    def ignored_settings(self) -> tuple[str, ...]:
        """Those of BLIND_TO_MONEY that its offers do not respond to. A run warns of each that it has."""
        return ()


class EachAsset(Strategy):
    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        return {name: self.offer(state, view) for name, state in assets.items()}

    def offer(self, state: Any, view: MarketView, /) -> Offer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, asset, view)")


class GroupStrategy(Strategy):
    """A strategy that can also offer for the assets of many owners at once, which is much quicker."""

    def offer_group(self, group: Any, view: MarketView, /) -> Offer | None:
        """The offers that `offers` would make, as one whose arrays have the asset as their first axis.

        `group` is from `Kind.group`. The view is shared, so leave its memory and its random draws alone.
        With None, each owner is asked through `offers`.
        """
        raise NotImplementedError

    @classmethod
    def offers_in_groups(cls) -> bool:
        """Not in a subclass that changes the offers of single assets, and leaves `offer_group` as it was."""
        names = {"offer", "offers", "offer_group"}
        return "offer_group" in next(vars(base) for base in cls.__mro__ if names & vars(base).keys())


def worth_at_end(stated: float | None, view: MarketView) -> float:
    """The worth of a MWh left in store: as the scenario states it, or else the mean expected price."""
    return max(float(view.expected_price.mean()), 0.0) if stated is None else stated
