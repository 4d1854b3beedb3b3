"""Measures of a forecast. Arrays are [days, 24], and an hour whose true price is NaN is not scored."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats


@dataclass(frozen=True)
class Accuracy:
    mae: float
    rmse: float
    rmae: float | None
    """MAE over that of last week's price, on the hours that have one. None if that made no error."""
    bias: float
    """Mean of forecast less true price."""
    hours: int


@dataclass(frozen=True)
class Coverage:
    level: float
    share_below: float
    """Share of true prices at or below the quantile. It equals `level` for a calibrated forecast."""
    pinball_loss: float


@dataclass(frozen=True)
class Comparison:
    """The Diebold-Mariano test. The statistic is negative where the first forecast is the more accurate."""

    statistic: float | None
    p_value: float | None
    """Two-sided, against equal accuracy. None where the difference in error never varies."""
    days: int


def accuracy(actual: Floats, forecast: Floats, week_before: Floats) -> Accuracy:
    known = ~np.isnan(actual)
    errors = (forecast - actual)[known]
    both = known & ~np.isnan(week_before)
    reference = float(np.abs(week_before - actual)[both].sum())
    return Accuracy(
        mae=float(np.abs(errors).mean()),
        rmse=float(np.sqrt(np.mean(errors**2))),
        rmae=float(np.abs(forecast - actual)[both].sum()) / reference if reference else None,
        bias=float(errors.mean()),
        hours=int(known.sum()),
    )


def coverage(actual: Floats, quantile: Floats, level: float) -> Coverage:
    excess = (actual - quantile)[~np.isnan(actual)]
    loss = np.maximum(level * excess, (level - 1) * excess)
    return Coverage(level, float(np.mean(excess <= 0)), float(loss.mean()))


def diebold_mariano(actual: Floats, first: Floats, second: Floats) -> Comparison:
    """On each day's mean absolute error, since a day's 24 forecasts are made together.

    The variance is Newey and West's, because one model tends to lead for days on end.
    """
    from scipy.stats import t as student

    scored = ~np.isnan(actual).all(axis=1)
    lead = np.nanmean((np.abs(first - actual) - np.abs(second - actual))[scored], axis=1)
    days = len(lead)
    if days < 2 or np.ptp(lead) <= 1e-12 * np.abs(lead).max():
        return Comparison(None, None, days)
    lags = min(int(4 * (days / 100) ** (2 / 9)), days - 1)
    centred = lead - lead.mean()
    spread = centred @ centred
    spread += 2 * sum((1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1))
    statistic = float(lead.mean() / np.sqrt(spread / (days * (days - 1))))
    return Comparison(statistic, float(2 * student.sf(abs(statistic), days - 1)), days)
