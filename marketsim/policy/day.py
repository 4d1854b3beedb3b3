"""What an instrument is shown of a day."""

from calendar import isleap
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.conditions import Conditions
from marketsim.assets.costs import Costs
from marketsim.assets.outcome import Outcome
from marketsim.policy.history import History


def share_of_year(day: date) -> float:
    return 1 / (366 if isleap(day.year) else 365)


class PolicyDay:
    def __init__(self, conditions: Conditions) -> None:
        self.conditions, self.fleet, window = conditions, conditions.fleet, conditions.window
        self.date, self.steps, self.step_hours = window.date, window.steps, window.step_hours

    def series(self, profile: float | str) -> Floats:
        """A number or one of the scenario's series, step by step."""
        return self.fleet.scenario.values(profile, self.conditions.window.span)

    def rows(self, units: Iterable[str]) -> Ints:
        return np.array([self.fleet.row_of[name] for name in units], dtype=np.int64)

    def instalment(self, yearly: Sequence[float] | Floats) -> Floats:
        """[units, steps]: the day's share of yearly amounts, in its last step."""
        amounts = np.zeros((len(yearly), self.steps))
        amounts[:, -1] = np.multiply(yearly, share_of_year(self.date))
        return amounts


class MeteredDay(PolicyDay):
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
