"""Robust scaling, so that a spike or a constant series does not upset a fit."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats

MAD_TO_SIGMA = 1.4826


def _median(ranked: Floats) -> float:
    """Of sorted values. On arrays of this size, one sort is several times quicker than `np.median`."""
    return float(ranked[(len(ranked) - 1) // 2] + ranked[len(ranked) // 2]) / 2


def _quantile(ranked: Floats, level: float) -> float:
    below, share = divmod(level * (len(ranked) - 1), 1)
    low, high = float(ranked[int(below)]), float(ranked[int(below) + (share > 0)])
    return low + share * (high - low)


def robust_spread(deviations: Floats) -> float:
    """A standard deviation from the median deviation. It stays positive when most values are equal."""
    size = np.sort(np.abs(deviations), axis=None)
    spread = max(MAD_TO_SIGMA * _median(size), 0.5 * _quantile(size, 0.9))
    if spread > 1e-9:
        return spread
    return float(size.mean()) if size.mean() > 1e-9 else 1.0


@dataclass(frozen=True)
class AsinhScaler:
    """The asinh transform of Uniejewski, Weron and Ziel: linear near the median, logarithmic far from it."""

    centre: float
    spread: float

    @classmethod
    def fitted_to(cls, values: Floats, width: float = 1.0) -> "AsinhScaler":
        """`width` is the reach of the linear part, in robust standard deviations."""
        centre = _median(np.sort(values, axis=None))
        return cls(centre, width * robust_spread(values - centre))

    def __call__(self, values: Floats) -> Floats:
        return np.arcsinh((values - self.centre) / self.spread)

    def undo(self, scaled: Floats) -> Floats:
        return self.centre + self.spread * np.sinh(np.clip(scaled, -50, 50))


def within_reach(forecast: Floats, prices: Floats, prior: Floats | None) -> Floats:
    """Undoing the transform magnifies an extrapolation, so keep it near the range of the prices seen."""
    seen = np.sort(prices if prior is None else np.vstack([prices, prior]), axis=None)
    low, high = float(seen[0]), float(seen[-1])
    margin = min(0.5 * (high - low), 3 * robust_spread(seen - _median(seen)))
    return np.clip(forecast, low - margin, high + margin)
