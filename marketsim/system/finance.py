"""Discounting. Cash flows are yearly, the first at year 0, and rates are shares: 0.08 is 8%."""

import math
from collections.abc import Sequence

import numpy as np

from marketsim.arrays import Floats

Flows = Sequence[float] | Floats
LOWEST_RATE, HIGHEST_RATE = -0.9999, 1e4


def annuity_factor(rate: float, years: float) -> float:
    """The equal payment, at the end of each year, that repays 1."""
    if years <= 0 or rate <= -1:
        raise ValueError(f"an annuity needs years above 0 and a rate above -1, not {years:g} and {rate:g}")
    return rate / -math.expm1(-years * math.log1p(rate)) if rate else 1 / years


def present_value(amount: float, rate: float, year: float) -> float:
    return float(amount * (1 + rate) ** -year)


def growing_sum(growth: float, rate: float, years: int) -> float:
    """Present value of a yearly amount that is 1 at year 0's prices, paid in years 1 to `years`."""
    return float((((1 + growth) / (1 + rate)) ** np.arange(1, years + 1)).sum())


def npv(rate: float, flows: Flows) -> float:
    return float(_discounted(rate, flows).sum())


def irr(flows: Flows) -> float | None:
    """The rate at which the NPV is 0. None where there is no such rate, or more than one."""
    from scipy.optimize import brentq  # slow to load

    amounts = np.trim_zeros(np.asarray(flows, dtype=float))
    if not (np.any(amounts > 0) and np.any(amounts < 0)):
        return None
    years = np.arange(len(amounts))

    def scaled_npv(log_growth: float) -> float:
        exponents = -log_growth * years
        return float(amounts @ np.exp(exponents - exponents.max()))

    grid = np.linspace(math.log1p(LOWEST_RATE), math.log1p(HIGHEST_RATE), 4000)
    crossings = np.flatnonzero(np.diff([scaled_npv(point) > 0 for point in grid]))
    if len(crossings) != 1:
        return None
    return math.expm1(brentq(scaled_npv, grid[crossings[0]], grid[crossings[0] + 1], xtol=1e-14))


def payback_years(flows: Flows, rate: float = 0.0) -> float | None:
    """When the running total turns positive for good, each year's flow coming in evenly. None if never."""
    amounts = _discounted(rate, flows)
    totals = np.cumsum(amounts)
    owing = np.flatnonzero(totals < -1e-12 * np.abs(amounts).sum())
    if not len(owing):
        return 0.0
    last = owing[-1]
    return None if last == len(amounts) - 1 else float(last - totals[last] / amounts[last + 1])


def levelised_cost(rate: float, costs: Flows, energy_mwh: Flows) -> float | None:
    """Discounted cost over discounted energy. None without energy."""
    discounted_mwh = npv(rate, energy_mwh)
    return npv(rate, costs) / discounted_mwh if discounted_mwh > 0 else None


def _discounted(rate: float, flows: Flows) -> Floats:
    if rate <= -1:
        raise ValueError(f"a discount rate must be above -1, not {rate:g}")
    return np.asarray(flows / (1.0 + rate) ** np.arange(len(flows)), dtype=float)
