"""Names for the array types used throughout."""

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
