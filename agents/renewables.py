"""Renewable producers."""

from marketsim.agents.owner import Owner
from marketsim.agents.strategy import EachAsset
from marketsim.agents.view import MarketView
from marketsim.assets.renewables.kind import RenewableOffer, RenewableState


class RenewableAgent(Owner):
    """It bids its cost less its support, unless it has a strategy such as `merchant` or `firm-wind`."""

    owns = ("renewables",)


class RenewableStrategy(EachAsset):
    covers = ("renewables",)

    def offer(self, plant: RenewableState, view: MarketView, /) -> RenewableOffer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, plant, view)")


class SupportAware(RenewableStrategy):
    """Bid cost less the support that curtailment would lose. With no support, that is cost."""

    def offer(self, plant: RenewableState, view: MarketView) -> RenewableOffer:
        return RenewableOffer(price=plant.cost - plant.support)
