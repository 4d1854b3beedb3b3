"""A fuel's capacity as thermal units: listed plants, pools of small ones, and assumed ones for the rest."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from marketsim.arrays import Bools
from marketsim.scenario.country.assumptions import assumptions
from marketsim.scenario.country.capacity import in_service

# A fuel's capacity is cut into about this many units. Plants below a third of their size are pooled.
UNITS = {"lignite": 14, "hard_coal": 14, "gas": 24, "oil": 3}
SMALLEST_UNIT_MW = 50
_BUILT = (1970, 2020)


@dataclass(frozen=True)
class FuelFleet:
    units: list[dict[str, Any]]
    """Rows of the table of thermal units."""
    in_market: pd.Series
    """By day: the share of the units in service that the fuel's capacity leaves in the market."""


def fuel_fleet(fuel: str, capacity_mw: pd.Series, plants: pd.DataFrame) -> FuelFleet:
    """`capacity_mw` is by day. Where the list has more, its least efficient plants are out."""
    figures, days = assumptions()["thermal"]["technologies"][fuel], pd.DatetimeIndex(capacity_mw.index)
    # The demand for heat stays, so the plants that come and go are the others.
    heat_mw = figures["heat_led"] * float(capacity_mw.min())
    plants = plants[np.any([in_service(plants, year) for year in set(days.year)], axis=0)]
    plants = _without_heat_led(_with_efficiencies(plants, fuel), heat_mw)
    wanted_mw = capacity_mw.to_numpy() - heat_mw
    size_mw = max(wanted_mw.max() / UNITS[fuel], SMALLEST_UNIT_MW)
    exists = _exists(plants, days)
    if (unlisted_mw := (wanted_mw - plants["mw"].to_numpy() @ exists).max()) > 1:
        plants = pd.concat([plants, _assumed(fuel, unlisted_mw, size_mw)], ignore_index=True)
    plants = plants.sort_values(["is_assumed", "efficiency", "name"], ascending=[True, False, True])
    mw = plants["mw"].to_numpy()[:, None] * (exists := _exists(plants, days))
    is_needed = exists & (mw.cumsum(axis=0) - mw < wanted_mw - 0.5)
    first, end = is_needed.argmax(axis=1), len(days) - is_needed[:, ::-1].argmax(axis=1)
    plants = _pooled(plants.assign(first=first, end=end)[is_needed.any(axis=1)], fuel, size_mw)
    day = np.arange(len(days))
    serves = (day >= plants[["first"]].to_numpy()) & (day < plants[["end"]].to_numpy())
    share = np.minimum(wanted_mw / np.maximum(plants["mw"].to_numpy() @ serves, 1e-9), 1)
    units = [_unit(plant, fuel, days) for plant in plants.to_dict("records")]
    if heat_mw:
        units.append(
            {
                "name": f"{fuel}_heat_led",
                "fuel": fuel,
                "max_mw": round(heat_mw, 1),
                "efficiency": round(float(np.mean(figures["efficiency"])), 3),
                "cost_per_mwh": figures["cost_per_mwh"],
                "availability": "heat_led",
                "must_run": True,
                "notes": f"Assumed: {figures['heat_led']:.0%} of the capacity runs for heat or a process",
            }
        )
    return FuelFleet(units, pd.Series(share, days))


def _exists(plants: pd.DataFrame, days: pd.DatetimeIndex) -> Bools:
    """[plants, days]"""
    years, of_day = np.unique(days.year, return_inverse=True)
    return np.array([in_service(plants, year) for year in years], dtype=bool).T[:, of_day]


def _with_efficiencies(plants: pd.DataFrame, fuel: str) -> pd.DataFrame:
    table = assumptions()["thermal"]
    built = plants["entry_year"].fillna(np.mean(_BUILT))
    by_age = np.where(
        (plants["turbine"] != "ccgt") & (plants["turbine"] != "") & (fuel == "gas"),
        np.interp(built, _BUILT, table["open_cycle"]["efficiency"]),
        np.interp(built, _BUILT, table["technologies"][fuel]["efficiency"]),
    )
    stated = plants["efficiency"].notna()
    notes = np.where(stated, "From the plant list", "From the plant list. Efficiency assumed from its age")
    return plants.assign(efficiency=plants["efficiency"].where(stated, by_age), notes=notes, is_assumed=False)


def _without_heat_led(plants: pd.DataFrame, heat_mw: float) -> pd.DataFrame:
    """The heat-led unit stands for the smallest plants, those that make heat first."""
    plants = plants.sort_values(["chp", "mw", "name"], ascending=[False, True, True])
    return plants[plants["mw"].cumsum() - plants["mw"] / 2 > heat_mw]


def _assumed(fuel: str, mw: float, size_mw: float) -> pd.DataFrame:
    table, count = assumptions()["thermal"], max(round(mw / size_mw), 1)
    peakers = round(count * table["open_cycle"]["share"]) if fuel == "gas" else 0
    ranges = [(table["technologies"][fuel], count - peakers), (table["open_cycle"], peakers)]
    units = [
        {"efficiency": high - (high - low) * (i + 0.5) / n, "notes": f"Assumed: efficiencies {low} to {high}"}
        for figures, n in ranges
        for low, high in [figures["efficiency"]]
        for i in range(n)
    ]
    names = [f"{fuel}_{number:02d}" for number in range(1, count + 1)]
    return pd.DataFrame(units).assign(name=names, mw=mw / count, company="", is_assumed=True)


def _pooled(plants: pd.DataFrame, fuel: str, size_mw: float) -> pd.DataFrame:
    """Small plants with the same dates, and efficiencies next to each other, become one unit."""
    is_small = (plants["mw"] < size_mw / 3) & ~plants["is_assumed"].astype(bool)
    pools: list[dict[Any, Any]] = []
    for (first, end), dated in plants[is_small].groupby(["first", "end"]):
        for _, pool in dated.groupby((dated["mw"].cumsum() // size_mw).to_numpy()):
            if len(pool) == 1:
                pools.append(pool.iloc[0].to_dict())
                continue
            efficiency = pool["mw"].sum() / (pool["mw"] / pool["efficiency"]).sum()
            notes = f"{len(pool)} plants from the plant list, at their mean efficiency"
            pools.append(
                {"name": f"{fuel}_pool_{len(pools) + 1:02d}", "mw": pool["mw"].sum(), "company": ""}
                | {"efficiency": efficiency, "first": first, "end": end, "notes": notes}
            )
    return pd.DataFrame([*plants[~is_small].to_dict("records"), *pools], columns=plants.columns)


def _unit(plant: Mapping[Any, Any], fuel: str, days: pd.DatetimeIndex) -> dict[str, Any]:
    figures, mw = assumptions()["thermal"]["technologies"][fuel], round(float(plant["mw"]), 1)
    return {
        "name": plain_name(plant["name"]) or fuel,
        "owner": plain_name(plant["company"]) or None,
        "fuel": fuel,
        "max_mw": mw,
        "min_mw": round(figures["min_share"] * mw, 1),
        "efficiency": round(float(plant["efficiency"]), 4),
        "cost_per_mwh": figures["cost_per_mwh"],
        "starts.start.cost": round(figures["start_cost"] * mw),
        "starts.start.fuel_mwh": round(figures["start_fuel_mwh"] * mw, 1),
        "min_up_hours": figures["min_hours"],
        "min_down_hours": figures["min_hours"],
        "availability": f"{fuel}_available",
        "entry_date": f"{days[plant['first']]:%Y-%m-%d}" if plant["first"] else None,
        "exit_date": f"{days[plant['end']]:%Y-%m-%d}" if plant["end"] < len(days) else None,
        "notes": plant["notes"],
    }


def plain_name(text: str) -> str:
    """One that a spreadsheet takes for text, and that `--set` can reach."""
    return " ".join(re.sub(r"^[\W_]+|[^\w&()/+-]", " ", text).split())
