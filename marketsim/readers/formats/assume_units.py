"""ASSUME's power plants and stores as assets."""

from collections.abc import Mapping
from typing import Any

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.formats._records import Record
from marketsim.readers.formats._shared import weather_source
from marketsim.readers.formats.assume_folder import Folder, owner

HOT_HOURS, WARM_HOURS = 8, 48
"""The longest times off for a hot and a warm start, where a table states none: ASSUME's own for stores."""
HEAT = "heat_extraction"
_PUMPED = ("pspp", "phs", "pumped hydro", "pumped storage", "pumped hydro storage", "pump storage")


def add_plants(
    folder: Folder, unit_fields: Mapping[str, Mapping[str, Any]], step_hours: float
) -> dict[str, Any]:
    """The sections thermal, renewables, fuels and policy."""
    units = folder.bidders("powerplant_units")
    if units is None:
        raise folder.missing("powerplant_units")
    groups = {group for unit in units for group in _groups(unit, unit_fields)}
    for group in set(unit_fields) - groups:
        cause = f"unit_fields: no plant has the fuel or technology {group!r}"
        raise InputError(
            Problem(cause, units[0].table.file if units else None, remedy=suggest(group, groups))
        )
    availability, prices = folder.series_file("availability_df"), folder.series_file("fuel_prices_df")
    priced = prices.columns.values if prices else {}
    sections: dict[str, dict[str, Any]] = {"thermal": {}, "renewables": {}, "fuels": {}, "policy": {}}
    for unit in units:
        fuel, technology = unit.text("fuel_type", "") or "others", unit.text("technology", "")
        source = weather_source(technology) or weather_source(fuel)
        if fuel not in priced and (fuel.lower() in ("renewable", "renewables") or source):
            section, fields = "renewables", _renewable(unit, source or technology or fuel)
        else:
            section, fields = "thermal", _thermal(unit, fuel, step_hours)
            price = prices.use(fuel) if prices and fuel in priced else 0
            sections["fuels"][fuel] = {
                "price_per_mwh": price,
                **({"renewable": True} if fuel == "biomass" else {}),
            }
        if availability and unit.name in availability.columns.values:
            fields["availability"] = availability.use(unit.name)
        fields |= owner(unit)
        for group in _groups(unit, unit_fields):
            fields |= unit_fields.get(group, {})
        sections[section][unit.name] = fields
    if prices and "co2" in priced:
        sections["policy"]["co2_price"] = prices.use("co2")
    if free := [fuel for fuel in sections["fuels"] if fuel not in priced]:
        folder.notes.add(f"A price of {', '.join(free)}: the folder has none, so it is 0, as in ASSUME")
    if any("starts" in fields for fields in sections["thermal"].values()) and not any(
        unit.text("downtime_warm_start", "") for unit in units
    ):
        folder.notes.add(
            f"Times that tell starts apart, as none is given: a start is hot up to {HOT_HOURS} hours off "
            f"and warm up to {WARM_HOURS}, where ASSUME takes every such start as cold"
        )
    return sections


def _groups(unit: Record, asked: Mapping[str, Any]) -> list[str]:
    """The names under which `unit_fields` reaches a plant. A later one overrules an earlier one."""
    heats = HEAT in asked and unit.text(HEAT, "").lower() in ("yes", "true", "1")
    return [
        group for group in (unit.text("fuel_type", ""), unit.text("technology", ""), HEAT * heats) if group
    ]


def _renewable(unit: Record, source: str) -> dict[str, Any]:
    return {
        "fuel": source,
        "capacity_mw": unit.number("max_power"),
        "cost_per_mwh": unit.number("additional_cost", 0),
    }


def _thermal(unit: Record, fuel: str, step_hours: float) -> dict[str, Any]:
    """ASSUME states ramps per step, start costs per MW, and emissions per MWh of fuel."""
    max_mw = unit.number("max_power")
    fields: dict[str, Any] = {
        "fuel": fuel,
        "max_mw": max_mw,
        "min_mw": unit.number("min_power", 0),
        "efficiency": unit.efficiency("efficiency", 1),
        "cost_per_mwh": unit.number("additional_cost", 0),
        "co2_t_per_mwh_fuel": unit.number("emission_factor", 0),
        "min_up_hours": unit.number("min_operating_time", 0),
        "min_down_hours": unit.number("min_down_time", 0),
    }
    if fields["min_mw"] > max_mw:
        raise unit.error("min_power", f"{fields['min_mw']:g} is above max_power ({max_mw:g})")
    for direction in ("up", "down"):
        if ramp_mw := unit.number(f"ramp_{direction}", 0):
            fields[f"ramp_{direction}_mw_per_h"] = ramp_mw / step_hours
    costs = {name: max_mw * unit.number(f"{name}_start_cost", 0) for name in ("hot", "warm", "cold")}
    longest = (unit.number("downtime_hot_start", HOT_HOURS), unit.number("downtime_warm_start", WARM_HOURS))
    if len(set(costs.values())) == 1:
        return fields | {"start_cost": costs["cold"]}
    # A colder start applies from the first step beyond the hotter one's longest time.
    after = {"hot": 0.0, "warm": longest[0] + step_hours, "cold": max(longest) + step_hours}
    if after["warm"] == after["cold"]:
        del after["warm"]
    return fields | {
        "starts": {name: {"after_hours": hours, "cost": costs[name]} for name, hours in after.items()}
    }


def add_stores(folder: Folder) -> dict[str, Any]:
    units = folder.bidders("storage_units") or []
    if any(unit.number("efficiency_charge", 1) != unit.number("efficiency_discharge", 1) for unit in units):
        folder.notes.add(
            "Unequal efficiencies of charging and discharging: they are split evenly, and the capacity is "
            "scaled so that a full store takes in and gives out the same energy"
        )
    return {unit.name: _store(unit) for unit in units}


def _store(unit: Record) -> dict[str, Any]:
    charging, discharging = (
        unit.efficiency("efficiency_charge", 1),
        unit.efficiency("efficiency_discharge", 1),
    )
    if "capacity" in unit.table.columns:
        capacity_mwh, low, high = (
            unit.number("capacity"),
            unit.number("min_soc", 0),
            unit.number("max_soc", 1),
        )
        initial = unit.number("initial_soc", low)
    else:
        # Older folders give the levels in MWh.
        level = "volume" if "max_volume" in unit.table.columns else "soc"
        capacity_mwh, high = unit.number(f"max_{level}"), 1.0
        initial = low = unit.number(f"min_{level}", 0) / (capacity_mwh or 1)
    power_mw, charge_mw = unit.number("max_power_discharge"), abs(unit.number("max_power_charge"))
    technology = unit.text("technology", "").lower()
    round_trip = charging * discharging
    return {
        "kind": "pumped_hydro" if technology.replace("_", " ") in _PUMPED else "battery",
        "power_mw": power_mw,
        "charge_power_mw": charge_mw,
        "energy_mwh": capacity_mwh * (discharging / charging) ** 0.5,
        "round_trip_efficiency": round_trip,
        "min_charge_share": abs(unit.number("min_power_charge", 0)) / (charge_mw or 1),
        "min_discharge_share": unit.number("min_power_discharge", 0) / (power_mw or 1),
        "min_charge_level": low,
        "max_charge_level": high,
        "initial_charge_level": initial,
        "cycling_cost_per_mwh": unit.number("additional_cost_discharge", 0)
        + unit.number("additional_cost_charge", 0) / round_trip,
        **owner(unit),
    }
