"""Views of a [days, 24] history as it looked from each day, the target day being the last row."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.forecast.base import HOURS, Evidence

WEEK = 7
MONDAY, FRIDAY, SATURDAY, SUNDAY = 0, 4, 5, 6
# Last night's closing price says most about the first hours of the day.
FADING = np.exp(-np.arange(HOURS) / 4)


@dataclass(frozen=True)
class Lags:
    """Each result has `past_days + 1` rows. A lag that reaches before the first day repeats that day."""

    past_days: int

    def at(self, rows: Floats, days: int) -> Floats:
        return rows.take(np.arange(-days, self.past_days + 1 - days), axis=0, mode="clip")

    def mean(self, rows: Floats, days: int) -> Floats:
        """The mean over the `days` days before."""
        day = np.arange(self.past_days + 1) - np.arange(1, days + 1)[:, None]
        return np.asarray(rows.take(day, axis=0, mode="clip").sum(axis=0) / days)

    def weekdays(self, target_weekday: int) -> Ints:
        return ((target_weekday + np.arange(-self.past_days, 1)) % WEEK)[:, None]


def level(rows: Floats) -> Floats:
    """[days, 1], each day's mean."""
    return np.asarray(rows.sum(axis=1, keepdims=True) / rows.shape[1])


def recent(evidence: Evidence, days: int) -> tuple[Floats, list[Floats]]:
    """At most `days` days of prices, and the inputs over them and the target day, in order of name."""
    kept = min(days, len(evidence.prices))
    inputs = [evidence.exogenous[name][-kept - 1 :] for name in sorted(evidence.exogenous)]
    return evidence.prices[len(evidence.prices) - kept :], inputs
