"""Peak clipping and load shifting: section 4.2.2 of Zafeirakis's thesis on storage dispatch strategies.

The period is taken to repeat, so load that still waits at its end is served at its start.
"""

from dataclasses import dataclass

import numpy as np

from marketsim.analysis.studies._balance import check_balance
from marketsim.analysis.studies._store_kernel import ROUNDING
from marketsim.arrays import Bools, Floats

CUT_STEP = 0.001


@dataclass(frozen=True)
class Shifted:
    load_mw: Floats
    applied_cut: float
    shifted_mwh: float
    mean_delay_hours: float
    longest_delay_hours: float
    """The load that has waited longest is served first."""
    balance_error: float


def shift_load(
    load_mw: Floats,
    month_peak_mw: Floats,
    may_clip: Bools,
    cut: float,
    step_hours: float,
    max_delay_hours: float | None = None,
) -> Shifted:
    """Clip `cut` of the month's peak, and serve it in the next steps with room under that limit.

    A cut whose load cannot all be served, or not in time, is lowered in steps of CUT_STEP until it can.
    """

    def attempt(share: float) -> Shifted | None:
        done = _shift(load_mw, (1 - share) * month_peak_mw, may_clip, share, step_hours)
        return done if done and done.longest_delay_hours <= (max_delay_hours or np.inf) else None

    if whole := attempt(cut):
        return whole
    best, works, fails = Shifted(load_mw, 0, 0, 0, 0, 0), 0, int(np.ceil(cut / CUT_STEP))
    while fails - works > 1:  # a deeper cut clips more and leaves less room, so it never waits less
        middle = (works + fails) // 2
        if done := attempt(round(middle * CUT_STEP, 6)):
            best, works = done, middle
        else:
            fails = middle
    return best


def _shift(
    load_mw: Floats, limit_mw: Floats, may_clip: Bools, cut: float, step_hours: float
) -> Shifted | None:
    clipped = np.where(may_clip, np.maximum(load_mw - limit_mw, 0), 0)
    room, tiny = np.maximum(limit_mw - load_mw, 0), ROUNDING * load_mw.max()
    if clipped.sum() > room.sum() + tiny:
        return None
    # Lindley's recursion, waiting = max(waiting + clipped - room, 0), in closed form.
    running = np.cumsum(clipped - room)
    carried_in = running[-1] - min(running.min(), 0)
    waiting = running - np.minimum(np.minimum.accumulate(running), -carried_in)
    served = np.minimum(room, np.append(carried_in, waiting[:-1]))
    revised = load_mw - clipped + served
    error = check_balance("the shifted load", [load_mw.sum(keepdims=True)], [revised.sum(keepdims=True)])
    if not (late := np.flatnonzero(clipped > tiny)).size:
        return Shifted(revised, cut, 0, 0, 0, error)
    queued = carried_in + np.cumsum(clipped)[late]
    cleared = np.searchsorted(np.cumsum(np.tile(served, 2)), queued - tiny)
    mean_steps, longest_steps = waiting.sum() / clipped.sum(), (cleared - late).max()  # Little's law
    return Shifted(
        revised, cut, clipped.sum() * step_hours, mean_steps * step_hours, longest_steps * step_hours, error
    )
