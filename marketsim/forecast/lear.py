"""The lasso-estimated autoregression (LEAR) of Lago and others, averaged over several windows."""

from typing import Annotated

import numpy as np
from pydantic import Field

from marketsim.arrays import Floats
from marketsim.forecast._lags import WEEK, Lags, level, recent
from marketsim.forecast._lasso import SharedLasso
from marketsim.forecast._scaling import AsinhScaler, within_reach
from marketsim.forecast.base import Evidence, Forecaster
from marketsim.forecast.regression import Regression

LEAST_DAYS = 28
PRICE_LAGS = (1, 2, 3, WEEK)
INPUT_LAGS = (0, 1, WEEK)
# Over a longer window the price level drifts, so prices are measured against the week before.
DRIFT_DAYS = 182


class Lear(Forecaster):
    """Each hour on all 24 hours of lagged prices and inputs, by lasso; the mean over several windows."""

    windows: tuple[Annotated[int, Field(ge=14)], ...] = Field(
        default=(56, 84, 1092, 1456), min_length=1, description="Days of history in each window."
    )
    penalty: float = Field(default=0.25, gt=0, description="In standard errors of a coefficient.")

    def predict(self, evidence: Evidence) -> Floats:
        days = len(evidence.prices)
        if days < LEAST_DAYS:
            return Regression().predict(evidence)
        lengths = [min(window + WEEK, days) for window in self.windows]
        forecasts = {length: self._one_window(evidence, length) for length in set(lengths)}
        mean = np.mean([forecasts[length] for length in lengths], axis=0)
        return np.asarray(mean)

    def _one_window(self, evidence: Evidence, days: int) -> Floats:
        prices, inputs = recent(evidence, days)
        lags = Lags(days)
        centre, swing = np.zeros((days + 1, 1)), np.ones((days + 1, 1))
        if days > DRIFT_DAYS:
            centre, swing = _last_weeks_level_and_swing(prices)
        relative = ((prices - centre[:-1]) / swing[:-1])[WEEK:]
        scaler = AsinhScaler.fitted_to(relative)
        blocks = [scaler((lags.at(prices, back) - centre) / swing) for back in PRICE_LAGS]
        blocks += [AsinhScaler.fitted_to(centre)(centre), 1.0 * (lags.weekdays(0) == np.arange(WEEK))]
        for rows in inputs:
            rows = AsinhScaler.fitted_to(rows, width=2.0)(rows)
            blocks += [lags.at(rows, back) for back in INPUT_LAGS]
        scaled = _lasso_forecast(np.hstack(blocks)[WEEK:], scaler(relative), self.penalty)
        return within_reach(centre[-1] + swing[-1] * scaler.undo(scaled), prices, evidence.prior)


def _last_weeks_level_and_swing(prices: Floats) -> tuple[Floats, Floats]:
    lags = Lags(len(prices))
    centre = lags.mean(level(prices), WEEK)
    swing = np.mean([level(np.abs(lags.at(prices, back) - centre)) for back in range(1, WEEK + 1)], axis=0)
    return centre, swing + max(float(np.median(swing)), 0.1 * float(swing.mean()), 1e-6)


def _lasso_forecast(design: Floats, targets: Floats, penalty: float) -> Floats:
    """The fit at the last row of `design`, which has one row more than `targets`."""
    days = len(targets)
    design = design - design[:-1].mean(axis=0)
    mean = targets.mean(axis=0)
    past, centred = design[:-1] / np.sqrt(days), (targets - mean) / np.sqrt(days)
    lasso = SharedLasso(past, centred)
    unspent = max(1 - lasso.ridge_degrees_of_freedom / days, 0.1)
    noise = np.linalg.norm(centred - past @ lasso.ridge, axis=0) / unspent
    return np.asarray(mean + design[-1] @ lasso.solve(penalty * noise / np.sqrt(days)))
