"""Price and energy-security indices, after sections 5.1 and 5.2 of Zafeirakis's thesis.

Each is a plain function on arrays, and gives None where it is undefined. See docs/results.md.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from marketsim.arrays import Floats

HOURS_PER_YEAR = 8760
# A solver's zero may be 1e-12, whose logarithm would swamp every real return.
_LEAST_POSITIVE_PRICE = 0.005
_PRICE_NOISE = 1e-6


@dataclass(frozen=True)
class Volatility:
    annual: float | None
    """Sample standard deviation of hourly log returns, times the root of 8,760. 1 means 100%."""
    hours_left_out: int
    """Hours with no return, because their price or the one before is zero, negative or missing."""
    of_differences: float | None
    """Sample standard deviation of the change from hour to hour, in the price's unit."""


def hourly_means(values: ArrayLike, step_minutes: int = 60) -> Floats:
    """The mean of each hour, counted from the first step. The last hour may be a part of one."""
    if step_minutes <= 0 or 60 % step_minutes:
        raise ValueError(f"a step of {step_minutes} minutes does not divide an hour")
    steps = np.asarray(values, dtype=float)
    firsts = np.arange(0, len(steps), 60 // step_minutes)
    means: Floats = np.add.reduceat(steps, firsts) / np.diff(firsts, append=len(steps))
    return means


def volatility(prices: ArrayLike, step_minutes: int = 60) -> Volatility:
    hourly = hourly_means(prices, step_minutes)
    returns = np.diff(np.log(np.where(hourly >= _LEAST_POSITIVE_PRICE, hourly, np.nan)))
    spread = _deviation(returns)
    return Volatility(
        annual=None if spread is None else spread * math.sqrt(HOURS_PER_YEAR),
        hours_left_out=int(np.isnan(returns).sum()),
        of_differences=_deviation(np.diff(hourly)),
    )


def spikes(prices: ArrayLike, threshold: float = 75, step_minutes: int = 60) -> int:
    """The number of hours whose mean price is above the threshold."""
    return int((hourly_means(prices, step_minutes) > threshold + _PRICE_NOISE).sum())


def hourly_terms(prices: ArrayLike, threshold: float, step_minutes: int) -> dict[str, Floats]:
    """Each hour's part in the sums behind `volatility` and `spikes`."""
    hourly = hourly_means(prices, step_minutes)
    returns = np.diff(np.log(np.where(hourly >= _LEAST_POSITIVE_PRICE, hourly, np.nan)), prepend=np.nan)
    return {
        "returns": 1.0 * np.isfinite(returns),
        "squared_returns": np.nan_to_num(returns) ** 2,
        "squared_changes": np.diff(hourly, prepend=hourly[0]) ** 2,
        "spikes": 1.0 * (hourly > threshold + _PRICE_NOISE),
    }


def shannon_wiener(supply_mwh: ArrayLike) -> float | None:
    """Diversity of the sources (eq. 5.1): 0 for one source, ln n for n equal ones."""
    if (shares := _shares(supply_mwh)) is None:
        return None
    used = shares[shares > 0]
    return float(-(used * np.log(used)).sum()) + 0.0


def herfindahl_hirschman(supply_mwh: ArrayLike) -> float | None:
    """Concentration of the sources (eq. 5.2): 10,000 for one source, 10,000 / n for n equal ones."""
    shares = _shares(supply_mwh)
    return None if shares is None else float(((100 * shares) ** 2).sum())


def import_dependence(supply_mwh: ArrayLike, imported_shares: ArrayLike) -> float | None:
    """The share of supply that comes from abroad (eq. 5.3). Imported electricity counts in full."""
    shares = _shares(supply_mwh)
    return None if shares is None else min(float(shares @ np.asarray(imported_shares, dtype=float)), 1.0)


def _shares(supply_mwh: ArrayLike) -> Floats | None:
    amounts = np.asarray(supply_mwh, dtype=float)
    if not (np.isfinite(amounts).all() and (amounts >= 0).all()):
        raise ValueError("each source's supply must be a number that is not negative")
    return amounts / amounts.sum() if amounts.sum() > 0 else None


def _deviation(values: Floats) -> float | None:
    known = values[~np.isnan(values)]
    return float(known.std(ddof=1)) if len(known) > 1 else None
