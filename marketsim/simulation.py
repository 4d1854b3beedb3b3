"""The Mesa model: one step is one market day."""

from collections import defaultdict
from dataclasses import replace
from functools import partial, reduce

import mesa
import numpy as np
from mesa.agent import AgentSet
from threadpoolctl import threadpool_limits

from marketsim.agents.assignment import agent_setups, with_own_instruments
from marketsim.agents.consumers import Consumer, Trader
from marketsim.agents.generators import GeneratorAgent
from marketsim.agents.government import Government
from marketsim.agents.groups import offer_groups
from marketsim.agents.industry import IndustrialAgent
from marketsim.agents.operator import MarketOperator
from marketsim.agents.public_data import PublicData
from marketsim.agents.renewables import RenewableAgent
from marketsim.agents.storage import StorageAgent
from marketsim.agents.supplier import Supplier
from marketsim.agents.tso import Tso
from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.conditions import Conditions
from marketsim.assets.fields import Asset
from marketsim.assets.fleet import Fleet
from marketsim.assets.order_book import OrderBook
from marketsim.assets.state import MarketState
from marketsim.errors import SolveError
from marketsim.market.settlement.ledger import Ledger
from marketsim.market.shortage import shortage_warnings
from marketsim.market.stages import make_stages
from marketsim.market.stages.stage import Position
from marketsim.policy.history import History
from marketsim.results.day import DayRecord
from marketsim.results.folder import fingerprint
from marketsim.scenario.base_case import refuse_searched_price, with_response
from marketsim.scenario.initial import InitialOutputs, starting_from
from marketsim.scenario.scenario import Scenario
from marketsim.system.accounts import GOVERNMENT, MARKET, TSO
from marketsim.system.jit import compile_from_now_on

# An owner is of the first class that fits what it owns.
_OWNERS = (IndustrialAgent, GeneratorAgent, RenewableAgent, StorageAgent, Consumer, Trader)
_BASE_PRICES: dict[str, Floats] = {}
_LONG_RUN_UNIT_STEPS = 500_000
_BASE_CASES_KEPT = 64


class Market(mesa.Model):  # type: ignore[misc]
    """A checked scenario's days, in memory. `marketsim.Simulation` adds loading, saving and checking.

    Example: `Market(load_scenario("starter")).step()`
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(rng=scenario.spec.seed)
        self.record: DayRecord
        """Of the last day."""
        self.operator, self.government = MarketOperator(self, MARKET), Government(self, GOVERNMENT)
        self.owners = AgentSet([], random=self.random)
        self._begin(with_own_instruments(with_responsive_trade(scenario)))
        owned: dict[str, dict[str, list[Asset]]] = defaultdict(lambda: defaultdict(list))
        for kind, name, asset in scenario.spec.assets():
            owned[scenario.owners[name]][kind].append(asset)
        for name, setup in agent_setups(scenario).items():
            if name == TSO:
                self.owners.add(tso := Tso(self, name, setup))
            else:
                self.owners.add(next(cls for cls in _OWNERS if cls.fits(owned[name]))(self, name, setup))
        if self.fleet.size * scenario.calendar.steps >= _LONG_RUN_UNIT_STEPS:
            compile_from_now_on()
        self.tso, self._groups = tso, offer_groups(self.owners)
        # Up to Mesa 3.4.1 this registry keeps every model alive, which leaks in a sweep.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _begin(self, scenario: Scenario) -> None:
        """Set everything that the first day starts from."""
        self.scenario, self.fleet = scenario, Fleet(scenario)
        self.stages = make_stages(self.fleet)
        self.public_data, self.supplier = PublicData(self.fleet.scenario), Supplier(self.fleet)
        self.government.history = History(self.fleet)
        for owner in self.owners:
            owner.memory = {}
        self.day = 0
        self.state = reduce(
            lambda state, stage: stage.initial(state), self.stages, MarketState.initial(self.fleet)
        )
        self._twin_state = self.state
        self.warnings: dict[str, list[float]] = {}
        """What went amiss so far, with its MWh on each day that it did."""

    def step(self) -> None:
        """Simulate the next day. After the last, `running` is false and this does nothing."""
        if self.day < self.scenario.spec.days:
            self._simulate_day()

    def _simulate_day(self, initial_mw: InitialOutputs | None = None) -> None:
        conditions, position = self._open_day(), None
        for stage in self.stages:
            if stage.takes_offers or position is None:
                auction = self.operator.with_twin(self.gather_offers(conditions), self._twin_state)
                position = self.tso.regulate(
                    auction, partial(stage.clear, before=position), self.public_data.warnings
                )
            else:
                position = stage.clear(position.auction, position)
            if self.day == 0 and not position.before and (better := self.operator.better_start(position)):
                self._begin(starting_from(self.scenario, better))
                return self._simulate_day(better)
        assert position is not None
        return self.conclude(position, initial_mw)

    def gather_offers(self, conditions: Conditions | None = None) -> Auction:
        """Forecast and offer, by default for the next day."""
        conditions = conditions or self._open_day()
        book = OrderBook(conditions, self.state)
        entered = {own for group in self._groups if group.offer(book) for own in group.assignments}
        self.owners.do("offer", book, entered)
        for kind in book:
            kind.close(book)
        return Auction(conditions, book, self.state, self.tso.size_reserves(conditions))

    def conclude(self, last: Position, initial_mw: InitialOutputs | None = None) -> None:
        """Settle and observe."""
        first = last.so_far[0]
        twin = first.twin
        twin_record = DayRecord.of(twin, self._settle(twin, self.supplier.copy())) if twin else None
        record = DayRecord.of(last, ledger := self._settle(last, self.supplier))
        thermal_mw = self.fleet.thermal_by_fuel(last.outcome.mw)
        self.owners.do("observe", record, last.metered, ledger.unit_profit, thermal_mw)
        memories = {owner.name: owner.memory for owner in self.owners if owner.memory}
        warnings = self.public_data.warnings | shortage_warnings(first.auction, first.outcome, last.outcome)
        self._close_day(
            replace(record, memories=memories, warnings=warnings, initial_mw=initial_mw, twin=twin_record)
        )

    def _settle(self, last: Position, supplier: Supplier) -> Ledger:
        """Each stage is settled at its own prices. Costs, policy and tariffs follow the meters."""
        ledger = Ledger(self.fleet)
        for agent in (self.operator, self.tso, self.government):
            agent.settle(last, ledger)
        supplier.settle(last.conditions.window, last.metered, ledger)
        return ledger

    def replay(self, record: DayRecord) -> None:
        """Take a saved day as done."""
        if record.initial_mw:
            self._begin(starting_from(self.scenario, record.initial_mw))
        day = self._open_day().without_look_ahead()
        self.supplier.replay(record.day, record.metered)
        self.government.history.record(day, record.metered)
        for owner in self.owners:
            owner.memory = record.memories.get(owner.name, {})
        self._close_day(record)

    def _open_day(self) -> Conditions:
        window = self.scenario.calendar.window(self.day, self.scenario.spec.clearing.look_ahead)
        conditions = reduce(
            lambda known, stage: stage.announce(known), self.stages, Conditions(self.fleet, window)
        )
        self.public_data.open(conditions)
        return conditions

    def _close_day(self, record: DayRecord) -> None:
        reserves = dict(zip(self.fleet.products, record.outcome.reserve_price, strict=True))
        self.public_data.close(
            {stage: outcome.price for stage, outcome in record.outcomes.items()} | reserves
        )
        for text, mwh in record.warnings.items():
            self.warnings.setdefault(text, []).append(mwh)
        balances = record.balances
        for agent in self.agents:
            agent.profit += balances[agent.name]
        self.record, self.state, self.day = record, record.state, record.day + 1
        self._twin_state = (record.twin or record).state
        self.running = self.day < self.scenario.spec.days


def with_responsive_trade(scenario: Scenario) -> Scenario:
    """Where a border responds to a change from the base case, simulate that case for its prices."""
    if scenario.base_case is None:
        return scenario
    base = scenario.base_case()
    remedy = "Move it to the changed scenario, or state the price that it found, or set base_case: true."
    refuse_searched_price(base, "it cannot be in the base case to which trade responds", remedy)
    # A sweep's cases share their base case.
    if (key := fingerprint(base)) not in _BASE_PRICES:
        market, prices = Market(base), []
        try:
            with threadpool_limits(1):
                for _ in range(base.spec.days):
                    market.step()
                    prices.append(market.record.outcome.price)
        except SolveError as error:
            raise SolveError(f"the base case, {base.calendar.date_of(market.day)}: {error}") from error
        if len(_BASE_PRICES) >= _BASE_CASES_KEPT:
            del _BASE_PRICES[next(iter(_BASE_PRICES))]
        _BASE_PRICES[key] = np.concatenate(prices, axis=1)
    return with_response(scenario, base, _BASE_PRICES[key])
