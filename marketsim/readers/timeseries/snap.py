"""Stamps that lie off the grid, moved to the step that holds them."""

from datetime import tzinfo

import numpy as np

from marketsim.arrays import Ints
from marketsim.readers.timeseries.steps import direction
from marketsim.readers.timeseries.zones import DAY, instants_of, offsets_at

_STEPS = 60 * np.array([1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720, 1440])


def usual_step(times: Ints) -> int:
    """The step in seconds that the rows follow, whatever extra rows and late stamps there are."""
    times = np.unique(times)
    if len(times) < 2:
        return 60
    spacing = np.sort(np.diff(times))
    # Weighed by their length, a burst of extra rows counts for little. Capped, so does a long gap.
    weights = np.cumsum(np.minimum(spacing, 4 * np.median(spacing)))
    typical = spacing[np.searchsorted(weights, weights[-1] / 2)]
    for step in _STEPS[1.7 * typical > _STEPS]:
        reach = _tolerance(step) if step < 1.2 * typical else 5  # a longer step needs clear evidence
        nearest = (times + step // 2) // step
        points = np.unique(nearest[abs(times - nearest * step) <= reach])
        fullest_day = np.bincount((points - points[:1]) * step // DAY).max(initial=0)
        if fullest_day >= 0.75 * min(DAY, np.ptp(times) + step) / step:
            return int(step)
    return int(_STEPS[np.argmin(abs(np.log(_STEPS / typical)))])


def _tolerance(step: int) -> int:
    return max(30, step // 10)


def snap_times(times: Ints, offset: int, step: int, zone: tzinfo | None) -> Ints:
    """Each time as the start of its step. The times are on the clock of `zone`, or `offset` behind it."""
    phases, counts = np.unique(times % step, return_counts=True)
    phase = phases[counts.argmax()]
    if 2 * counts.max() <= len(times) or phase % 300:
        phase = -offset
    late = (times - phase) % step
    early = step - late
    # A stamp just short of a step stands for it, unless the next row comes as close.
    following = _following(times)
    is_next = (early <= _tolerance(step)) & (abs(following - times - early) > early)
    snapped: Ints = np.where(is_next, times + early, times - late)
    if zone is not None:  # the clock may change in the seconds that a stamp is early
        instants = instants_of(times, zone)[0] + early
        shown = instants + offsets_at(instants, zone)
        has_changed = (shown > snapped) | (following < times)
        snapped = np.where(is_next & has_changed, shown, snapped)
    return snapped


def _following(times: Ints) -> Ints:
    """The next other time. The file's order gives it where there is one, since a local hour may repeat."""
    order = {1: np.arange(len(times)), -1: np.arange(len(times))[::-1], 0: np.argsort(times)}[
        direction(times)
    ]
    ordered = times[order]
    changes = np.diff(ordered, prepend=ordered[0] - 1) != 0
    following = np.empty_like(times)
    following[order] = np.append(ordered[changes], ordered[-1] + 2 * DAY)[np.cumsum(changes)]
    return following
