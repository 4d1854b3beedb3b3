"""The agents' default forecaster: one robust regression over all hours, refitted every day."""

import numpy as np
from pydantic import Field

from marketsim.arrays import Floats
from marketsim.forecast._scaling import Squash, robust_spread, within_reach
from marketsim.forecast.base import HOURS, Evidence, Forecaster
from marketsim.forecast.baselines import WEEK, last_known

HUBER_THRESHOLD = 1.0
REWEIGHTINGS = 2
# Days of history at which the regression and the prior count the same.
PRIOR_DAYS = 2.0
SATURDAY, SUNDAY, MONDAY = 5, 6, 0


class Regression(Forecaster):
    """Price on recent prices, the exogenous forecasts and the weekday, with Huber weights (statsmodels)."""

    window_days: int = Field(default=56, ge=2, description="Days of history to fit on.")
    ridge: float = Field(default=1.0, gt=0, description="Pull of the fit toward yesterday's prices.")

    def predict(self, evidence: Evidence) -> Floats:
        days = len(evidence.prices)
        if days < 2:
            return _lean_on_prior(last_known(evidence), evidence)
        kept = min(days, self.window_days + WEEK)
        prices = evidence.prices[-kept:]
        squash = Squash.fitted_to(prices, width=2.0)
        scaled = squash(prices)
        inputs = [evidence.exogenous[name][-kept - 1 :] for name in sorted(evidence.exogenous)]
        inputs = [Squash.fitted_to(rows, width=2.0)(rows) for rows in inputs]
        rows = min(kept - 1, self.window_days)
        design = _design(scaled, inputs, evidence.day.weekday())[-rows - 1 :]
        change = np.diff(scaled, axis=0)[-rows:]
        coefficients = _robust_ridge(design[:-1].reshape(rows * HOURS, -1), change.ravel(), self.ridge)
        forecast = squash.undo(scaled[-1] + design[-1] @ coefficients)
        seen = prices if evidence.prior is None else np.vstack([prices, evidence.prior])
        return _lean_on_prior(within_reach(forecast, seen), evidence)


def _lean_on_prior(forecast: Floats, evidence: Evidence) -> Floats:
    days = len(evidence.prices)
    if evidence.prior is None or days >= 2 * WEEK:
        return forecast
    trust = days**2 / (days**2 + PRIOR_DAYS**2)
    return trust * forecast + (1 - trust) * evidence.prior


def _design(prices: Floats, inputs: list[Floats], weekday: int) -> Floats:
    """[days + 1, 24, features], the last day being the target. Lags before the first day repeat it."""
    day = np.arange(len(prices) + 1)

    def lag(rows: Floats, days: int) -> Floats:
        return rows[np.maximum(day - days, 0)]

    def last_week(rows: Floats) -> Floats:
        return np.asarray(np.mean([lag(rows, days) for days in range(1, WEEK + 1)], axis=0))

    def level(rows: Floats) -> Floats:
        return np.asarray(rows.mean(axis=1, keepdims=True))

    yesterday, week = lag(prices, 1), last_week(prices)
    fading = np.exp(-np.arange(HOURS) / 4)
    columns = [
        np.ones(1),
        yesterday,
        lag(prices, 2) - yesterday,
        lag(prices, WEEK) - yesterday,
        week - yesterday,
        level(week - yesterday),
        yesterday[:, -1:] - week[:, -1:],
        (yesterday[:, -1:] - yesterday) * fading,
        (yesterday[:, -1:] - week[:, -1:]) * fading,
    ]
    for rows in inputs:
        before = lag(rows, 1)
        columns += [rows, rows - before, level(rows - before), rows - last_week(rows)]
        columns += [rows - lag(rows, WEEK), (rows - before[:, -1:]) * fading]
    weekdays = ((weekday - len(prices) + day) % WEEK)[:, None]
    daytime = np.sin(np.pi * (np.arange(HOURS) + 0.5) / HOURS) ** 2
    for special in (SATURDAY, SUNDAY, MONDAY):
        columns += [1.0 * (weekdays == special), (weekdays == special) * daytime]
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def _robust_ridge(design: Floats, target: Floats, ridge: float) -> Floats:
    """Huber regression by reweighting. The penalty enters as extra rows, so the fit always has full rank."""
    from statsmodels.regression.linear_model import WLS

    features = design.shape[1]
    padded_design = np.vstack([design, np.eye(features)])
    padded_target = np.concatenate([target, np.zeros(features)])
    coefficients = np.zeros(features)
    for _ in range(REWEIGHTINGS):
        residuals = target - design @ coefficients
        limit = HUBER_THRESHOLD * robust_spread(residuals)
        weights = np.concatenate([limit / np.maximum(np.abs(residuals), limit), np.full(features, ridge)])
        fit = WLS(padded_target, padded_design, weights=weights, hasconst=False).fit(method="qr")
        coefficients = np.asarray(fit.params)
    return coefficients
