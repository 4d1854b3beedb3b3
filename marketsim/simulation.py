"""The Mesa model: one step is one market day."""

from dataclasses import replace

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
from marketsim.market.costs import Costs, true_costs
from marketsim.market.delivery import Delivery
from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.outcome import Outcome
from marketsim.market.uplift import as_offered
from marketsim.results.day import DayRecord, Notes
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
        self.state = self.operator.initial_state()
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

    def conclude(self, auction: Auction, schedule: Outcome) -> None:
        """Balance, settle and observe."""
        delivery = self.operator.balance(auction, schedule)
        ledger, notes, actual_notes = self._settle(auction, schedule, delivery)
        for agent in self.participants:
            agent.observe(self.fleet, replace(delivery.outcome, price=schedule.price), ledger)
        memories = {agent.name: agent.memory for agent in self.participants if agent.memory}
        actual = delivery.outcome if self.operator.balancing else None
        self._close_day(
            DayRecord(
                self.day, schedule, notes, ledger.entries(), delivery.state, memories, actual, actual_notes
            )
        )

    def _settle(self, auction: Auction, schedule: Outcome, delivery: Delivery) -> tuple[Ledger, Notes, Notes]:
        """The schedule is settled at the day-ahead prices. Costs, policy and tariffs follow the meters."""
        ledger, day, actual = Ledger(self.fleet), delivery.conditions, delivery.outcome
        costs, metered = true_costs(day, actual), replace(actual, price=schedule.price)
        notes = _notes(
            day, auction.book, schedule, costs if actual is schedule else true_costs(day, schedule)
        )
        actual_notes = {} if actual is schedule else _notes(day, auction.book, actual, costs)
        self.operator.settle(day, schedule, costs, ledger)
        self.tso.settle(schedule, notes["offered_cost"], ledger)
        if actual is not schedule:
            asked_more = actual_notes["offered_cost"] - notes["offered_cost"]
            self.tso.settle_imbalances(schedule, actual, asked_more, ledger)
        self.government.settle(day, metered, costs, ledger)
        self.supplier.settle(day.window, metered, ledger)
        return ledger, notes, actual_notes

    def replay(self, record: DayRecord) -> None:
        """Take a saved day as done."""
        self._open_day()
        self.supplier.replay(record.day, record.metered)
        for agent in self.participants:
            agent.memory = record.memories.get(agent.name, {})
        self._close_day(record)

    def _open_day(self) -> Conditions:
        scenario = self.fleet.scenario
        window = scenario.calendar.window(self.day, scenario.spec.clearing.look_ahead)
        conditions = self.operator.announce(Conditions(self.fleet, window))
        self.bulletin.open(conditions)
        return conditions

    def _close_day(self, record: DayRecord) -> None:
        self.bulletin.close(record.outcome.price)
        self.record, self.state, self.day = record, record.state, record.day + 1


def _notes(day: Conditions, book: Book, outcome: Outcome, costs: Costs) -> Notes:
    offer_price = np.zeros_like(outcome.mw)
    offer_price[day.fleet.rows["renewables"]] = book.renewable_price[:, : day.window.steps]
    asked = as_offered(day, book, outcome)
    return {
        "fuel_mwh": costs.fuel_mwh,
        "co2_t": costs.co2_t,
        "offered_cost": asked,
        "offer_price": offer_price,
    }
