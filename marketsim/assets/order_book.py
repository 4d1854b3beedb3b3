"""All offers for one window, checked and stacked into arrays."""

import numpy as np

from marketsim.assets.conditions import ByKind, Conditions
from marketsim.assets.offers import BadOfferError, Offer, put
from marketsim.assets.state import MarketState
from marketsim.assets.system import ASSET_KINDS


class OrderBook(ByKind):
    """Starts with every asset at cost, and stores run by the market."""

    def __init__(self, conditions: Conditions, state: MarketState) -> None:
        self.fleet, self.conditions, self.state = conditions.fleet, conditions, state
        for name in ASSET_KINDS:
            setattr(self, name, getattr(conditions, name).for_offers())
        self.reserve_price, self.reserve_mw = (
            np.repeat(values[..., None], conditions.window.steps, axis=-1)
            for values in (self.fleet.reserve_cost, self.fleet.reserve_mw)
        )
        """[all units, products, steps]"""

    def enter(self, name: str, offer: Offer) -> None:
        kind, index = self.of(name)
        if not (kind.offer_type and isinstance(offer, kind.offer_type)):
            raise BadOfferError(f"{type(offer).__name__} is no offer for an asset in {kind.name}")
        kind.enter(index, offer, self)
        for product, price in getattr(offer, "reserve_prices", {}).items():
            put(
                self.reserve_price[self.fleet.row_of[name], self.product(product)],
                price,
                f"the price of {product}",
            )

    def product(self, name: str) -> int:
        if name not in self.fleet.products:
            raise BadOfferError(f"{name!r} is not a reserve product")
        return self.fleet.products.index(name)
