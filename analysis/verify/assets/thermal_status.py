"""When thermal units start, run and stop, over the whole run from the initial state.

The rules are sums of starts and stops over spans of steps, so they hold for fractions of a unit too.
"""

import numpy as np

from marketsim.analysis.verify.findings import SHARE_TOLERANCE, Findings
from marketsim.analysis.verify.schedule import Schedule, previous
from marketsim.arrays import Bools, Floats
from marketsim.assets.thermal.fields import Thermal

_LONG_AGO_HOURS = 1e6


def recent(events: Floats, nearest: int, furthest: int, before_run: int | None = None) -> Floats:
    """At each step, the events from `nearest` to `furthest` steps ago, both included.

    `before_run` adds one event that many steps before the first. A negative lag looks ahead.
    """
    if furthest < nearest:
        return np.zeros(len(events))
    if furthest == nearest:
        sums = _delayed(events, nearest, after=0.0)
    else:
        total = np.cumsum(events, dtype=float)
        sums = _delayed(total, nearest, after=total[-1]) - _delayed(total, furthest + 1, after=total[-1])
    if before_run is not None:
        sums[max(nearest - before_run, 0) : max(furthest + 1 - before_run, 0)] += 1
    return sums


def _delayed(values: Floats, steps: int, after: float) -> Floats:
    """The value so many steps ago: 0 before the run, and `after` beyond its end."""
    lag = min(abs(steps), len(values))
    if steps >= 0:
        return np.concatenate([np.zeros(lag), values[: len(values) - lag]])
    return np.concatenate([values[lag:], np.full(lag, after)])


class Status:
    """One unit's phases, worked out from its saved starts and stops."""

    def __init__(self, run: Schedule, name: str, unit: Thermal) -> None:
        def steps(hours: float) -> int:
            return run.steps_in(hours) if run.commits else 0

        self.name, self.unit = name, unit
        self.on, self.stops, self.starts = run.units[name]["committed"], run.stops[name], run.starts[name]
        self.was_on = previous(self.on, float(bool(unit.initial_on)))
        self.sync = {kind: steps(start.sync_hours) for kind, start in unit.start_types.items()}
        self.soak = {kind: steps(start.soak_hours) for kind, start in unit.start_types.items()}
        self.lead = {kind: self.sync[kind] + self.soak[kind] for kind in self.starts}
        self.desync = steps(unit.desync_hours)
        self.min_up, self.min_down = max(1, steps(unit.min_up_hours)), max(1, steps(unit.min_down_hours))
        held = max(1, run.steps_in(_LONG_AGO_HOURS if unit.initial_hours is None else unit.initial_hours))
        self.entered_before_run = held if unit.initial_on else None
        # `initial_hours` leaves out the desynchronisation, whether or not the method knows of it.
        self.stopped_before_run = None if unit.initial_on else held + run.steps_in(unit.desync_hours)
        self.entries, self.starting = run.zeros(), run.zeros()
        for kind, orders in self.starts.items():
            self.entries += recent(orders, self.lead[kind], self.lead[kind])
            self.starting += recent(orders, 0, self.lead[kind] - 1)
        self.available_mw = unit.max_mw * run.values(unit.availability)
        self.outage: Bools = (self.available_mw <= 1e-9) | (self.available_mw < unit.min_mw - 1e-9)

    def stopped(self, least_off: int, most_off: int) -> Floats:
        """Stops whose desynchronisation ended this many steps ago."""
        return recent(self.stops, self.desync + least_off, self.desync + most_off, self.stopped_before_run)

    def outage_within(self, steps: int) -> Bools:
        """Whether any of so many steps, from each one on, is an outage."""
        return recent(self.outage.astype(float), 1 - steps, 0) > 0.5


def check(run: Schedule, found: Findings) -> None:
    for name, unit in run.spec.thermal.items():
        if name in run.disturbed:
            continue  # the rules are checked on what it really did
        status = Status(run, name, unit)
        counts = {"committed": status.on, "the stop's share": status.stops}
        counts |= {f"the share of start {kind!r}": orders for kind, orders in status.starts.items()}
        for what, values in counts.items():
            found.count("thermal.whole", name, what, values, 1, whole=run.whole)
        change, due = status.on - status.was_on, status.entries - status.stops
        what = "the change in commitment, given its starts and stops,"
        found.equal("thermal.transition", name, what, change, due, tolerance=SHARE_TOLERANCE)
        _check_minimum_times(status, found)
        _check_start_types(run, status, found)
        if run.commits:
            _check_outages(status, found)
        if run.commits and unit.must_run:
            _check_must_run(status, found)


def _busy(status: Status) -> Floats:
    """The share of the unit that is in dispatch, on a trajectory, or serving its minimum down time."""
    return status.on + status.starting + status.stopped(-status.desync, status.min_down - 1)


def _check_minimum_times(status: Status, found: Findings) -> None:
    owed = recent(status.entries, 0, status.min_up - 1, status.entered_before_run)
    message = f"committed is {{}}, though {{}} entered dispatch within the last {status.min_up} steps"
    found.flag("thermal.min_up", status.name, owed > status.on + SHARE_TOLERANCE, message, status.on, owed)
    message = (
        f"it is starting or in dispatch twice over, or before it has been off for {status.min_down} steps "
        "(its phases add up to {} units)"
    )
    busy = _busy(status)
    found.flag("thermal.min_down", status.name, busy > 1 + SHARE_TOLERANCE, message, busy)


def _check_start_types(run: Schedule, status: Status, found: Findings) -> None:
    after = [0, *(run.steps_in(start.after_hours) for start in list(status.unit.start_types.values())[1:])]
    for index, (kind, orders) in enumerate(status.starts.items()):
        if index + 1 < len(after):
            broken = orders > status.stopped(after[index], after[index + 1] - 1) + SHARE_TOLERANCE
            message = (
                f"start {kind!r} needs a stop and then {after[index]} to {after[index + 1] - 1} steps off"
            )
            found.flag("thermal.start_type", status.name, broken, message)
        if index and run.whole:
            broken = (orders > 0.5) & (status.stopped(0, after[index] - 1) > 0.5)
            message = f"start {kind!r} comes after fewer than {after[index]} steps off"
            found.flag("thermal.start_type", status.name, broken, message)


def _too_late_to_start(status: Status) -> Bools:
    return status.outage_within(max(status.lead.values()) + status.min_up + status.desync)


def _check_outages(status: Status, found: Findings) -> None:
    active = status.on + status.starting + status.stopped(-status.desync, -1)
    broken = status.outage & (active > SHARE_TOLERANCE)
    message = "it is not off, though only {} MW are available"
    found.flag("thermal.outage", status.name, broken, message, status.available_mw)
    broken = _too_late_to_start(status) & (sum(status.starts.values()) > SHARE_TOLERANCE)
    message = "it starts, though its slowest start, minimum up time and stop do not fit before an outage"
    found.flag("thermal.outage", status.name, broken, message)


def _check_must_run(status: Status, found: Findings) -> None:
    broken = (status.stops > SHARE_TOLERANCE) & ~status.outage_within(status.desync + 1)
    found.flag("thermal.must_run", status.name, broken, "it stops, though no outage forces it to")
    broken = (_busy(status) < 1 - SHARE_TOLERANCE) & ~_too_late_to_start(status)
    found.flag("thermal.must_run", status.name, broken, "it stays off, though it could start")
