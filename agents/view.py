"""What a strategy may know at gate closure."""

import zlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from marketsim.agents.bulletin import Bulletin
from marketsim.arrays import Floats
from marketsim.errors import suggest
from marketsim.forecast.base import HOURS, Evidence, Forecaster


class MarketView:
    """Arrays have a value for each of the `steps` steps: the day's `day_steps`, then any look-ahead."""

    def __init__(
        self, bulletin: Bulletin, zone: int, forecaster: Forecaster, agent: str, memory: dict[str, Any]
    ) -> None:
        window, clearing = bulletin.conditions.window, bulletin.scenario.spec.clearing
        self._bulletin, self._zone, self._forecaster, self._agent = bulletin, zone, forecaster, agent
        self.date = window.date
        self.steps = window.steps
        self.day_steps = window.day_steps
        self.step_hours = window.step_hours
        self.method = clearing.method
        self.price_cap = clearing.price_cap
        self.price_floor = clearing.price_floor
        self.memory = memory
        """The agent's own notes, kept from day to day and through `--resume` as JSON: arrays return as lists."""

    @property
    def hour(self) -> Floats:
        """Local time of day at the start of each step."""
        return self._bulletin.scenario.calendar.clock_hours[self._bulletin.conditions.window.span].copy()

    @property
    def demand_mw(self) -> Floats:
        return self._published("demand_mw")

    @property
    def renewables_mw(self) -> Floats:
        return self._published("renewables_mw")

    @cached_property
    def past_prices(self) -> Floats:
        """[past days, 24 clock hours], oldest first."""
        return self._bulletin.past_prices(self._zone)

    @cached_property
    def price_forecast(self) -> Floats:
        """By the agent's own forecaster. A look-ahead repeats the day's forecast."""
        return self._on_steps(self._forecaster.predict(self._evidence), (HOURS,))

    def price_quantiles(self, levels: Sequence[float]) -> Floats:
        """[levels, steps]"""
        return self._on_steps(self._forecaster.quantiles(self._evidence, levels), (len(levels), HOURS))

    @property
    def expected_price(self) -> Floats:
        """A price that needs no history: the merit-order estimate where there is one, else the forecast."""
        has_stack = "stack_price" in self._bulletin.fundamentals
        return self._published("stack_price") if has_stack else self.price_forecast

    @cached_property
    def rng(self) -> np.random.Generator:
        """Random draws that depend only on the seed, the agent and the date."""
        name = zlib.crc32(self._agent.encode())
        return np.random.default_rng(
            [self._bulletin.scenario.spec.seed, name, self._zone, self.date.toordinal()]
        )

    def series(self, name: str) -> Floats:
        """One of the scenario's series, over the window."""
        scenario = self._bulletin.scenario
        if name not in scenario.series:
            raise ValueError(f"unknown series {name!r}. {suggest(name, scenario.series)}")
        if name in (scenario.spec.clearing.prices, *scenario.spec.clearing.reserve_prices.values()):
            raise ValueError(f"series {name!r} is a market price, and is not known at gate closure")
        return scenario.values(name, self._bulletin.conditions.window.span).copy()

    @cached_property
    def _evidence(self) -> Evidence:
        return self._bulletin.evidence(self._zone, sees_future=self._forecaster.sees_future)

    def _published(self, name: str) -> Floats:
        values: Floats = self._bulletin.fundamentals[name][self._zone].copy()
        return values

    def _on_steps(self, hourly: Floats, shape: tuple[int, ...]) -> Floats:
        hourly = np.asarray(hourly, dtype=float)
        if hourly.shape != shape or not np.isfinite(hourly).all():
            raise ValueError(
                f"the forecaster {type(self._forecaster).__name__} must give finite values of shape {shape}"
            )
        return np.clip(hourly[..., self._bulletin.clock_hour()], self.price_floor, self.price_cap)
