"""A country's data as the parts of a scenario: its YAML, its table of thermal units and its series."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from marketsim.errors import InputError, Problem
from marketsim.readers.country import Country, CountryData
from marketsim.readers.yaml_file import read_yaml
from marketsim.scenario.country.assumptions import (
    DISPATCHED,
    OTHER_RENEWABLES,
    WEATHER_DRIVEN,
    Caveats,
    assumptions,
)
from marketsim.scenario.country.capacity import capacity_mw, listed_plants, unknown_statuses
from marketsim.scenario.country.profiles import (
    covered_hours,
    daily_prices,
    filled,
    local_days,
    monthly_means,
    summer,
    trade_and_unreported,
)
from marketsim.scenario.country.units import fuel_fleet
from marketsim.scenario.sources.layers import bundled_scenarios
from marketsim.system.accounts import RESERVED, TSO

SERIES_TABLE, THERMAL_TABLE = "series.csv", "thermal.csv"
FITTED_ON = "germany"
"""The bundled scenario whose parameters every country starts from."""
# Trade would cover its whole observed range over a change in price of this much per MWh.
TRADE_RANGE_PRICE = 250
# The reservoirs' power is offered in equal parts, at these shares of a combined-cycle plant's cost.
WATER_VALUES = (0.0, 0.45, 0.7, 0.85, 1.0, 1.1, 1.25, 1.5)
# A fleet's highest output in a year, as a share of its capacity.
PEAK_OUTPUT_SHARES = {"solar": 0.55, "wind": 0.75}
USUAL_AVAILABILITY, TIGHT_QUANTILE = 0.8, 0.98


@dataclass(frozen=True)
class CountryScenario:
    text: str
    thermal: list[dict[str, Any]]
    series: pd.DataFrame
    """Hourly, in local time."""
    notes: Caveats


def build_country(data: CountryData, country: Country, fleet_years: Sequence[int] = ()) -> CountryScenario:
    """With `fleet_years`, the units are made for all of those years, and so are the same in each."""
    notes = Caveats()
    power_mw = covered_hours(data.power_mw, country.timezone, notes)
    notes.warnings += unknown_statuses(data.plants)
    parts = _Parts(data, country, power_mw, notes, fleet_years)
    figures: dict[str, Any] = {
        "fuels": parts.thermal_fleet(),
        "trade": parts.trade(),
        "given": parts.given_output(assumptions()["given_output"]["technologies"]),
        "weather_driven": parts.given_output(WEATHER_DRIVEN),
        "other_renewables": parts.given_output(OTHER_RENEWABLES),
        "reservoir_mw": parts.reservoirs(),
        "stores": parts.stores(),
    }
    if not figures["fuels"] and not figures["reservoir_mw"]:
        remedy = "Add capacities, a plant list, or the generation of coal, gas and reservoirs."
        raise InputError(Problem("no file tells of any plant that the market could dispatch", remedy=remedy))
    for fuel in dict.fromkeys([*figures["fuels"], *["gas"] * bool(figures["reservoir_mw"]), "co2"]):
        parts.by_day(f"{fuel}_price", daily_prices(data, parts.days, fuel, notes))
    parts.by_day("summer", pd.Series(summer(parts.days), parts.days))
    notes.warnings += [
        f"{hours:,} h had no value of {', '.join(names)}, and were filled. The first is {time}."
        for (hours, time), names in notes.filled.items()
    ]
    environment = jinja2.Environment(trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined)
    template = Path(__file__).with_name("scenario.yaml.jinja").read_text(encoding="utf-8")
    series = pd.DataFrame(parts.series).round(5) + 0.0
    text = environment.from_string(template).render(
        **figures,
        country=country,
        days=parts.days,
        columns=list(series),
        mean_load_mw=float(series["load"].mean()),
        firm_import_mw=parts.firm_import_mw(figures["reservoir_mw"]),
        water_values=WATER_VALUES,
        table=assumptions(),
        parameters=read_yaml(bundled_scenarios()[FITTED_ON]).data["parameters"],
        missing=notes.missing,
        series_table=SERIES_TABLE,
        thermal_table=THERMAL_TABLE,
    )
    return CountryScenario(text + "\n", _named_apart(parts.units, text), series, notes)


class _Parts:
    """Each method adds its series and units, and returns the figures that the template needs."""

    def __init__(
        self,
        data: CountryData,
        country: Country,
        power_mw: pd.DataFrame,
        notes: Caveats,
        fleet_years: Sequence[int],
    ) -> None:
        self._data, self._country, self._power_mw, self._notes = data, country, power_mw, notes
        self.days = local_days(power_mw).unique()
        years = [*fleet_years, *self.days.year]
        self._fleet_days = pd.date_range(f"{min(years)}-01-01", f"{max(years)}-12-31")
        self.series = {"load": filled(power_mw["load"], notes)}
        self.units: list[dict[str, Any]] = []
        self._given_mw: dict[str, int] = {}

    def by_day(self, name: str, values: pd.Series) -> None:
        self.series[name] = values.reindex(local_days(self._power_mw)).set_axis(self._power_mw.index)

    def _capacity_mw(self, technology: str, notes: Caveats | None = None) -> pd.Series:
        return capacity_mw(self._data, self._country, technology, self._fleet_days, notes or self._notes)

    def trade(self) -> dict[str, float]:
        mw = {fuel: sum(u["max_mw"] for u in self.units if u["fuel"] == fuel) for fuel in DISPATCHED}
        # Oil seldom runs, and is often reported under "other".
        main = [fuel for fuel in mw if fuel != "oil" and mw[fuel] > 0.05 * self.series["load"].mean()]
        net_import, unreported = trade_and_unreported(self._power_mw, main, self._notes)
        self.series["net_import"] = net_import
        if unreported.abs().max() >= 1:
            self.series["unreported"] = unreported.round()
        low, high = math.floor(net_import.min()), math.ceil(net_import.max())
        if not {"net_import", "balance_import"} & set(self._power_mw):
            room_mw = round(0.25 * self.series["load"].mean())
            low, high = low - room_mw, high + room_mw
        return {"low_mw": low, "high_mw": high, "mw_per_price": round((high - low) / TRADE_RANGE_PRICE)}

    def thermal_fleet(self) -> list[str]:
        fuels, unlisted = [], []
        for fuel in DISPATCHED:
            capacity, plants = self._capacity_mw(fuel), listed_plants(self._data, fuel)
            if capacity[self.days].max() < 1:
                continue
            fleet = fuel_fleet(fuel, capacity, plants)
            first, last = (f"{day:%Y-%m-%d}" for day in self.days[[0, -1]])
            self.units += [
                unit
                for unit in fleet.units
                if (unit.get("entry_date") or first) <= last and (unit.get("exit_date") or "9") > first
            ]
            self.by_day(f"{fuel}_in_market", fleet.in_market)
            fuels.append(fuel)
            unlisted += [fuel] * (not len(plants))
        if unlisted:
            self._notes.missing.append(
                f"A list of the plants that burn {', '.join(unlisted)}. Their units are assumed."
            )
        return fuels

    def given_output(self, technologies: Iterable[str]) -> dict[str, int]:
        """The capacity of each that has any output. Its series is the share of that which it produced."""
        sizes = {}
        for name in technologies:
            if name in self._power_mw and self._power_mw[name].max() > 0:
                mw = filled(self._power_mw[name], self._notes).clip(lower=0)
                sizes[name] = math.ceil(max(self._installed_mw(name), mw.max()))
                self.series[f"{name}_share"] = mw / sizes[name]
            elif name not in self._power_mw and self._lacks_output(name):
                self._notes.missing.append(f"The output of {name}, which has a capacity. It is left out.")
        self._given_mw |= sizes
        return sizes

    def _installed_mw(self, name: str) -> float:
        """As published, since plant lists miss small plants. For wind and solar it sets the yield per MW."""
        stated = {
            one: self._capacity_mw(one, Caveats())[self.days].max()
            for one in ({"wind", "wind_onshore", "wind_offshore"} if name.startswith("wind") else {name})
            if one in self._data.capacity_mw
        }
        if name in stated or name not in WEATHER_DRIVEN:
            return float(stated.get(name, 0))
        peaks = self._power_mw.filter(like="wind").max() if name != "solar" else self._power_mw[[name]].max()
        if total_mw := stated.get("wind") or (name == "wind" and sum(stated.values())):
            return float(total_mw * peaks[name] / peaks.sum())
        mw = float(peaks[name] / PEAK_OUTPUT_SHARES[name.partition("_")[0]])
        self._notes.missing.append(f"The capacity of {name}. {mw:,.0f} MW are assumed from its peak.")
        return mw

    def firm_import_mw(self, reservoir_mw: float) -> int:
        """What the country must import in all but its tightest hours. That much is no sign of scarcity."""
        residual_mw = self.series["load"] - self.series.get("unreported", 0)
        for name, mw in self._given_mw.items():
            residual_mw = residual_mw - mw * self.series[f"{name}_share"]
        own_mw = reservoir_mw + USUAL_AVAILABILITY * sum(unit["max_mw"] for unit in self.units)
        return max(round(float(residual_mw.quantile(TIGHT_QUANTILE) - own_mw)), 0)

    def _lacks_output(self, name: str) -> bool:
        undivided = [{"wind", "wind_onshore", "wind_offshore"}, {"hydro", "run_of_river", "reservoir"}]
        if any(name in kinds and kinds & set(self._power_mw) for kinds in undivided):
            return False
        stated_mw = (
            self._capacity_mw(name, Caveats())[self.days].min() if name in self._data.capacity_mw else 0
        )
        return bool(stated_mw > 0.02 * self.series["load"].mean())

    def reservoirs(self) -> int:
        """Their power. Of their output only each month's energy is kept."""
        load_mw = self.series["load"].mean()
        if "hydro" in self._power_mw and self._power_mw["hydro"].mean() > 0.1 * load_mw:
            self._notes.warnings.append(
                "Hydro is not split into rivers and reservoirs, so all of it keeps its observed output."
            )
        if "reservoir" not in self._power_mw or not self._power_mw["reservoir"].max() > 0:
            if self._lacks_output("reservoir"):
                self._notes.missing.append(
                    "The output of reservoirs, which have a capacity. They are left out."
                )
            return 0
        mw = filled(self._power_mw["reservoir"], self._notes).clip(lower=0)
        self.series["seasonal_release"] = monthly_means(mw).round()
        # Low heads and dry valleys keep the fleet far below its nameplate.
        return math.ceil(float(mw.max()))

    def stores(self) -> list[dict[str, Any]]:
        """Capacity that comes in a later year is a store of its own. None is taken to close."""
        stores, plants = [], self._data.plants
        if "battery_mwh" in self._data.capacity_mw or plants["storage_mwh"].notna().any():
            self._notes.warnings.append(
                "The files' stored energy is not used: the stores' hours are assumed."
            )
        for kind in ("pumped_hydro", "battery"):
            figures, capacity = assumptions()["storage"][kind], self._capacity_mw(kind)
            if kind == "pumped_hydro":
                capacity = capacity * 0 + capacity.mean()
            classes = list(
                zip(figures["round_trip_efficiency"], figures["cycling_cost_per_mwh"], strict=True)
            )
            added_mw = capacity.cummax().diff().fillna(capacity) * figures["market_share"] / len(classes)
            added_mw = added_mw[: self.days[-1]].groupby(lambda day: max(day, self.days[0])).sum()
            for day, mw in added_mw[added_mw >= 1].items():
                for number, (efficiency, cost) in enumerate(classes, start=1):
                    is_new = day != self.days[0]
                    stores.append(
                        {
                            "name": kind + f"_{number}" * (len(classes) > 1) + f"_{day:%Y}" * is_new,
                            "kind": kind,
                        }
                        | {"power_mw": round(mw), "energy_mwh": round(mw) * figures["hours"]}
                        | {"round_trip_efficiency": efficiency, "cycling_cost_per_mwh": cost}
                        | ({"entry_date": f"{day:%Y-%m-%d}"} if is_new else {})
                    )
        return stores


def _named_apart(units: list[dict[str, Any]], text: str) -> list[dict[str, Any]]:
    """A listed plant may share its name with another, with an asset in the YAML, or with an account."""
    taken, named = {*re.findall(r"(?m)^  (?:- {name: )?(\w+)[:,]", text), *RESERVED, TSO}, []
    owners = {name.lower() for name in taken}
    for unit in units:
        names = (unit["name"] + f" {n}" * (n > 1) for n in count(1))
        name = next(name for name in names if name not in taken)
        taken.add(name)
        owner = unit.get("owner")
        named.append(unit | {"name": name, "owner": None if owner and owner.lower() in owners else owner})
    return [{key: value for key, value in unit.items() if value is not None} for unit in named]
