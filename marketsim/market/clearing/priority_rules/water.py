"""Hydro peak shaving to an annual energy: eq. 4 and 5 of Dianellou and others."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.primitives import shave_peaks
from marketsim.system.calendar import Calendar


def shave(load_mw: Floats, room_mw: Floats, mwh: float, step_hours: float) -> Floats:
    """One day's energy on its peaks. It meets only load that is left, so it never displaces wind."""
    if mwh <= 0:
        return np.zeros_like(load_mw)
    return shave_peaks(load_mw, np.clip(load_mw, 0, room_mw), mwh / step_hours)


def plan_water(
    calendar: Calendar, load_mw: Floats, room_mw: Floats, daily_most_mwh: Floats, yearly_mwh: float
) -> tuple[Floats, dict[int, float]]:
    """The MWh of each day, and each calendar year's threshold. Part of a year gets its share of the energy.

    `shave` turns a day's energy back into the output of eq. 4, if the day goes as planned.
    """
    starts, daily_mwh, thresholds_mw = np.array(calendar.day_starts), np.zeros(calendar.days), {}
    for year, days, share in _years(calendar):
        steps = slice(starts[days.start], starts[days.stop])
        firsts, most_mwh = starts[days] - steps.start, daily_most_mwh[days]
        low_mw, high_mw = 0.0, max(float(load_mw[steps].max()), 0.0)
        # Bisection from above, so that the annual energy is never exceeded.
        for _ in range(60):
            level_mw = (low_mw + high_mw) / 2
            output_mw = np.clip(load_mw[steps] - level_mw, 0, room_mw[steps])
            spent_mwh = np.minimum(np.add.reduceat(output_mw, firsts) * calendar.step_hours, most_mwh)
            if spent_mwh.sum() > share * yearly_mwh:
                low_mw = level_mw
            else:
                high_mw, daily_mwh[days] = level_mw, spent_mwh
        thresholds_mw[year] = round(high_mw, 9)
    return daily_mwh, thresholds_mw


def day_spans(calendar: Calendar) -> list[slice]:
    return [slice(first, end) for first, end in pairwise(calendar.day_starts)]


def _years(calendar: Calendar) -> Iterator[tuple[int, slice, float]]:
    for year, group in groupby(range(calendar.days), lambda day: calendar.date_of(day).year):
        days = list(group)
        length = calendar.date_of(days[0]).replace(month=12, day=31).timetuple().tm_yday
        yield year, slice(days[0], days[-1] + 1), len(days) / length
