"""A series as it was read, and its values on the time grid of a run."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from marketsim.arrays import Floats, Ints
from marketsim.errors import InputError, Problem
from marketsim.readers.timeseries.options import FillRule
from marketsim.readers.timeseries.steps import distinct_times
from marketsim.readers.timeseries.zones import DAY, HOUR, moment, show
from marketsim.readers.units import Quantity


@dataclass(frozen=True, eq=False)
class Series:
    """One value per step, as written in the file. NaN marks a gap."""

    start: datetime
    step_minutes: int
    """Nominal for calendar steps: a day is 1,440 and a month 43,200."""
    values: Floats
    name: str
    unit: str | None = None
    quantity: Quantity | None = None
    factor: float = 1.0
    """Takes the values to MW, MWh or a price per MWh."""
    fill: FillRule | None = None
    typical_year: bool = False
    """A typical meteorological year, which stands for any year."""
    files: tuple[Path, ...] = ()
    detected: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    calendar_edges: Ints | None = field(default=None, repr=False)
    """For local days and months, which are uneven in UTC."""
    unknown_unit: str | None = None
    """A unit that the file states and that is not converted, such as GJ."""

    @property
    def edges(self) -> Ints:
        """The bounds of the steps, in seconds since 1970."""
        if self.calendar_edges is not None:
            return self.calendar_edges
        return round(self.start.timestamp()) + self.step_minutes * 60 * np.arange(len(self.values) + 1)

    @property
    def end(self) -> datetime:
        """The end of the last step."""
        return moment(self.edges[-1])

    def gaps(self) -> list[tuple[datetime, datetime]]:
        """The start and end of each run of missing values."""
        return [(moment(start), moment(end)) for start, end in _gap_bounds(self.values, self.edges)]

    def to_pandas(self, *, filled: bool = False) -> "pd.Series[float]":
        """The values as written, by the UTC start of their step. `filled` applies the fill rule."""
        index = pd.DatetimeIndex(self.edges[:-1].astype("datetime64[s]"), tz=UTC, name="time")
        values = _fill(self.values, self.edges, self.fill) if filled else self.values
        return pd.Series(values, index=index, name=self.name, copy=True)

    def on_grid(self, start: datetime, step_minutes: int, count: int) -> Floats:
        """The mean over each of `count` steps from `start`, in MW or per MWh. Energy becomes mean power."""
        if start.tzinfo is None:
            raise ValueError("start needs a time zone")
        if step_minutes <= 0 or count <= 0:
            raise ValueError("step_minutes and count must be positive")
        step = step_minutes * 60
        grid = round(start.timestamp()) + step * np.arange(count + 1, dtype=np.int64)
        values, edges = self._repeated(grid) if self.typical_year else (self.values, self.edges)
        if grid[0] < edges[0] or grid[-1] > edges[-1]:
            cause = (
                f"the series covers {show(edges[0])} to {show(edges[-1])}, "
                f"but {show(grid[0])} to {show(grid[-1])} is needed"
            )
            raise self._error(cause, "Choose a period inside it, add a file, or check `timezone`.")
        # 0.001 has no exact binary form, so kW are divided by 1,000.
        values = values * self.factor if self.factor >= 1 else values / round(1 / self.factor, 6)
        if self.quantity == "energy":
            values = values / (np.diff(edges) / HOUR)
        values = _fill(values, edges, self.fill)
        cuts = distinct_times(np.concatenate([grid, edges[(edges > grid[0]) & (edges < grid[-1])]]))
        pieces = values[np.searchsorted(edges, cuts[:-1], side="right") - 1]
        if np.isnan(pieces).any():
            raise self._gap_error(_gap_bounds(pieces, cuts))
        return np.add.reduceat(pieces * (np.diff(cuts) / step), np.searchsorted(cuts, grid[:-1]))

    def _repeated(self, grid: Ints) -> tuple[Floats, Ints]:
        """The typical year laid on every year that the grid touches. 29 February repeats the 28th."""
        step = self.step_minutes * 60
        first, last = (np.datetime64(int(time), "s").astype("datetime64[Y]") for time in grid[[0, -1]])
        years = np.arange(first - 1, last + 3).astype("datetime64[s]").astype(np.int64)
        march = 59 * DAY // step
        leap = np.concatenate([self.values[:march], self.values[march - DAY // step :]])
        values = np.concatenate([leap if days > 365 else self.values for days in np.diff(years) // DAY])
        shift = round((self.start - self.start.replace(month=1, day=1, hour=0, minute=0)).total_seconds())
        shift -= 365 * DAY if shift > 180 * DAY else 0
        return values, years[0] + shift + step * np.arange(len(values) + 1, dtype=np.int64)

    def _gap_error(self, gaps: Ints) -> InputError:
        spans = "; ".join(f"from {show(start)} to {show(end)}" for start, end in gaps[:3])
        cause = f"values are missing {spans}" + (
            f", and in {len(gaps) - 3} more gaps" if len(gaps) > 3 else ""
        )
        if self.fill:
            return self._error(
                cause, f"`fill: {self.fill}` has no value to start from there. Add the values."
            )
        return self._error(cause, "Add them, or set `fill` to linear, previous, previous-day or zero.")

    def _error(self, cause: str, remedy: str) -> InputError:
        file = self.files[0] if len(self.files) == 1 else ", ".join(map(str, self.files))
        return InputError(Problem(cause, file, column=self.name, remedy=remedy))


def _gap_bounds(values: Floats, edges: Ints) -> Ints:
    return edges[np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False))].reshape(-1, 2)


def _fill(values: Floats, edges: Ints, rule: FillRule | None) -> Floats:
    missing = np.isnan(values)
    if rule is None or not missing.any():
        return values
    if rule == "zero":
        return np.where(missing, 0.0, values)
    starts = edges[:-1]
    if rule == "linear":
        line = np.interp(starts, starts[~missing], values[~missing], left=np.nan, right=np.nan)
        return np.where(missing, line, values)
    by_time_of_day = rule == "previous-day" and edges[1] - edges[0] < 23 * HOUR
    groups = starts % DAY if by_time_of_day else np.zeros_like(starts)
    return np.asarray(pd.Series(values).groupby(groups).ffill(), dtype=np.float64)
