"""From a name, file or folder to a checked Scenario."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial, reduce
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from marketsim.errors import InputError, Problem, some_names
from marketsim.readers.yaml_file import plain_data
from marketsim.scenario.base_case import copied, response_warnings, split_base_case
from marketsim.scenario.checks.design import asset_problems, design_problems, design_warnings
from marketsim.scenario.checks.methods import method_problems, method_warnings
from marketsim.scenario.checks.policy import policy_warnings
from marketsim.scenario.checks.references import range_problems, reference_problems, unpriced_fuels
from marketsim.scenario.checks.typos import (
    NAMED_SECTIONS,
    misspelt_names,
    truths_read_as_numbers,
    unstated_efficiencies,
)
from marketsim.scenario.fields.parameters import Parameter
from marketsim.scenario.fields.series import place_by_index, written_out
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.initial import with_initial_states
from marketsim.scenario.save import quick_layer
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.series.build import build_series
from marketsim.scenario.sources.asset_tables import TABLE_SECTIONS, is_listed, match_products, table_layers
from marketsim.scenario.sources.imports import imported_layer
from marketsim.scenario.sources.layers import (
    OVERRIDES,
    Layer,
    Whole,
    absolute_path,
    file_layers,
    find_scenario,
    locate,
    merge,
)
from marketsim.scenario.sources.objects import named_objects
from marketsim.scenario.sources.overrides import Locate, nest, validation_problems
from marketsim.system.calendar import Calendar

Source = str | Path | Mapping[str, Any]
Check = Callable[[Scenario], list[Problem]]


@dataclass(frozen=True)
class FileOverrides:
    """Dotted overrides from one line of a file, such as a sweep's list of cases. Paths start at the file."""

    values: Mapping[str, Any]
    file: Path
    line: int

    def layer(self) -> Layer:
        data = nest(self.values)
        return Layer(data, self.file, self.file.parent, {(key,): self.line for key in data})


def load_scenario(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    check: Check | None = None,
    from_file: FileOverrides | None = None,
) -> Scenario:
    """Read a bundled name, a YAML file, a folder or a mapping. Raises InputError with every problem.

    `overrides` has dotted keys. `check` adds the problems that higher layers know of, such as strategies'.

    Example: `load_scenario("starter", {"days": 2}).spec.thermal`
    """
    objects: dict[str, Any] = {}
    layers = _source_layers(named_objects(source, objects))
    return _load(layers, plain_data(named_objects(overrides or {}, objects)), check, from_file, objects)


def stated_start(
    source: Source, overrides: Mapping[str, Any], from_file: FileOverrides | None
) -> date | None:
    """The first day, found without reading any series. None where loading would refuse it."""
    try:
        stated = [
            *(layer.data for layer in _source_layers(named_objects(source, {}))),
            from_file.values if from_file else {},
        ]
        starts = [fields["start"] for fields in (*stated, overrides) if fields.get("start") is not None]
        if starts:
            return TypeAdapter(date).validate_python(starts[-1])
    except ValidationError:
        return None
    return load_scenario(source, overrides, from_file=from_file).spec.start  # an imported system states it


def load_saved(folder: Path) -> Scenario:
    """The scenario of a run folder."""
    layer = quick_layer(folder)
    return _load([layer], {}, None) if layer else load_scenario(folder)


def _load(
    own: list[Layer],
    overrides: dict[str, Any],
    check: Check | None,
    from_file: FileOverrides | None = None,
    objects: Mapping[str, Any] | None = None,
) -> Scenario:
    stated = [*own, *([from_file.layer()] if from_file else []), Layer(nest(overrides), OVERRIDES, Path())]
    base, changed = split_base_case(stated)
    scenario = _load_layers(stated, overrides, check, from_file, objects or {})
    if not (changed and (warnings := response_warnings(scenario.spec, changed))):
        return scenario
    return replace(
        scenario,
        warnings=(*scenario.warnings, *warnings),
        base_case=lambda: _load_layers(copied(base), {}, None, None, objects or {}),
    )


def _load_layers(
    stated: list[Layer],
    overrides: dict[str, Any],
    check: Check | None,
    from_file: FileOverrides | None,
    objects: Mapping[str, Any],
) -> Scenario:
    problems: list[Problem] = []
    warnings: list[str] = []
    layers = _expand(stated, problems, warnings)
    where = partial(locate, layers)
    data = _merged(layers)
    _anchor_values(data, layers)
    problems += _add_parameters(data, where)
    spec, dropped = _validate(data, where, problems)
    if problems:
        dropped.add("*")
    series = build_series(spec, where, dropped)
    synthetic = tuple(name for name in spec.series if name in series.synthetic)
    warnings += [*method_warnings(spec), *policy_warnings(spec), *design_warnings(spec), *series.warnings]
    warnings += [*unpriced_fuels(spec), *unstated_efficiencies(spec)]
    scenario = Scenario(spec, series.values, where, synthetic, tuple(warnings), objects=objects)
    problems += [*truths_read_as_numbers(data, spec, where), *reference_problems(scenario, dropped)]
    problems += [*series.problems, *range_problems(scenario), *method_problems(scenario)]
    problems += [*design_problems(scenario, dropped), *misspelt_names(layers, overrides, spec)]
    if from_file:
        typos = misspelt_names(layers[: layers.index(stated[-2]) + 1], from_file.values, spec)
        problems += [replace(typo, file=from_file.file, line=from_file.line) for typo in typos]
    if not problems:
        problems += asset_problems(scenario)
    if not problems:
        with _collecting(problems):
            scenario = with_initial_states(scenario)
    if check:
        with _collecting(problems):
            problems += check(scenario)
    if problems:
        raise InputError(dict.fromkeys(problems))
    return scenario


@contextmanager
def _collecting(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems


def _merged(layers: list[Layer]) -> dict[str, Any]:
    nothing: dict[str, Any] = {}
    return reduce(merge, (layer.data for layer in layers), nothing)


def _source_layers(source: Source) -> list[Layer]:
    if not isinstance(source, Mapping):
        return list(file_layers(find_scenario(source, Path())))
    layer = Layer(plain_data(source), "scenario", Path())
    parent = layer.data.pop("extends", None)
    return [*(_source_layers(parent if isinstance(parent, dict) else str(parent)) if parent else []), layer]


def _expand(own: list[Layer], problems: list[Problem], warnings: list[str]) -> list[Layer]:
    """Make paths absolute, and put each layer's import and tables before it."""
    data_dir = None
    for layer in own:
        if (folder := layer.data.get("data_dir")) is not None:
            data_dir = layer.data["data_dir"] = absolute_path(folder, layer, ("data_dir",), data_dir)
    layers: list[Layer] = []
    for layer in own:
        warnings += [note for entry in _series_of(layer.data) for note in place_by_index(*entry)]
        _resolve_paths(layer, data_dir)
        layers += imported_layer(layer, own, data_dir, warnings)
        tabled = [section for section in TABLE_SECTIONS if _is_unsure_table(layer.data.get(section))]
        tables = list(table_layers(layer, data_dir, problems, warnings))
        warnings += _kept_beside_tables(tabled, layers, tables)
        warnings += [
            f"{table.source} has a header and no rows" for table in tables if {} in table.data.values()
        ]
        layers += [*tables, layer]
    match_products(layers)
    return layers


def _is_unsure_table(content: object) -> bool:
    """One table that does not say whether it replaces what is inherited."""
    return is_listed(content) and (
        isinstance(content, str | Path) or (isinstance(content, dict) and "replace" not in content)
    )


def _kept_beside_tables(sections: list[str], before: list[Layer], tables: list[Layer]) -> Iterator[str]:
    inherited, given = (_merged(before), _merged(tables)) if sections else ({}, {})
    for section in sections:
        if isinstance(inherited.get(section), dict) and (
            kept := set(inherited[section]) - set(given.get(section, ()))
        ):
            yield (
                f"{section}: the table adds to the inherited entries, so {len(kept)} that it lacks stay. "
                "Write {table: FILE, replace: true} to drop them, or replace: false to keep them."
            )


def _series_of(data: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each series, with its short form written out."""
    section = data.get("series")
    if not isinstance(section, dict):
        return
    for name, source in section.items():
        if isinstance(source, str | list | Path):
            section[name] = Whole(written_out(source))
        if isinstance(section[name], dict):
            yield name, section[name]


def _resolve_paths(layer: Layer, data_dir: str | None) -> None:
    """Anything that is not text is left for validation, which names it."""
    places = [(source, "file", ("series", name)) for name, source in _series_of(layer.data)]
    for holder, key, where in [*places, (layer.data, "plugins", ())]:
        paths = holder.get(key)
        listed = paths if isinstance(paths, list) else [paths]
        if all(type(path) in (str, int, float) for path in listed):
            holder[key] = [absolute_path(str(path), layer, (*where, key), data_dir) for path in listed]


def _anchor_values(data: dict[str, Any], layers: list[Layer]) -> None:
    """Tie written-out values to their own file's start and step, so that `--start` does not shift them."""
    for name, source in _series_of(data):
        if "values" not in source or source.get("daily"):
            continue
        own = max(i for i, layer in enumerate(layers) if layer.depth(("series", name, "values")) == 3)
        known = {"timezone": "UTC", "step_minutes": 60, "start": data.get("start")}
        for layer in layers[: own + 1]:
            known |= {key: layer.data[key] for key in known if layer.data.get(key) is not None}
        try:
            day = date.fromisoformat(str(known["start"])[:10])
            start = Calendar(day, 1, str(known["timezone"]), 60).start_utc
        except (KeyError, ValueError, OSError, OverflowError):
            continue  # validation names the field
        source.setdefault("start", start)
        source.setdefault("step_minutes", known["step_minutes"])


def _add_parameters(data: dict[str, Any], where: Locate) -> Iterator[Problem]:
    """Each as a series. Validation names whatever is malformed."""
    parameters, series = data.get("parameters"), data.setdefault("series", {})
    if isinstance(parameters, dict) and isinstance(series, dict):
        for name, stated in parameters.items():
            if name in series:
                yield Problem(f"{name!r} is both a parameter and a series", *where(("parameters", name)))
            with suppress(ValidationError):
                series[name] = {"values": [Parameter.model_validate(stated).value], "daily": True}


def _validate(data: dict[str, Any], where: Locate, problems: list[Problem]) -> tuple[ScenarioSpec, set[str]]:
    """Validate, dropping what is faulty so that the rest can still be checked. Returns the names dropped."""
    try:
        return ScenarioSpec.model_validate(data), set()
    except ValidationError as error:
        problems += validation_problems(error, ScenarioSpec, where)
        faulty = [tuple(map(str, details["loc"])) for details in error.errors()]
    dropped: set[str] = set()
    for path in filter(None, faulty):
        if path[0] in NAMED_SECTIONS and len(path) > 1 and isinstance(data.get(path[0]), dict):
            data[path[0]].pop(path[1], None)
            dropped.add(path[1])
        elif path[0] in ("timezone", "step_minutes", "start", "zones"):
            raise InputError(problems)  # without its grid and zones, the rest cannot be judged
        elif path[0] == "days":
            data["days"] = 1
        else:
            data.pop(path[0], None)
    try:
        return ScenarioSpec.model_validate(data), dropped
    except ValidationError:
        raise InputError(problems) from None


def refuse_objects(scenario: Scenario, consequence: str) -> None:
    if scenario.objects:
        cause = f"{some_names(list(scenario.objects))} exists only in this Python process, so {consequence}"
        raise InputError(Problem(cause, remedy="Put its class in a file, and list that under `plugins`."))
