"""An autoregression with exogenous inputs, with its own coefficients for each hour."""

import numpy as np
from pydantic import Field

from marketsim.arrays import Floats
from marketsim.forecast._lags import MONDAY, SATURDAY, SUNDAY, WEEK, Lags, recent
from marketsim.forecast._scaling import AsinhScaler, within_reach
from marketsim.forecast.base import Evidence, Forecaster
from marketsim.forecast.regression import Regression

LEAST_DAYS = 28
RIDGE = 0.05


class Arx(Forecaster):
    """Each hour on its price 1, 2 and 7 days ago, yesterday's extremes and close, the inputs and weekday."""

    window_days: int = Field(default=364, ge=14, description="Days of history to fit on.")

    def predict(self, evidence: Evidence) -> Floats:
        if len(evidence.prices) < LEAST_DAYS:
            return Regression().predict(evidence)
        prices, inputs = recent(evidence, self.window_days + WEEK)
        scaler = AsinhScaler.fitted_to(prices, width=2.0)
        scaled, lags = scaler(prices), Lags(len(prices))
        yesterday = lags.at(scaled, 1)
        columns = [np.ones(1), yesterday, lags.at(scaled, 2), lags.at(scaled, WEEK), yesterday[:, -1:]]
        columns += [yesterday.min(axis=1, keepdims=True), yesterday.max(axis=1, keepdims=True)]
        for rows in inputs:
            rows = AsinhScaler.fitted_to(rows, width=2.0)(rows)
            columns += [rows, lags.at(rows, 1), lags.at(rows, WEEK)]
        weekdays = lags.weekdays(evidence.day.weekday())
        columns += [1.0 * (weekdays == special) for special in (SATURDAY, SUNDAY, MONDAY)]
        by_hour = np.stack(np.broadcast_arrays(*columns), axis=-1)[WEEK:].transpose(1, 0, 2)
        past, today = by_hour[:, :-1], by_hour[:, -1:]
        gram = past.mT @ past + RIDGE * np.eye(len(columns))
        coefficients = np.linalg.solve(gram, past.mT @ scaled[WEEK:].T[:, :, None])
        return within_reach(scaler.undo((today @ coefficients).ravel()), prices, evidence.prior)
