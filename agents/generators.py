"""Generating companies, which own thermal and hydro plants."""

from marketsim.agents.owner import Owner
from marketsim.agents.strategy import EachAsset, GroupStrategy, worth_at_end
from marketsim.agents.view import MarketView
from marketsim.assets.hydro.kind import HydroOffer, HydroState
from marketsim.assets.thermal.offers import ThermalGroup, ThermalOffer, ThermalState


class GeneratorAgent(Owner):
    """It offers at cost, unless it has a strategy such as `mark-up` or `portfolio`.

    Example: `simulation.agents_by_type[GeneratorAgent].get(["name", "profit", "output_mwh"])`
    """

    owns = ("thermal", "hydro")


class GeneratorStrategy(EachAsset):
    """A strategy whose `offer` is called for each thermal unit, with its state and a MarketView.

    Example: `def offer(self, unit, view): return replace(unit.cost, no_load_cost=0)`
    """

    covers = ("thermal",)

    def offer(self, unit: ThermalState, view: MarketView, /) -> ThermalOffer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, unit, view)")


class HydroStrategy(EachAsset):
    """A strategy whose `offer` is called for each hydro plant, with its state and a MarketView.

    Example: `def offer(self, plant, view): return HydroOffer(water_prices=plant.water_prices + 5)`
    """

    covers = ("hydro",)

    def offer(self, plant: HydroState, view: MarketView, /) -> HydroOffer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, plant, view)")


class Cost(GeneratorStrategy, GroupStrategy):
    """Offer at true cost."""

    def offer(self, unit: ThermalState, view: MarketView) -> ThermalOffer:
        return unit.cost

    def offer_group(self, units: ThermalGroup, view: MarketView) -> ThermalOffer:
        return units.cost


class WaterValue(HydroStrategy):
    """Offer priced water at its value, and let the market run the pumps."""

    def offer(self, plant: HydroState, view: MarketView) -> HydroOffer:
        end_value = worth_at_end(plant.end_value, view) if plant.asset.pump else 0.0
        return HydroOffer(water_prices=plant.water_prices, end_value=end_value)
