"""A linear or mixed-integer programme as arrays, which is what every solver here is given."""

from dataclasses import dataclass

from scipy import sparse

from marketsim.arrays import Bools, Floats


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x + constant` within the bounds on `x` and on `matrix @ x`."""

    cost: Floats
    constant: float
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    def value(self, x: Floats) -> float:
        return float(self.cost @ x + self.constant)


@dataclass(frozen=True)
class Solution:
    x: Floats
    objective: float
    bound: float
    """No solution has a lower objective."""
    row_duals: Floats
    """The objective's rise for one more unit of each row's bound. A programme with integers has none."""
