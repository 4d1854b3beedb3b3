"""The interface of a market stage. The day's loop iterates over stages, and names none."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.conditions import Conditions
from marketsim.assets.costs import Costs, true_costs
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.assets.state import MarketState
from marketsim.market.network import Network
from marketsim.market.settlement.uplift import asked

Notes = dict[str, Floats]
"""Further columns of the dispatch table, each [all units, steps]."""


@dataclass(frozen=True)
class Position:
    """Where every unit stands after a stage. All of it covers the day alone, apart from `auction`."""

    stage: "Stage"
    auction: Auction
    conditions: Conditions
    """As the stage knew them."""
    outcome: Outcome
    """With the stage's own prices."""
    state: MarketState
    """At the end of the day, if nothing changes."""
    before: "Position | None" = None

    @classmethod
    def scheduled(
        cls, stage: "Stage", auction: Auction, outcome: Outcome, before: "Position | None" = None
    ) -> "Position":
        """A schedule that is taken to happen as it was cleared."""
        day = auction.conditions.without_look_ahead()
        return cls(stage, auction, day, outcome, auction.state.after(day, outcome), before)

    @property
    def twin(self) -> "Position | None":
        """The same offers with fractional commitments, from the twin's own state."""
        if not (self.outcome.twin and self.auction.twin_state):
            return None
        return Position.scheduled(
            self.stage, replace(self.auction, state=self.auction.twin_state), self.outcome.twin
        )

    @property
    def so_far(self) -> "list[Position]":
        """From the first stage to this one."""
        return [*(self.before.so_far if self.before else ()), self]

    @cached_property
    def metered(self) -> Outcome:
        """The outcome at the first stage's prices, to which policy and tariffs refer."""
        return replace(self.outcome, price=self.so_far[0].outcome.price)

    @cached_property
    def costs(self) -> Costs:
        return self.outcome.costs or true_costs(self.conditions, self.outcome)

    @cached_property
    def notes(self) -> Notes:
        offer_price, plants = np.zeros_like(self.outcome.mw), self.auction.book.renewables
        offer_price[plants.rows] = plants.price[:, : self.conditions.window.steps]
        burnt = {"fuel_mwh": self.costs.fuel_mwh, "co2_t": self.costs.co2_t}
        return burnt | asked(self.conditions, self.auction, self.metered) | {"offer_price": offer_price}

    def change(self, array: str) -> Floats:
        """What the stage traded: an array of the outcome, less the same of the stage before."""
        values: Floats = getattr(self.outcome, array)
        return values - getattr(self.before.outcome, array) if self.before else values


class Labels(NamedTuple):
    """A stage's kinds of payment in the ledger."""

    energy: str
    surplus: str
    rent: str
    charge: str
    """For what the TSO recovers from consumers."""


class Stage:
    """A gate, a clearing, and the settlement of the change in position at the stage's own prices."""

    name: ClassVar[str]
    """Its module here, and its `market` in the tables."""
    labels: ClassVar[Labels]
    takes_offers: ClassVar[bool] = True
    """If not, the offers of the stage before still stand."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.network = fleet, Network(fleet.scenario)

    def initial(self, state: MarketState) -> MarketState:
        """What it changes of the state before the first day."""
        return state

    def announce(self, conditions: Conditions) -> Conditions:
        """What it makes known of a day before the first gate."""
        return conditions

    def clear(self, auction: Auction, before: Position | None) -> Position:
        raise NotImplementedError

    def services(self, position: Position) -> dict[str, Floats]:
        """What the TSO pays the owners, [all units, steps], by the ledger's kind."""
        return {}

    def energy_payments(self, position: Position) -> Floats:
        return position.outcome.price[self.fleet.zone] * position.change("mw") * self.fleet.step_hours

    def surplus_payments(self, position: Position) -> Floats:
        """[steps]: the TSO buys what is dumped."""
        paid: Floats = (position.outcome.price * position.change("surplus_mw")).sum(
            axis=0
        ) * self.fleet.step_hours
        return paid
