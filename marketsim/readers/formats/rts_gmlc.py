"""The RTS-GMLC test system of DOE/NREL with its day-ahead series, and other systems in its layout."""

import re
from collections import defaultdict
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal

import numpy as np

from marketsim.errors import InputError, Problem
from marketsim.readers.formats._costs import price_limits
from marketsim.readers.formats._draft import curtailable_share
from marketsim.readers.formats._records import Record, SeriesColumns, by_name, read_records
from marketsim.readers.formats._rts_thermal import initial_state, thermal_fields
from marketsim.readers.formats._source import Conventions, Source
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.model import Series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.system.fields import Spec

# Prescient writes a letter for each fuel.
_FUELS = {
    "NG": "gas",
    "G": "gas",
    "C": "coal",
    "O": "oil",
    "N": "nuclear",
    "H": "hydro",
    "S": "solar",
    "W": "wind",
}
_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
_VARIABLE = ("WIND", "PV", "RTPV", "HYDRO", "ROR")
_UNLIMITED_MW = 1e6
_TIMEFRAME_SECONDS = {"Spin": 600, "Reg": 300, "Flex": 1200}
_NOTHING_AT_ZERO = (
    "PMin MW|Min Down Time Hr|Min Up Time Hr|Ramp Rate MW/Min|Start Time Cold Hr|Start Time Warm Hr"
    "|Start Time Hot Hr|Start Heat Cold MBTU|Start Heat Warm MBTU|Start Heat Hot MBTU|Non Fuel Start Cost $"
    "|Non Fuel Shutdown Cost $|FOR|MTTF Hr|MTTR Hr|Scheduled Maint Weeks|Fuel Price $/MMBTU|Output_pct_0"
    "|Output_pct_1|Output_pct_2|Output_pct_3|Output_pct_4|HR_avg_0|HR_incr_1|HR_incr_2|HR_incr_3|HR_incr_4"
    "|VOM|Emissions CO2 Lbs/MMBTU|Pump Load MW|Storage Roundtrip Efficiency|Tr Ratio"
)
_CONVENTIONS = Conventions(
    defaults={"Eligible Device Categories": "(Generator)", **dict.fromkeys(_NOTHING_AT_ZERO.split("|"), 0)},
    labels=(
        r"Gen ID|Unit Group|Category|Description|Bus Name|Sub Area|Zone|lat|lng|Length|BaseKV|Bus Type|V .*"
        r"|MW Inj|.*MVAR.*|MW Shunt G|Damping Ratio|Inertia MJ/MW|Base MVA|.* X p\.u\."
        r"|Fuel Sulfur Content %|Emissions (?!CO2).*|Storage|Rating MVA"
    ),
    meanings={
        **dict.fromkeys(("FOR", "MTTF Hr", "MTTR Hr", "Scheduled Maint Weeks"), "Outages and maintenance"),
        "Scaling Factor": "Scaling, as the series are in MW",
    },
)


class Options(Spec):
    zones: Literal[1, 3, "areas"] = 1
    """With `areas`, or 3, each area is a price zone, and the branches between two areas make one link."""
    csp: bool = False
    """Include the concentrating solar plant, without its heat store."""


def read(source: Source, options: Options) -> dict[str, Any]:
    return _Import(source, options).result()


def _source_data(source: Path) -> Path:
    for folder in (source, source / "SourceData", source / "RTS_Data" / "SourceData"):
        if (folder / "gen.csv").is_file():
            return folder
    remedy = "Give the folder that holds SourceData and timeseries_data_files."
    raise InputError(Problem("there is no SourceData/gen.csv here", source, remedy=remedy))


def _in_any_case(folder: Path, relative: str) -> Path:
    """The pointers say HYDRO, and the folder is named Hydro."""
    for part in relative.replace("\\", "/").split("/"):
        entries = folder.iterdir() if folder.is_dir() and not (folder / part).exists() else ()
        folder = next((entry for entry in entries if entry.name.lower() == part.lower()), folder / part)
    return folder.resolve()


def _listed(text: str) -> list[str]:
    return [item.strip() for item in text.strip("()").split(",")]


class _Import:
    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.notes, self.options = source, source.notes, options
        self.folder, self.zoned = _source_data(source.path), options.zones != 1
        source.label_files = r"(.*/)?(README|LICENSE)[^/]*"
        self.buses = by_name(self._table("bus", "Bus ID", "Area"), "Bus ID")
        self.area_of = {name: bus.text("Area") for name, bus in self.buses.items()}
        self.areas = sorted(set(self.area_of.values()))
        if not self.areas:
            raise InputError(Problem("there is no bus", self.folder / "bus.csv"))
        settings = self._table("simulation_objects", "Simulation_Parameters", "DAY_AHEAD")
        self.settings = by_name(settings, "Simulation_Parameters")
        self.stores = self._table("storage", "GEN UID", optional=True)
        self.pointers = self._read_pointers()
        self.products = self._read_products()
        self.data: dict[str, Any] = defaultdict(dict)
        self._files: dict[Path, SeriesColumns] = {}

    def _table(self, name: str, *required: str, optional: bool = False) -> list[Record]:
        file = self.folder / f"{name}.csv"
        return (
            []
            if optional and not file.is_file()
            else read_records(self.source, file, _CONVENTIONS, *required)
        )

    def _read_pointers(self) -> dict[tuple[str, str], Record]:
        pointers: dict[tuple[str, str], Record] = {}
        for row in self._table("timeseries_pointers", "Simulation", "Object", "Parameter", "Data File"):
            key = row.text("Object"), row.text("Parameter")
            row.name = f"{key[1]} of {key[0]}"
            row.skip("Category")
            if (simulation := row.text("Simulation")) != "DAY_AHEAD":
                row.name = Path(row.text("Data File")).name
                self.source.leave_out(row, f"The {simulation} series")
            elif (first := pointers.setdefault(key, row)) is not row:
                raise row.error("Object", f"line {first.line} gives the {row.name} already")
        return pointers

    def _read_products(self) -> dict[str, Record]:
        """The simulation names the products that it schedules, without their regions."""
        products = by_name(self._table("reserves", "Reserve Product", optional=True), "Reserve Product")
        if row := self.settings.get("Reserve_Products"):
            wanted = _listed(row.text("DAY_AHEAD", ""))
            for name in [
                name for name in products if name not in wanted and name.partition("_R")[0] not in wanted
            ]:
                self.source.leave_out(
                    products.pop(name), "Reserve products that the simulation does not schedule"
                )
        return products

    def result(self) -> dict[str, Any]:
        for area in self._loaded_areas():
            name = f"load_{area}"
            self.data["demand"][name] = {
                "mw": self._series(name, (area, "MW Load"), area),
                **self._zone(area),
            }
        for name, product in self.products.items():
            varies = (name, "Requirement") in self.pointers
            product.skip("Requirement (MW)")  # a series overrules it
            need = self._series(name, (name, "Requirement")) if varies else product.number("Requirement (MW)")
            direction = re.search(r"_(Up|Down)(_R|$)", name)
            self.data["reserves"][name] = {
                "direction": product.text("Direction", direction[1] if direction else None).lower(),
                "requirement_mw": need,
            }
        for name, unit in by_name(self._table("gen", "GEN UID", "Unit Type", "Bus ID"), "GEN UID").items():
            self._add_unit(name, unit)
        for name in self.products:
            if not any(name in unit["reserve_mw"] for unit in self.data["thermal"].values()):
                self.notes.add("No thermal unit is eligible for these products, so they fall short", name)
        states = self._table("initial_status", optional=True)
        for name, unit in self.data["thermal"].items():
            unit |= initial_state(states, name, unit, self.notes)
        for store in self.stores:
            store.name = store.text("Storage", store.text("GEN UID"))
        if self.zoned:
            self._add_links()
            self.notes.add("Power flow: each link carries up to the sum of its branches' ratings")
        else:
            self.notes.add(
                "The network: all buses are one zone. The option zones=areas keeps the limits between areas"
            )
        if self.products:
            self.notes.add("Reserves from wind and solar plants: only thermal units hold reserve")
        return {**self._heading(), **self.data}

    def _loaded_areas(self) -> list[str]:
        """An area needs no series if each of its buses states a load of 0."""
        loaded = {
            self.area_of[name]
            for name, bus in self.buses.items()
            if (self.area_of[name], "MW Load") in self.pointers or bus.number("MW Load", 1)
        }
        return sorted(loaded) or self.areas

    def _heading(self) -> dict[str, Any]:
        def setting(name: str, default: float) -> float:
            return self.settings[name].number("DAY_AHEAD") if name in self.settings else default

        look_ahead_s = setting("Look_Ahead_Periods_per_Step", 0) * setting("Look_Ahead_Resolution", 0)
        period_s = setting("Period_Resolution", 3600)
        if (
            period_s not in (900, 1800, 3600)
            or period_s * setting("Periods_per_Step", 86400 / period_s) != 86400
        ):
            self.notes.add("Period_Resolution and Periods_per_Step: the market clears a day at a time")
        load = self._values((self._loaded_areas()[0], "MW Load"))
        return {
            "name": "rts-gmlc",
            "description": "A system in the layout of DOE/NREL's RTS-GMLC, with its day-ahead series.",
            "currency": "USD",
            "timezone": "UTC",
            "start": load.start.date(),
            "days": (load.end - load.start) // timedelta(days=1),
            "step_minutes": round(period_s / 60) if period_s in (900, 1800) else 60,
            "clearing": {
                "look_ahead_hours": round(look_ahead_s / 3600),
                **price_limits(self.data, self.notes),
            },
        }

    def _file(self, key: tuple[str, str]) -> SeriesColumns:
        if key not in self.pointers:
            cause = f"no day-ahead series gives the {key[1]} of {key[0]}"
            raise InputError(Problem(cause, self.folder / "timeseries_pointers.csv", remedy="Add its row."))
        file = _in_any_case(self.folder, self.pointers[key].text("Data File"))
        if file not in self._files:
            self._files[file] = SeriesColumns(self.source, file)
        return self._files[file]

    def _values(self, key: tuple[str, str]) -> Series:
        file = self._file(key)
        return read_series(
            file.path, SeriesOptions(column=file.find(key[0]) or key[0], timezone="UTC", unit="none")
        )

    def _series(self, name: str, key: tuple[str, str], column: str | None = None, scale: float = 1) -> str:
        """A reserve's file may hold just its need, with a column for each hour of the day."""
        file = self._file(key)
        column = file.find(column or key[0]) or column
        source = {"file": str(file.path), "timezone": "UTC", "unit": "none", "scale": scale}
        self.data["series"][name] = source | ({"column": column} if column else {})
        return name

    def _zone(self, area: str) -> dict[str, str]:
        return {"zone": f"area_{area}"} if self.zoned else {}

    def _area(self, record: Record, column: str) -> str:
        if (bus := record.text(column)) not in self.area_of:
            raise record.error(column, f"bus {bus} is not in bus.csv")
        return self.area_of[bus]

    def _add_unit(self, name: str, unit: Record) -> None:
        kind, area = unit.text("Unit Type").upper(), self._area(unit, "Bus ID")
        fuel = _FUELS.get(unit.text("Fuel"), unit.text("Fuel").lower())
        if unit.number("PMax MW", 1) == 0:
            self.source.leave_out(unit, "Units that make no active power")
        elif kind in _THERMAL:
            fields = thermal_fields(unit, fuel, self.data["fuels"], self.notes)
            if (name, "PMax MW") in self.pointers:
                fields["availability"] = self._series(name, (name, "PMax MW"), name, 1 / fields["max_mw"])
            fields["reserve_mw"] = self._reserves(unit, area, fields)
            self.data["thermal"][name] = fields | self._zone(area)
        elif kind in _VARIABLE:
            self.data["renewables"][name] = {"fuel": fuel, **self._variable(name, unit), **self._zone(area)}
        elif kind == "STORAGE":
            self.data["storage"][name] = self._store(name, unit) | self._zone(area)
        elif kind == "CSP" and self.options.csp:
            max_mw, store = unit.number("PMax MW"), self._head_store(name, unit).text("Storage")
            inflow = self._series(f"{name}_inflow", (store, "Natural_Inflow"), name, 1 / max_mw)
            self.data["series"][name] = {"sum": {inflow: 1}, "at_most": 1}
            plant = {
                "fuel": fuel,
                "capacity_mw": max_mw,
                "availability": name,
                "cost_per_mwh": unit.number("VOM", 0),
            }
            self.data["renewables"][name] = plant | self._zone(area)
            self.notes.add("The heat store, minimum load and start cost of concentrating solar plants", name)
        elif kind == "CSP":
            reason = (
                "Concentrating solar plants, as heat stores are not modelled (csp=true adds them without)"
            )
            self.source.leave_out(unit, reason)
        else:
            self.source.leave_out(unit, f"Units of the unknown type {kind}")

    def _variable(self, name: str, unit: Record) -> dict[str, Any]:
        most, least = (name, "PMax MW"), (name, "PMin MW")
        max_mw = (
            unit.number("PMax MW") if unit.has("PMax MW") else float(np.nanmax(self._values(most).values))
        )
        share: float | str = 1.0
        if least in self.pointers:
            unit.skip("PMin MW")
            share = 0.0 if self._file(least) is self._file(most) else self._curtailable(name, least, most)
        return {
            "capacity_mw": max_mw,
            "availability": self._series(name, most, name, 1 / (max_mw or 1)),
            "curtailable_share": share,
            "cost_per_mwh": unit.number("VOM", 0),
        }

    def _curtailable(self, name: str, least: tuple[str, str], most: tuple[str, str]) -> float | str:
        high = self._values(most)
        grid = high.start, high.step_minutes, len(high.values)
        share = curtailable_share(self._values(least).on_grid(*grid), high.on_grid(*grid))
        if not np.ptp(share):
            return float(share[0])
        series = {"values": share.tolist(), "start": high.start, "step_minutes": high.step_minutes}
        self.data["series"][f"{name}_curtailable"] = series
        return f"{name}_curtailable"

    def _reserves(self, unit: Record, area: str, fields: dict[str, Any]) -> dict[str, float]:
        """Where reserves.csv is silent, a product's name gives its region and timeframe."""
        held, category = {}, unit.text("Category", "")
        for name, rule in self.products.items():
            own = next((region for region in self.areas if name.endswith(f"_R{region}")), area)
            regions = _listed(rule.text("Eligible Regions", own))
            categories = _listed(rule.text("Eligible Device SubCategories", category))
            seconds = rule.number("Timeframe (sec)", _TIMEFRAME_SECONDS.get(name.partition("_")[0]))
            if area in regions and category in categories:
                held[name] = min(
                    fields["ramp_up_mw_per_h"] * seconds / 3600, fields["max_mw"] - fields["min_mw"]
                )
        return held

    def _head_store(self, name: str, unit: Record) -> Record:
        for row in self.stores:
            if row.text("GEN UID") == name and row.text("position", "head") == "head":
                return row
        raise unit.error("GEN UID", f"{name} has no head store in storage.csv")

    def _store(self, name: str, unit: Record) -> dict[str, Any]:
        head = self._head_store(name, unit)
        volume, percent = head.number("Max Volume GWh"), unit.number("Storage Roundtrip Efficiency")
        if 0 < percent <= 1:
            self.notes.add("A Storage Roundtrip Efficiency of up to 1 is read as a share, not in %", name)
            percent *= 100
        return {
            "power_mw": unit.number("PMax MW"),
            "charge_power_mw": unit.number("Pump Load MW"),
            "energy_mwh": 1000 * volume,
            "round_trip_efficiency": percent / 100,
            "initial_charge_level": head.number("Initial Volume GWh") / volume if volume else 0,
            "cycling_cost_per_mwh": unit.number("VOM", 0),
        }

    def _add_links(self) -> None:
        self.data["zones"] = [f"area_{area}" for area in self.areas]
        for table, rating in (("branch", "Cont Rating"), ("dc_branch", "MW Load")):
            for branch in self._table(table, "From Bus", "To Bus", rating, optional=table == "dc_branch"):
                branch.name = branch.text("UID", branch.name)
                one, other = sorted(self._area(branch, end) for end in ("From Bus", "To Bus"))
                if one == other:
                    self.source.leave_out(branch, "Branches within an area")
                    continue
                empty = {"from_zone": f"area_{one}", "to_zone": f"area_{other}", "limit_mw": 0.0}
                link = self.data["links"].setdefault(f"area_{one}-area_{other}", empty)
                if not (limit_mw := branch.number(rating)) and table == "branch":
                    self.notes.add("A Cont Rating of 0 means no limit, as in Prescient", branch.name)
                    limit_mw = _UNLIMITED_MW
                link["limit_mw"] += limit_mw
