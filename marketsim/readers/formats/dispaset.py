"""A Dispa-SET table of power plants. The table has no demand, prices or weather: options supply them."""

from collections import defaultdict
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.formats._costs import price_limits
from marketsim.readers.formats._records import Record, SeriesColumns, by_name, read_records
from marketsim.readers.formats._shared import OptionFile, store_fields
from marketsim.readers.formats._source import Conventions, Source
from marketsim.readers.series import read_series
from marketsim.readers.text import fold
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.system.fields import Amount, AmountProfile, Number, Profile, Share, Spec, TimeZone

FUELS = {
    **{
        "BIO": "biomass",
        "GAS": "gas",
        "GEO": "geothermal",
        "HRD": "coal",
        "HYD": "hydrogen",
        "LIG": "lignite",
    },
    **{
        "NUC": "nuclear",
        "OIL": "oil",
        "PEA": "peat",
        "WST": "waste",
        "SUN": "solar",
        "WAT": "hydro",
        "WIN": "wind",
    },
}
_VARIABLE = ("HROR", "PHOT", "WAVE", "WTOF", "WTON")
_STORES = {"HPHS": "pumped_hydro", "BATS": "battery"}
_RESERVOIRS = ("HDAM", "HDR")  # some published tables write the second
_THERMAL = ("COMC", "GTUR", "ICEN", "STUR", "WHEN")
_HEAT = ("ABHP", "ASHP", "GETH", "GSHP", "HOBO", "HYHP", "P2HT", "REHE", "SOTH", "THMS", "WSHP")
_NOTHING_AT_ZERO = (
    "MinUpTime MinDownTime RampUpRate RampDownRate StartUpCost StartUpCost_pu NoLoadCost NoLoadCost_pu "
    "RampingCost PartLoadMin MinEfficiency StartUpTime CO2Intensity CHPPowerToHeat CHPPowerLossFactor "
    "CHPMaxHeat STOCapacity STOSelfDischarge STOMaxChargingPower STOChargingEfficiency"
)
_CONVENTIONS = Conventions(
    defaults={"Efficiency": 1, **dict.fromkeys(_NOTHING_AT_ZERO.split(), 0)},
    labels=r"column 1|Unnamed: 0",
    meanings={
        "RampingCost": "Ramping costs",
        "StartUpTime": "Start-up times, as a unit enters dispatch in the step of its start",
        "MinEfficiency": "Efficiency at minimum load, as the full-load one applies throughout",
        **dict.fromkeys(
            ("CHPType", "CHPPowerToHeat", "CHPPowerLossFactor", "CHPMaxHeat"),
            "Heat output, as combined heat and power plants make electricity only",
        ),
    },
)


class Water(Spec):
    hours_per_day: AmountProfile
    """Size of the block, in hours of each reservoir plant's capacity."""
    price: Profile


class Options(Spec):
    zone: str | None = None
    """Keep only this zone's plants. Default: all plants, as one zone."""
    timezone: TimeZone = "UTC"
    start: date | None = None
    """Default: the first whole day of the demand file."""
    days: int | None = Field(default=None, ge=1)
    """Default: to the end of the demand file."""
    demand: Amount | OptionFile | None = None
    """MW, or a series file."""
    demand_column: str | None = None
    fuel_prices: dict[str, Number | OptionFile] = Field(default_factory=dict)
    """Per MWh of fuel, by the table's code or the fuel's name: a number or a series file."""
    co2_price: Number | None = None
    availability: OptionFile | None = None
    """Shares of capacity, with a column for each unit or technology."""
    available_mw: OptionFile | None = None
    """The same in MW, with a column for each unit."""
    water: tuple[Water, ...] = ()
    """What each reservoir plant may release in a day."""
    corrections: dict[str, dict[str, str]] = Field(default_factory=dict)
    """Cells to read instead of the table's, by unit and column."""
    reserve_shares: dict[str, dict[str, Share]] = Field(default_factory=dict)
    """By product and fuel: the share of its capacity that a unit can hold."""
    self_discharge_per: Literal["day", "hour"] = "day"
    """The time that STOSelfDischarge refers to. Dispa-SET's manual says a day from version 2.5 on."""


def read(source: Source, options: Options) -> dict[str, Any]:
    path, required = source.path, ("Unit", "Technology", "Fuel", "PowerCapacity")
    units = by_name(read_records(source, path, _CONVENTIONS, *required), "Unit")
    for name, cells in options.corrections.items():
        if name not in units:
            raise InputError(
                Problem(f"corrections: there is no unit {name!r}", path, remedy=suggest(name, units))
            )
        columns = units[name].table.columns
        for column, text in cells.items():
            if column not in columns:
                cause = f"corrections: there is no column {column!r}"
                raise InputError(Problem(cause, path, remedy=suggest(column, columns)))
            units[name].values[column] = text
    return _Import(source, options).result(units)


class _Import:
    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.options, self.notes, self.to_add = source, options, source.notes, source.to_add
        self.data: dict[str, Any] = defaultdict(dict)
        self._files: dict[Path, SeriesColumns] = {}

    def _columns(self, file: Path) -> SeriesColumns:
        if file not in self._files:
            self._files[file] = SeriesColumns(self.source, file)
        return self._files[file]

    def result(self, units: dict[str, Record]) -> dict[str, Any]:
        options, zones = self.options, {unit.text("Zone", "") for unit in units.values()}
        if options.zone is not None and options.zone not in zones:
            cause = f"no plant is in zone {options.zone!r}"
            raise InputError(Problem(cause, self.source.path, remedy=suggest(options.zone, zones)))
        if options.zone is None and len(zones) > 1:
            self.notes.add(
                "Zones, which are joined into one (the option zone keeps just one)", *sorted(zones)
            )
        for name, unit in units.items():
            if options.zone in (None, unit.text("Zone", "")):
                self._add_unit(name, unit)
            else:
                self.source.leave_out(unit, "Units in other zones")
        stated = {_fuel_name(unit.peek("Fuel") or "") for unit in units.values()}
        self._add_prices(stated)
        holders = [*stated, "hydro"]
        for key in (key for shares in options.reserve_shares.values() for key in shares):
            if _fuel_name(key) not in holders:
                cause = f"reserve_shares: no unit has the fuel {key!r}"
                raise InputError(Problem(cause, self.source.path, remedy=suggest(key, holders)))
        if options.water and not self.data["hydro"]:
            self.notes.add("The option water, as there is no reservoir plant")
        for file in filter(None, (options.availability, options.available_mw)):
            self._columns(file)  # so that its columns are listed even where no unit asks for one
        # With a demand the run would look complete, and be wrong.
        if options.demand is not None and (missing := self.to_add.sentences()):
            raise InputError(Problem(f"still to add: {sentence}", self.source.path) for sentence in missing)
        if options.demand is None:
            self.to_add.add("Demand, now 0 MW, and its period (options demand, start and days)")
        if options.co2_price is None:
            self.notes.add("The table has no CO2 price, so it is 0 (option co2_price)")
        else:
            self.data["policy"] = {"co2_price": options.co2_price}
        self.data["demand"]["demand"] = {
            "mw": self._profile("demand", options.demand or 0, options.demand_column)
        }
        incomplete = " Not complete: it has no demand." if options.demand is None else ""
        heading = {
            "name": self.source.path.stem,
            "description": f"Dispa-SET plants of {self.source.path.name}.{incomplete}",
        }
        data = {**heading, **self._period(), **self.data}
        return data | {"clearing": price_limits(data, self.notes)}

    def _period(self) -> dict[str, Any]:
        options = self.options
        start, days = options.start, options.days
        dated = [source for source in self.data["series"].values() if "file" in source]
        if dated and not (start and days):
            source = self.data["series"].get("demand", dated[0])
            reading = SeriesOptions(column=source["column"])
            series = read_series(Path(source["file"]), reading, default_timezone=options.timezone)
            first, end = (
                moment.astimezone(ZoneInfo(options.timezone)) for moment in (series.start, series.end)
            )
            start = start or first.date() + timedelta(days=first.time() != time())
            days = days or max((end.date() - start).days, 1)
        return {"timezone": options.timezone, "start": start or date(2030, 1, 1), "days": days or 7}

    def _profile(self, name: str, value: float | Path, column: str | None = None) -> float | str:
        if not isinstance(value, Path):
            return value
        self.data["series"][name] = {"file": str(value), "column": column}
        if column:  # without one, the series reader refuses a file that leaves a choice
            columns = self._columns(value)
            if not columns.find(column):
                columns.skip(*(own for own in columns.values if fold(column) in fold(own)))
        return name

    def _add_prices(self, stated: set[str]) -> None:
        """`stated` has the fuels of all the table's units, also of those that are left out."""
        prices = {_fuel_name(key): price for key, price in self.options.fuel_prices.items()}
        for name, price in prices.items():
            if name in self.data["fuels"]:
                self.data["fuels"][name]["price_per_mwh"] = self._profile(f"{name}_price", price)
            elif name in stated:
                self.notes.add("The fuel_prices that no imported thermal unit pays", name)
            else:
                cause = f"fuel_prices: no thermal unit burns {name}"
                raise InputError(Problem(cause, self.source.path, remedy=suggest(name, self.data["fuels"])))
        for name in self.data["fuels"]:
            if name not in prices:
                self.to_add.add("The price of each fuel, now 0 (option fuel_prices.NAME)", name)

    def _availability(self, name: str, unit: Record, capacity_mw: float) -> str | None:
        series, in_mw, shares = self.data["series"], self.options.available_mw, self.options.availability
        if in_mw and (column := self._columns(in_mw).find(name)):
            series[f"{name}_available_mw"] = {"file": str(self.options.available_mw), "column": column}
            series[f"{name}_availability"] = {"sum": {f"{name}_available_mw": 1 / capacity_mw}, "at_most": 1}
            return f"{name}_availability"
        if shares and (
            column := self._columns(shares).find(name) or self._columns(shares).find(unit.text("Technology"))
        ):
            series[f"{column}_availability"] = {"file": str(self.options.availability), "column": column}
            return f"{column}_availability"
        return None

    def _add_unit(self, name: str, unit: Record) -> None:
        technology = unit.text("Technology").upper()
        if technology not in (*_VARIABLE, *_STORES, *_RESERVOIRS, *_THERMAL):
            what = "which makes or stores heat" if technology in _HEAT else "which is unknown or not modelled"
            self.source.leave_out(unit, f"Units of technology {technology}, {what}")
            return
        code, count = unit.text("Fuel").upper(), unit.number("Nunits", 1)
        if count != int(count) or not 0 <= count <= 1000:
            raise unit.error("Nunits", f"{count:g} is not a whole number from 0 to 1000")
        fuel, capacity_mw = _fuel_name(code), unit.number("PowerCapacity") * count
        if capacity_mw == 0:
            self.source.leave_out(unit, "Units with no capacity")
            return
        if technology in _STORES:
            self._add_store(name, unit, _STORES[technology], count)
            return
        availability = self._availability(name, unit, capacity_mw)
        has_files = self.options.availability or self.options.available_mw
        if availability is None and has_files and technology not in _VARIABLE:
            self.notes.add("No column gives these units' availability, so it is full", name)
        if technology in _VARIABLE or code in ("SUN", "WIN"):
            if availability is None and technology == "WAVE":
                # It is rare and small, and hardly any data set has a profile for it.
                self.notes.add(
                    "The output of WAVE units, which is 0 without a profile (option availability)", name
                )
            elif availability is None:
                self.to_add.add("The profile of these technologies, now 0 (option availability)", technology)
            plant = {"fuel": fuel, "capacity_mw": capacity_mw, "availability": availability or 0}
            self.data["renewables"][name] = plant
        elif technology in _RESERVOIRS or code == "WAT":
            self._add_reservoir(name, capacity_mw, availability or 1)
        else:
            self.data["fuels"].setdefault(fuel, {"renewable": code in ("BIO", "GEO")})
            fields: dict[str, Any] = _thermal(unit) | {
                "fuel": fuel,
                "availability": availability or 1,
            }
            fields["reserve_mw"] = self._reserves(fuel, capacity_mw / count)
            for copy in [name] if count == 1 else [f"{name}_{n + 1}" for n in range(int(count))]:
                if self.data["thermal"].setdefault(copy, own := dict(fields)) is not own:
                    raise unit.error("Unit", f"duplicate name {copy!r}, as Nunits numbers a plant's units")

    def _add_reservoir(self, name: str, capacity_mw: float, availability: float | str) -> None:
        if not self.options.water:
            example = "water=[{hours_per_day: 3, price: 60}]"
            self.to_add.add(f"The water of the reservoir plants, now none (option {example})")
        water = []
        for number, block in enumerate(self.options.water, start=1):
            if isinstance(hours := block.hours_per_day, str):
                self.data["series"][f"{name}_water_{number}"] = {"sum": {hours: capacity_mw}}
            size = f"{name}_water_{number}" if isinstance(hours, str) else hours * capacity_mw
            water.append({"mwh_per_day": size, "price": block.price})
        self.data["hydro"][name] = {
            "max_mw": capacity_mw,
            "availability": availability,
            "water": water,
            "reserve_mw": self._reserves("hydro", capacity_mw),
        }

    def _reserves(self, fuel: str, max_mw: float) -> dict[str, float]:
        return {
            product: round(share * max_mw, 6)
            for product, shares in self.options.reserve_shares.items()
            for key, share in shares.items()
            if _fuel_name(key) == fuel
        }

    def _add_store(self, name: str, unit: Record, kind: str, count: float) -> None:
        way_in, way_out = unit.efficiency("STOChargingEfficiency"), unit.efficiency("Efficiency")
        if not 0 <= (loss := unit.number("STOSelfDischarge", 0)) < 1:
            raise unit.error("STOSelfDischarge", f"{loss:g} is not from 0 to below 1", "Write 1% as 0.01.")
        period = self.options.self_discharge_per
        if loss:
            reading = f"STOSelfDischarge is read per {period}, and Dispa-SET's versions differ on it"
            self.notes.add(f"{reading} (option self_discharge_per)", name)
        self.data["storage"][name] = {
            "kind": kind,
            "power_mw": count * unit.number("PowerCapacity"),
            "charge_power_mw": count * unit.number("STOMaxChargingPower"),
            **store_fields(count * unit.number("STOCapacity"), way_in, way_out, loss),
            **({"self_discharge_per_day": loss} if period == "day" else {}),
        }


def _thermal(unit: Record) -> dict[str, Any]:
    max_mw, efficiency = unit.number("PowerCapacity"), unit.efficiency("Efficiency")
    if unit.has("MinEfficiency") and unit.table.number(unit.peek("MinEfficiency")) == efficiency:
        unit.skip("MinEfficiency")
    fields = {
        "max_mw": max_mw,
        "min_mw": round(max_mw * unit.number("PartLoadMin", 0), 4),
        "efficiency": efficiency,
        # The table gives tonnes per MWh of electricity.
        "co2_t_per_mwh_fuel": round(unit.number("CO2Intensity", 0) * efficiency, 9),
        "no_load_cost_per_h": unit.number("NoLoadCost", 0) + max_mw * unit.number("NoLoadCost_pu", 0),
        "start_cost": unit.number("StartUpCost", 0) + max_mw * unit.number("StartUpCost_pu", 0),
        "min_up_hours": unit.number("MinUpTime", 0),
        "min_down_hours": unit.number("MinDownTime", 0),
    }
    for way in ("Up", "Down"):
        if share_per_minute := unit.number(f"Ramp{way}Rate", 0):
            fields[f"ramp_{way.lower()}_mw_per_h"] = round(60 * share_per_minute * max_mw, 6)
    return fields


def _fuel_name(code: str) -> str:
    return FUELS.get(code.upper(), code.lower())
