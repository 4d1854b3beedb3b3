"""Quantiles of tomorrow's error, from the errors of recent days."""

from collections.abc import Sequence

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem

# Weight of the newest day in the running size of the error.
RECENCY = 0.15
# Below this many days of errors, they are mixed with a broad guess.
SETTLED_DAYS = 7
GUESS_SHARE_OF_PRICE = 0.25


def checked_levels(levels: Sequence[float]) -> Floats:
    shares = np.asarray(levels, dtype=np.float64)
    if shares.ndim != 1 or not np.all((shares > 0) & (shares < 1)):
        cause = f"quantile levels must lie strictly between 0 and 1, not {shares.tolist()}"
        raise InputError(Problem(cause, remedy="Write 0.9 for the 90% quantile."))
    return shares


def error_quantiles(errors: Floats, forecast: Floats, levels: Floats) -> Floats:
    """[levels, 24] from `errors` [days, 24], which are true prices less forecasts, oldest first."""
    laplace = -np.sign(levels - 0.5) * np.log1p(-2 * np.abs(levels - 0.5))
    guess = np.outer(laplace, np.full(len(forecast), GUESS_SHARE_OF_PRICE * np.abs(forecast).mean()))
    trust = min(len(errors) / SETTLED_DAYS, 1.0)
    if not errors.any():
        return np.asarray((1 - trust) * guess)
    return np.asarray(trust * _rescaled_quantiles(errors, levels) + (1 - trust) * guess)


def _rescaled_quantiles(errors: Floats, levels: Floats) -> Floats:
    """Errors are pooled after dividing out the size usual for their hour and for their time."""
    size = np.abs(errors)
    # A single spike must not widen every interval for weeks.
    size = np.minimum(size, np.quantile(size[size > 0], 0.98))
    typical = size.mean()
    by_hour = 0.8 * size.mean(axis=0) / typical + 0.2
    running = np.full(len(errors) + 1, typical)
    for day, daily in enumerate(size.mean(axis=1)):
        running[day + 1] = (1 - RECENCY) * running[day] + RECENCY * daily
    by_day = 0.75 * running + 0.25 * typical
    pooled = errors / np.outer(by_day[:-1], by_hour)
    return np.outer(np.quantile(pooled, levels, method="weibull"), by_day[-1] * by_hour)
