"""What an instrument is shown of a day."""

from calendar import isleap
from collections.abc import Iterable
from datetime import date

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.conditions import Conditions
from marketsim.assets.costs import Costs
from marketsim.assets.fields import Asset
from marketsim.assets.outcome import Outcome
from marketsim.errors import suggest
from marketsim.policy.history import History


def share_of_year(day: date) -> float:
    return 1 / (366 if isleap(day.year) else 365)


class PolicyDay:
    """What an instrument knows before gate closure: `date`, `steps`, `step_hours`, and the methods below.

    The steps include any look-ahead. Example: `day.units(kind="storage")`
    """

    def __init__(self, conditions: Conditions) -> None:
        self.conditions, self.fleet, window = conditions, conditions.fleet, conditions.window
        self.date, self.steps, self.step_hours = window.date, window.steps, window.step_hours

    @property
    def hour(self) -> Floats:
        """Local time of day at the start of each step."""
        return self.fleet.scenario.calendar.clock_hours[self.conditions.window.span].copy()

    def units(self, kind: str | None = None, fuel: str | None = None) -> dict[str, Asset]:
        """The assets by name, with their fields. `kind` is a section such as `thermal`."""
        if kind is not None and kind not in self.fleet.rows:
            raise ValueError(f"unknown kind {kind!r}. {suggest(kind, self.fleet.rows)}")
        assets = list(self.fleet.scenario.spec.assets())
        fuels = {
            *self.fleet.scenario.spec.fuels,
            *(getattr(asset, "fuel", None) or "" for _, _, asset in assets),
        } - {""}
        if fuel is not None and fuel not in fuels:
            raise ValueError(f"unknown fuel {fuel!r}. {suggest(fuel, sorted(fuels))}")
        return {
            n: asset
            for own, n, asset in assets
            if kind in (None, own) and fuel in (None, getattr(asset, "fuel", None))
        }

    def series(self, profile: float | str) -> Floats:
        """A number or one of the scenario's series, step by step."""
        if isinstance(profile, str) and profile not in (known := self.fleet.scenario.series):
            raise ValueError(f"unknown series {profile!r}. {suggest(profile, known)}")
        return self.fleet.scenario.values(profile, self.conditions.window.span).copy()

    def rows(self, units: Iterable[str]) -> Ints:
        names = [units] if isinstance(units, str) else list(units)
        if names == self.fleet.names:
            return np.arange(len(names))
        if unknown := [name for name in names if name not in self.fleet.row_of]:
            raise ValueError(f"unknown unit {unknown[0]!r}. {suggest(str(unknown[0]), self.fleet.names)}")
        return np.array([self.fleet.row_of[name] for name in names], dtype=np.int64)

    def instalment(self, units: Iterable[str], yearly: Floats) -> Floats:
        """[units, steps]: the day's share of yearly amounts, in its last step, for those in service."""
        amounts = np.zeros((len(yearly), self.steps))
        amounts[:, -1] = yearly * share_of_year(self.date) * self.conditions.in_service[self.rows(units), 0]
        return amounts


class MeteredDay(PolicyDay):
    """What an instrument knows after the day. Each method takes units' names, and gives a row for each.

    Example: `(day.price(["wind"]) * day.output_mwh(["wind"])).sum()` is that plant's revenue.
    """

    def __init__(self, conditions: Conditions, metered: Outcome, costs: Costs, history: History) -> None:
        super().__init__(conditions)
        self.metered, self.costs, self.history = metered, costs, history

    def price(self, units: Iterable[str]) -> Floats:
        """[units, steps]: the day-ahead price in each one's zone."""
        return self.metered.price[self.fleet.zone[self.rows(units)]]

    def output_mwh(self, units: Iterable[str]) -> Floats:
        """[units, steps]: what each generated, discharged, imported or gave up of its load."""
        return self.metered.output_mw[self.rows(units)] * self.step_hours

    def intake_mwh(self, units: Iterable[str]) -> Floats:
        """[units, steps]: what each consumed, charged, pumped or exported."""
        return self.metered.intake_mw[self.rows(units)] * self.step_hours

    def co2_t(self, units: Iterable[str]) -> Floats:
        """[units, steps]: what each emitted."""
        return self.costs.co2_t[self.rows(units)]
