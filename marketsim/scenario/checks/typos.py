"""Input that would validate, but is not what its writer meant."""

from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from itertools import filterfalse
from typing import Any

from pydantic import BaseModel

from marketsim.errors import Problem, suggest
from marketsim.scenario.fields.series import SumSeries
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.sources.asset_tables import TABLE_SECTIONS
from marketsim.scenario.sources.layers import OVERRIDES, Layer
from marketsim.scenario.sources.overrides import Locate
from marketsim.system.fields import FieldPath, series_references

NAMED_SECTIONS = (*TABLE_SECTIONS, "series", "agents")


def misspelt_names(
    layers: list[Layer], overrides: Mapping[str, Any], spec: ScenarioSpec
) -> Iterator[Problem]:
    """A typo in `--set thermal.NAME.max_mw=...` would otherwise add a unit instead of changing one."""
    if not overrides:
        return
    is_used = _use_of_series(spec)
    for key, value in overrides.items():
        section, name, *rest = key.split(".") if "." in key else ("", "")
        if section not in NAMED_SECTIONS or section == "agents":
            continue
        groups = (layer.data.get(section) for layer in layers[:-1])
        known = {entry for group in groups if isinstance(group, dict) for entry in group}
        cause = f"{section} has no entry {name!r}"
        if name in known or (section == "series" and is_used(name)):
            continue
        if value is None and not rest:
            yield Problem(f"{cause} to remove", OVERRIDES, remedy=suggest(name, known))
        elif not (nearest := get_close_matches(name, known, n=1, cutoff=0.75)):
            continue
        elif section == "series":
            yield Problem(f"{cause}, and no field names it", OVERRIDES, remedy=suggest(name, known))
        elif rest:
            remedy = f"Did you mean {nearest[0]!r}? To add an entry, give it whole: {section}.{name}={{...}}."
            yield Problem(cause, OVERRIDES, remedy=remedy)


def unused_parameters(spec: ScenarioSpec) -> list[str]:
    return list(filterfalse(_use_of_series(spec), spec.parameters))


def _use_of_series(spec: ScenarioSpec) -> Callable[[str], bool]:
    """Whether a field, a sum, or a parameter of a strategy or the like names a series."""
    used = {name for _, name, _ in series_references(spec)} | set(spec.forecast_inputs)
    used |= {part for own in spec.series.values() if isinstance(own, SumSeries) for part in own.parts}
    choices = spec.model_dump_json(include={"agents", "strategies", "forecast"})
    choices += spec.policy.model_dump_json(include={"instruments"})
    return lambda name: name in used or f'"{name}"' in choices


def unstated_efficiencies(spec: ScenarioSpec) -> Iterator[str]:
    """A warning: the default efficiency of 1 understates a plant's fuel and CO2 by half or more."""
    names = []
    for name, unit in spec.thermal.items():
        fuel = spec.fuels.get(unit.fuel or "")
        by_blocks = unit.min_mw == 0 and all(block.efficiency for block in unit.cost_blocks)
        if fuel is None or by_blocks or "efficiency" in unit.model_fields_set:
            continue
        if fuel.price_per_mwh or fuel.co2_t_per_mwh or unit.co2_t_per_mwh_fuel:
            names.append(name)
    if names:
        listed = ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
        yield (
            f"thermal: no efficiency is given for {listed}, so fuel and CO2 are counted at an efficiency of "
            "100%. Give it, or write efficiency: 1 if the fuel's figures are per MWh of electricity."
        )


def truths_read_as_numbers(
    written: Any, read: Any, locate: Locate, path: FieldPath = ()
) -> Iterator[Problem]:
    """Validation takes `max_mw: true` for 1."""
    if isinstance(written, bool) and type(read) in (int, float):
        yield Problem(f"{'.'.join(path)} is {str(written).lower()}, but must be a number", *locate(path))
    elif isinstance(written, bool) and isinstance(read, tuple) and read:  # one value for a list
        yield from truths_read_as_numbers(written, read[0], locate, path)
    elif isinstance(written, dict) and isinstance(read, BaseModel | dict):
        fields = read if isinstance(read, dict) else vars(read)
        for key, value in written.items():
            yield from truths_read_as_numbers(value, fields.get(key), locate, (*path, key))
    elif isinstance(written, list) and isinstance(read, tuple):
        for index, (item, value) in enumerate(zip(written, read, strict=False)):
            yield from truths_read_as_numbers(item, value, locate, (*path, str(index)))
