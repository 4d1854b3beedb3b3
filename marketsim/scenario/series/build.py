"""Named series, put on the run's grid of steps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC
from functools import cached_property
from pathlib import Path

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.readers.timeseries.source import clear_cache
from marketsim.scenario.fields.series import FileSeries, SumSeries, ValuesSeries
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.series.file import SavedSeries, read_saved
from marketsim.scenario.series.units import fields_by_series, require_unit, unit_notes, wanted_by
from marketsim.scenario.sources.overrides import Locate
from marketsim.scenario.weather.generate import profile_on
from marketsim.system.calendar import Calendar
from marketsim.system.fields import FieldPath


@dataclass
class BuiltSeries:
    values: dict[str, Floats] = field(default_factory=dict)
    synthetic: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def build_series(spec: ScenarioSpec, locate: Locate, broken: set[str]) -> BuiltSeries:
    """Every series that can be built, and the problems of the rest. `broken` ones are reported already."""
    calendar, built = spec.calendar(), BuiltSeries()
    files = _Files(spec, calendar, built)
    sums = {name: source for name, source in spec.series.items() if isinstance(source, SumSeries)}
    for name, source in spec.series.items():
        try:
            if isinstance(source, FileSeries):
                built.values[name] = files.read(name, source)
            elif isinstance(source, ValuesSeries):
                built.values[name] = _from_values(name, source, calendar)
            elif not isinstance(source, SumSeries):
                built.synthetic.add(name)
                built.values[name] = profile_on(calendar, source, spec.seed)
        except InputError as error:
            file, line, _ = locate(("series", name))
            for problem in error.problems:
                placed = problem if problem.file else replace(problem, file=file, line=line)
                built.problems.append(replace(placed, cause=f"series {name!r}: {problem.cause}"))
    clear_cache()
    failed = broken | (set(spec.series) - set(built.values) - set(sums))
    built.problems += add_sums(sums, built.values, failed, calendar.steps, locate)
    for _ in sums:
        built.synthetic |= {name for name, source in sums.items() if built.synthetic & source.parts}
    for values in built.values.values():
        values.setflags(write=False)
    return built


class _Files:
    def __init__(self, spec: ScenarioSpec, calendar: Calendar, built: BuiltSeries) -> None:
        self._spec, self._calendar, self._built = spec, calendar, built
        self._saved: dict[Path, SavedSeries | None] = {}

    def read(self, name: str, source: FileSeries) -> Floats:
        calendar, paths = self._calendar, source.paths
        settings = source.model_dump(exclude={"file", "scale"}, exclude_unset=True)
        series = self._from_a_run(name, paths[0], source.column) if len(paths) == 1 else None
        if series is None or set(settings) != {"column"}:
            options = SeriesOptions(**({"unit": "none"} if series else {}) | settings)
            series = read_series(paths, options, default_timezone=calendar.timezone)
            self._review(name, source, series)
        return source.scale * series.on_grid(calendar.start_utc, calendar.step_minutes, calendar.steps)

    def _from_a_run(self, name: str, path: Path, column: str | None) -> Series | None:
        if path not in self._saved:
            self._saved[path] = read_saved(path)
        if (saved := self._saved[path]) is None or column not in saved.columns:
            return None
        if column in saved.synthetic:
            self._built.synthetic.add(name)
        return saved.columns[column]

    def _review(self, name: str, source: FileSeries, series: Series) -> None:
        calendar = self._calendar
        notes = list(series.notes)
        first, end = calendar.start_utc, calendar.local_time(calendar.steps)
        if series.fill and (gaps := [gap for gap in series.gaps() if gap[0] < end and gap[1] > first]):
            hours = sum((min(b, end) - max(a, first)).total_seconds() for a, b in gaps) / 3600
            notes.append(f"{hours:g} h of the run had no value, and were filled by the rule {series.fill}")
        notes += unit_notes(series, source.scale, self._spec.currency)
        self._built.warnings += [f"series {name!r}: {note}" for note in notes]
        for path in self._uses.get(name, ()):
            require_unit(series, wanted_by(path), ".".join(path), source.scale)

    @cached_property
    def _uses(self) -> dict[str, list[FieldPath]]:
        return fields_by_series(self._spec)


def _from_values(name: str, source: ValuesSeries, calendar: Calendar) -> Floats:
    values = np.array(source.values)
    if source.daily:
        if source.start or source.step_minutes or 1440 % len(values):
            cause = "daily values must divide the day evenly, and take no start or step_minutes"
            raise InputError(Problem(cause))
        by_step = np.repeat(values, 1440 // len(values)).reshape(-1, calendar.step_minutes).mean(axis=1)
        on_clock: Floats = by_step[np.round(calendar.clock_hours / calendar.step_hours).astype(int)]
        return on_clock
    start = source.start.astimezone(UTC) if source.start else calendar.start_utc
    series = Series(
        start=start, step_minutes=source.step_minutes or calendar.step_minutes, values=values, name=name
    )
    try:
        return series.on_grid(calendar.start_utc, calendar.step_minutes, calendar.steps)
    except InputError as error:
        remedy = "Give a value for each step of the run, or `daily: true` to repeat them every day."
        raise InputError(replace(problem, remedy=remedy) for problem in error.problems) from None


def add_sums(
    sums: Mapping[str, SumSeries], built: dict[str, Floats], failed: set[str], steps: int, locate: Locate
) -> list[Problem]:
    waiting = dict(sums)
    while ready := [name for name, source in waiting.items() if not source.parts & set(waiting)]:
        for name in ready:
            source = waiting.pop(name)
            if source.parts <= set(built):
                total = sum(
                    (w * built[part] for part, w in source.sum.items()), np.full(steps, source.offset)
                )
                total = math.prod((built[part] for part in source.times), start=total)
                built[name] = np.clip(total, source.at_least, source.at_most)
    known = {*built, *failed, *sums}
    return [
        *(Problem(f"series {name!r} depends on itself", *locate(("series", name))) for name in waiting),
        *(
            Problem(f"unknown series {part!r}", *locate(("series", name, key, part)), suggest(part, known))
            for name, source in sums.items()
            for key in ("sum", "times")
            for part in getattr(source, key)
            if part not in known
        ),
    ]
