"""Storage operators."""

from marketsim.agents.owner import Owner
from marketsim.agents.strategy import EachAsset, worth_at_end
from marketsim.agents.view import MarketView
from marketsim.assets.storage.offers import StorageOffer, StorageState


class StorageAgent(Owner):
    """It lets the market run its stores, unless it has a strategy such as `forecast-bids` or `optimal`.

    Example: `simulation.agents_by_type[StorageAgent].get(["name", "profit", "stored_mwh"])`
    """

    owns = ("storage",)

    @property
    def stored_mwh(self) -> float:
        """In all its stores, at the end of the last day."""
        return float(self.model.state.stored_mwh[self.rows].sum())


class StorageStrategy(EachAsset):
    """A strategy whose `offer` is called for each store, with its state and a MarketView.

    Example: `def offer(self, store, view): return StorageOffer(buy_below=30, sell_above=90)`
    """

    covers = ("storage",)

    def offer(self, store: StorageState, view: MarketView, /) -> StorageOffer:
        raise NotImplementedError(f"{type(self).__name__} must define offer(self, store, view)")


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
