"""Named numbers that `marketsim calibrate` may fit."""

from typing import Self

from pydantic import model_validator

from marketsim.system.fields import Number, Spec


class Parameter(Spec):
    """Its name can stand wherever a series' name can."""

    value: Number
    low: Number
    """The least value that a calibration may choose. With `low` equal to `high`, it is not fitted."""
    high: Number
    """The greatest."""
    meaning: str = ""
    """What it stands for, and its unit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.low <= self.value <= self.high:
            raise ValueError(f"value ({self.value:g}) is outside low to high, {self.low:g} to {self.high:g}")
        return self
