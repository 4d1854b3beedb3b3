"""The market operator: clears each day, re-dispatches it, and settles energy."""

import time
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

import mesa
import numpy as np

from marketsim.errors import SolveError
from marketsim.market.clearing import Auction
from marketsim.market.conditions import Conditions
from marketsim.market.costs import Costs, scheduled_flows_mw
from marketsim.market.delivery import Delivery, as_scheduled
from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.methods import make_clearing
from marketsim.market.outcome import Outcome
from marketsim.market.state import MarketState
from marketsim.market.uplift import without_look_ahead
from marketsim.scenario.clearing_spec import COMMITMENT_METHODS, SEARCHING_METHODS
from marketsim.scenario.initial import InitialOutputs
from marketsim.system.accounts import MARKET, OUTSIDE, TSO

if TYPE_CHECKING:
    from marketsim.market.balancing.stage import Balancing


class MarketOperator(mesa.Agent):  # type: ignore[misc]
    def __init__(self, model: mesa.Model, fleet: Fleet) -> None:
        super().__init__(model)
        self.fleet = fleet
        self.clearing = make_clearing(fleet)
        self.balancing: Balancing | None = None
        if (settings := fleet.scenario.spec.balancing) and settings.enabled:
            from marketsim.market.balancing import stage  # it loads Pyomo

            self.balancing = stage.Balancing(fleet, settings)

    def initial_state(self) -> MarketState:
        state = MarketState.initial(self.fleet)
        return self.balancing.initial(state) if self.balancing else state

    def announce(self, conditions: Conditions) -> Conditions:
        """The conditions with the forced outages that are known at gate closure."""
        return self.balancing.announce(conditions) if self.balancing else conditions

    def better_start(self, auction: Auction, first_day: Outcome) -> InitialOutputs | None:
        """Another initial state, if the default one makes the first day lose load or dump energy."""
        if self.fleet.scenario.spec.clearing.method not in COMMITMENT_METHODS:
            return None
        from marketsim.market.commitment.opening import better_start  # it loads Pyomo

        out = compress(self.fleet.names, self.balancing.out_before(0) if self.balancing else ())
        return better_start(auction, first_day, set(out))

    def twin_state(self, auction: Auction, state: MarketState) -> MarketState | None:
        """The twin keeps its own state, but for units that are out and stores that their owners run."""
        if self.fleet.scenario.spec.clearing.method not in SEARCHING_METHODS:
            return None
        rows, book = self.fleet.rows, auction.book
        shared = np.zeros(self.fleet.size, dtype=bool)
        shared[rows["storage"]] = book.is_scheduled | book.has_limit_bids
        if self.balancing:
            shared[rows["thermal"]] = self.balancing.out_before(auction.conditions.window.first)
        return state.taking(auction.state, shared)

    def clear(self, auction: Auction) -> Outcome:
        """The day's outcome, without its look-ahead."""
        began = time.perf_counter()
        outcome = without_look_ahead(auction, self.clearing.clear(auction))
        for name, values in outcome.arrays().items():
            if not np.isfinite(values).all():
                raise SolveError(f"the clearing gave a {name} that is not a number")
        outcome.report = replace(outcome.report, seconds=time.perf_counter() - began)
        return outcome

    def balance(self, auction: Auction, schedule: Outcome) -> Delivery:
        return self.balancing.run(auction, schedule) if self.balancing else as_scheduled(auction, schedule)

    def settle(
        self, day: Conditions, outcome: Outcome, actual: Outcome, costs: Costs, ledger: Ledger
    ) -> None:
        """Book energy at the zone's price, and each unit's true costs. The market keeps nothing."""
        fleet, hours, spec = self.fleet, self.fleet.step_hours, self.fleet.scenario.spec
        price = outcome.price[fleet.zone]
        energy = price * outcome.mw * hours
        ledger.pay_owners(MARKET, "energy", energy)
        if spec.clearing.method == "price-series":
            ledger.transfer(OUTSIDE, MARKET, "energy", energy.sum(axis=0))
        ledger.transfer(MARKET, TSO, "surplus", -(outcome.price * outcome.surplus_mw).sum(axis=0) * hours)
        for link, flow_mw in zip(spec.links.values(), outcome.flow_mw, strict=True):
            spread = (
                outcome.price[spec.zones.index(link.to_zone)]
                - outcome.price[spec.zones.index(link.from_zone)]
            )
            ledger.transfer(MARKET, TSO, "congestion_rent", spread * flow_mw * hours)
        rows, (imports_mw, exports_mw) = fleet.rows["borders"], scheduled_flows_mw(day)
        traded_mw = imports_mw - exports_mw + actual.curtailed_mw[rows]
        ledger.charge_owners(OUTSIDE, "scheduled_trade", price[rows] * traded_mw * hours, rows)
        for kind, amounts in costs.by_kind.items():
            if kind != "co2":
                ledger.charge_owners(OUTSIDE, kind, amounts)
