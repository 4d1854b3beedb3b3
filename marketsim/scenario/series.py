"""Named series, put on the run's grid of steps."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC
from pathlib import Path

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.series import Series, SeriesOptions, clear_cache, read_series
from marketsim.scenario.overrides import Locate
from marketsim.scenario.series_spec import FileSeries, SumSeries, ValuesSeries
from marketsim.scenario.spec import ScenarioSpec
from marketsim.scenario.weather import generate_profile
from marketsim.system.calendar import Calendar


def build_series(
    spec: ScenarioSpec, locate: Locate, broken: set[str]
) -> tuple[dict[str, Floats], list[Problem]]:
    """Every series that can be built, and the problems of the rest. `broken` ones are reported already."""
    calendar = spec.calendar()
    built: dict[str, Floats] = {}
    problems: list[Problem] = []
    sums = {}
    for name, source in spec.series.items():
        try:
            if isinstance(source, SumSeries):
                sums[name] = source
            elif isinstance(source, FileSeries):
                built[name] = _from_file(source, calendar)
            elif isinstance(source, ValuesSeries):
                built[name] = _from_values(name, source, calendar)
            else:
                built[name] = generate_profile(
                    source,
                    start=calendar.start_utc,
                    step_minutes=calendar.step_minutes,
                    count=calendar.steps,
                    timezone=calendar.timezone,
                    seed=spec.seed,
                )
        except InputError as error:
            file, line, _ = locate(("series", name))
            for problem in error.problems:
                placed = problem if problem.file else replace(problem, file=file, line=line)
                problems.append(replace(placed, cause=f"series {name!r}: {problem.cause}"))
    clear_cache()
    failed = broken | (set(spec.series) - set(built) - set(sums))
    problems += _add_sums(sums, built, failed, calendar.steps, locate)
    for values in built.values():
        values.setflags(write=False)
    return built, problems


def _from_file(source: FileSeries, calendar: Calendar) -> Floats:
    files = [source.file] if isinstance(source.file, str) else source.file
    options = SeriesOptions(**source.model_dump(exclude={"file", "scale"}, exclude_unset=True))
    series = read_series([Path(file) for file in files], options, default_timezone=calendar.timezone)
    return source.scale * series.on_grid(calendar.start_utc, calendar.step_minutes, calendar.steps)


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
    return series.on_grid(calendar.start_utc, calendar.step_minutes, calendar.steps)


def _add_sums(
    sums: Mapping[str, SumSeries], built: dict[str, Floats], failed: set[str], steps: int, locate: Locate
) -> list[Problem]:
    waiting = dict(sums)
    while ready := [name for name, source in waiting.items() if not set(source.sum) & set(waiting)]:
        for name in ready:
            source = waiting.pop(name)
            if set(source.sum) <= set(built):
                total = sum(
                    (w * built[part] for part, w in source.sum.items()), np.full(steps, source.offset)
                )
                built[name] = np.clip(total, source.at_least, source.at_most)
    known = {*built, *failed, *sums}
    return [
        *(Problem(f"series {name!r} depends on itself", *locate(("series", name))) for name in waiting),
        *(
            Problem(f"unknown series {part!r}", *locate(("series", name, "sum", part)), suggest(part, known))
            for name, source in sums.items()
            for part in source.sum
            if part not in known
        ),
    ]
