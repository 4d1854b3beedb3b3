"""The market operator: clears each stage, and settles energy."""

from dataclasses import replace

import numpy as np

from marketsim.agents.agent import Agent
from marketsim.assets.auction import Auction
from marketsim.assets.state import MarketState
from marketsim.market.settlement.ledger import Ledger
from marketsim.market.stages.stage import Position
from marketsim.scenario.initial import InitialOutputs
from marketsim.system.accounts import MARKET, OUTSIDE, TSO


class MarketOperator(Agent):
    def with_twin(self, auction: Auction, state: MarketState) -> Auction:
        """The twin keeps its own state, but for units that are out and stores that their owners run."""
        if not auction.fleet.scenario.spec.method.is_integer:
            return auction
        shared, book = np.zeros(auction.fleet.size, dtype=bool), auction.book
        shared[book.storage.rows], shared[book.thermal.rows] = book.storage.run_by_owner, book.thermal.was_out
        return replace(auction, twin_state=state.taking(auction.state, shared))

    def better_start(self, first_day: Position) -> InitialOutputs | None:
        """Another initial state, if the default one makes the first day lose load or dump energy."""
        if not first_day.auction.fleet.scenario.spec.method.commits_units:
            return None
        from marketsim.market.clearing.commitment.opening import better_start  # it loads Pyomo

        return better_start(first_day.auction, first_day.outcome)

    def settle(self, last: Position, ledger: Ledger) -> None:
        """Book each stage's trades at its prices, and then the true costs. The market keeps nothing."""
        day = last.conditions
        for position in last.so_far:
            stage, labels = position.stage, position.stage.labels
            ledger.pay_owners(MARKET, labels.energy, energy := stage.energy_payments(position))
            if day.fleet.scenario.spec.method.takes_prices:
                ledger.transfer(OUTSIDE, MARKET, labels.energy, energy.sum(axis=0))
            ledger.transfer(TSO, MARKET, labels.surplus, stage.surplus_payments(position))
            for rent in stage.network.rents(position.outcome.price, position.change("flow_mw")):
                ledger.transfer(MARKET, TSO, labels.rent, rent * day.window.step_hours)
        for kind in day:
            for label, amounts in kind.outside_payments(last.metered).items():
                ledger.charge_owners(OUTSIDE, label, amounts, kind.rows)
        for label, amounts in last.costs.by_kind.items():
            if label != "co2":  # the government collects it
                ledger.charge_owners(OUTSIDE, label, amounts)
