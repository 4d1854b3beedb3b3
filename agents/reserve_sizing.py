"""Reserve needs from quantiles of the forecast error (Brijs and others, 2.7)."""

from statistics import NormalDist

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions
from marketsim.scenario.actuals import forecast_errors


def error_need_mw(conditions: Conditions, quantiles: tuple[float, ...]) -> Floats:
    """[steps]: the band between two quantiles of the system's error, or from the median to one.

    The assets' errors are normal and independent, so their variances add.
    """
    spec = conditions.fleet.scenario.spec
    errors = forecast_errors(spec)
    shares = np.array([errors[n].std_share if n in errors else 0 for n in (*spec.demand, *spec.renewables)])
    forecast_mw = np.concatenate([conditions.demand_mw, conditions.renewable_mw])
    std_mw: Floats = np.linalg.norm(shares[:, None] * forecast_mw, axis=0)
    low, high = (NormalDist().inv_cdf(quantile) for quantile in (0.5, *quantiles)[-2:])
    return (high - low) * std_mw
