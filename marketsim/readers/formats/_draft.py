"""A scenario in the making, for sources that give each asset's limits and costs step by step."""

import math
from collections import defaultdict
from datetime import UTC, datetime, time, timedelta
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.system.accounts import RESERVED

LOOK_AHEAD_DAYS = 7
"""The most days that one window can cover."""
_DAY = timedelta(days=1)


class Draft:
    """Values are given for the source's own steps. The first and the last fill up the days around them."""

    def __init__(self, first: datetime, step: timedelta, count: int) -> None:
        self.count, self.hours = count, step.total_seconds() / 3600
        midnight = datetime.combine(first.date(), time(), UTC)
        end = first + count * step
        self.days = math.ceil((end - midnight) / _DAY)
        self.padding = (
            math.ceil((first - midnight) / step),
            math.ceil((midnight + self.days * _DAY - end) / step),
        )
        self._first, self._minutes = first - self.padding[0] * step, round(60 * self.hours)
        self.step_minutes = next((step for step in (60, 30) if self._minutes % step == 0), 15)
        self.data: dict[str, Any] = defaultdict(dict)
        self.data |= {
            "timezone": "UTC",
            "start": midnight.date(),
            "days": self.days,
            "step_minutes": self.step_minutes,
        }
        self._names = set(RESERVED)

    def profile(self, name: str, values: Floats, *, fill: bool = True) -> float | str:
        """A number, or else the name of a new series. Without `fill`, it is 0 outside the source's steps."""
        padded = np.pad(values, self.padding, "edge") if fill else np.pad(values, self.padding)
        if not np.ptp(padded):
            return float(values[0]) + 0.0
        while name in self.data["series"]:
            name += "_2"
        series = {"values": padded.tolist(), "start": self._first, "step_minutes": self._minutes}
        self.data["series"][name] = series
        return name

    def add(self, section: str, name: str, zone: str | None, fields: dict[str, Any]) -> str:
        """Returns the asset's name. Other tools let a load and a generator share one."""
        while name in self._names:
            name = f"{name} {section}"
        self._names.add(name)
        self.data[section][name] = fields | ({} if zone is None else {"zone": zone})
        return name

    def add_load(self, name: str, zone: str | None, mw: Floats, label: str) -> None:
        """A demand cannot be negative, so a border carries what the load feeds in."""
        if mw.max() > 0 or mw.min() == 0:
            name = (
                self.add("demand", name, zone, {"mw": self.profile(f"{name}_{label}", mw.clip(0))})
                + " feed-in"
            )
        if mw.min() < 0:
            self.add_trade(name, zone, (-mw).clip(0), (-mw).clip(0))

    def add_renewable(
        self, name: str, zone: str | None, low: Floats, high: Floats, fields: dict[str, Any]
    ) -> None:
        """A plant that gives between `low` and `high` MW. `fields` has its fuel and capacity."""
        limits = {
            "availability": self.profile(f"{name}_availability", high / (fields["capacity_mw"] or 1)),
            "curtailable_share": self.profile(f"{name}_curtailable", curtailable_share(low, high)),
        }
        self.add("renewables", name, zone, fields | limits)

    def add_trade(
        self, name: str, zone: str | None, low: Floats, high: Floats, price: Floats | None = None
    ) -> None:
        """A border that gives between `low` and `high` MW, of either sign. A forced flow has no price."""
        forced = forced_mw(low, high)
        fields: dict[str, Any] = {"scheduled_import_mw": self.profile(f"{name}_fixed", forced)}
        if price is not None and (high > low).any():
            cost = self.profile(f"{name}_price", price)
            for side, mw in (("imports", high - forced), ("exports", forced - low)):
                if mw.any():
                    fields[side] = [{"mw": self.profile(f"{name}_{side}", mw), "price": cost}]
        self.add("borders", name, zone, fields)

    def add_link(self, name: str, zones: tuple[str, str], low: Floats, high: Floats) -> None:
        """A flow between `low` and `high` MW. A link's limits include 0, so borders carry a forced part."""
        forced = forced_mw(low, high)
        if forced.any():
            self.add_trade(f"{name} from {zones[0]}", zones[0], -forced, -forced)
            self.add_trade(f"{name} to {zones[1]}", zones[1], forced, forced)
        self.data["links"][name] = {
            "from_zone": zones[0],
            "to_zone": zones[1],
            "limit_mw": self.profile(f"{name} limit", high - forced),
            "reverse_limit_mw": self.profile(f"{name} reverse limit", forced - low),
        }


def curtailable_share(low: Floats, high: Floats) -> Floats:
    share = 1 - np.clip(low / np.maximum(high, 1e-12), 0, 1)
    # With nothing to curtail any share will do, and the usual one keeps the series constant.
    return np.where(high > 0, share, share[high.argmax()]).round(12)


def forced_mw(low: Floats, high: Floats) -> Floats:
    """The flow within the limits that is nearest to zero."""
    forced: Floats = np.clip(0.0, low, high)
    return forced


def has_loop(branches: list[tuple[str, str]]) -> bool:
    """Parallel branches make a loop too. Without one, impedances do not decide the flows."""
    parents: dict[str, str] = {}
    for ends in branches:
        one, other = ends
        while one in parents:
            one = parents[one]
        while other in parents:
            other = parents[other]
        if one == other:
            return True
        parents[one] = other
    return False


def ample_mw(total_mw: float) -> float:
    """What stands for no limit in a system of this size. Far larger bounds cost the solver its precision."""
    return float(10 ** min(math.ceil(math.log10(10 * max(total_mw, 1))), 9))
