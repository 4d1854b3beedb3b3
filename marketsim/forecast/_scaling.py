"""Robust scaling, so that a spike or a constant series does not upset a fit."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats

MAD_TO_SIGMA = 1.4826


def robust_spread(deviations: Floats) -> float:
    """A standard deviation from the median deviation. It stays positive when most values are equal."""
    size = np.abs(deviations)
    spread = max(MAD_TO_SIGMA * float(np.median(size)), 0.5 * float(np.quantile(size, 0.9)))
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
        centre = float(np.median(values))
        return cls(centre, width * robust_spread(values - centre))

    def __call__(self, values: Floats) -> Floats:
        return np.arcsinh((values - self.centre) / self.spread)

    def undo(self, scaled: Floats) -> Floats:
        return self.centre + self.spread * np.sinh(np.clip(scaled, -50, 50))


def within_reach(forecast: Floats, prices: Floats, prior: Floats | None) -> Floats:
    """Undoing the transform magnifies an extrapolation, so keep it near the range of the prices seen."""
    seen = prices if prior is None else np.vstack([prices, prior])
    low, high = float(seen.min()), float(seen.max())
    margin = min(0.5 * (high - low), 3 * robust_spread(seen - np.median(seen)))
    return np.clip(forecast, low - margin, high + margin)
