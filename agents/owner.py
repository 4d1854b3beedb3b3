"""What all owners of assets share: they forecast, offer by their strategies, and observe."""

import json
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from marketsim.agents.agent import Agent
from marketsim.agents.strategy import DayResult, Strategy
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats
from marketsim.assets.fields import Asset
from marketsim.assets.offers import BadOfferError, OwnerKnowledge, plugin_fault
from marketsim.assets.order_book import OrderBook
from marketsim.assets.outcome import Outcome
from marketsim.errors import InputError, Problem, SolveError, UnsuitableStrategyError
from marketsim.forecast.base import Forecaster
from marketsim.policy.instrument import break_even
from marketsim.results.day import DayRecord
from marketsim.system.fields import scenario_name

if TYPE_CHECKING:
    from marketsim.simulation import Market


@dataclass(frozen=True, eq=False)
class Assignment:
    """The assets of one owner, in one zone, that one strategy offers."""

    strategy: Strategy
    zone: int
    assets: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class AgentSetup:
    forecaster: Forecaster
    assignments: list[Assignment]
    assets: list[str]


class Owner(Agent):
    """Any owner may hold any mix of assets. Its class says which it is mainly."""

    owns: ClassVar[tuple[str, ...]] = ()

    def __init__(self, model: "Market", name: str, setup: AgentSetup) -> None:
        super().__init__(model, name)
        self.setup, self.assets = setup, setup.assets
        self.rows = [model.fleet.row_of[asset] for asset in self.assets]
        self.memory: dict[str, Any] = {}
        self._views: dict[int, MarketView] = {}
        self._learns = any(type(own.strategy).observe is not Strategy.observe for own in setup.assignments)

    @classmethod
    def fits(cls, assets: Mapping[str, Sequence[Asset]]) -> bool:
        """Whether an owner of these assets, by kind, is of this class."""
        return any(kind in assets for kind in cls.owns)

    @property
    def output_mwh(self) -> float:
        """What its assets have generated, discharged or imported so far."""
        return float(self.model.government.history.output_mwh[self.rows].sum())

    @property
    def intake_mwh(self) -> float:
        """What they have consumed, charged or exported."""
        return float(self.model.government.history.intake_mwh[self.rows].sum())

    def view(self, zone: int) -> MarketView:
        """Of the open day. A forecast is made only if a strategy asks for it."""
        return MarketView(self.model.public_data, zone, self.setup.forecaster, self.name, self.memory)

    def _own_view(self, zone: int) -> MarketView:
        """The same one from the gate until the day's results."""
        if zone not in self._views:
            self._views[zone] = self.view(zone)
        return self._views[zone]

    def knowledge(self, book: OrderBook, view: MarketView) -> OwnerKnowledge:
        forecast = partial(getattr, view, "price_forecast")
        supported = break_even(book.conditions, self.model.government.history, forecast)
        return OwnerKnowledge(book.state, self.model.public_data.stacks.of, supported)

    def offer(self, book: OrderBook, entered: Container[Assignment] = ()) -> None:
        """For each of its assignments but those that a group has `entered`."""
        self._views = {}
        for assignment in self.setup.assignments:
            if assignment in entered:
                continue
            with self._answerable(assignment):
                view, now = self._own_view(assignment.zone), book.conditions
                known = self.knowledge(book, view)
                offers = assignment.strategy.offers(
                    {name: now.state_of(name, known) for name in assignment.assets}, view
                )
                if set(offers) != set(assignment.assets):
                    raise BadOfferError(
                        f"offers are due for {sorted(assignment.assets)}, and came for {sorted(offers)}"
                    )
                for name, offer in offers.items():
                    try:
                        book.enter(name, offer)
                    except BadOfferError as error:
                        raise BadOfferError(f"the offer for {name!r} is invalid: {error}") from None

    def observe(
        self, record: DayRecord, metered: Outcome, unit_profit: Floats, thermal_mw: Mapping[str, Floats]
    ) -> None:
        if not (self._learns or self.memory):
            return
        fleet = self.model.fleet
        for assignment in self.setup.assignments:
            if type(assignment.strategy).observe is Strategy.observe and not self.memory:
                continue
            rows = {name: fleet.row_of[name] for name in assignment.assets}
            reserve_price = dict(zip(fleet.products, metered.reserve_price.copy(), strict=True))
            result = DayResult(
                price=metered.price[assignment.zone].copy(),
                mw={name: metered.mw[row].copy() for name, row in rows.items()},
                profit={name: float(unit_profit[row]) for name, row in rows.items()},
                reserve_price=reserve_price,
                thermal_mw=thermal_mw,
                prices={s: own.price[assignment.zone].copy() for s, own in record.outcomes.items()}
                | reserve_price,
            )
            with self._answerable(assignment):
                assignment.strategy.observe(result, self._own_view(assignment.zone))
                if self.memory:
                    # Through JSON every day, so that an unbroken run sees just what a resumed one would.
                    self.memory.update(json.loads(json.dumps(self.memory, default=_plain)))

    def _title(self, assignment: Assignment) -> str:
        return f"agent {self.name!r}, strategy {scenario_name(type(assignment.strategy))}"

    @contextmanager
    def _answerable(self, assignment: Assignment) -> Iterator[None]:
        try:
            yield
        except UnsuitableStrategyError as error:
            scenario = self.model.fleet.scenario
            is_own = self.name in scenario.spec.agents and scenario.spec.agents[self.name].strategy
            place = scenario.locate(("agents", self.name, "strategy") if is_own else ("strategies",))
            raise InputError(Problem(f"{self._title(assignment)}: {error}", *place)) from None
        except Exception as error:
            raise SolveError(f"{self._title(assignment)}: {plugin_fault(error)}") from error


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(
        f"view.memory can hold numbers, text, lists, mappings and arrays, not {type(value).__name__}"
    )
