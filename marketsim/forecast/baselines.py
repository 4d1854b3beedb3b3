"""Forecasts that need no fitting: the floor that a model must beat, and the ceiling that none can."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import ClassVar

import numpy as np
from pydantic import Field

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.forecast._lags import WEEK
from marketsim.forecast._spread import checked_levels
from marketsim.forecast.base import HOURS, Evidence, Forecaster

# Days of history at which a fitted model and the prior count the same.
PRIOR_DAYS = 2.0


def last_known(evidence: Evidence) -> Floats:
    """Yesterday's prices; on the first day the prior; with neither, zeros."""
    if len(evidence.prices):
        return np.array(evidence.prices[-1])
    return np.zeros(HOURS) if evidence.prior is None else np.array(evidence.prior)


def lean_on_prior(forecast: Floats, evidence: Evidence) -> Floats:
    """Mix in the prior during the first two weeks, less on each day."""
    days = len(evidence.prices)
    if evidence.prior is None or days >= 2 * WEEK:
        return forecast
    trust = days**2 / (days**2 + PRIOR_DAYS**2)
    return trust * forecast + (1 - trust) * evidence.prior


class Naive(Forecaster):
    """Yesterday's prices."""

    def predict(self, evidence: Evidence) -> Floats:
        return last_known(evidence)


class Seasonal(Forecaster):
    """The prices of the same weekday last week, or their mean over several weeks."""

    weeks: int = Field(default=1, ge=1, description="Weeks to average over.")

    def predict(self, evidence: Evidence) -> Floats:
        if len(evidence.prices) < WEEK:
            return last_known(evidence)
        return np.asarray(evidence.prices[-WEEK::-WEEK][: self.weeks].mean(axis=0))


class Perfect(Forecaster):
    """Perfect foresight: the true prices, with optional noise. A bound, not a forecast."""

    sees_future: ClassVar[bool] = True

    noise: float = Field(default=0.0, ge=0, description="Standard deviation of the error, per MWh.")

    def predict(self, evidence: Evidence) -> Floats:
        if evidence.actual is None:
            cause = "perfect foresight needs the day's true prices, which are not known before it clears"
            raise InputError(
                Problem(cause, remedy="Use it on a price history, or choose another forecaster.")
            )
        random = np.random.default_rng([evidence.seed % 2**64, evidence.day.toordinal()])
        return evidence.actual + self.noise * random.standard_normal(HOURS)

    def quantiles(self, evidence: Evidence, levels: Sequence[float]) -> Floats:
        normal = np.array([NormalDist().inv_cdf(level) for level in checked_levels(levels)])
        return np.asarray(self.predict(evidence) + self.noise * normal[:, None])
