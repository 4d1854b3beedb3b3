"""From a name, file or folder to a checked Scenario."""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from datetime import date
from difflib import get_close_matches
from functools import partial, reduce
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from marketsim.errors import InputError, Problem
from marketsim.readers.formats import read_format
from marketsim.scenario.asset_tables import TABLE_SECTIONS, table_layers
from marketsim.scenario.checks import range_problems, reference_problems
from marketsim.scenario.initial import with_initial_states
from marketsim.scenario.layers import Layer, absolute_path, file_layers, find_scenario, locate, merge
from marketsim.scenario.overrides import Locate, nest, validation_problems
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.series import build_series
from marketsim.scenario.series_spec import GeneratedSeries, SumSeries
from marketsim.scenario.spec import ScenarioSpec
from marketsim.system.calendar import Calendar
from marketsim.system.fields import series_references

OVERRIDES = "--set"
_NAMED_SECTIONS = (*TABLE_SECTIONS, "series", "agents")

Source = str | Path | Mapping[str, Any]
Check = Callable[[Scenario], list[Problem]]


def load_scenario(
    source: Source, overrides: Mapping[str, Any] | None = None, *, check: Check | None = None
) -> Scenario:
    """Read a bundled name, a YAML file, a folder or a mapping. Raises InputError with every problem.

    `overrides` has dotted keys. `check` adds the problems that higher layers know of, such as strategies'.
    """
    problems: list[Problem] = []
    layers = _expand(_source_layers(source), overrides or {}, problems)
    where = partial(locate, layers)
    data = reduce(merge, (layer.data for layer in layers), {})
    spec, dropped = _validate(data, where, problems)
    if problems:
        dropped.add("*")
    series, series_problems = build_series(spec, where, dropped)
    warnings = [
        f"clearing.{n} has no effect on method {spec.clearing.method}"
        for n in spec.clearing.unused_settings()
    ]
    scenario = Scenario(spec, series, where, _synthetic(spec), tuple(warnings))
    problems += [*reference_problems(scenario, dropped), *series_problems, *range_problems(scenario)]
    problems += _misspelt_names(layers, overrides or {}, spec)
    if not problems:
        scenario = with_initial_states(scenario)
    if check:
        problems += check(scenario)
    if problems:
        raise InputError(dict.fromkeys(problems))
    return scenario


def _source_layers(source: Source) -> list[Layer]:
    if not isinstance(source, Mapping):
        return list(file_layers(find_scenario(source, Path())))
    layer = Layer(deepcopy(dict(source)), "scenario", Path())
    parent = layer.data.pop("extends", None)
    return [*(_source_layers(parent) if parent else []), layer]


def _expand(own: list[Layer], overrides: Mapping[str, Any], problems: list[Problem]) -> list[Layer]:
    """Make paths absolute, and put each layer's import and tables before it."""
    own = [*own, Layer(nest(overrides), OVERRIDES, Path())]
    data_dir = None
    for layer in own:
        if layer.data.get("data_dir") is not None:
            data_dir = layer.data["data_dir"] = absolute_path(
                layer.data["data_dir"], layer, ("data_dir",), data_dir
            )
    layers: list[Layer] = []
    for layer in own:
        _resolve_paths(layer, data_dir)
        layers += [*_imported_layer(layer, data_dir), *table_layers(layer, data_dir, problems), layer]
        _anchor_values(layers)
    return layers


def _series_of(layer: Layer) -> Iterator[tuple[str, dict[str, Any]]]:
    section = layer.data.get("series")
    for name, source in section.items() if isinstance(section, dict) else ():
        if isinstance(source, str):
            source = section[name] = {"file": source}
        if isinstance(source, list):
            source = section[name] = {"values": source}
        if isinstance(source, dict):
            yield name, source


def _resolve_paths(layer: Layer, data_dir: str | None) -> None:
    places = [(source, "file", ("series", name)) for name, source in _series_of(layer)]
    for holder, key, where in [*places, (layer.data, "plugins", ())]:
        if isinstance(paths := holder.get(key), str | Path | list | tuple):
            listed = paths if isinstance(paths, list | tuple) else [paths]
            holder[key] = [absolute_path(path, layer, (*where, key), data_dir) for path in listed]


def _anchor_values(layers: list[Layer]) -> None:
    """Tie written-out values to their own file's start and step, so that `--start` does not shift them."""
    known = {
        k: layer.data[k] for layer in layers for k in ("start", "timezone", "step_minutes") if k in layer.data
    }
    try:
        start = Calendar(
            date.fromisoformat(str(known["start"])), 1, known.get("timezone", "UTC"), 60
        ).start_utc
    except (KeyError, ValueError, TypeError, OSError, OverflowError):
        return  # validation names the field
    for _, source in _series_of(layers[-1]):
        if "values" in source and not source.get("daily"):
            source.setdefault("start", start)
            source.setdefault("step_minutes", known.get("step_minutes", 60))


def _imported_layer(layer: Layer, data_dir: str | None) -> Iterator[Layer]:
    if (settings := layer.data.pop("import", None)) is None:
        return
    if not isinstance(settings, dict) or not {"format", "source"} <= set(settings):
        raise InputError(Problem("import needs a format and a source", *layer.place(("import",))))
    source = Path(absolute_path(settings.pop("source"), layer, ("import", "source"), data_dir))
    yield Layer(read_format(str(settings.pop("format")), source, settings).data, source, source)


def _validate(data: dict[str, Any], where: Locate, problems: list[Problem]) -> tuple[ScenarioSpec, set[str]]:
    """Validate, dropping what is faulty so that the rest can still be checked. Returns the names dropped."""
    try:
        return ScenarioSpec.model_validate(data), set()
    except ValidationError as error:
        problems += validation_problems(error, ScenarioSpec, where)
        faulty = [tuple(map(str, details["loc"])) for details in error.errors()]
    dropped = set()
    for path in filter(None, faulty):
        if path[0] in _NAMED_SECTIONS and len(path) > 1 and isinstance(data.get(path[0]), dict):
            data[path[0]].pop(path[1], None)
            dropped.add(path[1])
        elif path[0] in ("timezone", "step_minutes"):
            raise InputError(problems)  # without its grid, no series can be judged
        else:
            data.pop(path[0], None)
    try:
        return ScenarioSpec.model_validate(data), dropped
    except ValidationError:
        raise InputError(problems) from None


def _misspelt_names(layers: list[Layer], overrides: Mapping[str, Any], spec: ScenarioSpec) -> list[Problem]:
    """A slip in `--set thermal.NAME.max_mw=...` would otherwise add a unit instead of changing one."""
    before = reduce(merge, (layer.data for layer in layers[:-1]), {}) if overrides else {}
    used = {name for _, name, _ in series_references(spec)} if overrides else set()
    used |= {part for source in spec.series.values() if isinstance(source, SumSeries) for part in source.sum}
    problems = []
    for section, name, *rest in (key.split(".") for key in overrides if "." in key):
        known = before.get(section) or {}
        if section not in _NAMED_SECTIONS or section == "agents" or not rest or name in known:
            continue
        if (nearest := get_close_matches(name, known, n=1, cutoff=0.75)) and name not in used:
            remedy = f"Did you mean {nearest[0]!r}? To add an entry, give it whole: {section}.{name}={{...}}."
            problems.append(Problem(f"{section} has no entry {name!r}", OVERRIDES, remedy=remedy))
    return problems


def _synthetic(spec: ScenarioSpec) -> tuple[str, ...]:
    names = {name for name, source in spec.series.items() if isinstance(source, GeneratedSeries)}
    sums = {name: set(source.sum) for name, source in spec.series.items() if isinstance(source, SumSeries)}
    for _ in sums:
        names |= {name for name, parts in sums.items() if parts & names}
    return tuple(name for name in spec.series if name in names)
