"""Names for the array types used throughout, and two helpers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


Values = float | Floats
"""One number, or one for each step."""


def objects(items: Sequence[object]) -> NDArray[np.object_]:
    """Without numpy's attempt to look inside each."""
    return np.fromiter(items, dtype=object, count=len(items))


def ratio(top: Floats, bottom: Floats, undefined: float = np.nan) -> Floats:
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, undefined), where=bottom > 0))
