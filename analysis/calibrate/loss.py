"""What a calibration minimises, and the weeks that it leaves out."""

import math
from datetime import date

import numpy as np
import pandas as pd

from marketsim.analysis.backtest.observations import Observations, Observed
from marketsim.analysis.calibrate.search import Norm
from marketsim.arrays import Bools, Floats, Ints
from marketsim.errors import InputError, Problem

HELD_OUT_EVERY = 4
# The hourly error alone is least for prices that are too flat, and says nothing of which fuel is burnt.
# So each year's errors in these count too, as squares. An error of this size adds WEIGHT to the loss.
SPREAD_ERROR, NEGATIVE_HOURS_ERROR, FUEL_ERROR = 0.1, math.log(1.5), 0.15
WEIGHT = 0.01
"""As a share of the error of a constant price."""
# A fuel below this share of all the observed output weighs as if it were that large.
SMALL_FUEL_SHARE = 0.15
FEW_HOURS_SHARE = 0.003


def day_numbers(observed: Observed, start: date) -> Ints:
    return np.asarray(
        (observed.times.tz_localize(None).normalize() - pd.Timestamp(start)).days, dtype=np.int64
    )


def held_out_days(observed_days: Ints) -> Ints:
    """Every fourth week that has observations, or the last of fewer. Within one week, days stand in."""
    periods = (observed_days - observed_days[0]) // 7
    periods = periods if periods[-1] else observed_days
    if len(distinct := np.unique(periods)) < 2:
        raise InputError(
            Problem(
                "a calibration needs observed prices on two days at least",
                remedy="Check that they cover the run.",
            )
        )
    chosen = distinct[min(HELD_OUT_EVERY, len(distinct)) - 1 :: HELD_OUT_EVERY]
    return observed_days[np.isin(periods, chosen)]


class Loss:
    """The `norm` of its errors is in money per MWh."""

    def __init__(self, source: Observations, price: Observed, start: date, held_out: Ints) -> None:
        def fitted(observed: Observed) -> Bools:
            return ~np.isnan(observed.values) & ~np.isin(day_numbers(observed, start), held_out)

        self._price, self._steps = price, fitted(price)
        self._outputs = [(own, fitted(own)) for own in source.output.values()]
        observed = price.values[self._steps]
        self._scale = max(float(np.abs(observed - np.median(observed)).mean()), 1e-6)
        _, self._day_starts = np.unique(day_numbers(price, start)[self._steps], return_index=True)
        self._year = price.times.year.to_numpy()[self._steps]
        self._years, steps = np.unique(self._year, return_counts=True)
        self._year_shares = steps / steps.sum()

    def errors(self, simulated: Floats) -> Floats:
        """Of what a Simulator gives."""
        price, observed = self._price.on_own_steps(simulated[0])[self._steps], self._price.values[self._steps]
        outputs = [own.on_own_steps(mw) for (own, _), mw in zip(self._outputs, simulated[1:], strict=True)]
        yearly = [
            np.array([*self._of_prices(price, observed, year), *self._of_fuels(outputs, year)])
            * math.sqrt(self._scale * WEIGHT * share)
            for year, share in zip(self._years, self._year_shares, strict=True)
        ]
        return np.concatenate([(price - observed) / len(price), *yearly])

    @property
    def norm(self) -> Norm:
        count = int(self._steps.sum())
        return Norm(count, 0.08 * self._scale / count)

    def _of_prices(self, price: Floats, observed: Floats, year: int) -> list[float]:
        steps, days = self._year == year, self._day_starts
        spread, real = (
            (np.maximum.reduceat(p, days) - np.minimum.reduceat(p, days))[steps[days]].mean()
            for p in (price, observed)
        )
        share, real_share = ((p[steps] < 0).mean() + FEW_HOURS_SHARE for p in (price, observed))
        return [
            (spread / real - 1) / SPREAD_ERROR if real > 0.01 * self._scale else 0,
            np.log(share / real_share) / NEGATIVE_HOURS_ERROR,
        ]

    def _of_fuels(self, outputs: list[Floats], year: int) -> list[float]:
        totals = np.zeros((len(outputs), 2))
        for total, (own, fitted), mw in zip(totals, self._outputs, outputs, strict=True):
            steps = fitted & (own.times.year == year) & ~np.isnan(mw)
            total[:] = mw[steps] @ own.hours[steps], own.values[steps] @ own.hours[steps]
        sizes = np.maximum(totals[:, 1], max(SMALL_FUEL_SHARE * totals[:, 1].sum(), 1e-9))
        return list((totals[:, 0] - totals[:, 1]) / sizes / FUEL_ERROR)
