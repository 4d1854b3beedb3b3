"""Load, PV and wind on one calendar, from files or synthetic."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from pydantic import ValidationError

from marketsim.analysis.studies._inputs import SeriesInput, fitting_calendar, whole_day_span
from marketsim.analysis.studies._series import StudySeries
from marketsim.analysis.studies._wind import Turbine
from marketsim.analysis.studies.wind_pv_phs import wind
from marketsim.analysis.studies.wind_pv_phs.settings import Settings
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.scenario.series.units import Wanted
from marketsim.scenario.weather import LoadProfile, SolarProfile
from marketsim.scenario.weather.year import scale_to_mean
from marketsim.system.calendar import Calendar

GREEK_CLOCK = "Europe/Athens"
MOST_PV_SHARE = 0.4  # no panel is lit for long enough to pass it over weeks


@dataclass(frozen=True)
class WindSites:
    sites: wind.Sites
    turbine: Turbine
    speed_factor: float
    total_mw: float | None


@dataclass
class Profiles(StudySeries):
    load_mw: Floats
    pv_share: Floats
    wind_share: Floats
    wind_sites: WindSites | None


def read_profiles(settings: Settings) -> Profiles:
    sources, sizes_mw, warnings = wind.site_sources(settings)
    turbine = wind.chosen_turbine(settings)
    given = {"load": settings.load, "pv": settings.pv, "wind": settings.wind}
    files = {name: source for name, source in given.items() if source}
    calendar = _calendar(settings, files | {f"site {n}": source for n, source in sources.items()}, warnings)
    series = StudySeries(calendar, warnings=warnings)
    load_mw = _load_mw(settings, series)
    if settings.pv:
        pv_share = _shares(settings, settings.pv, "pv", series)
    else:
        profile = SolarProfile(capacity_factor=settings.figure("pv_capacity_factor"))
        pv_share = series.generate("pv", profile, settings.seed, settings.timezone or GREEK_CLOCK)
    if settings.wind:
        wind_share, wind_sites = _shares(settings, settings.wind, "wind", series), None
    else:
        if sources:
            sites, said = wind.read_sites(sources, sizes_mw, calendar, turbine)
            warnings += said
        else:
            sites = wind.synthetic_sites(calendar, settings.seed)
        target = (
            _target(settings, "wind_capacity_factor") if sources else settings.figure("wind_capacity_factor")
        )
        factor = sites.factor_for(turbine, target) if target else 1.0
        if sources and target:
            warnings.append(
                f"The wind speeds are scaled by {factor:.3g}, for a capacity factor of {target:g}."
            )
        elif not sources and turbine != Turbine():
            warnings.append("The synthetic speeds are scaled to wind_capacity_factor whatever the turbine.")
        wind_share = sites.output_share(turbine, factor)
        wind_sites = WindSites(sites, turbine, factor, sum(sizes_mw.values()) if sizes_mw else None)
    synthetic = series.synthetic + ["wind"] * (not (settings.wind or sources))
    if synthetic and len(synthetic) < len(given):
        warnings.append("The synthetic series have Greek habits and sun, and not the weather of your files.")
    if "pv" in synthetic and (files or sources):
        warnings.append(
            f"The synthetic sun is highest at 10:30 UTC. Stamps with no zone are read in {calendar.timezone}."
        )
    return Profiles(
        calendar, load_mw, pv_share, wind_share, wind_sites, synthetic=synthetic, warnings=warnings
    )


def _calendar(settings: Settings, files: dict[str, SeriesInput], warnings: list[str]) -> Calendar:
    """The whole days that all files share, in the finest of their steps."""
    if not files:
        return Calendar(date(settings.year, 1, 1), 365, GREEK_CLOCK, 60)
    zone = settings.timezone or "UTC"
    read = {name: source.read(zone) for name, source in files.items()}
    if coarse := [name for name, series in read.items() if series.step_minutes > 60]:
        warnings.append(f"Steps longer than an hour hide peaks and surplus: {', '.join(coarse[:5])}.")
    dated = {name: series for name, series in read.items() if not series.typical_year}
    if not dated:
        return fitting_calendar(date(settings.year, 1, 1), 365, zone)
    spans = {name: whole_day_span(series, zone) for name, series in dated.items()}
    late, early = max(spans, key=lambda n: spans[n][0]), min(spans, key=lambda n: spans[n][1])
    first, days = spans[late][0], (spans[early][1] - spans[late][0]).days
    if days < 1:
        covers = (
            f"{n} covers {read[n].start:%Y-%m-%d} to {read[n].end:%Y-%m-%d}" for n in {early: 0, late: 0}
        )
        cause = f"the series share no whole day in {zone}: {', and '.join(covers)}"
        raise InputError(Problem(cause, files[late].paths[0], remedy="Give series of one period."))
    if days < max((end - start).days for start, end in spans.values()):
        warnings.append(f"Only the {days} days from {first} are in every file, and are used.")
    return fitting_calendar(first, days, zone, dated.values())


def _target(settings: Settings, name: str) -> float | None:
    """What a user's series is scaled to, if anything."""
    return settings.figure(name) if settings.scale_to_preset or getattr(settings, name) else None


def _load_mw(settings: Settings, series: StudySeries) -> Floats:
    twh, paper = settings.figure("demand_twh"), Settings(year=settings.year)
    if settings.load is None:
        peak_mw = settings.peak_mw or paper.figure("peak_mw") * twh / paper.figure("demand_twh")
        try:
            return series.generate(
                "load",
                LoadProfile(annual_twh=twh, peak_mw=peak_mw),
                settings.seed,
                settings.timezone or GREEK_CLOCK,
            )
        except ValidationError:
            cause = f"peak_mw {peak_mw:g} is not between 1 and 3 times the mean load of {twh / 8760e-6:g} MW"
            raise InputError(Problem(cause, remedy="Change peak_mw or demand_twh.")) from None
    load_mw, warnings = series.read_load_mw(settings.load), series.warnings
    own_twh = series.yearly(load_mw) / 1e6
    if _target(settings, "demand_twh"):
        warnings.append(f"The load is scaled from {own_twh:.4g} to {twh:g} TWh a year.")
        return load_mw * float(twh / own_twh)
    if abs(own_twh / twh - 1) > 0.05:
        warnings.append(
            f"The load is taken as it is, {own_twh:.4g} TWh a year, and the preset's is {twh:g}. Check its "
            "unit, and set the capacities to suit it, or scale it with demand_twh or scale_to_preset."
        )
    return load_mw


def _shares(settings: Settings, source: SeriesInput, name: str, series: StudySeries) -> Floats:
    share, calendar, warnings = series.read(name, source, Wanted.SHARE), series.calendar, series.warnings
    remedy = f"Check {name}.column, or give {name}.scale: 1 over the capacity."
    if share.min() < -0.01 or share.max() > 1.01:
        cause = f"`{name}` takes shares from 0 to 1, and runs from {share.min():g} to {share.max():g}"
        raise InputError(Problem(cause, source.paths[0], remedy=remedy))
    share = share.clip(0, 1)
    if name == "pv" and calendar.days >= 28 and share.mean() > MOST_PV_SHARE:
        warnings.append(f"A PV capacity factor of {share.mean():.2f} is beyond any site. Check pv.column.")
    if (target := _target(settings, f"{name}_capacity_factor")) is None:
        return share
    if target >= (share > 1e-6).mean():
        cause = f"`{name}` is 0 too often to be scaled to a capacity factor of {target:g}"
        raise InputError(Problem(cause, source.paths[0], remedy=f"Check {name}.column."))
    warnings.append(
        f"The {name} series is scaled from a capacity factor of {share.mean():.3f} to {target:g}."
    )
    return scale_to_mean(lambda factor: np.minimum(factor * share, 1), target)
