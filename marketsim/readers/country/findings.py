"""What one file holds, before the files are joined."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from marketsim.arrays import Floats
from marketsim.readers.country.countries import Country


class NotUsedError(Exception):
    """A whole file is of no use. The message says why."""


@dataclass(frozen=True)
class Request:
    country: Country
    years: tuple[int, ...]
    hours: pd.DatetimeIndex
    days: pd.DatetimeIndex

    @property
    def period(self) -> str:
        return ", ".join(map(str, self.years))


@dataclass(frozen=True)
class Quotes:
    """A fuel's price on each day of the years, per MWh or per tonne of CO2."""

    values: Floats
    in_usd: bool
    step_days: float


@dataclass(eq=False)
class Finding:
    path: Path
    power_mw: dict[str, Floats] = field(default_factory=dict)
    """On the request's hours. A border is `import from X` or `export to X`."""
    quotes: dict[str, Quotes] = field(default_factory=dict)
    capacity_mw: "dict[str, pd.Series[float]]" = field(default_factory=dict)
    plants: pd.DataFrame | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)
    """The file's names behind each key of `power_mw` and `capacity_mw`."""
    about: dict[str, str] = field(default_factory=dict)
    """Where each of `quotes` came from."""
    remarks: list[str] = field(default_factory=list)
    """Sentences on how the file was read."""
    left: dict[str, list[str]] = field(default_factory=dict)
    """Names by the reason for leaving them."""
    refusal: str | None = None
    observed_price: str | None = None
    warnings: list[str] = field(default_factory=list)

    def leave(self, why: str, *names: str) -> None:
        self.left.setdefault(why, []).extend(names)

    def drop(self, key: str, why: str) -> None:
        """Leave a series of power that had been taken."""
        if self.power_mw.pop(key, None) is not None:
            self.leave(why, *self.columns.get(key, [key]))

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.path}: {text}")
