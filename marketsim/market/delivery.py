"""What really happened on one day."""

from dataclasses import dataclass

from marketsim.market.clearing import Auction
from marketsim.market.conditions import Conditions
from marketsim.market.outcome import Outcome
from marketsim.market.state import MarketState


@dataclass(frozen=True)
class Delivery:
    conditions: Conditions
    """Of that day alone, with the actual loads and renewables."""
    outcome: Outcome
    """As metered. After a re-dispatch, its energy prices are the real-time ones."""
    state: MarketState
    """At the end of the day."""


def as_scheduled(auction: Auction, schedule: Outcome) -> Delivery:
    """Without a real-time market, the schedule is what happens."""
    day = auction.conditions.without_look_ahead()
    return Delivery(day, schedule, auction.state.after(day, schedule))
