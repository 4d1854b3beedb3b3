"""The load and prices that are studied, on one calendar."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from scipy.signal import lfilter

from marketsim.analysis.studies._inputs import fitting_calendar
from marketsim.analysis.studies._series import StudySeries
from marketsim.analysis.studies.peak_shaving.settings import Settings
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.scenario.series.units import Wanted
from marketsim.system.calendar import Calendar

SYNTHETIC_START, SYNTHETIC_DAYS, SYNTHETIC_PEAK_MW = date(2030, 1, 1), 365, 4.4


@dataclass
class Inputs(StudySeries):
    load_mw: Floats
    price: Floats | None


def read_inputs(settings: Settings) -> Inputs:
    zone, load, prices = settings.timezone, settings.load, settings.prices
    if prices is not None:
        prices.require(Wanted.ENERGY_PRICE, "prices", zone)
    if load is None:
        if prices is None:
            calendar = fitting_calendar(SYNTHETIC_START, SYNTHETIC_DAYS, zone)
            return Inputs(calendar, _factory_mw(calendar), _prices(calendar), synthetic=["load", "prices"])
        read = prices.whole_days(zone)
        return Inputs(read.calendar, _factory_mw(read.calendar), read.values, synthetic=["load"])
    load.require(Wanted.POWER, "load", zone)
    calendar, price, warnings = load.whole_days(zone).calendar, None, []
    if prices is not None:
        # Only the shared days are read, so a gap elsewhere in a long price file does no harm.
        series = prices.read(zone)
        starts = np.array(calendar.day_starts)
        instants = calendar.epoch_microseconds(starts) / 1e6
        shared = np.flatnonzero(
            (instants[:-1] >= series.start.timestamp()) & (instants[1:] <= series.end.timestamp())
        )
        if not len(shared):
            cause = (
                f"the prices, from {series.start:%Y-%m-%d} to {series.end:%Y-%m-%d}, share no whole day with "
                f"the load, from {calendar.start} to {calendar.date_of(calendar.days - 1)}"
            )
            raise InputError(Problem(cause, prices.paths[0], remedy="Give prices for the load's period."))
        if len(shared) < calendar.days:
            warnings.append(f"The prices cover only {len(shared)} of the load's {calendar.days} days.")
        first = calendar.start + timedelta(days=int(shared[0]))
        calendar = Calendar(first, len(shared), zone, calendar.step_minutes)
        price = prices.on_calendar(calendar)
    load_mw = StudySeries(calendar).read_load_mw(load, "For a site with generation, use a scenario.")
    return Inputs(calendar, load_mw, price, warnings=warnings)


def _noise(calendar: Calendar, seed: int, memory_hours: float) -> Floats:
    kept = np.exp(-calendar.step_hours / memory_hours)
    shocks = np.random.default_rng(seed).standard_normal(calendar.steps)
    noise: Floats = lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks)
    return noise


def _bump(calendar: Calendar, hour: float, width_hours: float) -> Floats:
    return np.exp(-(((calendar.clock_hours - hour) / width_hours) ** 2))


def _factory_mw(calendar: Calendar) -> Floats:
    """Two shifts on weekdays, busiest in the late morning."""
    weekday = np.repeat(
        (calendar.start.weekday() + np.arange(calendar.days)) % 7, np.diff(calendar.day_starts)
    )
    shifts = 0.45 * _bump(calendar, 11.5, 4) + 0.2 * _bump(calendar, 18, 3)
    shape = (0.55 + shifts * (weekday < 5)) * (1 + 0.05 * _noise(calendar, 1, 2))
    return SYNTHETIC_PEAK_MW * shape / float(shape.max())


def _prices(calendar: Calendar) -> Floats:
    shape = 42 + 18 * _bump(calendar, 11, 3.5) + 32 * _bump(calendar, 19.5, 2.5)
    return shape * np.exp(0.15 * _noise(calendar, 2, 12))
