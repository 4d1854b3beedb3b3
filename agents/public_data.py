"""What the market publishes: past prices, and the day's fundamentals."""

from collections.abc import Mapping

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.conditions import Conditions
from marketsim.forecast.base import HOURS, Evidence
from marketsim.market.supply_curve import SupplyCurves
from marketsim.scenario.fields.spec import DAY_AHEAD
from marketsim.scenario.scenario import Scenario


class PublicData:
    """Holds each day's prices only once they are set, so nothing built on it can see past gate closure."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._prices = np.zeros((len(scenario.spec.zones), scenario.calendar.days, HOURS))
        self._inputs: dict[str, Floats] = {}
        self._days_priced = 0
        markets, shape = (
            [*scenario.spec.stages, *scenario.spec.reserves],
            (len(self._prices), scenario.calendar.steps),
        )
        self.published = {market: np.zeros(shape) for market in markets}
        """Each market's prices so far, [zones, steps]."""
        self.conditions: Conditions
        self.stacks: SupplyCurves
        self.warnings: dict[str, float]
        """What went amiss on the open day, each with its MWh."""
        self.fundamentals: dict[str, Floats]
        """[zones, steps] of the open window."""

    def open(self, conditions: Conditions) -> None:
        fleet, spec, window = conditions.fleet, self.scenario.spec, conditions.window
        self.conditions, self.stacks, self.warnings = conditions, SupplyCurves(conditions), {}
        common = {name: self.scenario.values(name, window.span) for name in spec.forecast_inputs}
        self.fundamentals = {
            "demand_mw": fleet.by_zone(conditions.demand.mw, "demand"),
            "renewables_mw": fleet.by_zone(conditions.renewables.available_mw, "renewables"),
        }
        inputs = {name: np.tile(values, (len(spec.zones), 1)) for name, values in common.items()}
        # Under price-series the scenario's few assets say nothing about the market around them.
        if not spec.method.takes_prices:
            inputs |= {"stack_price": self.stacks.prices, **self.fundamentals}
        self.fundamentals |= inputs
        for name, values in inputs.items():
            self._inputs.setdefault(name, np.zeros_like(self._prices))[:, window.day] = self.hourly(values)

    def close(self, prices: Mapping[str, Floats]) -> None:
        """Publish the open day's prices by market, each [zones, steps]."""
        for market, price in prices.items():
            self.published[market][:, self.conditions.window.without_look_ahead().span] = price
        self._prices[:, self._days_priced] = self.hourly(prices[DAY_AHEAD])
        self._days_priced += 1

    def past_prices(self, zone: int) -> Floats:
        return self._prices[zone, : self._days_priced].copy()

    def evidence(self, zone: int, *, sees_future: bool) -> Evidence:
        spec, window = self.scenario.spec, self.conditions.window
        inputs = {name: rows[zone, : window.day + 1] for name, rows in self._inputs.items()}
        prior = inputs["stack_price"][-1] if "stack_price" in inputs else None
        actual = None
        if sees_future and spec.clearing.prices is not None:
            actual = self.hourly(self.scenario.values(spec.clearing.prices, window.span)[None])[0]
        return Evidence(self._prices[zone, : window.day], inputs, window.date, prior, actual, spec.seed)

    def clock_hour(self) -> Ints:
        """The hour of the local clock in each step of the open window."""
        return self.scenario.calendar.clock_hours[self.conditions.window.span].astype(np.int64)

    def hourly(self, values: Floats) -> Floats:
        """[rows, steps] as means for each clock hour of the open day."""
        window = self.conditions.window
        if window.day_steps == HOURS and window.step_hours == 1:
            return values[:, :HOURS].copy()
        hour = self.clock_hour()[: window.day_steps]
        return np.array([hourly_means(row[: len(hour)], hour) for row in values])


def hourly_means(values: Floats, clock_hours: Floats | Ints) -> Floats:
    """A day's steps as 24 values. A repeated hour is averaged, and a skipped one interpolated."""
    hour = clock_hours.astype(np.int64)
    counts = np.bincount(hour)
    present = np.flatnonzero(counts)
    return np.interp(np.arange(HOURS), present, np.bincount(hour, values)[present] / counts[present])
