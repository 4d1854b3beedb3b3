"""The price histories of the study: the user's files, or else synthetic prices."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from zoneinfo import available_timezones

import numpy as np

from marketsim.analysis.studies.arbitrage.settings import PriceFile, Settings
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.timeseries.model import Series
from marketsim.scenario.series.units import Wanted, require_unit, unit_notes
from marketsim.scenario.weather import LoadProfile, SolarProfile, WindProfile
from marketsim.scenario.weather.generate import profile_on
from marketsim.system.calendar import Calendar

SYNTHETIC_YEAR = 2030
CURRENCY = "EUR"
"""Of the presets' costs."""
LEAST_DAYS = 28
"""A shorter piece of a year, at either end of a file, serves only as history unless it is asked for."""


@dataclass(frozen=True)
class PriceHistory:
    name: str
    calendar: Calendar
    price: Floats
    inputs: dict[str, Floats]
    years: dict[int, range]
    """The days of each year to evaluate."""
    synthetic: bool = False
    warnings: tuple[str, ...] = ()

    def steps_of(self, days: range) -> slice:
        return slice(self.calendar.day_starts[days.start], self.calendar.day_starts[days.stop])


def price_histories(settings: Settings) -> list[PriceHistory]:
    files = [(settings.prices.label, settings.prices)] if settings.prices else []
    files += settings.markets.items()
    if len(dict(files)) < len(files):
        raise InputError(
            Problem(f"prices and markets both use the name {files[0][0]!r}", remedy="Rename one.")
        )
    histories = [_read(name, file, settings.years) for name, file in files] or [_synthetic(settings)]
    covered = {year for history in histories for year in history.years}
    if missing := sorted(set(settings.years) - covered):
        raise InputError(Problem(f"no prices cover {missing[0]}", remedy="Change `years`, or add a file."))
    return histories


def _read(name: str, file: PriceFile, years: tuple[int, ...]) -> PriceHistory:
    series = file.read(file.market_timezone or "UTC")
    if series.quantity in ("power", "energy"):
        cause = f"these values are {series.quantity}, in {series.unit}, and no prices"
        raise InputError(Problem(cause, file.paths[0], column=series.name, remedy="Name the price `column`."))
    require_unit(series, Wanted.ENERGY_PRICE, "the study")
    if series.step_minutes > 60:
        cause = f"prices come every {series.step_minutes} minutes, which hides the spreads that a store earns"
        raise InputError(Problem(cause, file.paths[0], remedy="Give hourly or finer prices."))
    stated = series.detected.get("time zone", "UTC").partition(",")[0]
    days = file.whole_days(file.market_timezone or (stated if stated in available_timezones() else "UTC"))
    inputs = {key: source.on_calendar(days.calendar) for key, source in file.inputs.items()}
    for key, values in inputs.items():
        if np.array_equal(values, days.values):
            cause = f"the input {key!r} is the price itself, which is not known at gate closure"
            raise InputError(Problem(cause, file.inputs[key].paths[0], remedy="Name another `column`."))
    warnings = tuple(f"{name}: {note}." for note in _notes(file, series, days.calendar))
    return PriceHistory(
        name, days.calendar, days.values, inputs, _years(days.calendar, years), warnings=warnings
    )


def _notes(file: PriceFile, series: Series, calendar: Calendar) -> Iterator[str]:
    for note in unit_notes(series, file.scale, CURRENCY):
        yield note.replace("the scenario's currency is", "the stores' costs are in")
    first, end = calendar.start_utc, calendar.local_time(calendar.steps)
    if hours := sum(max((min(b, end) - max(a, first)).total_seconds(), 0) for a, b in series.gaps()) / 3600:
        yield f"{hours:g} h had no price, and were filled by the rule {series.fill}"
    if calendar.timezone == "UTC" and not file.market_timezone:
        yield "days are cut at midnight UTC. If the market's day differs, set `market_timezone`"


def _years(calendar: Calendar, wanted: tuple[int, ...]) -> dict[int, range]:
    years = {}
    for year, group in groupby(range(calendar.days), lambda day: calendar.date_of(day).year):
        days = list(group)
        years[year] = range(days[0], days[-1] + 1)
    if wanted:
        return {year: days for year, days in years.items() if year in wanted}
    return {year: days for year, days in years.items() if len(days) >= LEAST_DAYS} or years


def _synthetic(settings: Settings) -> PriceHistory:
    """A convex supply curve on synthetic residual load, with noise. The year before serves as history."""
    if set(settings.years) - {SYNTHETIC_YEAR}:
        cause = f"the synthetic prices are for {SYNTHETIC_YEAR} alone"
        raise InputError(Problem(cause, remedy="Leave out `years`, or give `prices`."))
    calendar = Calendar(date(SYNTHETIC_YEAR - 1, 1, 1), 730, "Europe/Athens", 60)
    load_mw, wind, solar = (
        profile_on(calendar, profile, settings.seed)
        for profile in (
            LoadProfile(annual_twh=55, peak_mw=10_000),
            WindProfile(capacity_factor=0.28),
            SolarProfile(capacity_factor=0.18),
        )
    )
    residual_mw = load_mw - 4000 * wind - 5000 * solar
    share = residual_mw / residual_mw.mean()
    noise = np.random.default_rng(settings.seed).normal(0, 8, calendar.steps + 3)
    price = 55 * share + 15 * share**3 + np.convolve(noise, np.full(4, 0.5), "valid")
    years = _years(calendar, (SYNTHETIC_YEAR,))
    return PriceHistory(
        "synthetic", calendar, price.round(2), {"residual_mw": residual_mw}, years, synthetic=True
    )
