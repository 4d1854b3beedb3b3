"""The check that a study's energy, air or CO2 adds up."""

from collections.abc import Sequence

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import CheckError

TOLERANCE = 1e-7


def check_balance(
    what: str, sources: Sequence[Floats], uses: Sequence[Floats], scale: float | None = None
) -> float:
    """The largest difference between the two sums, as a share of `scale` or else of the larger sum.

    Raises CheckError if it is more than rounding.
    """
    came, went = map(np.ravel, np.broadcast_arrays(np.sum(sources, axis=0), np.sum(uses, axis=0)))
    size = np.maximum(np.maximum(np.abs(came), np.abs(went)), 1e-3) if scale is None else max(scale, 1.0)
    error = np.abs(came - went) / size
    if not error.max(initial=0) <= TOLERANCE:
        worst = error.argmax()  # a NaN counts as the largest
        raise CheckError(f"{what} does not balance: {came[worst]:.9g} in and {went[worst]:.9g} out")
    return float(error.max(initial=0))
