"""An owner of assets: a generator, renewable, storage or industrial agent, or consumers."""

import json
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import mesa
import numpy as np

from marketsim.agents.bulletin import Bulletin
from marketsim.agents.holdings import Holdings
from marketsim.agents.roster import Desk, Mandate
from marketsim.agents.strategy import DayResult, scenario_name
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, SolveError, UnsuitableStrategyError
from marketsim.market.book import BadOfferError, Book
from marketsim.market.fleet import Fleet
from marketsim.market.ledger import Ledger
from marketsim.market.outcome import Outcome


class Participant(mesa.Agent):  # type: ignore[misc]
    def __init__(self, model: mesa.Model, name: str, mandate: Mandate) -> None:
        super().__init__(model)
        self.name = name
        self.mandate = mandate
        self.memory: dict[str, Any] = {}
        self._views: dict[int, MarketView] = {}

    def forecast(self, bulletin: Bulletin) -> None:
        """Take a view of each zone. The forecast itself is made only if a strategy asks for it."""
        zones = {desk.zone for desk in self.mandate.desks}
        self._views = {
            z: MarketView(bulletin, z, self.mandate.forecaster, self.name, self.memory) for z in zones
        }

    def offer(self, holdings: Holdings, book: Book) -> None:
        for desk in self.mandate.desks:
            with self._answerable(desk):
                view = self._views[desk.zone]
                forecast = partial(getattr, view, "price_forecast")
                offers = desk.strategy.offers(
                    {name: holdings.of(name, forecast) for name in desk.assets}, view
                )
                if set(offers) != set(desk.assets):
                    raise BadOfferError(
                        f"offers are due for {sorted(desk.assets)}, and came for {sorted(offers)}"
                    )
                for name, offer in offers.items():
                    try:
                        book.enter(name, offer)
                    except BadOfferError as error:
                        raise BadOfferError(f"the offer for {name!r} is invalid: {error}") from None

    def observe(
        self, fleet: Fleet, outcome: Outcome, ledger: Ledger, thermal_mw: Mapping[str, Floats]
    ) -> None:
        for desk in self.mandate.desks:
            rows = {name: fleet.row_of[name] for name in desk.assets}
            result = DayResult(
                price=outcome.price[desk.zone].copy(),
                mw={name: outcome.mw[row].copy() for name, row in rows.items()},
                profit={name: float(ledger.unit_profit[row]) for name, row in rows.items()},
                reserve_price=dict(zip(fleet.products, outcome.reserve_price.copy(), strict=True)),
                thermal_mw=thermal_mw,
            )
            with self._answerable(desk):
                desk.strategy.observe(result, self._views[desk.zone])
                if self.memory:
                    # Through JSON every day, so that an unbroken run sees just what a resumed one would.
                    self.memory.update(json.loads(json.dumps(self.memory, default=_plain)))

    def _title(self, desk: Desk) -> str:
        return f"agent {self.name!r}, strategy {scenario_name(type(desk.strategy))}"

    @contextmanager
    def _answerable(self, desk: Desk) -> Iterator[None]:
        try:
            yield
        except UnsuitableStrategyError as error:
            scenario = self.model.fleet.scenario
            own = self.name in scenario.spec.agents and scenario.spec.agents[self.name].strategy
            place = scenario.locate(("agents", self.name, "strategy") if own else ("strategies",))
            raise InputError(Problem(f"{self._title(desk)}: {error}", *place)) from None
        except Exception as error:
            cause = str(error)
            if not isinstance(error, BadOfferError):
                frames = traceback.extract_tb(error.__traceback__)
                own = [
                    frame for frame in frames if frame.name in ("offer", "offers", "observe", "predict")
                ] or frames
                cause = f"{type(error).__name__}: {error} ({own[-1].filename}, line {own[-1].lineno})"
            raise SolveError(f"{self._title(desk)}: {cause}") from error


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(
        f"view.memory can hold numbers, text, lists, mappings and arrays, not {type(value).__name__}"
    )
