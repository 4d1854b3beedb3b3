"""A network that PyPSA's `export_to_csv_folder` wrote. An attribute that is left out has PyPSA's default."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Literal

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.formats import Imported
from marketsim.readers.formats._pypsa_folder import Folder
from marketsim.readers.formats._records import Record
from marketsim.readers.formats._shared import Omissions, store_fields
from marketsim.system.accounts import RESERVED
from marketsim.system.fields import Spec

LONG_OFF_SNAPSHOTS = 10_000
_RENEWABLE = re.compile(r"wind|solar|\bpv\b|\bror\b|run.of.river", re.IGNORECASE)
_RENEWABLE_FUEL = re.compile(r"bio|geothermal|hydro\b", re.IGNORECASE)
# Attributes that change PyPSA's dispatch and are not read, each with the default at which it does nothing.
_IGNORED = {
    "generators": {"marginal_cost_quadratic": 0, "e_sum_min": -math.inf, "e_sum_max": math.inf, "p_set": 0},
    "storage_units": {
        **dict.fromkeys(("marginal_cost_quadratic", "marginal_cost_storage", "spill_cost", "p_set"), 0),
        "state_of_charge_set": math.inf,
    },
    "links": {"efficiency": 1, "marginal_cost": 0, "ramp_limit_up": math.inf, "ramp_limit_down": math.inf},
}


class Options(Spec):
    zones: Literal["buses", 1] = "buses"
    """Each bus is a price zone, or all are one."""
    bus_carriers: tuple[str, ...] = ("AC", "DC", "electricity")
    """The carriers of the buses that hold electricity."""
    start: date | None = None
    """The first day, for snapshots that are numbers."""


def read(source: Path, options: Options) -> Imported:
    return _Import(source, options).result()


@dataclass(frozen=True)
class _Component:
    folder: Folder
    omitted: Omissions
    kind: str
    name: str
    record: Record

    def values(self, attribute: str, default: float) -> Floats:
        return self.folder.values(self.kind, self.name, self.record, attribute, default)

    def profile(self, attribute: str, values: Floats) -> float | str:
        return self.folder.profile(f"{self.name}_{attribute}", values)

    def fixed(self, attribute: str, default: float) -> float:
        values = self.values(attribute, default)
        if (values != values[0]).any():
            self.omitted.add(f"The change in time of {self.kind}' {attribute}, whose mean is used", self.name)
            return float(values.mean())
        return float(values[0])

    def capacity(self, attribute: str = "p_nom") -> float:
        if self.record.flag(f"{attribute}_extendable", False):
            solved = self.record.has(f"{attribute}_opt")
            used = f"{attribute}_opt" if solved else attribute
            self.omitted.add(f"Capacity expansion: these {self.kind} are fixed at their {used}", self.name)
            return max(self.record.number(used, 0), 0)
        return self.record.number(attribute, 0)


class _Import:
    def __init__(self, source: Path, options: Options) -> None:
        self.source, self.omitted = source, Omissions()
        self.folder = Folder(source, options.start, self.omitted)
        self.carriers = self.folder.components("carriers")
        wanted = {carrier.lower() for carrier in options.bus_carriers}
        self.all_buses = self.folder.components("buses")
        self.buses = [
            name for name, bus in self.all_buses.items() if bus.text("carrier", "AC").lower() in wanted
        ]
        if not self.buses:
            remedy = "Name their carrier with the option bus_carriers."
            raise InputError(Problem("no bus holds electricity", source / "buses.csv", remedy=remedy))
        self.zoned = options.zones == "buses" and len(self.buses) > 1
        self.data: dict[str, Any] = defaultdict(dict)
        self.names: set[str] = set()

    def result(self) -> Imported:
        for generator in self._each("generators", "bus"):
            self._add_generator(generator)
        for store in self._each("storage_units", "bus"):
            self._add_storage_unit(store)
        for load in self._each("loads", "bus"):
            mw = load.values("p_set", 0)
            if mw.min() >= 0:
                self._add("demand", load, {"mw": load.profile("p_set", mw)})
            else:
                self._add("borders", load, {"scheduled_import_mw": load.profile("p_set", -mw)})
        for kind in ("lines", "transformers", "links"):
            for branch in self._each(kind, "bus0", "bus1"):
                self._add_branch(branch)
        for kind in ("stores", "global_constraints", "shunt_impedances", "processes"):
            if names := list(self.folder.components(kind)):
                self.omitted.add(f"The {kind.replace('_', ' ')}", *names)
        minutes = round(60 * self.folder.hours)
        heading = {
            "name": self.source.name,
            "description": f"The PyPSA network of {self.source.name}.",
            "timezone": "UTC",
            "start": self.folder.start,
            "days": self.folder.days,
            "step_minutes": next((step for step in (60, 30) if minutes % step == 0), 15),
            "series": self.folder.series,
        }
        zones = {"zones": self.buses} if self.zoned else {}
        return Imported({**heading, **zones, **self.data}, self.omitted.sentences())

    def _each(self, kind: str, *ends: str) -> Iterator[_Component]:
        """The components that are in use, on electricity buses."""
        sign = -1 if kind == "loads" else 1
        for name, record in self.folder.components(kind).items():
            if unknown := [end for end in ends if record.text(end) not in self.all_buses]:
                raise record.error(unknown[0], f"bus {record.text(unknown[0])!r} is not in buses.csv")
            if not record.flag("active", True):
                self.omitted.add("Components that are not active", name)
            elif any(record.text(end) not in self.buses for end in ends) or record.has("bus2"):
                self.omitted.add(f"The {kind} that touch a bus of another carrier, or have a third bus", name)
            elif record.number("sign", sign) != sign:
                self.omitted.add(f"The {kind} with a changed sign", name)
            else:
                for attribute, idle in _IGNORED.get(kind, {}).items():
                    if record.number(attribute, idle) != idle or name in self.folder.varying(kind, attribute):
                        self.omitted.add(f"The {attribute} of {kind}", name)
                yield _Component(self.folder, self.omitted, kind, name, record)

    def _add(self, section: str, component: _Component, fields: dict[str, Any]) -> None:
        """PyPSA lets a load and a generator share a name."""
        name = component.name
        while name in self.names or name in RESERVED:
            name = f"{name} {section}"
        self.names.add(name)
        self.data[section][name] = fields | ({"zone": component.record.text("bus")} if self.zoned else {})

    def _add_generator(self, unit: _Component) -> None:
        mw, carrier = unit.capacity(), unit.record.text("carrier", "")
        high, low = unit.values("p_max_pu", 1), unit.values("p_min_pu", 0)
        if mw <= 0 or high.max() <= 0:
            self.omitted.add("Generators that cannot produce", unit.name)
            return
        if low.min() < 0:
            self.omitted.add("The power that generators may draw (p_min_pu below 0)", unit.name)
        top = max(float(high.max()), 1)
        fields = {
            "availability": unit.profile("p_max_pu", high / top),
            "cost_per_mwh": unit.profile("marginal_cost", unit.values("marginal_cost", 0)),
        }
        if _RENEWABLE.search(carrier or unit.name.replace("_", " ")) and not unit.record.flag(
            "committable", False
        ):
            share = 1 - np.clip(low / np.maximum(high, 1e-12), 0, 1)
            share = np.where(high > 0, share, share[high.argmax()])
            fields |= {
                "fuel": carrier or "renewable",
                "curtailable_share": unit.profile("curtailable", share),
            }
            self._add("renewables", unit, {"capacity_mw": mw * top, **fields})
            return
        if np.ptp(low):
            self.omitted.add(
                "The change in time of generators' p_min_pu, whose least value is used", unit.name
            )
        min_mw = mw * max(float(low.min()), 0)
        fields |= self._fuel(unit, carrier) | self._timing(unit, mw, min_mw)
        self._add("thermal", unit, {"max_mw": mw * top, "min_mw": min_mw, **fields})

    def _fuel(self, unit: _Component, carrier: str) -> dict[str, Any]:
        """The marginal cost covers the fuel, so the fuel has no price and serves to count CO2."""
        if not carrier:
            return {}
        co2 = self.carriers[carrier].number("co2_emissions", 0) if carrier in self.carriers else 0
        self.data["fuels"][carrier] = {
            "co2_t_per_mwh": co2,
            "renewable": bool(_RENEWABLE_FUEL.search(carrier)),
        }
        return {"fuel": carrier, "efficiency": unit.fixed("efficiency", 1)}

    def _timing(self, unit: _Component, mw: float, min_mw: float) -> dict[str, Any]:
        record, hours = unit.record, self.folder.hours
        ramps = {way: unit.fixed(f"ramp_limit_{way}", math.inf) for way in ("up", "down")}
        fields: dict[str, Any] = {
            f"ramp_{w}_mw_per_h": mw * r / hours for w, r in ramps.items() if r < math.inf
        }
        if not record.flag("committable", False):
            return fields | {"must_run": True}
        up, down = record.number("up_time_before", 1), record.number("down_time_before", 0)
        for field, column in (
            ("start_limit_mw", "ramp_limit_start_up"),
            ("stop_limit_mw", "ramp_limit_shut_down"),
        ):
            if (limit_mw := mw * record.number(column, 1)) < min_mw:
                self.omitted.add(f"A {column} below the minimum load, which is raised to it", unit.name)
            fields[field] = max(limit_mw, min_mw)
        if np.ptp(unit.values("p_max_pu", 1)) == 0 or not up:
            fields |= {"initial_on": up > 0, "initial_hours": hours * (up or down or LONG_OFF_SNAPSHOTS)}
        else:
            self.omitted.add("The up_time_before of generators whose availability varies", unit.name)
        return fields | {
            "no_load_cost_per_h": unit.fixed("stand_by_cost", 0),
            "start_cost": record.number("start_up_cost", 0),
            "stop_cost": record.number("shut_down_cost", 0),
            "min_up_hours": hours * record.number("min_up_time", 0),
            "min_down_hours": hours * record.number("min_down_time", 0),
        }

    def _add_storage_unit(self, unit: _Component) -> None:
        mw, record = unit.capacity(), unit.record
        way_in, way_out = unit.fixed("efficiency_store", 1), unit.fixed("efficiency_dispatch", 1)
        out_mw, in_mw = mw * unit.fixed("p_max_pu", 1), -mw * unit.fixed("p_min_pu", -1)
        inflow, energy_mwh = unit.values("inflow", 0), mw * record.number("max_hours", 1)
        if mw <= 0 or way_out <= 0:
            self.omitted.add("Storage units that cannot produce", unit.name)
        elif in_mw <= 0 or way_in <= 0:
            self.omitted.add(
                "The reservoir of units that cannot charge: each day's inflow is used or lost", unit.name
            )
            water = {
                "mwh_per_day": unit.profile("inflow", 24 * way_out * inflow),
                "price": unit.profile("marginal_cost", unit.values("marginal_cost", 0)),
            }
            self._add("hydro", unit, {"max_mw": out_mw, "water": [water]})
        else:
            if inflow.any():
                self.omitted.add("The inflow of storage units that can charge", unit.name)
            if cyclic := record.flag("cyclic_state_of_charge", False):
                self.omitted.add(
                    "A cyclic state of charge: these start half full and may end at any level", unit.name
                )
            stored = record.number("state_of_charge_initial", 0) / energy_mwh if energy_mwh else 0
            fields = {
                "power_mw": out_mw,
                "charge_power_mw": in_mw,
                **store_fields(energy_mwh, way_in, way_out, unit.fixed("standing_loss", 0)),
                "initial_charge_level": 0.5 if cyclic else stored,
                "cycling_cost_per_mwh": unit.fixed("marginal_cost", 0),
            }
            self._add("storage", unit, fields)
            self.omitted.add(
                "Foresight: stores are run a day at a time, unless clearing.look_ahead_hours is set"
            )

    def _add_branch(self, branch: _Component) -> None:
        ends = {"from_zone": branch.record.text("bus0"), "to_zone": branch.record.text("bus1")}
        if not self.zoned or ends["from_zone"] == ends["to_zone"]:
            self.omitted.add("Branches within one zone", branch.name)
            return
        if branch.kind == "links":
            mw = branch.capacity()
            forward, reverse = mw * branch.values("p_max_pu", 1), -mw * branch.values("p_min_pu", 0)
            if min(forward.min(), reverse.min()) < 0:
                self.omitted.add("The least flow of links", branch.name)
        else:
            self.omitted.add(
                "Impedances and losses: lines and transformers carry any flow up to their rating"
            )
            forward = reverse = branch.capacity("s_nom") * branch.values("s_max_pu", 1)
        name = f"{branch.kind[:-1]} {branch.name}"
        self.data["links"][name] = ends | {
            "limit_mw": self.folder.profile(f"{name} limit", np.maximum(forward, 0)),
            "reverse_limit_mw": self.folder.profile(f"{name} reverse limit", np.maximum(reverse, 0)),
        }
