"""Hourly load and availability, from files or synthetic, on one calendar."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import pandas as pd

from marketsim.analysis.studies._inputs import SeriesInput, shared_calendar
from marketsim.analysis.studies._series import StudySeries
from marketsim.analysis.studies.expansion.settings import Settings
from marketsim.analysis.studies.expansion.technologies import LOAD, System
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, suggest
from marketsim.scenario.series.units import Wanted
from marketsim.scenario.weather import LoadProfile, SolarProfile, WindProfile
from marketsim.scenario.weather.year import scale_to_mean
from marketsim.system.calendar import Calendar

PRESET_ZONE, SYNTHETIC_START, YEAR_HOURS = "Europe/Brussels", date(2030, 1, 1), 8760


@dataclass
class Profiles(StudySeries):
    series: dict[str, Floats] = field(default_factory=dict)
    """The load in MW, and each renewable's availability."""


def read_profiles(settings: Settings, system: System) -> Profiles:
    for setting in ("availability", "full_load_hours"):
        for name in sorted(getattr(settings, setting).keys() - system.renewables.keys()):
            cause = f"{setting}.{name} names no renewable"
            raise InputError(Problem(cause, remedy=suggest(name, system.renewables)))
    files = ({LOAD: settings.load} if settings.load else {}) | settings.availability
    profiles = _without_series(settings, files)
    generators = {LOAD: system.synthetic_load} | {
        n: plant.synthetic for n, plant in system.renewables.items()
    }
    for name, generator in generators.items():
        values = (
            _read(profiles, name, files[name])
            if name in files
            else _generate(profiles, name, generator, settings.seed)
        )
        if name == LOAD and settings.mean_load_mw:
            values = values * (settings.mean_load_mw / values.mean())
        elif name in settings.full_load_hours:
            values = _scaled(name, values, settings.full_load_hours[name])
        profiles.series[name] = values
    profiles.refuse_idle_seed(settings.seed != Settings().seed)
    if files and profiles.synthetic:
        profiles.warnings.append(
            "Your series are mixed with synthetic ones, which do not share their weather."
        )
    if not profiles.years.is_integer():
        profiles.warnings.append(
            f"The series cover {profiles.calendar.days} days. Yearly figures are scaled by "
            f"{1 / profiles.years:.4g}, as if the rest of the year were like them."
        )
    return profiles


def _without_series(settings: Settings, files: dict[str, SeriesInput]) -> Profiles:
    zone = settings.timezone or ("UTC" if files else PRESET_ZONE)
    warnings: list[str] = []
    if files:
        shared, warnings = shared_calendar(files, zone)
        start, end = settings.start or shared.start, shared.date_of(shared.days)
        if not shared.start <= start <= end - timedelta(days=settings.days or 1):
            cause = f"`start` and `days` must lie within the files' {shared.days} days from {shared.start}"
            raise InputError(Problem(cause, remedy="Change or drop them."))
    else:
        start = settings.start or SYNTHETIC_START
        end = (pd.Timestamp(start) + pd.DateOffset(years=1)).date()
    calendar = Calendar(start, settings.days or (end - start).days, zone, 60)
    try:
        _ = calendar.day_starts
    except ValueError as error:
        raise InputError(Problem(str(error), remedy="Choose another `timezone`, such as UTC.")) from None
    return Profiles(calendar, warnings=[] if settings.start and settings.days else warnings)


def _read(profiles: Profiles, name: str, source: SeriesInput) -> Floats:
    setting, series = (
        name if name == LOAD else f"availability.{name}",
        source.read(profiles.calendar.timezone),
    )
    values = profiles.read_load_mw(source) if name == LOAD else _shares(profiles, setting, source)
    if series.step_minutes > 60:
        profiles.warnings.append(
            f"`{setting}` is in steps of {series.step_minutes} minutes, which hides its peaks."
        )
    if gaps := int(np.isnan(series.values).sum()) if source.fill else 0:
        profiles.warnings.append(
            f"`{setting}` lacks {gaps} values, which are filled by the rule {source.fill}."
        )
    return values


def _shares(profiles: Profiles, setting: str, source: SeriesInput) -> Floats:
    values = profiles.read(setting, source, Wanted.SHARE)
    outside = (values < 0) | (values > 1 + 1e-9)
    if outside.any() or not values.any():
        when = profiles.when(outside.argmax()) if outside.any() else "throughout"
        remedy = "It takes shares from 0 to 1. Check `column`, or give a `scale`, such as 0.01 for %."
        raise profiles.refusal(source, f"`{setting}` is {values[outside.argmax()]:g} {when}", remedy)
    return np.minimum(values, 1)


def _generate(
    profiles: Profiles, name: str, generator: LoadProfile | WindProfile | SolarProfile | None, seed: int
) -> Floats:
    if generator is None:
        setting, own = ("load", "synthetic_load") if name == LOAD else (f"availability.{name}", "synthetic")
        raise InputError(
            Problem(f"{name} has no series", remedy=f"Add --set {setting}=FILE, or give `{own}`.")
        )
    return profiles.generate(name, generator, seed)


def _scaled(name: str, shares: Floats, full_load_hours: float) -> Floats:
    """By one factor, and cut off at 1."""
    most = YEAR_HOURS * float((shares > 1e-6).mean())
    if full_load_hours >= most and not (shares > 1e-6).all():
        cause = f"full_load_hours.{name} is {full_load_hours:g}, but it has output in only {most:,.0f} hours"
        raise InputError(Problem(cause, remedy="Lower it."))
    return scale_to_mean(lambda factor: np.minimum(factor * shares, 1), full_load_hours / YEAR_HOURS)
