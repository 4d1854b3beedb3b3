"""Local days on a uniform UTC grid of steps."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from marketsim.arrays import Floats, Ints


@dataclass(frozen=True)
class Window:
    """The steps that are cleared together: one day, and any look-ahead."""

    day: int
    date: date
    first: int
    parts: tuple[int, ...]
    """Steps of each local day in the window. The first part is the day itself."""
    step_hours: float

    @cached_property
    def steps(self) -> int:
        return sum(self.parts)

    @property
    def day_steps(self) -> int:
        return self.parts[0]

    @cached_property
    def span(self) -> slice:
        return slice(self.first, self.first + self.steps)

    def without_look_ahead(self) -> "Window":
        return Window(self.day, self.date, self.first, self.parts[:1], self.step_hours)


@dataclass(frozen=True)
class Calendar:
    start: date
    days: int
    timezone: str
    step_minutes: int

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def steps(self) -> int:
        return self.day_starts[-1]

    @cached_property
    def start_utc(self) -> datetime:
        return self._midnight(0)

    @cached_property
    def day_starts(self) -> list[int]:
        """The first step of each day, and then the number of steps."""
        step = timedelta(minutes=self.step_minutes)
        offsets = [self._midnight(day) - self.start_utc for day in range(self.days + 1)]
        if any(offset % step for offset in offsets):
            raise ValueError(f"a clock change in {self.timezone} is not a whole number of steps")
        return [offset // step for offset in offsets]

    @cached_property
    def clock_hours(self) -> Floats:
        """The local time of day at which each step begins, in hours."""
        hours = []
        for first, end in pairwise(self.day_starts):
            if (end - first) * self.step_minutes == 24 * 60:
                hours.append(np.arange(end - first) * self.step_hours)
            else:
                hours.append(
                    np.array([t.hour + t.minute / 60 for t in map(self.local_time, range(first, end))])
                )
        return np.concatenate(hours)

    def date_of(self, day: int) -> date:
        return self.start + timedelta(days=day)

    def local_time(self, step: int) -> datetime:
        instant = self.start_utc + timedelta(minutes=self.step_minutes * int(step))
        return instant.astimezone(ZoneInfo(self.timezone))

    def epoch_microseconds(self, steps: Ints) -> Ints:
        return (int(self.start_utc.timestamp()) + steps.astype(np.int64) * self.step_minutes * 60) * 1_000_000

    def window(self, day: int, look_ahead_hours: float = 0) -> Window:
        """The look-ahead ends with the run."""
        starts = self.day_starts
        end = min(starts[day + 1] + round(look_ahead_hours / self.step_hours), self.steps)
        parts = tuple(min(b, end) - a for a, b in pairwise(starts[day : bisect_left(starts, end) + 1]))
        return Window(day, self.date_of(day), starts[day], parts, self.step_hours)

    def _midnight(self, day: int) -> datetime:
        return datetime.combine(self.date_of(day), time(), ZoneInfo(self.timezone)).astimezone(UTC)
