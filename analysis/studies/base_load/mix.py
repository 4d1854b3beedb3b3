"""The system before the plant: each source's supply in each step, and the wind that the plant will get."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from marketsim.analysis.run.appraisal import years_covered
from marketsim.analysis.studies._inputs import STEP_MINUTES, SeriesInput
from marketsim.analysis.studies.base_load.columns import ASSIGN, Columns, find_columns
from marketsim.analysis.studies.base_load.settings import IMPORTS, PRESET, STORAGE, WIND, Settings
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.timeseries.header import listing
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.source import clear_cache
from marketsim.scenario.series.units import Wanted, require_unit
from marketsim.scenario.weather import LoadProfile, WindProfile, generate_profile

TOTAL_TOLERANCE = 0.01
METER_NOISE = 0.001
"""Of the mean supply. A plant that stands still may draw this much."""
LARGEST_SYSTEM_MW = 3e6
LEAST_CAPACITY_FACTOR = 0.02
LEAST_WIND_OF_SUPPLY = 0.005


@dataclass(frozen=True)
class Mix:
    mw: pd.DataFrame
    """Steps, by their start in UTC, and sources."""
    step_minutes: int
    wind_share: Floats
    """Output of the added wind, per MW."""
    existing_wind_mw: float
    synthetic: list[str]
    warnings: list[str]
    columns: Columns | None = None

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def hours(self) -> float:
        return len(self.mw) * self.step_hours

    @property
    def years(self) -> float:
        """Whole for whole years, leap years included."""
        days, rest = divmod(self.hours, 24)
        return years_covered(self.mw.index[0].date(), int(days)) + rest / 8760


@dataclass(frozen=True)
class _Period:
    start: datetime
    step_minutes: int
    steps: int

    @property
    def times(self) -> pd.DatetimeIndex:
        start = pd.Timestamp(self.start).tz_convert("UTC")
        return pd.date_range(start, periods=self.steps, freq=f"{self.step_minutes}min", name="time")

    def values(self, given: SeriesInput, series: Series) -> Floats:
        return given.scale * series.on_grid(self.start, self.step_minutes, self.steps)

    def when(self, step: int | np.integer) -> str:
        return f"{self.times[int(step)]:%Y-%m-%d %H:%M} UTC"


def read_mix(settings: Settings) -> Mix:
    try:
        return _own_mix(settings, settings.mix) if settings.mix else _synthetic_mix(settings)
    finally:
        clear_cache()


def _synthetic_mix(settings: Settings) -> Mix:
    """Table 5.1's shares over a year. Coal and gas follow the load less the wind, and the rest are flat."""
    preset, existing_mw = PRESET["synthetic"], PRESET["text"]["existing_wind_mw"]
    zone, given = preset["timezone"], settings.wind_profile
    if given:
        period = _shared_period([given.read()])
    else:
        first, end = (datetime(preset["year"] + n, 1, 1, tzinfo=ZoneInfo(zone)) for n in (0, 1))
        period = _Period(first, 60, 24 * (end - first).days)
    start = pd.Timestamp(period.start).tz_convert("UTC").floor("15min").to_pydatetime()
    load_mw, wind_share = (
        generate_profile(
            profile, start=start, step_minutes=period.step_minutes, count=period.steps, timezone=zone, seed=0
        )
        for profile in (LoadProfile(**preset["load"]), WindProfile(**preset["wind"]))
    )
    share = {source: row["supply_share"] for source, row in PRESET["table_5_1"].items()}
    share["other"] = max(1 - sum(share.values()) - existing_mw * wind_share.mean() / load_mw.mean(), 0)
    following = {source: share.pop(source) for source in ("coal", "gas")}
    rest_mw = np.maximum(load_mw - existing_mw * wind_share - sum(share.values()) * load_mw.mean(), 0)
    mw = {source: rest_mw * part / sum(following.values()) for source, part in following.items()}
    mw |= {source: np.full(period.steps, part * load_mw.mean()) for source, part in share.items()}
    frame = pd.DataFrame(mw | {WIND: existing_mw * wind_share}, period.times)
    if given:
        return Mix(frame, period.step_minutes, _profile(given, period), existing_mw, ["mix"], [])
    return Mix(frame, period.step_minutes, wind_share, existing_mw, ["mix", "wind"], [])


def _own_mix(settings: Settings, mix: SeriesInput) -> Mix:
    columns = find_columns(settings, mix)
    names = [*columns.source_of, *filter(None, [columns.total])]
    read = {name: mix.model_copy(update={"column": name}).read() for name in names}
    for series in read.values():
        require_unit(series, Wanted.POWER, "`mix`")
    profile = [settings.wind_profile.read()] if settings.wind_profile else []
    period = _shared_period([*read.values(), *profile])
    written = pd.DataFrame({name: period.values(mix, series) for name, series in read.items()}, period.times)
    warnings = _check_total(written, columns, mix, period)
    if columns.empty:
        warnings.append(f"These columns hold no number, and count as 0: {listing(columns.empty)}.")
    parts = written[list(columns.source_of)]
    _check_parts(parts, columns, mix, period)
    net = parts.T.groupby(pd.Series(columns.source_of), sort=False).sum().T
    mw = net.clip(lower=0)
    if not 0 < (mean_mw := mw.sum(axis=1).mean()) <= LARGEST_SYSTEM_MW:
        cause = f"the mean supply is {mean_mw:,.0f} MW, which no power system has"
        remedy = "Give the unit, as in --set mix.unit=kW."
        raise InputError(Problem(cause, mix.paths[0], remedy=remedy))
    if negative := [str(source) for source in net if net[source].min() < 0]:
        warnings.append(f"Negative values of {', '.join(negative)} are no supply, and count as 0.")
    given_hours = max(s.end - s.start for s in read.values()).total_seconds() / 3600
    if (used_hours := period.steps * period.step_minutes / 60) <= given_hours - 1:
        warnings.append(f"The series share only {used_hours:,g} of the mix's {given_hours:,g} hours.")
    existing_mw, wind_share, notes = _wind(settings, mix, mw, period)
    return Mix(mw, period.step_minutes, wind_share, existing_mw, [], warnings + notes, columns)


def _shared_period(read: list[Series]) -> _Period:
    for series in read:
        if series.step_minutes > STEP_MINUTES[0]:
            cause = f"the step is {series.step_minutes} minutes, and the study needs an hour or less"
            remedy = "Longer means hide the lulls. Give hourly values."
            raise InputError(Problem(cause, series.files[0], None, series.name, remedy))
    step = min(next((m for m in STEP_MINUTES if s.step_minutes % m == 0), STEP_MINUTES[-1]) for s in read)
    dated = [series for series in read if not series.typical_year] or read
    late, early = max(dated, key=lambda s: s.start), min(dated, key=lambda s: s.end)
    steps = int((early.end - late.start).total_seconds() // (60 * step))
    if steps < 1:
        cause = (
            f"{early.name!r} ends on {early.end:%Y-%m-%d}, and {late.name!r} of {late.files[0].name} "
            f"starts on {late.start:%Y-%m-%d}, so they share no step"
        )
        raise InputError(Problem(cause, early.files[0], remedy="Give series of one period."))
    return _Period(late.start, step, steps)


def _check_total(written: pd.DataFrame, columns: Columns, mix: SeriesInput, period: _Period) -> list[str]:
    """A total far from the sources' sum means a column missed, counted twice, or in another unit."""
    if columns.total is None:
        return []
    total_mw = written[columns.total].to_numpy()
    sum_mw = written[list(columns.source_of)].sum(axis=1).to_numpy()
    gap_mw, allowed_mw = np.abs(sum_mw - total_mw), TOTAL_TOLERANCE * np.abs(total_mw).mean()
    worst = gap_mw.argmax()
    example = f"{sum_mw[worst]:,.0f} MW against {total_mw[worst]:,.0f} MW at {period.when(worst)}"
    if gap_mw.mean() > allowed_mw:
        remedy = f"Check `columns` and the units. To go on, add --set 'columns.{columns.total}=ignore'."
        cause = f"the sources do not add up to this total: {example}"
        raise InputError(Problem(cause, mix.paths[0], None, columns.total, remedy))
    count = int((gap_mw > allowed_mw).sum())
    return [f"The sources do not add up to {columns.total!r} in {count} steps: {example}."] if count else []


def _check_parts(parts: pd.DataFrame, columns: Columns, mix: SeriesInput, period: _Period) -> None:
    noise_mw, problems = METER_NOISE * parts.abs().sum(axis=1).mean(), []
    for name, source in columns.source_of.items():
        mw = parts[name].to_numpy()
        if source not in (IMPORTS, STORAGE) and mw.min() < -noise_mw:
            cause = f"{source} is {mw.min():g} MW at {period.when(mw.argmin())}"
            remedy = "Only imports and storage may be negative."
            problems.append(Problem(cause, mix.paths[0], None, name, remedy))
        others = [other for other, its in columns.source_of.items() if its == source and other != name]
        rest_mw = parts[others].sum(axis=1).to_numpy()
        if others and np.abs(mw - rest_mw).sum() < TOTAL_TOLERANCE * np.abs(mw - mw.mean()).sum():
            cause = f"it repeats {' + '.join(map(repr, others))}, so {source} would count twice"
            problems.append(Problem(cause, mix.paths[0], None, name, ASSIGN))
    if problems:
        raise InputError(problems)


def _wind(
    settings: Settings, mix: SeriesInput, mw: pd.DataFrame, period: _Period
) -> tuple[float, Floats, list[str]]:
    """The existing capacity, the added wind's output per MW, and warnings."""
    wind_mw = mw[WIND].to_numpy() if WIND in mw else np.zeros(period.steps)
    profile, peak_mw, warnings = settings.wind_profile, float(wind_mw.max()), []
    if given := settings.existing_wind_series:
        series = given.read()
        require_unit(series, Wanted.POWER, "`existing_wind_series`")
        capacity_mw = period.values(given, series)
    else:
        capacity_mw = np.full(period.steps, settings.existing_wind_mw or peak_mw)
    if given or settings.existing_wind_mw:
        _check_capacity(wind_mw, capacity_mw, mix, period)
    elif not profile and peak_mw < LEAST_WIND_OF_SUPPLY * mw.sum(axis=1).mean():
        cause = f"wind never passes {peak_mw:g} MW" if WIND in mw else "no column holds wind"
        remedy = "Give wind in the unit of the other sources, or a capacity factor as `wind_profile`."
        raise InputError(Problem(cause, mix.paths[0], remedy=remedy))
    elif peak_mw:
        effect = "`cost_per_mwh` is too low" if profile else "the wind needed and every cost are too low"
        warnings.append(
            f"The existing wind is taken as its highest output, {peak_mw:,.0f} MW. A real fleet is larger "
            f"than that, so {effect}. Set `existing_wind_mw`."
        )
    wind_share = _profile(profile, period) if profile else wind_mw / capacity_mw
    return float(capacity_mw.mean()), wind_share, warnings


def _check_capacity(wind_mw: Floats, capacity_mw: Floats, mix: SeriesInput, period: _Period) -> None:
    remedy = "Check that both are in MW, and that the capacity is that of the wind in the file."
    if (over := (wind_mw > capacity_mw) | (capacity_mw <= 0)).any():
        step = over.argmax()
        cause = (
            f"wind gives {wind_mw[step]:,g} MW at {period.when(step)}, "
            f"but the existing capacity is {capacity_mw[step]:,g} MW"
        )
        raise InputError(Problem(cause, mix.paths[0], remedy=remedy))
    if (factor := wind_mw.mean() / capacity_mw.mean()) < LEAST_CAPACITY_FACTOR:
        cause = f"wind's mean output is only {100 * factor:.2g}% of the existing capacity"
        raise InputError(Problem(cause, mix.paths[0], remedy=remedy))


def _profile(given: SeriesInput, period: _Period) -> Floats:
    series = given.read()
    require_unit(series, Wanted.SHARE, "`wind_profile`", given.scale)
    share = period.values(given, series)
    remedy = (
        "For percent or MW, set wind_profile.scale to 1 over 100 or over the capacity. It takes no speed."
    )
    if (outside := (share < 0) | (share > 1 + 1e-9)).any():
        step = outside.argmax()
        cause = f"wind_profile is {share[step]:g} at {period.when(step)}, but must be a share from 0 to 1"
        raise InputError(Problem(cause, given.paths[0], None, series.name, remedy))
    if share.mean() < LEAST_CAPACITY_FACTOR:
        cause = f"wind_profile has a mean of only {share.mean():.2g}"
        raise InputError(Problem(cause, given.paths[0], None, series.name, "Check its column and scale."))
    return share
