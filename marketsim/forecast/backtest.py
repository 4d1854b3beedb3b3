"""A back-test on a rolling origin: each day is forecast from what was known the day before."""

import datetime
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, SolveError
from marketsim.forecast import scoring
from marketsim.forecast._lags import WEEK
from marketsim.forecast._spread import checked_levels
from marketsim.forecast.base import HOURS, Evidence, Forecaster
from marketsim.forecast.history import History, filled


@dataclass(frozen=True)
class Backtest:
    """Arrays are [test days, 24]. `actual` is NaN where there was no price."""

    first_day: datetime.date
    actual: Floats
    forecast: Floats
    week_before: Floats
    quantiles: dict[float, Floats]
    cpu_seconds: float

    @property
    def accuracy(self) -> scoring.Accuracy:
        return scoring.accuracy(self.actual, self.forecast, self.week_before)

    @property
    def coverage(self) -> list[scoring.Coverage]:
        return [scoring.coverage(self.actual, rows, level) for level, rows in self.quantiles.items()]

    def compare(self, other: "Backtest") -> scoring.Comparison:
        """The Diebold-Mariano test against another model on the same days."""
        if self.first_day != other.first_day or not np.array_equal(self.actual, other.actual, equal_nan=True):
            raise InputError(Problem("two back-tests can be compared only on the same days and prices"))
        return scoring.diebold_mariano(self.actual, self.forecast, other.forecast)

    def to_pandas(self) -> pd.DataFrame:
        """One row for each day and hour (0 to 23) on the market's clock."""
        days = [self.first_day + datetime.timedelta(days=index) for index in range(len(self.actual))]
        columns = {"actual": self.actual, "forecast": self.forecast}
        columns |= {f"q{level}": rows for level, rows in self.quantiles.items()}
        index = pd.MultiIndex.from_product([days, range(HOURS)], names=["day", "hour"])
        return pd.DataFrame({name: rows.ravel() for name, rows in columns.items()}, index).reset_index()


def evidence_for_last_day(history: History) -> Evidence:
    """What was known at gate closure for the last day of `history`."""
    day = history.first_day + datetime.timedelta(days=len(history.prices) - 1)
    inputs = {name: filled(rows) for name, rows in history.exogenous.items()}
    return Evidence(filled(history.prices)[:-1], inputs, day)


def backtest(
    model: Forecaster,
    history: History,
    test_days: int,
    *,
    levels: Sequence[float] = (),
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Backtest:
    """Forecast each of the last `test_days` days, with quantiles at `levels`. `progress` gets done, all.

    Example: `backtest(FORECASTERS["lear"](), read_history("prices.csv"), test_days=28)`
    """
    days = len(history.prices)
    if not 1 <= test_days < days:
        cause = f"cannot test on {test_days} days of a history of {days} whole days"
        remedy = f"Choose 1 to {days - 1}, to leave some history." if days > 1 else "Give a longer history."
        raise InputError(Problem(cause, remedy=remedy))
    if np.isnan(history.prices[-test_days:]).all():
        raise InputError(Problem(f"the last {test_days} days have no prices to score against"))
    shares = sorted(set(checked_levels(levels).tolist()))
    latest, prices = replace(evidence_for_last_day(history), seed=seed), filled(history.prices)
    forecast, quantiles = np.empty((test_days, HOURS)), np.empty((len(shares), test_days, HOURS))
    started = time.process_time()
    # The matrices are small: more threads only wait for each other.
    with threadpool_limits(1):
        for index in range(test_days):
            evidence = latest.earlier(test_days - 1 - index)
            if model.sees_future:
                evidence = replace(evidence, actual=prices[len(evidence.prices)])
            forecast[index] = _checked(model.predict(evidence), (HOURS,), model, evidence)
            if shares:
                spread = model.quantiles(evidence, shares)
                quantiles[:, index] = _checked(spread, (len(shares), HOURS), model, evidence)
            if progress:
                progress(index + 1, test_days)
    week_before = np.vstack([np.full((WEEK, HOURS), np.nan), prices])[:days]
    return Backtest(
        first_day=history.first_day + datetime.timedelta(days=days - test_days),
        actual=np.array(history.prices[-test_days:], dtype=np.float64),
        forecast=forecast,
        week_before=week_before[-test_days:],
        quantiles=dict(zip(shares, quantiles, strict=True)),
        cpu_seconds=time.process_time() - started,
    )


def _checked(values: Floats, shape: tuple[int, ...], model: Forecaster, evidence: Evidence) -> Floats:
    if np.shape(values) != shape or not np.isfinite(values).all():
        name = type(model).__name__
        raise SolveError(f"the forecast of {name} for {evidence.day} is not finite numbers of shape {shape}")
    return values
