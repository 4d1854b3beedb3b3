"""The RTS-GMLC test system of DOE/NREL, with its day-ahead series."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal

from marketsim.errors import InputError, Problem
from marketsim.readers.formats import Imported
from marketsim.readers.formats._records import Record, by_name, read_records
from marketsim.readers.formats._shared import Omissions, convex_blocks
from marketsim.readers.series import SeriesOptions, read_series
from marketsim.system.fields import Spec

MMBTU_PER_MWH = 3.412142
TONNES_PER_POUND = 0.00045359237
_FUELS = {"NG": "gas"}
_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")


class Options(Spec):
    zones: Literal[1, 3] = 1
    """With 3, each area is a price zone, and the branches between two areas make one link."""
    csp: bool = False
    """Include the concentrating solar plant, without its heat store."""


def read(source: Path, options: Options) -> Imported:
    return _Import(_source_data(source), options).result()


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
    def __init__(self, folder: Path, options: Options) -> None:
        self.folder, self.options, self.omitted = folder, options, Omissions()
        self.area_of = {bus.text("Bus ID"): bus.text("Area") for bus in self._table("bus", "Bus ID", "Area")}
        self.areas = sorted(set(self.area_of.values()))
        self.products = by_name(self._table("reserves", "Reserve Product"), "Reserve Product")
        self.files = {
            (row.text("Object"), row.text("Parameter")): _in_any_case(folder, row.text("Data File"))
            for row in self._table("timeseries_pointers", "Simulation", "Object", "Parameter", "Data File")
            if row.text("Simulation") == "DAY_AHEAD"
        }
        self.data: dict[str, Any] = defaultdict(dict)

    def _table(self, name: str, *required: str) -> list[Record]:
        return read_records(self.folder / f"{name}.csv", *required)

    def result(self) -> Imported:
        for area in self.areas:
            name = f"load_{area}"
            self.data["demand"][name] = {
                "mw": self._series(name, (area, "MW Load"), area),
                **self._zone(area),
            }
        for name, product in self.products.items():
            varies = (name, "Requirement") in self.files
            need = self._series(name, (name, "Requirement")) if varies else product.number("Requirement (MW)")
            self.data["reserves"][name] = {
                "direction": product.text("Direction").lower(),
                "requirement_mw": need,
            }
        for name, unit in by_name(self._table("gen", "GEN UID", "Unit Type", "PMax MW"), "GEN UID").items():
            self._add_unit(name, unit)
        if self.options.zones > 1:
            self._add_links()
        self.omitted.add(
            "Lines within an area, and power flow: each link carries up to the sum of its branches' ratings"
            if self.options.zones > 1
            else "The network: all buses are one zone. The option zones=3 keeps the limits between the areas"
        )
        self.omitted.add("Reserves from wind and solar plants: only thermal units hold reserve")
        self.omitted.add("Real-time series, outage rates, maintenance, and emissions other than CO2")
        return Imported({**self._settings(), **self.data}, self.omitted.sentences())

    def _settings(self) -> dict[str, Any]:
        table = self._table("simulation_objects", "Simulation_Parameters", "DAY_AHEAD")
        values = {row.text("Simulation_Parameters"): row for row in table}
        look_ahead_s = 1.0
        for name in ("Look_Ahead_Periods_per_Step", "Look_Ahead_Resolution"):
            look_ahead_s *= values[name].number("DAY_AHEAD") if name in values else 0
        area = self.areas[0]
        load = read_series(self.files[area, "MW Load"], SeriesOptions(column=area, timezone="UTC"))
        return {
            "name": "rts-gmlc",
            "description": "The RTS-GMLC test system of DOE/NREL, with its day-ahead series.",
            "currency": "USD",
            "timezone": "UTC",
            "start": load.start.date(),
            "days": (load.end - load.start) // timedelta(days=1),
            "clearing": {"look_ahead_hours": round(look_ahead_s / 3600)},
        }

    def _series(self, name: str, key: tuple[str, str], column: str | None = None, scale: float = 1) -> str:
        if key not in self.files:
            cause = f"no day-ahead series gives the {key[1]} of {key[0]}"
            raise InputError(Problem(cause, self.folder / "timeseries_pointers.csv", remedy="Add its row."))
        source = {"file": str(self.files[key]), "timezone": "UTC", "unit": "none", "scale": scale}
        self.data["series"][name] = source | ({"column": column} if column else {})
        return name

    def _zone(self, area: str) -> dict[str, str]:
        return {"zone": f"area_{area}"} if self.options.zones > 1 else {}

    def _area(self, record: Record, column: str) -> str:
        if (bus := record.text(column)) not in self.area_of:
            raise record.error(column, f"bus {bus} is not in bus.csv")
        return self.area_of[bus]

    def _add_unit(self, name: str, unit: Record) -> None:
        kind, max_mw, area = unit.text("Unit Type"), unit.number("PMax MW"), self._area(unit, "Bus ID")
        fuel = _FUELS.get(unit.text("Fuel"), unit.text("Fuel").lower())
        plant = {"fuel": fuel, "capacity_mw": max_mw, "availability": name, **self._zone(area)}
        if max_mw == 0:
            self.omitted.add("Units that make no active power", name)
        elif kind in _THERMAL:
            self.data["thermal"][name] = self._thermal(name, unit, fuel, area) | self._zone(area)
        elif kind == "STORAGE":
            self.data["storage"][name] = self._store(name, unit) | self._zone(area)
        elif kind == "CSP" and self.options.csp:
            store = self._head_store(name, unit).text("Storage")
            inflow = self._series(f"{name}_inflow", (store, "Natural_Inflow"), name, 1 / max_mw)
            self.data["series"][name] = {"sum": {inflow: 1}, "at_most": 1}
            self.data["renewables"][name] = plant | {"cost_per_mwh": unit.number("VOM", 0)}
            self.omitted.add(
                "The heat store, minimum load and start cost of concentrating solar plants", name
            )
        elif kind == "CSP":
            reason = (
                "Concentrating solar plants, as heat stores are not modelled (csp=true adds them without)"
            )
            self.omitted.add(reason, name)
        else:
            self._series(name, (name, "PMax MW"), name, 1 / max_mw)
            floor = self.files.get((name, "PMin MW"))
            fixed = floor == self.files[name, "PMax MW"]
            if floor and not fixed:
                self.omitted.add("A least output that differs from the greatest", name)
            self.data["renewables"][name] = plant | {"curtailable_share": 0.0 if fixed else 1.0}

    def _thermal(self, name: str, unit: Record, fuel: str, area: str) -> dict[str, Any]:
        low, high, ramp = (unit.number(column) for column in ("PMin MW", "PMax MW", "Ramp Rate MW/Min"))
        co2 = unit.number("Emissions CO2 Lbs/MMBTU", 0) * TONNES_PER_POUND * MMBTU_PER_MWH
        price = {"price_per_mwh": unit.number("Fuel Price $/MMBTU") * MMBTU_PER_MWH}
        if self.data["fuels"].setdefault(fuel, price) != price:
            fuel = f"{fuel} at {unit.text('Fuel Price $/MMBTU')}"
            self.data["fuels"][fuel] = price
        return {
            "fuel": fuel,
            "max_mw": high,
            "min_mw": low,
            **self._heat_curve(name, unit, low, high),
            "cost_per_mwh": unit.number("VOM", 0),
            "co2_t_per_mwh_fuel": co2,
            "starts": _starts(unit),
            "stop_cost": unit.number("Non Fuel Shutdown Cost $", 0),
            "min_up_hours": unit.number("Min Up Time Hr"),
            "min_down_hours": unit.number("Min Down Time Hr"),
            "ramp_up_mw_per_h": 60 * ramp,
            "ramp_down_mw_per_h": 60 * ramp,
            "reserve_mw": {
                product: min(ramp * rule.number("Timeframe (sec)") / 60, high - low)
                for product, rule in self.products.items()
                if area in _listed(rule.text("Eligible Regions"))
                and unit.text("Category") in _listed(rule.text("Eligible Device SubCategories"))
            },
        }

    def _heat_curve(self, name: str, unit: Record, low: float, high: float) -> dict[str, Any]:
        """Heat rates are in BTU/kWh: the mean one up to the minimum, and then incremental ones."""
        mean = unit.number("HR_avg_0") / 1000 / MMBTU_PER_MWH
        if mean <= 0:
            raise unit.error("HR_avg_0", "a thermal unit needs a heat rate above 0")
        points = [(low, 0.0)]
        while unit.has(f"Output_pct_{len(points)}"):
            rate = unit.number(f"HR_incr_{len(points)}") / 1000 / MMBTU_PER_MWH
            if rate <= 0:
                self.omitted.add("Incremental heat rates of zero, which are replaced by the mean one", name)
            mw = round(unit.number(f"Output_pct_{len(points)}") * high, 4)
            points.append((mw, points[-1][1] + (mw - points[-1][0]) * (rate if rate > 0 else mean)))
        blocks = [{"up_to_mw": mw, "efficiency": round(1 / rate, 9)} for mw, rate in convex_blocks(points)]
        return {"efficiency": round(1 / mean, 9), "blocks": blocks}

    def _head_store(self, name: str, unit: Record) -> Record:
        for row in self._table("storage", "GEN UID", "position"):
            if row.text("GEN UID") == name and row.text("position") == "head":
                return row
        raise unit.error("GEN UID", f"{name} has no head store in storage.csv")

    def _store(self, name: str, unit: Record) -> dict[str, Any]:
        head = self._head_store(name, unit)
        volume = head.number("Max Volume GWh")
        return {
            "power_mw": unit.number("PMax MW"),
            "charge_power_mw": unit.number("Pump Load MW"),
            "energy_mwh": 1000 * volume,
            "round_trip_efficiency": unit.number("Storage Roundtrip Efficiency") / 100,
            "initial_charge_level": head.number("Initial Volume GWh") / volume if volume else 0,
        }

    def _add_links(self) -> None:
        self.data["zones"] = [f"area_{area}" for area in self.areas]
        for table, rating in (("branch", "Cont Rating"), ("dc_branch", "MW Load")):
            for branch in self._table(table, "From Bus", "To Bus", rating):
                one, other = sorted(self._area(branch, end) for end in ("From Bus", "To Bus"))
                if one != other:
                    empty = {"from_zone": f"area_{one}", "to_zone": f"area_{other}", "limit_mw": 0.0}
                    link = self.data["links"].setdefault(f"area_{one}-area_{other}", empty)
                    link["limit_mw"] += branch.number(rating)


def _starts(unit: Record) -> Mapping[str, Any]:
    """A kind of start is left out where a colder one applies as soon as the unit may start at all."""
    starts: dict[str, dict[str, float]] = {}
    hours = {kind: unit.number(f"Start Time {kind} Hr") for kind in ("Hot", "Warm", "Cold")}
    soonest = max(unit.number("Min Down Time Hr"), 1, hours["Hot"])
    for kind, after in hours.items():
        if after <= soonest or any(start["after_hours"] >= after for start in starts.values()):
            starts.clear()
        starts[kind.lower()] = {
            "after_hours": after if starts else 0,
            "cost": unit.number("Non Fuel Start Cost $", 0),
            "fuel_mwh": round(unit.number(f"Start Heat {kind} MBTU") / MMBTU_PER_MWH, 6),
        }
    return starts
