"""A unit commitment instance of pglib-uc, as its reference model defines it.

An instance has no dates, so its first period is put at midnight of START.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from marketsim.errors import InputError, Problem
from marketsim.readers.formats._costs import convex_blocks
from marketsim.readers.formats._documents import Entry, is_egret, read_json
from marketsim.readers.formats._shared import explain
from marketsim.readers.formats._source import Conventions, Source
from marketsim.system.fields import Amount, Number, Spec

START = "2020-01-01"
MAX_PERIODS = 168
RESERVE = "spinning"
Periods = Annotated[int, Field(ge=0)]
Flag = Annotated[int, Field(ge=0, le=1)]


class Options(Spec):
    """This format has none."""


class _Record(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class _Start(_Record):
    lag: Periods
    cost: Amount


class _Point(_Record):
    mw: Amount
    cost: Number


class _Thermal(_Record):
    name: str | None = None
    must_run: Flag
    power_output_minimum: Amount
    power_output_maximum: Amount
    ramp_up_limit: Amount
    ramp_down_limit: Amount
    ramp_startup_limit: Amount
    ramp_shutdown_limit: Amount
    time_up_minimum: Periods
    time_down_minimum: Periods
    power_output_t0: Amount
    unit_on_t0: Flag
    time_up_t0: Periods
    time_down_t0: Periods
    startup: list[_Start] = Field(min_length=1)
    piecewise_production: list[_Point] = Field(min_length=1)


class _Renewable(_Record):
    name: str | None = None
    power_output_minimum: list[Amount]
    power_output_maximum: list[Amount]


class _Instance(_Record):
    time_periods: int = Field(ge=1, le=MAX_PERIODS)
    demand: list[Amount]
    reserves: list[Amount]
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = Field(default_factory=dict)


def read(source: Source, options: Options) -> dict[str, Any]:
    instance = _parse(source.path)
    periods = instance.time_periods
    padding = -periods % 24
    renewables, series = _renewables(instance)
    series = {
        name: values + values[-1:] * padding for name, values in {"demand": instance.demand, **series}.items()
    }
    series["reserve"] = instance.reserves + [0.0] * padding
    penalty = _penalty(instance)
    _note_differences(source, instance, padding)
    _track_other_keys(source, instance)
    return {
        "name": source.path.stem,
        "description": f"The pglib-uc instance {source.path.stem}, {periods} hours.",
        "currency": "USD",
        "timezone": "UTC",
        "start": START,
        "days": (periods + padding) // 24,
        "step_minutes": 60,
        "clearing": {"price_cap": penalty, "price_floor": -penalty, "look_ahead_hours": max(periods - 24, 0)},
        "series": {
            name: {"values": values, "start": f"{START}T00:00:00Z", "step_minutes": 60}
            for name, values in series.items()
        },
        "reserves": {
            RESERVE: {
                "direction": "up",
                "requirement_mw": "reserve",
                "shortfall_price": penalty,
                "sustain_minutes": 0,
                "within_ramp": True,
            }
        },
        "thermal": {name: _thermal(unit) for name, unit in instance.thermal_generators.items()},
        "renewables": renewables,
        "demand": {"demand": {"mw": "demand"}},
    }


def _parse(source: Path) -> _Instance:
    document = read_json(source, "Give a pglib-uc instance.")
    if not isinstance(document, dict) or "thermal_generators" not in document:
        remedy = "An instance has time_periods, demand, reserves and thermal_generators."
        if is_egret(document):
            remedy = "It looks like Egret's JSON: use the format egret."
        raise InputError(Problem("this is not a pglib-uc instance", source, remedy=remedy))
    try:
        instance = _Instance.model_validate(document)
    except ValidationError as error:
        raise InputError(explain(error, source, ())) from None
    if faults := list(_faults(instance)):
        raise InputError(Problem(fault, source) for fault in faults)
    return instance


def _faults(instance: _Instance) -> Iterator[str]:
    lists = {"demand": instance.demand, "reserves": instance.reserves}
    for name, plant in instance.renewable_generators.items():
        low, high = plant.power_output_minimum, plant.power_output_maximum
        lists[f"renewable_generators.{name}.power_output_minimum"] = low
        lists[f"renewable_generators.{name}.power_output_maximum"] = high
        if above := [t for t, (a, b) in enumerate(zip(low, high, strict=False), 1) if a > b + 1e-9]:
            yield f"renewable_generators.{name}: the minimum is above the maximum in period {above[0]}"
    for name, values in lists.items():
        if len(values) != instance.time_periods:
            yield f"{name} has {len(values)} values, but time_periods is {instance.time_periods}"
    for name, unit in instance.thermal_generators.items():
        yield from (f"thermal_generators.{name}: {fault}" for fault in _unit_faults(unit))


def _unit_faults(unit: _Thermal) -> Iterator[str]:
    low, high = unit.power_output_minimum, unit.power_output_maximum
    points = [point.mw for point in unit.piecewise_production]
    if low > high:
        yield f"power_output_minimum ({low:g}) is above power_output_maximum ({high:g})"
    elif abs(points[0] - low) > 1e-6 or abs(points[-1] - high) > 1e-6 or points != sorted(points):
        yield f"the mw of piecewise_production must rise from the minimum ({low:g}) to the maximum ({high:g})"
    for name in ("ramp_startup_limit", "ramp_shutdown_limit"):
        if getattr(unit, name) < low - 1e-6:
            yield f"{name} ({getattr(unit, name):g}) is below power_output_minimum ({low:g})"
    if any(a.lag >= b.lag for a, b in pairwise(unit.startup)):
        yield "the lags of startup must rise"
    if unit.unit_on_t0 and not low - 1e-6 <= unit.power_output_t0 <= high + 1e-6:
        yield f"power_output_t0 ({unit.power_output_t0:g}) is outside {low:g} to {high:g}, though it is on"
    state = "up" if unit.unit_on_t0 else "down"
    if getattr(unit, f"time_{state}_t0") < min(1, getattr(unit, f"time_{state}_minimum")):
        yield f"unit_on_t0 is {unit.unit_on_t0}, so time_{state}_t0 must be at least 1"
    elif unit.must_run and not unit.unit_on_t0 and unit.time_down_t0 < unit.time_down_minimum:
        yield "it must run, but its minimum down time keeps it off at first"


def _thermal(unit: _Thermal) -> dict[str, Any]:
    low, high, points = unit.power_output_minimum, unit.power_output_maximum, unit.piecewise_production
    blocks = convex_blocks([(point.mw, point.cost) for point in points])
    edges = [edge for edge, _ in blocks[:-1]] + [high]
    on = bool(unit.unit_on_t0)
    return {
        "min_mw": low,
        "max_mw": high,
        "no_load_cost_per_h": points[0].cost,
        "blocks": [
            {"up_to_mw": edge, "extra_cost_per_mwh": slope}
            for edge, (_, slope) in zip(edges, blocks, strict=False)
        ],
        # The reference model may always choose the coldest start.
        "starts": {
            f"lag_{start.lag}": {"after_hours": start.lag, "cost": min(start.cost, unit.startup[-1].cost)}
            for start in unit.startup
        },
        "min_up_hours": unit.time_up_minimum,
        "min_down_hours": unit.time_down_minimum,
        "ramp_up_mw_per_h": unit.ramp_up_limit,
        "ramp_down_mw_per_h": unit.ramp_down_limit,
        # Its ramps hold at a start and a stop too.
        "start_limit_mw": max(low, min(unit.ramp_startup_limit, low + unit.ramp_up_limit)),
        "stop_limit_mw": max(low, min(unit.ramp_shutdown_limit, low + unit.ramp_down_limit)),
        "must_run": bool(unit.must_run),
        "reserve_mw": {RESERVE: high - low},
        "initial_on": on,
        "initial_hours": unit.time_up_t0 if on else unit.time_down_t0,
        "initial_mw": min(max(unit.power_output_t0, low), high) if on else 0.0,
    }


def _renewables(instance: _Instance) -> tuple[dict[str, Any], dict[str, list[float]]]:
    plants, series = {}, {}
    for name, plant in instance.renewable_generators.items():
        capacity = max(plant.power_output_maximum)
        limits = zip(plant.power_output_minimum, plant.power_output_maximum, strict=True)
        shares = [max(1 - low / high, 0.0) if high else None for low, high in limits]
        distinct = set(shares) - {None} or {1.0}
        series[f"{name} availability"] = [mw / (capacity or 1) for mw in plant.power_output_maximum]
        if len(distinct) > 1:
            series[f"{name} curtailable"] = [share or 0.0 for share in shares]
        plants[name] = {
            "fuel": "renewable",
            "capacity_mw": capacity,
            "availability": f"{name} availability",
            "curtailable_share": f"{name} curtailable" if len(distinct) > 1 else distinct.pop(),
        }
    return plants, series


def _penalty(instance: _Instance) -> float:
    """The instance allows no slack, so it costs at least 1,000 times any unit's cost at full load."""
    costs = [
        (abs(unit.piecewise_production[-1].cost) + unit.startup[-1].cost) / unit.power_output_maximum
        for unit in instance.thermal_generators.values()
        if unit.power_output_maximum > 0
    ]
    return float(10 ** min(math.ceil(math.log10(1000 * max([*costs, 1.0]))), 7))


def _track_other_keys(source: Source, instance: _Instance) -> None:
    records: list[tuple[str, str, _Record]] = [("", "", instance)]
    for name, unit in instance.thermal_generators.items():
        records.append(("thermal_generators", name, unit))
        records += [("startup", name, start) for start in unit.startup]
        records += [("piecewise_production", name, point) for point in unit.piecewise_production]
    records += [
        ("renewable_generators", name, plant) for name, plant in instance.renewable_generators.items()
    ]
    for place, name, record in records:
        if record.model_extra:
            Entry(source, source.path, place, name, record.model_extra, Conventions())


def _note_differences(source: Source, instance: _Instance, padding: int) -> None:
    if padding:
        source.notes.add(
            f"The last day is filled up with {padding} copies of the last period, without reserve. "
            "`marketsim solve` leaves them out of the model and the objective"
        )
    for name, unit in instance.thermal_generators.items():
        reach = unit.power_output_minimum + unit.ramp_down_limit
        if min(unit.ramp_shutdown_limit, unit.power_output_maximum) > reach + 1e-6 and any(instance.reserves):
            source.notes.add(
                "Before a stop, the ramp down limits output plus reserve, not output alone", name
            )
        if len(unit.startup) > 1 and unit.startup[0].lag > max(unit.time_down_minimum, 1):
            source.notes.add(
                "A start sooner than the first lag is costed as the hottest, not the coldest", name
            )
    for units in (instance.thermal_generators, instance.renewable_generators):
        for name, named in units.items():
            if named.name not in (None, name):
                source.notes.add("A name that differs from the unit's key, which is used", name)
