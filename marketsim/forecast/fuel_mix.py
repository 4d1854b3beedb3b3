"""Price as a second-order polynomial of the hour and the fuel mix (Zafeirakis, eq. 5.6).

It explains a price by the mix of the same hour. That answers what-if questions, and is a forecast
only when the mix is itself a forecast.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.forecast._scaling import within_reach
from marketsim.forecast.base import HOURS, Evidence, Forecaster
from marketsim.forecast.baselines import last_known, lean_on_prior


@dataclass(frozen=True)
class Term:
    """One coefficient, in the units of the inputs. Its error allows for autocorrelation over a day."""

    name: str
    coefficient: float
    standard_error: float | None
    p_value: float | None


@dataclass(frozen=True)
class FuelMixFit:
    """A diagnostic is None where it is undefined, such as R² on constant prices."""

    inputs: tuple[str, ...]
    terms: tuple[Term, ...]
    observations: int
    r_squared: float | None
    adjusted_r_squared: float | None
    rmse: float
    durbin_watson: float | None
    share_within_30_percent: float
    collinear: bool
    """Some terms move together, so their separate coefficients mean nothing, though the fit holds."""

    def predict(self, hour: ArrayLike, mix: Mapping[str, ArrayLike]) -> Floats:
        """The price at each `hour` (1 to 24) under another mix."""
        if set(mix) != set(self.inputs):
            raise InputError(Problem(f"the mix has {sorted(mix)}, but the fit has {sorted(self.inputs)}"))
        design = _design(hour, {name: mix[name] for name in self.inputs})
        return np.asarray(design @ np.array([term.coefficient for term in self.terms]))


def fit_fuel_mix(prices: ArrayLike, hour: ArrayLike, mix: Mapping[str, ArrayLike]) -> FuelMixFit:
    """Least squares on series in time order: `prices`, their `hour` (1 to 24), and MW by fuel.

    Example: `fit_fuel_mix(prices, hour, {"lignite": lignite_mw, "gas": gas_mw})`
    """
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.stattools import durbin_watson

    indexes = [one.index for one in (prices, hour, *mix.values()) if isinstance(one, pd.Series)]
    times = [index.to_numpy("datetime64[ns]") for index in indexes if isinstance(index, pd.DatetimeIndex)]
    if not all(np.array_equal(own, times[0]) for own in times):
        raise InputError(Problem("the prices and the mix have different times", remedy="Align them first."))
    target, design = np.asarray(prices, dtype=np.float64).ravel(), _design(hour, mix)
    if len(target) != len(design) or not len(target) or not np.isfinite(target).all():
        raise InputError(Problem(f"the fuel-mix regression needs {len(design) or 'some'} finite prices"))
    # An input that never moves would take a share of the intercept, and with it a made-up effect.
    moves = np.ptp(design, axis=0) > 0
    moves[0] = True
    size = np.abs(design[:, moves]).max(axis=0)
    model = OLS(target, design[:, moves] / size, hasconst=True)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # Collinearity and undefined figures are reported in the result.
        fit = model.fit(cov_type="HAC", cov_kwds={"maxlags": min(HOURS, len(target) - 1)})
        table = np.full((design.shape[1], 3), [0.0, np.nan, np.nan])
        table[moves] = np.column_stack([fit.params / size, fit.bse / size, fit.pvalues])
        varied = np.ptp(target) > 0 and fit.df_resid > 0
        diagnostics = [fit.rsquared, fit.rsquared_adj, durbin_watson(fit.resid)] if varied else [np.nan] * 3
    names = ["intercept", *(f"{name}{power}" for name in ("hour", *mix) for power in ("", "^2"))]
    return FuelMixFit(
        inputs=tuple(mix),
        terms=tuple(
            Term(name, float(value), _defined(error), _defined(p_value))
            for name, (value, error, p_value) in zip(names, table, strict=True)
        ),
        observations=len(target),
        r_squared=_defined(diagnostics[0]),
        adjusted_r_squared=_defined(diagnostics[1]),
        rmse=float(np.sqrt(np.mean(fit.resid**2))),
        durbin_watson=_defined(diagnostics[2]),
        share_within_30_percent=float(np.mean(np.abs(fit.resid) <= 0.3 * np.abs(target))),
        collinear=bool(model.rank < moves.sum()),
    )


def _defined(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _design(hour: ArrayLike, mix: Mapping[str, ArrayLike]) -> Floats:
    columns = [np.asarray(values, dtype=np.float64).ravel() for values in (hour, *mix.values())]
    for name, values in zip(("hour", *mix), columns, strict=True):
        if len(values) != len(columns[0]) or not np.isfinite(values).all():
            raise InputError(
                Problem(f"{name!r} must have {len(columns[0])} finite values, one for each hour")
            )
    return np.column_stack([np.ones(len(columns[0])), *(x**power for x in columns for power in (1, 2))])


class FuelMix(Forecaster):
    """Second-order regression on the hour and the exogenous forecasts, taken as the fuel mix."""

    window_days: int = Field(default=365, ge=2, description="Days of history to fit on.")

    def fit(self, evidence: Evidence) -> FuelMixFit:
        """The regression behind the forecast, with its coefficients and diagnostics."""
        prices = evidence.prices[-self.window_days :]
        mix = {name: rows[-len(prices) - 1 : -1] for name, rows in sorted(evidence.exogenous.items())}
        return fit_fuel_mix(prices, np.tile(np.arange(1, HOURS + 1), len(prices)), mix)

    def predict(self, evidence: Evidence) -> Floats:
        if len(evidence.prices) < 2:
            return lean_on_prior(last_known(evidence), evidence)
        today = {name: rows[-1] for name, rows in evidence.exogenous.items()}
        forecast = self.fit(evidence).predict(np.arange(1, HOURS + 1), today)
        bounded = within_reach(forecast, evidence.prices[-self.window_days :], evidence.prior)
        return lean_on_prior(bounded, evidence)
