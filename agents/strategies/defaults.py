"""The strategies of assets for which the scenario names none."""

from marketsim.agents.holdings import HydroState, RenewableState, StorageState, ThermalState
from marketsim.agents.strategy import GeneratorStrategy, HydroStrategy, RenewableStrategy, StorageStrategy
from marketsim.agents.view import MarketView
from marketsim.market.offers import HydroOffer, RenewableOffer, StorageOffer, ThermalOffer


def worth_at_end(stated: float | None, view: MarketView) -> float:
    """The worth of a MWh left in store: as the scenario states it, or else the mean expected price."""
    return max(float(view.expected_price.mean()), 0.0) if stated is None else stated


class Cost(GeneratorStrategy):
    """Offer at true cost."""

    def offer(self, unit: ThermalState, view: MarketView) -> ThermalOffer:
        return unit.cost


class WaterValue(HydroStrategy):
    """Offer priced water at its value, and let the market run the pumps."""

    def offer(self, plant: HydroState, view: MarketView) -> HydroOffer:
        end_value = worth_at_end(plant.end_value, view) if plant.asset.pump else 0.0
        return HydroOffer(water_prices=plant.water_prices, end_value=end_value)


class MarketDispatch(StorageStrategy):
    """Let the market run the store, for energy and reserves, at its true cost."""

    def offer(self, store: StorageState, view: MarketView) -> StorageOffer:
        end_value = worth_at_end(store.end_value, view)
        # Energy in a store is worth what it sells for, less the cost of getting it out.
        if store.end_value is None:
            end_value = max(end_value - float(store.discharge_cost.mean()), 0.0)
        return StorageOffer.dispatched(
            discharge_cost=store.discharge_cost, end_value=end_value, charge_cost=store.charge_cost
        )


class SupportAware(RenewableStrategy):
    """Bid cost less the support that curtailment would lose. With no support, that is cost."""

    def offer(self, plant: RenewableState, view: MarketView) -> RenewableOffer:
        return RenewableOffer(price=plant.cost - plant.support)


DEFAULTS = (Cost(), WaterValue(), MarketDispatch(), SupportAware())
