"""Renewable producers."""

from marketsim.agents.owner import Owner
from marketsim.agents.strategy import EachAsset
from marketsim.agents.view import MarketView
from marketsim.assets.renewables.kind import RenewableOffer, RenewableState


class RenewableAgent(Owner):
    """It bids its cost less its support, unless it has a strategy such as `merchant` or `firm-wind`.

    Example: `simulation.agents_by_type[RenewableAgent].get(["name", "profit", "output_mwh"])`
    """

    owns = ("renewables",)


class RenewableStrategy(EachAsset):
    """A strategy whose `offer` is called for each renewable plant, with its state and a MarketView.

    Example: `def offer(self, plant, view): return RenewableOffer(price=plant.cost)`
    """

    covers = ("renewables",)

    def offer(self, plant: RenewableState, view: MarketView, /) -> RenewableOffer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, plant, view)")


class SupportAware(RenewableStrategy):
    """Bid cost less the support that curtailment would lose. With no support, that is cost."""

    def offer(self, plant: RenewableState, view: MarketView) -> RenewableOffer:
        return RenewableOffer(price=plant.cost - plant.support)
