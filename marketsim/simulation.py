"""The Mesa model: one step is one market day."""

import mesa
import numpy as np

from marketsim.agents.bulletin import Bulletin
from marketsim.agents.government import Government
from marketsim.agents.holdings import Holdings
from marketsim.agents.operator import MarketOperator
from marketsim.agents.participant import Participant
from marketsim.agents.roster import make_roster
from marketsim.agents.tariffs import Supplier
from marketsim.agents.tso import Tso
from marketsim.market.book import Book
from marketsim.market.clearing import Auction
from marketsim.market.conditions import Conditions
from marketsim.market.costs import true_costs
from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.offered_cost import offered_cost
from marketsim.market.outcome import Outcome
from marketsim.market.state import MarketState
from marketsim.results.day import DayRecord
from marketsim.scenario.scenario import Scenario


class Market(mesa.Model):  # type: ignore[misc]
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(rng=scenario.spec.seed)
        self.fleet = Fleet(scenario)
        self.bulletin = Bulletin(scenario)
        self.operator = MarketOperator(self, self.fleet)
        self.tso = Tso(self, self.fleet)
        self.government = Government(self)
        self.supplier = Supplier(self.fleet)
        self.participants = [
            Participant(self, name, mandate) for name, mandate in make_roster(scenario).items()
        ]
        # Up to Mesa 3.4.1 this registry keeps every model alive, which leaks in a sweep.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self.day = 0
        self.state = MarketState.initial(self.fleet)
        self.record: DayRecord

    def step(self) -> None:
        auction = self.gather_offers()
        self.conclude(auction, self.operator.clear(auction))

    def gather_offers(self) -> Auction:
        """Forecast, offer and regulate."""
        conditions = self._open_day()
        holdings, book = Holdings(conditions, self.state), Book(conditions, self.state)
        for agent in self.participants:
            agent.forecast(self.bulletin)
            agent.offer(holdings, book)
        return Auction(conditions, book, self.state, self.tso.size_reserves(conditions))

    def conclude(self, auction: Auction, outcome: Outcome) -> None:
        """Settle and observe."""
        fleet, day = self.fleet, auction.conditions.without_look_ahead()
        ledger, costs, asked = (
            Ledger(fleet),
            true_costs(day, outcome),
            offered_cost(fleet, auction.book, outcome),
        )
        self.operator.settle(day, outcome, costs, ledger)
        self.tso.settle(outcome, asked, ledger)
        self.government.settle(day, outcome, costs, ledger)
        self.supplier.settle(day.window, outcome, ledger)
        for agent in self.participants:
            agent.observe(fleet, outcome, ledger)

        notes = {"fuel_mwh": costs.fuel_mwh, "co2_t": costs.co2_t}
        notes["offered_cost"], notes["offer_price"] = np.zeros((2, *outcome.mw.shape))
        notes["offered_cost"][fleet.rows["thermal"]] = asked
        notes["offer_price"][fleet.rows["renewables"]] = auction.book.renewable_price[:, : day.window.steps]
        memories = {agent.name: agent.memory for agent in self.participants if agent.memory}
        self._close_day(
            DayRecord(self.day, outcome, notes, ledger.entries(), self.state.after(day, outcome), memories)
        )

    def replay(self, record: DayRecord) -> None:
        """Take a saved day as done."""
        self._open_day()
        self.supplier.replay(record.day, record.outcome)
        for agent in self.participants:
            agent.memory = record.memories.get(agent.name, {})
        self._close_day(record)

    def _open_day(self) -> Conditions:
        scenario = self.fleet.scenario
        conditions = Conditions(
            self.fleet, scenario.calendar.window(self.day, scenario.spec.clearing.look_ahead)
        )
        self.bulletin.open(conditions)
        return conditions

    def _close_day(self, record: DayRecord) -> None:
        self.bulletin.close(record.outcome.price)
        self.record, self.state, self.day = record, record.state, record.day + 1
