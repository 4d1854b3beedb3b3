"""What every clearing method is given."""

from dataclasses import dataclass

from marketsim.arrays import Floats
from marketsim.assets.conditions import Conditions
from marketsim.assets.fleet import Fleet
from marketsim.assets.order_book import OrderBook
from marketsim.assets.state import MarketState


@dataclass(frozen=True)
class Auction:
    """All that a method needs to clear one window."""

    conditions: Conditions
    book: OrderBook
    state: MarketState
    reserve_need_mw: Floats
    """[products, steps]"""
    twin_state: MarketState | None = None
    """Asks a method that commits units for a second answer, from this state: see `Outcome.twin`."""

    @property
    def fleet(self) -> Fleet:
        return self.conditions.fleet
