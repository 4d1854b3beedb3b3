"""The agents' default forecaster: one robust regression over all hours, refitted every day."""

import numpy as np
from pydantic import Field

from marketsim.arrays import Floats
from marketsim.forecast._lags import FADING, MONDAY, SATURDAY, SUNDAY, WEEK, Lags, level, recent
from marketsim.forecast._scaling import AsinhScaler, robust_spread, within_reach
from marketsim.forecast.base import HOURS, Evidence, Forecaster
from marketsim.forecast.baselines import last_known, lean_on_prior

HUBER_THRESHOLD = 1.0


class Regression(Forecaster):
    """Price on recent prices, the exogenous forecasts and the weekday, with Huber weights."""

    window_days: int = Field(default=56, ge=2, description="Days of history to fit on.")
    ridge: float = Field(default=1.0, gt=0, description="Pull of the fit toward yesterday's prices.")

    def predict(self, evidence: Evidence) -> Floats:
        days = len(evidence.prices)
        if days < 2:
            return lean_on_prior(last_known(evidence), evidence)
        prices, inputs = recent(evidence, self.window_days + WEEK)
        scaler = AsinhScaler.fitted_to(prices, width=2.0)
        scaled = scaler(prices)
        inputs = [AsinhScaler.fitted_to(rows, width=2.0)(rows) for rows in inputs]
        rows = min(len(prices) - 1, self.window_days)
        design = _design(scaled, inputs, evidence.day.weekday())[:, -rows - 1 :]
        change = np.diff(scaled, axis=0)[-rows:]
        coefficients = _robust_ridge(design[:, :-1].reshape(len(design), -1), change.ravel(), self.ridge)
        forecast = scaler.undo(scaled[-1] + coefficients @ design[:, -1])
        return lean_on_prior(within_reach(forecast, prices, evidence.prior), evidence)


def _design(prices: Floats, inputs: list[Floats], weekday: int) -> Floats:
    """[features, days + 1, 24], the last day being the target."""
    lags = Lags(len(prices))
    yesterday, week = lags.at(prices, 1), lags.mean(prices, WEEK)
    columns = [
        np.ones(1),
        yesterday,
        lags.at(prices, 2) - yesterday,
        lags.at(prices, WEEK) - yesterday,
        week - yesterday,
        level(week - yesterday),
        yesterday[:, -1:] - week[:, -1:],
        (yesterday[:, -1:] - yesterday) * FADING,
        (yesterday[:, -1:] - week[:, -1:]) * FADING,
    ]
    for rows in inputs:
        before = lags.at(rows, 1)
        columns += [rows, rows - before, level(rows - before), rows - lags.mean(rows, WEEK)]
        columns += [rows - lags.at(rows, WEEK), (rows - before[:, -1:]) * FADING]
    weekdays = lags.weekdays(weekday)
    daytime = np.sin(np.pi * (np.arange(HOURS) + 0.5) / HOURS) ** 2
    for special in (SATURDAY, SUNDAY, MONDAY):
        columns += [1.0 * (weekdays == special), (weekdays == special) * daytime]
    design = np.empty((len(columns), *yesterday.shape))
    for feature, values in enumerate(columns):
        design[feature] = values
    return design


def _robust_ridge(design: Floats, target: Floats, ridge: float) -> Floats:
    """Huber regression by reweighting, on `design` of [features, observations].

    The features are scaled and the penalty gives full rank, so the normal equations are accurate enough.
    """
    penalty = ridge * np.eye(len(design))

    def fit(residuals: Floats) -> Floats:
        root = np.sqrt(_huber_weights(residuals))
        weighted = design * root
        return np.asarray(np.linalg.solve(weighted @ weighted.T + penalty, weighted @ (root * target)))

    return fit(target - fit(target) @ design)


def _huber_weights(residuals: Floats) -> Floats:
    limit = HUBER_THRESHOLD * robust_spread(residuals)
    return limit / np.maximum(np.abs(residuals), limit)
