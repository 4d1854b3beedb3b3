"""A thermal unit's times and ramps in steps, and what planned outages leave it free to do."""

import math
from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.assets.thermal.fields import Thermal


def whole_steps(hours: float, step_hours: float) -> int:
    return math.ceil(hours / step_hours - 1e-9)


@dataclass(frozen=True)
class Timing:
    """Times are in steps. Powers are MW above the unit's minimum, except in the trajectories."""

    min_up: int
    min_down: int
    start_after: tuple[int, ...]
    start_mw: tuple[tuple[float, ...], ...]
    stop_mw: tuple[float, ...]
    span_mw: float
    ramp_up_mw: float
    ramp_down_mw: float
    start_room_mw: float
    stop_room_mw: float

    @classmethod
    def of(cls, unit: Thermal, step_hours: float) -> "Timing":
        span = unit.max_mw - unit.min_mw
        up, down = (
            span if ramp is None else min(span, ramp * step_hours)
            for ramp in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h)
        )
        starts = unit.start_types.values()
        start_mw = []
        for start in starts:
            soak = whole_steps(start.soak_hours, step_hours)
            rise = [unit.sync_mw + (unit.min_mw - unit.sync_mw) * j / soak for j in range(soak)]
            start_mw.append((0.0,) * whole_steps(start.sync_hours, step_hours) + tuple(rise))
        desync = whole_steps(unit.desync_hours, step_hours)
        return cls(
            min_up=max(1, whole_steps(unit.min_up_hours, step_hours)),
            min_down=max(1, whole_steps(unit.min_down_hours, step_hours)),
            start_after=tuple(whole_steps(start.after_hours, step_hours) for start in starts),
            start_mw=tuple(start_mw),
            stop_mw=tuple(unit.min_mw * (desync - j) / desync for j in range(desync)),
            span_mw=span,
            ramp_up_mw=up,
            ramp_down_mw=down,
            start_room_mw=up if unit.start_limit_mw is None else min(span, unit.start_limit_mw - unit.min_mw),
            stop_room_mw=down if unit.stop_limit_mw is None else min(span, unit.stop_limit_mw - unit.min_mw),
        )

    @property
    def leads(self) -> list[int]:
        """Steps from a start order to dispatch, for each start type."""
        return [len(trajectory) for trajectory in self.start_mw]

    @property
    def desync(self) -> int:
        return len(self.stop_mw)

    @property
    def memory(self) -> int:
        """How many past steps can still bind the unit."""
        return max(self.leads[-1] + self.min_up, self.desync + max(self.min_down, self.start_after[-1])) + 1


@dataclass(frozen=True)
class OutageLimits:
    """What a unit may do in each step, so that it can always be off in time for a planned outage."""

    may_run: Bools
    may_start: Bools
    room_mw: Floats
    safe_room_mw: Floats
    """The most output above the minimum from which every later limit can still be met."""

    @classmethod
    def of(cls, unit: Thermal, timing: Timing, availability: Floats) -> "OutageLimits":
        available_mw = availability * unit.max_mw
        outage = (available_mw < unit.min_mw - 1e-9) | (available_mw <= 0)
        may_run = _clear_for(outage, timing.desync + 1)
        room = np.where(may_run, np.maximum(available_mw - unit.min_mw, 0), 0.0)
        must_stop_next = np.append(~may_run[1:], False)
        limit = np.where(must_stop_next, np.minimum(room, timing.stop_room_mw), room)
        descent = np.arange(len(room)) * timing.ramp_down_mw
        reachable = np.minimum.accumulate((np.where(may_run, limit, np.inf) + descent)[::-1])[::-1] - descent
        may_start = _clear_for(outage, timing.leads[-1] + timing.min_up + timing.desync)
        return cls(may_run, may_start, room, np.clip(reachable, 0, limit))


def _clear_for(outage: Bools, steps: int) -> Bools:
    """Whether each step begins that many steps without an outage."""
    count = np.concatenate([[0], np.cumsum(outage)])
    begin = np.arange(len(outage))
    clear: Bools = count[np.minimum(begin + steps, len(outage))] == count[begin]
    return clear
