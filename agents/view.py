"""What a strategy may know at gate closure."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from marketsim.agents.public_data import PublicData, hourly_means
from marketsim.agents.supply import Supply
from marketsim.arrays import Floats
from marketsim.assets.conditions import Conditions
from marketsim.errors import UnsuitableStrategyError, suggest
from marketsim.forecast.base import HOURS, Evidence, Forecaster
from marketsim.scenario.fields.series import SumSeries
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.system.accounts import TSO
from marketsim.system.grid import ReserveProduct

NOTICEABLE_MWH = 1e-3
HOURLY_PERSISTENCE = 0.95
"""The share of an unusual price level that is expected to outlast an hour."""

# A forecast is a pure function of its evidence, so agents with one forecaster share it for the day.
_FORECASTS: WeakKeyDictionary[Conditions, dict[tuple[object, ...], Floats]] = WeakKeyDictionary()


def reveals_prices(name: str, spec: ScenarioSpec, via: tuple[str, ...] = ()) -> bool:
    """Whether a series is a price that `price-series` clears at, or is summed from one."""
    clearing, source = spec.clearing, spec.series.get(name)
    if not clearing.traits.takes_prices or name in via:
        return False
    if name in (clearing.prices, *clearing.reserve_prices.values()):
        return True
    return isinstance(source, SumSeries) and any(
        reveals_prices(part, spec, (*via, name)) for part in source.parts
    )


class MarketView:
    """What a strategy knows at gate closure. Arrays cover `steps`: the `day_steps`, then any look-ahead.

    Prices are per MWh and powers in MW. docs/own-strategy.md lists all that it holds.

    Example: `view.price_forecast[view.hour >= 18].max()`
    """

    def __init__(
        self, public_data: PublicData, zone: int, forecaster: Forecaster, agent: str, memory: dict[str, Any]
    ) -> None:
        window, clearing = public_data.conditions.window, public_data.scenario.spec.clearing
        self._public, self._zone, self._forecaster, self._agent = public_data, zone, forecaster, agent
        self.zone = public_data.scenario.spec.zones[zone]
        self.date = window.date
        self.steps = window.steps
        self.day_steps = window.day_steps
        self.step_hours = window.step_hours
        self.method = clearing.method
        self.traits = clearing.traits
        self.price_cap = clearing.price_cap
        self.price_floor = clearing.price_floor
        self.memory = memory
        """The agent's notes, kept from day to day and through `--resume` as JSON: arrays return as lists."""

    @property
    def hour(self) -> Floats:
        """Local time of day at the start of each step."""
        return self._public.scenario.calendar.clock_hours[self._public.conditions.window.span].copy()

    @property
    def demand_mw(self) -> Floats:
        return self._published("demand_mw")

    @property
    def renewables_mw(self) -> Floats:
        return self._published("renewables_mw")

    @property
    def scheduled_import_mw(self) -> Floats:
        """The zone's fixed net import."""
        borders = self._public.conditions.borders
        mw: Floats = borders.by_zone(borders.scheduled_mw)[self._zone]
        return mw

    @cached_property
    def past_prices(self) -> Floats:
        """[past days, 24 clock hours], oldest first."""
        return self._public.past_prices(self._zone)[: self._public.conditions.window.day]

    @cached_property
    def price_forecast(self) -> Floats:
        """By the agent's own forecaster. A look-ahead repeats the day's forecast."""
        if (key := (id(self._forecaster), self._zone)) not in self._shared:
            self._shared[key] = self._on_steps(self._forecaster.predict(self._evidence), (HOURS,))
        return self._shared[key].copy()

    @property
    def next_day_price(self) -> Floats:
        """[24 clock hours]: a rough guess at the day after, to value what a store has left at midnight.

        It is that weekday's mean over four weeks, moved to join the end of today's forecast. In the first
        week it is today's forecast.
        """
        if (key := (id(self._forecaster), self._zone, "next day")) not in self._shared:
            guess, past = self.by_clock_hour(self.price_forecast), self.past_prices
            if len(past) >= 7:
                unusual = guess[-1] - past[-7::-7][:4, -1].mean()
                guess = past[-6::-7][:4].mean(axis=0) + unusual * HOURLY_PERSISTENCE ** np.arange(
                    1, HOURS + 1
                )
            self._shared[key] = np.clip(guess, self.price_floor, self.price_cap)
        return self._shared[key].copy()

    def forecast_with(self, added: Floats) -> Floats:
        """The forecast, had the latest days' prices been higher by `added`, [days, 24]."""
        prices = self._evidence.prices.copy()
        days = min(len(added), len(prices))
        prices[len(prices) - days :] += added[len(added) - days :]
        return self._on_steps(self._forecaster.predict(replace(self._evidence, prices=prices)), (HOURS,))

    def price_quantiles(self, levels: Sequence[float]) -> Floats:
        """[levels, steps]"""
        if (key := (id(self._forecaster), self._zone, tuple(levels))) not in self._shared:
            hourly = self._forecaster.quantiles(self._evidence, levels)
            self._shared[key] = self._on_steps(hourly, (len(levels), HOURS))
        return self._shared[key].copy()

    @property
    def expected_price(self) -> Floats:
        """A price that needs no history: the merit-order estimate where there is one, else the forecast."""
        has_stack = "stack_price" in self._public.fundamentals
        return self._published("stack_price") if has_stack else self.price_forecast

    @property
    def price_slope(self) -> float:
        """Rise of the merit-order estimate for each MW of residual load, fitted over the window.

        It is 0 on a price history, which no trade moves.
        """
        if "stack_price" not in self._public.fundamentals:
            return 0.0
        residual_mw = self.demand_mw - self.renewables_mw
        residual_mw -= residual_mw.mean()
        if np.abs(residual_mw).max() < 1e-6:
            return 0.0
        return max(float(residual_mw @ self._published("stack_price") / (residual_mw @ residual_mw)), 0.0)

    @property
    def storage_mw(self) -> float:
        """Discharging power of all the stores in the zone."""
        spec = self._public.scenario.spec
        return sum(store.power_mw for store in spec.storage.values() if spec.zone_of(store) == self.zone)

    @property
    def supply(self) -> Supply:
        """For the TSO alone: the window's merit order, with each offer's fuel, true cost and emissions."""
        if self._agent != TSO:
            raise UnsuitableStrategyError(
                f"only the TSO knows every plant's cost. Give the store `owner: {TSO}`"
            )
        if self.traits.takes_prices:
            raise UnsuitableStrategyError(
                "price-series has no market to regulate. Use merit-order or a UC-ED method"
            )
        return Supply.of(self._public.conditions, self._zone)

    @property
    def reserve_products(self) -> Mapping[str, ReserveProduct]:
        return dict(self._public.scenario.spec.reserves)

    def past_prices_of(self, market: str) -> Floats:
        """[past days, 24 clock hours] of `day_ahead`, `real_time` or a reserve product, oldest first."""
        if market not in (known := self._public.published):
            raise UnsuitableStrategyError(f"unknown market {market!r}. {suggest(market, known)}")
        calendar, prices = self._public.scenario.calendar, known[market][self._zone]
        days = pairwise(calendar.day_starts[: self._public.conditions.window.day + 1])
        return np.reshape(
            [hourly_means(prices[a:b], calendar.clock_hours[a:b]) for a, b in days], (-1, HOURS)
        )

    def past_reserve_prices(self, product: str, days: int) -> Floats:
        """[up to `days` past days, 24 clock hours] of a price history. A simulated market gives no rows."""
        scenario, today = self._public.scenario, self._public.conditions.window.day
        clearing, calendar = scenario.spec.clearing, scenario.calendar
        if not self.traits.takes_prices or product not in clearing.reserve_prices:
            return np.zeros((0, HOURS))
        spans = [slice(*ends) for ends in pairwise(calendar.day_starts[max(today - days, 0) : today + 1])]
        paid = clearing.reserve_prices[product]
        rows = [hourly_means(scenario.values(paid, span), calendar.clock_hours[span]) for span in spans]
        return np.reshape(rows, (-1, HOURS))

    def by_clock_hour(self, values: Floats) -> Floats:
        """Values for each step as the day's 24 hourly means. An hour that the clock skips is interpolated."""
        return hourly_means(values[: self.day_steps], self.hour[: self.day_steps])

    @cached_property
    def rng(self) -> np.random.Generator:
        """Random draws that depend only on the seed, the agent and the date."""
        name = zlib.crc32(self._agent.encode())
        return np.random.default_rng(
            [self._public.scenario.spec.seed, name, self._zone, self.date.toordinal()]
        )

    def series(self, name: str) -> Floats:
        """One of the scenario's series, over the window."""
        scenario = self._public.scenario
        if name not in scenario.series:
            raise UnsuitableStrategyError(f"unknown series {name!r}. {suggest(name, scenario.series)}")
        if reveals_prices(name, scenario.spec):
            raise ValueError(f"series {name!r} holds a market price, and is not known at gate closure")
        return scenario.values(name, self._public.conditions.window.span).copy()

    def profile(self, value: float | str) -> Floats:
        """A number or the name of a series, over the window."""
        return self.series(value) if isinstance(value, str) else np.full(self.steps, float(value))

    def missed(self, what: str, short_mw: Floats) -> None:
        """Report in the run's warnings that the strategy missed its aim, by so many MW in each step.

        `what` continues a sentence that begins with the agent's name, and is the same on every day.
        """
        if (mwh := float(np.maximum(short_mw, 0).sum()) * self.step_hours) > NOTICEABLE_MWH:
            warnings, text = self._public.warnings, f"{self._agent} {what}"
            warnings[text] = warnings.get(text, 0.0) + mwh

    @property
    def _shared(self) -> dict[tuple[object, ...], Floats]:
        return _FORECASTS.setdefault(self._public.conditions, {})

    @cached_property
    def _evidence(self) -> Evidence:
        return self._public.evidence(self._zone, sees_future=self._forecaster.sees_future)

    def _published(self, name: str) -> Floats:
        values: Floats = self._public.fundamentals[name][self._zone].copy()
        return values

    def _on_steps(self, hourly: Floats, shape: tuple[int, ...]) -> Floats:
        hourly = np.asarray(hourly, dtype=float)
        if hourly.shape != shape or not np.isfinite(hourly).all():
            raise ValueError(
                f"the forecaster {type(self._forecaster).__name__} must give finite values of shape {shape}"
            )
        return np.clip(hourly[..., self._public.clock_hour()], self.price_floor, self.price_cap)
