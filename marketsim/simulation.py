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
from marketsim.market.delivery import Delivery, as_scheduled
from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.outcome import Outcome
from marketsim.market.shortage import shortage_warnings
from marketsim.market.uplift import asked
from marketsim.results.day import DayRecord, Notes
from marketsim.scenario.initial import InitialOutputs, starting_from
from marketsim.scenario.scenario import Scenario


class Market(mesa.Model):  # type: ignore[misc]
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(rng=scenario.spec.seed)
        self.record: DayRecord
        self._set_up(scenario)

    def _set_up(self, scenario: Scenario) -> None:
        self.remove_all_agents()
        self.fleet = Fleet(scenario)
        self.bulletin = Bulletin(scenario)
        self.operator = MarketOperator(self, self.fleet)
        self.tso = Tso(self, self.fleet)
        self.government = Government(self, self.fleet)
        self.supplier = Supplier(self.fleet)
        self.participants = [
            Participant(self, name, mandate) for name, mandate in make_roster(scenario).items()
        ]
        # Up to Mesa 3.4.1 this registry keeps every model alive, which leaks in a sweep.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self.day = 0
        self.state = self._twin_state = self.operator.initial_state()
        self.warnings: dict[str, list[float]] = {}
        """What went amiss so far, with its MWh on each day that it did."""

    def step(self) -> None:
        auction, schedule = self._clear()
        initial_mw = self.operator.better_start(auction, schedule) if self.day == 0 else None
        if initial_mw:
            self._set_up(starting_from(self.fleet.scenario, initial_mw))
            auction, schedule = self._clear()
        self.conclude(auction, schedule, initial_mw)

    def gather_offers(self) -> Auction:
        """Forecast and offer."""
        conditions = self._open_day()
        holdings = Holdings(conditions, self.state, self.bulletin.stacks, self.government.history)
        book = Book(conditions, self.state)
        for agent in self.participants:
            agent.forecast(self.bulletin)
            agent.offer(holdings, book)
        return Auction(conditions, book, self.state, self.tso.size_reserves(conditions))

    def _clear(self) -> tuple[Auction, Outcome]:
        auction = self.gather_offers()
        auction = replace(auction, twin_state=self.operator.twin_state(auction, self._twin_state))
        return self.tso.regulate(auction, self.operator.clear, self.bulletin.warnings)

    def conclude(self, auction: Auction, schedule: Outcome, initial_mw: InitialOutputs | None = None) -> None:
        """Balance, settle and observe."""
        twin = None
        if schedule.twin and auction.twin_state:
            other = replace(auction, state=auction.twin_state)
            twin = self._settle(
                other, schedule.twin, as_scheduled(other, schedule.twin), self.supplier.copy()
            )[0]
        delivery = self.operator.balance(auction, schedule)
        record, ledger = self._settle(auction, schedule, delivery, self.supplier)
        metered = replace(delivery.outcome, price=schedule.price)
        thermal_mw = self.fleet.thermal_by_fuel(metered.mw)
        for agent in self.participants:
            agent.observe(self.fleet, metered, ledger, thermal_mw)
        self._close_day(
            replace(
                record,
                memories={agent.name: agent.memory for agent in self.participants if agent.memory},
                warnings=self.bulletin.warnings | shortage_warnings(auction, schedule, delivery.outcome),
                initial_mw=initial_mw,
                twin=twin,
            )
        )

    def _settle(
        self, auction: Auction, schedule: Outcome, delivery: Delivery, supplier: Supplier
    ) -> tuple[DayRecord, Ledger]:
        """The schedule is settled at the day-ahead prices. Costs, policy and tariffs follow the meters."""
        ledger, day, actual = Ledger(self.fleet), delivery.conditions, delivery.outcome
        costs, metered = true_costs(day, actual), replace(actual, price=schedule.price)
        if actual is schedule:
            notes, actual_notes = _notes(day, auction, schedule, costs), {}
        else:
            forecast = auction.conditions.without_look_ahead()
            notes = _notes(forecast, auction, schedule, true_costs(day, schedule))
            actual_notes = _notes(day, auction, metered, costs)
        self.operator.settle(day, schedule, actual, costs, ledger)
        self.tso.settle(schedule, notes, ledger)
        if actual is not schedule:
            asked_more = actual_notes["offered_cost"] - notes["offered_cost"]
            self.tso.settle_imbalances(schedule, actual, asked_more, ledger)
        self.government.settle(day, metered, costs, ledger)
        supplier.settle(day.window, metered, ledger)
        record = DayRecord(self.day, schedule, notes, ledger.entries(), delivery.state)
        return replace(
            record, actual=None if actual is schedule else actual, actual_notes=actual_notes
        ), ledger

    def replay(self, record: DayRecord) -> None:
        """Take a saved day as done."""
        if record.initial_mw:
            self._set_up(starting_from(self.fleet.scenario, record.initial_mw))
        day = self._open_day().without_look_ahead()
        self.supplier.replay(record.day, record.metered)
        self.government.history.record(day, replace(record.metered, price=record.outcome.price))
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
        for text, mwh in record.warnings.items():
            self.warnings.setdefault(text, []).append(mwh)
        self.record, self.state, self.day = record, record.state, record.day + 1
        self._twin_state = (record.twin or record).state


def _notes(day: Conditions, auction: Auction, outcome: Outcome, costs: Costs) -> Notes:
    offer_price = np.zeros_like(outcome.mw)
    offer_price[day.fleet.rows["renewables"]] = auction.book.renewable_price[:, : day.window.steps]
    burnt = {"fuel_mwh": costs.fuel_mwh, "co2_t": costs.co2_t}
    return burnt | asked(day, auction, outcome) | {"offer_price": offer_price}
