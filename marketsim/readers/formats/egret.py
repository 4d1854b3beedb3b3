"""A unit commitment model in Egret's JSON, as its `ModelData.write` saves it."""

from datetime import UTC, datetime, time, timedelta
from typing import Any, Literal

import numpy as np

from marketsim.errors import InputError, Problem
from marketsim.readers.formats._documents import Entry, is_egret, read_json
from marketsim.readers.formats._draft import LOOK_AHEAD_DAYS, Draft, ample_mw, forced_mw, has_loop
from marketsim.readers.formats._egret_reserves import Reserves
from marketsim.readers.formats._egret_thermal import ThermalUnit
from marketsim.readers.formats._egret_values import CONVENTIONS, constant, values
from marketsim.readers.formats._shared import store_fields
from marketsim.readers.formats._source import Source
from marketsim.system.fields import Spec

START = datetime(2020, 1, 1, tzinfo=UTC)
MISMATCH_COST = 1e6
"""Egret's default, per MWh of lost load or surplus."""
_READ = ("bus", "load", "generator", "storage", "branch", "dc_branch", "area", "zone")


class Options(Spec):
    zones: Literal["buses", 1] = "buses"
    """Each bus is a price zone, or all are one. Without branches they are always one."""


def read(source: Source, options: Options) -> dict[str, Any]:
    document = read_json(source.path, "Give a file that Egret's ModelData.write saved.")
    if not is_egret(document) or "system" not in document:
        remedy = "A model has the keys elements and system. For a pglib-uc instance, use the format pglib-uc."
        raise InputError(Problem("this is not a model in Egret's JSON", source.path, remedy=remedy))
    return _Import(source, Entry(source, source.path, "", "", document, CONVENTIONS), options).result()


class _Import:
    def __init__(self, source: Source, document: Entry, options: Options) -> None:
        self.source, self.notes, self.system = source, source.notes, document.child("system")
        self.draft = self._read_time()
        elements = document.child("elements")
        self.elements: dict[str, list[Entry]] = {kind: [] for kind in _READ}
        for kind in elements.values:
            for entry in elements.children(kind).values():
                if not constant(entry, "in_service", self.draft, 1):
                    source.leave_out(entry, "Elements that are not in service")
                elif kind in _READ:
                    self.elements[kind].append(entry)
                else:
                    source.leave_out(entry, f"The elements of the kind {kind}")
        self.buses = [bus.name for bus in self.elements["bus"]]
        has_branches = self.elements["branch"] or self.elements["dc_branch"]
        self.zoned = options.zones == "buses" and len(self.buses) > 1 and bool(has_branches)

    def _read_time(self) -> Draft:
        """The first period is put at midnight: of its own day, if its key is a time."""
        system = self.system
        keys, minutes = system.take("time_keys"), system.number("time_period_length_minutes", 60)
        if not isinstance(keys, list) or not keys:
            raise system.error(
                "time_keys", "must list the periods", "Give a unit commitment model, not a power flow."
            )
        if minutes not in (15, 30, 60):
            raise system.error(
                "time_period_length_minutes", f"is {minutes:g}", "Use periods of 15, 30 or 60 minutes."
            )
        try:
            first = datetime.fromisoformat(keys[0]) if "-" in str(keys[0]) else START
        except (ValueError, TypeError):
            first = START
        if first.time() != time():
            self.notes.add(f"The time of day in time_keys: the period of {first:%H:%M} is put at midnight")
        draft = Draft(datetime.combine(first.date(), time(), UTC), timedelta(minutes=minutes), len(keys))
        if draft.padding[1]:
            self.notes.add(
                f"The last day is filled up with {draft.padding[1]} copies of the last period, without "
                "reserve. `marketsim solve` leaves them out of the model and the objective"
            )
        return draft

    def result(self) -> dict[str, Any]:
        draft, penalty = self.draft, self.system.number("load_mismatch_cost", MISMATCH_COST, 0)
        reserves = Reserves(draft, self.system, self.elements, penalty)
        for unit in self.elements["generator"]:
            if (kind := unit.text("generator_type").lower()) == "thermal":
                self._add_thermal(unit, reserves)
            elif kind in ("renewable", "virtual"):
                self._add_plant(unit, kind)
            else:
                self.source.leave_out(unit, f"Generators of the unknown type {kind}")
        for store in self.elements["storage"]:
            self._add_store(store)
        peak_mw = sum(map(self._add_load, self.elements["load"]))
        self._add_branches(
            ample_mw(peak_mw + sum(store["charge_power_mw"] for store in draft.data["storage"].values()))
        )
        name = self.source.path.name.removesuffix(".gz").removesuffix(".json")
        if draft.days > LOOK_AHEAD_DAYS:
            self.notes.add(
                "Foresight over all periods: the market looks a day ahead (clearing.look_ahead_hours)"
            )
        look_ahead = 24 * (draft.days - 1) if draft.days <= LOOK_AHEAD_DAYS else 24
        return {
            "name": name,
            "description": f"The Egret model {name}, {draft.count} periods.",
            "currency": "USD",
            "clearing": {"price_cap": penalty, "price_floor": -penalty, "look_ahead_hours": look_ahead},
            **({"zones": self.buses} if self.zoned else {}),
            **draft.data,
        }

    def _zone(self, entry: Entry, key: str = "bus") -> str | None:
        return self._bus(entry, key, entry.text(key))

    def _bus(self, entry: Entry, key: str, bus: str) -> str | None:
        if bus not in self.buses:
            raise entry.error(key, f"names {bus!r}, which is not a bus in service")
        return bus if self.zoned else None

    def _add_thermal(self, unit: Entry, reserves: Reserves) -> None:
        thermal = ThermalUnit(unit, self.draft)
        if not thermal.max_mw:
            self.source.leave_out(unit, "Thermal generators that make no active power, and their costs")
            return
        fields = thermal.fields()
        self.draft.add("thermal", unit.name, self._zone(unit), fields | reserves.held_by(unit, fields))

    def _add_plant(self, unit: Entry, kind: str) -> None:
        draft = self.draft
        low, high, price = (values(unit, key, draft, 0) for key in ("p_min", "p_max", "p_cost"))
        if (low > high + 1e-6).any():
            raise unit.error("p_min", f"is above p_max in period {int(np.argmax(low > high + 1e-6)) + 1}")
        if kind == "virtual" or low.min() < 0:
            if (price * forced_mw(low, high)).any():
                self.notes.add(
                    "The p_cost of the forced flow of generators that are virtual or can draw power",
                    unit.name,
                )
            draft.add_trade(unit.name, self._zone(unit), low, high, price)
            return
        fields = {
            "fuel": unit.text("fuel", "renewable"),
            "capacity_mw": float(high.max()),
            "cost_per_mwh": draft.profile(f"{unit.name}_p_cost", price),
        }
        draft.add_renewable(unit.name, self._zone(unit), low, high, fields)

    def _add_load(self, load: Entry) -> float:
        """Returns its peak."""
        draft, mw = self.draft, values(load, "p_load", self.draft)
        if load.peek("p_price") is not None:
            # It buys only up to its price, and Egret counts what it buys as a gain.
            draft.add_trade(load.name, self._zone(load), -mw.clip(0), 0 * mw, values(load, "p_price", draft))
            if self.system.peek("reserve_requirement") is not None:
                self.notes.add(
                    "Counting what loads with a p_price buy toward the reserve_requirement", load.name
                )
        elif isinstance(load.peek("bus"), dict):
            spread = load.child("bus")
            spread.skip("data_type")
            shares = spread.child("values")
            for bus in shares.values:
                zone = self._bus(load, "bus", bus)
                draft.add_load(f"{load.name} at {bus}", zone, shares.number(bus) * mw, "p_load")
        else:
            draft.add_load(load.name, self._zone(load), mw, "p_load")
        return float(np.abs(mw).max())

    def _add_store(self, store: Entry) -> None:
        def share(key: str, default: float) -> float:
            if (value := store.number(key, default, 0)) > 1 or (not value and "effici" in key):
                raise store.error(key, f"is {value:g}, which is not a share above 0 and at most 1")
            return value

        out_mw, in_mw = store.number("max_discharge_rate", 0, 0), store.number("max_charge_rate", 0, 0)
        # Egret 0.6 reads only the misspelt key.
        way_in, way_out = (
            share("charge_efficiency", 1),
            share("discharge_efficienty", share("discharge_efficiency", 1)),
        )
        if store.peek("discharge_efficienty") is None and way_out != 1:
            self.notes.add("Egret's neglect of discharge_efficiency, which counts here", store.name)
        low, initial = share("minimum_state_of_charge", 0), share("initial_state_of_charge", 0.5)
        kept = share("retention_rate_60min", 1)
        if kept < 1:
            self.notes.add(
                "Egret's retention_rate_60min: here it spares the least content, not the first", store.name
            )
        if share("end_state_of_charge", initial) > low:
            self.notes.add(
                "The end_state_of_charge, by default the initial one: these may end empty", store.name
            )
        if charge_cost := store.number("charge_cost", 0):
            self.notes.add(
                "Paying the charge_cost on charging: it is paid when the energy is discharged", store.name
            )
        for key, mw in (("output", out_mw), ("input", in_mw)):
            for ramp in (f"ramp_up_{key}_60min", f"ramp_down_{key}_60min"):
                if isinstance(limit := store.peek(ramp), int | float) and limit * self.draft.hours >= mw:
                    store.skip(ramp)
        fields = {
            "power_mw": out_mw,
            "charge_power_mw": in_mw,
            **store_fields(store.number("energy_capacity", 0, 0), way_in, way_out, 1 - kept),
            "min_charge_level": low,
            "initial_charge_level": initial,
            "min_charge_share": store.number("min_charge_rate", 0, 0) / (in_mw or 1),
            "min_discharge_share": store.number("min_discharge_rate", 0, 0) / (out_mw or 1),
            "cycling_cost_per_mwh": store.number("discharge_cost", 0, 0) + charge_cost / (way_in * way_out),
            **({"end_value_per_mwh": 0} if self.draft.days <= LOOK_AHEAD_DAYS else {}),
        }
        self.draft.add("storage", store.name, self._zone(store), fields)

    def _add_branches(self, unlimited_mw: float) -> None:
        grid: list[tuple[str, str]] = []
        for kind in ("branch", "dc_branch"):
            for branch in self.elements[kind]:
                one, other = self._zone(branch, "from_bus"), self._zone(branch, "to_bus")
                if one is None or other is None or one == other:
                    self.source.leave_out(branch, "Branches within one zone")
                    continue
                is_out = values(branch, "planned_outage", self.draft, 0) != 0
                mw = np.where(is_out, 0, values(branch, "rating_long_term", self.draft, unlimited_mw, 0))
                self.draft.add_link(f"{kind} {branch.name}", (one, other), -mw, mw)
                grid += [(one, other)] if kind == "branch" else []
        if has_loop(grid):
            self.notes.add(
                "Power flow: branches in loops carry any flow up to their rating, whatever the reactance"
            )
