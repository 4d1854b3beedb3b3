"""Which runs a sweep asks for: its cases, each repeated over the same draws."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import Any

from marketsim.errors import InputError, Problem
from marketsim.readers.yaml_file import parse_value, plain_data
from marketsim.scenario.load import FileOverrides
from marketsim.scenario.sources.overrides import dotted

MOST_RUNS = 10_000
SEED, WEATHER_YEAR, LISTED = "seed", "weather_year", "case"
_OWN_COLUMNS = (LISTED, WEATHER_YEAR)
_NUMBER = r"\s*(-?(?!0\d)\d{1,15}(?:\.\d{1,15})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}:{_NUMBER}")


@dataclass(frozen=True)
class Case:
    name: str
    overrides: Mapping[str, Any] = field(default_factory=dict)
    from_file: FileOverrides | None = None
    point: Mapping[str, Any] = field(default_factory=dict)
    """Its place on each axis of the sweep: the list of cases, and each varied field."""

    @property
    def parameters(self) -> dict[str, Any]:
        return joined(self.from_file.values if self.from_file else {}, self.overrides)


@dataclass(frozen=True)
class Draw:
    """None leaves the scenario's own."""

    seed: int | None = None
    weather_year: int | None = None

    @property
    def parameters(self) -> dict[str, int]:
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class SweepPlan:
    cases: Sequence[Case]
    draws: Sequence[Draw] = (Draw(),)

    @property
    def runs(self) -> list[tuple[Case, Draw]]:
        """Draw by draw, so that a sweep stopped early has whole pairs."""
        return [(case, draw) for draw in self.draws for case in self.cases]


@dataclass(frozen=True)
class Steps:
    """START:STOP:STEP, which can be counted without being written out."""

    start: Decimal
    step: Decimal
    count: int

    def __iter__(self) -> Iterator[Any]:
        return (float(self.start + index * self.step) for index in range(self.count))


Values = Sequence[Any] | Steps


def joined(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """Both sets of overrides. A group of fields that both name keeps the fields of each."""
    both = {**first, **second}
    for key, value in second.items():
        if isinstance(value, Mapping) and isinstance(first.get(key), Mapping):
            both[key] = joined(first[key], value)
    return both


def parse_vary(assignments: Iterable[str]) -> dict[str, Values]:
    """Read each `KEY=V1,V2,...` or `KEY=START:STOP:STEP`."""
    grid: dict[str, Values] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not all(key.split(".")):
            remedy = "Write it like policy.co2_price=0,50,100."
            raise InputError(Problem(f"{assignment!r} is not KEY=V1,V2", "--vary", remedy=remedy))
        if key in grid:
            raise InputError(Problem(f"{key} is varied twice", "--vary", remedy="List its values once."))
        grid[key] = parse_values(text, f"--vary {key}")
    return grid


def parse_values(text: str, option: str) -> Values:
    if found := _RANGE.fullmatch(text):
        start, stop, step = map(Decimal, found.groups())
        if not step or (stop - start) / step < 0:
            remedy = "Write START:STOP:STEP, such as 0:100:25."
            raise InputError(
                Problem(f"steps of {step} never lead from {start} to {stop}", option, remedy=remedy)
            )
        return Steps(start, step, int((stop - start) / step) + 1)
    parts = _split(text)
    if not all(parts):
        raise InputError(Problem("a value is empty", option, remedy="To remove a field, write null."))
    try:
        return [parse_value(part) for part in parts]
    except InputError as error:
        raise InputError(replace(problem, file=option) for problem in error.problems) from None


def _split(text: str) -> list[str]:
    """At the commas that lie outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r"""(?<![^\s,\[{:])(?:"(?:\\.|[^"\\])*"|'[^']*')|.""", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def make_plan(
    vary: Mapping[str, Any],
    listed: Sequence[Case],
    seeds: int | Iterable[int] | None,
    weather_years: Iterable[int] | None,
    *,
    fixed: Iterable[str] = (),
    most_runs: int = MOST_RUNS,
) -> SweepPlan:
    """Every listed case at every point of the grid. `fixed` names the fields that are set for all."""
    grid = {key: _axis(values, key) for key, values in vary.items()}
    if SEED in grid and seeds is not None:
        raise InputError(Problem("the seed is varied twice", remedy="Keep --seeds, or --vary seed."))
    if WEATHER_YEAR in grid and weather_years is not None:
        raise InputError(Problem("the weather year is varied twice", remedy="Keep --weather-years."))
    chance = {
        SEED: grid.pop(SEED, Steps(Decimal(1), Decimal(1), seeds) if isinstance(seeds, int) else seeds),
        WEATHER_YEAR: grid.pop(WEATHER_YEAR, weather_years),
    }
    draws = {key: _axis(values, key) for key, values in chance.items() if values is not None}
    if not (grid or listed or draws):
        raise InputError(
            Problem("nothing is varied", remedy="Give --vary, --cases, --seeds or --weather-years.")
        )
    _refuse_size({"listed cases": len(listed) or 1} | _counts(grid | draws), most_runs)
    written = {key: _written(values) for key, values in grid.items()}
    _refuse_clashes([*_fields_of(written), *draws], listed, list(fixed))
    points = [dict(zip(grid, values, strict=True)) for values in product(*written.values())]
    cases = [
        Case(
            _name(case.name, point),
            joined(case.overrides, point),
            case.from_file,
            ({LISTED: case.name} if listed else {}) | point,
        )
        for case in listed or [Case("")]
        for point in points
    ]
    numbers = [_whole_numbers(draws.get(key), key) for key in (WEATHER_YEAR, SEED)]
    return SweepPlan(cases, [Draw(seed, year) for year, seed in product(*numbers)])


def shown(value: Any) -> str:
    """A parameter's value as it would be typed."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _axis(values: Any, key: str) -> Values:
    if isinstance(values, range):
        return Steps(Decimal(values.start), Decimal(values.step), len(values))
    if isinstance(values, str | Path | Mapping) or not isinstance(values, Iterable):
        raise InputError(Problem(f"the values of {key} must be a list, not {values!r:.60}"))
    return values if isinstance(values, Steps) else list(values)


def _counts(axes: Mapping[str, Values]) -> dict[str, int]:
    return {key: values.count if isinstance(values, Steps) else len(values) for key, values in axes.items()}


def _refuse_size(counts: Mapping[str, int], most_runs: int) -> None:
    if empty := [key for key, count in counts.items() if count < 1]:
        raise InputError(Problem(f"{empty[0]} has no values", remedy="Give at least one."))
    if (total := math.prod(counts.values())) > most_runs:
        factors = " x ".join(f"{count:,} ({key})" for key, count in counts.items() if count > 1)
        cause = f"this sweep has {total:,} runs, over the limit of {most_runs:,}: {factors}"
        raise InputError(Problem(cause, remedy="Take fewer values, or raise --max-runs."))


def _fields_of(grid: Mapping[str, Sequence[Any]]) -> Iterator[str]:
    """The fields of each axis. One whose values are groups sets the fields within them too."""
    for key, values in grid.items():
        yield from dict.fromkeys([key, *(name for value in values for name in dotted({key: value}))])


def _refuse_clashes(varied: Sequence[str], listed: Sequence[Case], fixed: Sequence[str]) -> None:
    """One of the two settings would be ignored."""
    problems = [
        Problem(f"{key} is both varied and set", remedy="Keep one.") for key in varied if key in fixed
    ]
    problems += [Problem(f"{key} is varied twice") for key, n in Counter(varied).items() if n > 1]
    for case in listed:
        file, line = (case.from_file.file, case.from_file.line) if case.from_file else (None, None)
        for key in dotted(case.parameters):
            if key in _OWN_COLUMNS:
                remedy = "Leave it out. Weather years are given with --weather-years."
                problems.append(Problem(f"{key} is not a field of a scenario", file, line, remedy=remedy))
            elif key in (*varied, *fixed):
                cause = (
                    f"the case {case.name!r} sets {key}, which is also {'varied' if key in varied else 'set'}"
                )
                problems.append(Problem(cause, file, line, remedy="Keep one."))
    if problems:
        raise InputError(problems)


def _written(values: Values) -> list[Any]:
    """As plain data, with each value once."""
    plain = plain_data(list(values))
    if any(isinstance(value, float) and not math.isfinite(value) for value in plain):
        raise InputError(Problem(f"{shown(plain)[:60]} holds a number that is not finite", "--vary"))
    whole = (int(value) if isinstance(value, float) and value.is_integer() else value for value in plain)
    return list({shown(value): value for value in whole}.values())


def _whole_numbers(values: Values | None, key: str) -> list[Any]:
    if values is None:
        return [None]
    numbers = _written(values)
    least, most = (0, math.inf) if key == SEED else (1900, 2199)
    for number in numbers:
        if type(number) is not int or not least <= number <= most:
            wanted = "a whole number from 0" if key == SEED else "a year from 1900 to 2199"
            raise InputError(Problem(f"{key} is {shown(number)}, but must be {wanted}"))
    return numbers


def _name(listed: str, point: Mapping[str, Any]) -> str:
    parts = [listed, *(f"{key}={shown(value)}" for key, value in point.items())]
    return ", ".join(filter(None, parts)) or "base"
