"""A thermal unit in RTS-GMLC's gen.csv, whose heat is in MMBTU."""

import math
from typing import Any

from marketsim.readers.formats._costs import (
    MMBTU_PER_MWH,
    NOT_CONVEX,
    Points,
    between,
    cost_fields,
    efficiency_fields,
    is_convex,
)
from marketsim.readers.formats._records import Record
from marketsim.readers.formats._shared import add_fuel
from marketsim.readers.formats._source import Notes

TONNES_PER_POUND = 0.00045359237


def thermal_fields(unit: Record, fuel: str, fuels: dict[str, Any], notes: Notes) -> dict[str, Any]:
    low, high, ramp = (unit.number(column) for column in ("PMin MW", "PMax MW", "Ramp Rate MW/Min"))
    price, variable = unit.number("Fuel Price $/MMBTU") * MMBTU_PER_MWH, unit.number("VOM", 0)
    curve, starts = _fuel_curve(unit, low, high, notes), _starts(unit)
    if not unit.has("Emissions CO2 Lbs/MMBTU"):
        notes.add("These units state no Emissions CO2 Lbs/MMBTU, so they emit none", unit.name)
    idle_mw = 0 if low else curve[0][1]
    if fields := efficiency_fields([(mw, fuel_mw - idle_mw) for mw, fuel_mw in curve]):
        co2 = unit.number("Emissions CO2 Lbs/MMBTU", 0) * TONNES_PER_POUND * MMBTU_PER_MWH
        fields |= {"cost_per_mwh": variable, "co2_t_per_mwh_fuel": co2}
        if idle_mw > 1e-6:
            fields["no_load_cost_per_h"] = price * idle_mw
            notes.add("The fuel and CO2 of running at a PMin MW of 0, which become a cost", unit.name)
    else:
        notes.add(
            "The fuel use of units whose heat rates give an efficiency above 1, which become costs", unit.name
        )
        fields = cost_fields([(mw, price * fuel_mw + variable * mw) for mw, fuel_mw in curve]) | {
            "efficiency": 1
        }
        for start in starts.values():
            start["cost"] += price * start.pop("fuel_mwh")
        price = 0
    return fields | {
        "fuel": add_fuel(
            fuels, fuel, {"price_per_mwh": price}, unit.text("Fuel Price $/MMBTU") if price else "0"
        ),
        "max_mw": high,
        "min_mw": low,
        "starts": starts,
        "stop_cost": unit.number("Non Fuel Shutdown Cost $", 0),
        "min_up_hours": unit.number("Min Up Time Hr"),
        "min_down_hours": unit.number("Min Down Time Hr"),
        "ramp_up_mw_per_h": 60 * ramp,
        "ramp_down_mw_per_h": 60 * ramp,
    }


def _fuel_curve(unit: Record, low: float, high: float, notes: Notes) -> Points:
    """Heat rates are in BTU/kWh: the mean one up to the first point, and then incremental ones."""
    mean = unit.number("HR_avg_0") / 1000 / MMBTU_PER_MWH
    if mean <= 0:
        raise unit.error("HR_avg_0", "a thermal unit needs a heat rate above 0")
    first = unit.number("Output_pct_0", low / high) * high
    first = low if math.isclose(first, low, rel_tol=1e-2) else first
    points = [(first, first * mean)]
    while unit.has(column := f"Output_pct_{len(points)}"):
        if not unit.number(column) and points[-1][0]:
            break  # a point that is not used
        rate = unit.number(f"HR_incr_{len(points)}") / 1000 / MMBTU_PER_MWH
        if rate <= 0:
            notes.add("Incremental heat rates of zero, which are replaced by the mean one", unit.name)
        if (mw := round(unit.number(column) * high, 4)) < points[-1][0] - 1e-3 or mw > 1.5 * high:
            raise unit.error(column, "the points of the heat curve must rise to 1", "Write 40% as 0.4.")
        points.append((mw, points[-1][1] + (mw - points[-1][0]) * (rate if rate > 0 else mean)))
    if not is_convex(points):
        notes.add(NOT_CONVEX, unit.name)
    if len(points) == 1:
        points = [(0, 0), (high, high * mean)]
    elif low < first and between(points, 0, high)[0][1] < 0:
        points.insert(0, (0, 0))  # carried on downward, the first piece would burn less than nothing
    return between(points, low, high)


def _starts(unit: Record) -> dict[str, dict[str, float]]:
    """A kind of start is left out where a colder one applies as soon as the unit may start at all."""
    starts: dict[str, dict[str, float]] = {}
    kinds = [kind for kind in ("Hot", "Warm", "Cold") if unit.has(f"Start Heat {kind} MBTU")]
    hours = {kind: unit.number(f"Start Time {kind} Hr") for kind in kinds}
    soonest = max(unit.number("Min Down Time Hr"), 1, hours.get("Hot", 0))
    cost = unit.number("Non Fuel Start Cost $", 0)
    for kind, after in hours.items():
        if after <= soonest or any(start["after_hours"] >= after for start in starts.values()):
            starts.clear()
        starts[kind.lower()] = {
            "after_hours": after if starts else 0,
            "cost": cost,
            "fuel_mwh": round(unit.number(f"Start Heat {kind} MBTU") / MMBTU_PER_MWH, 6),
        }
    return starts or {"start": {"cost": cost, "fuel_mwh": 0}}


def initial_state(rows: list[Record], name: str, unit: dict[str, Any], notes: Notes) -> dict[str, Any]:
    """A unit's column of initial_status.csv has its hours on, or below 0 off, and then its output."""
    if not rows or not rows[0].has(name):
        return {}
    hours = rows[0].number(name)
    stated_mw = rows[1].number(name, unit["min_mw"]) if len(rows) > 1 else unit["min_mw"]
    output_mw = min(max(stated_mw, unit["min_mw"]), unit["max_mw"])
    if hours > 0 and abs(output_mw - stated_mw) > 1e-6:
        notes.add("An initial output outside PMin MW to PMax MW, which is moved to the nearest", name)
    return {"initial_on": hours > 0, "initial_hours": abs(hours), "initial_mw": output_mw if hours > 0 else 0}
