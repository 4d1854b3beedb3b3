"""The study's report."""

from typing import Any

import pandas as pd

from marketsim.analysis.report import (
    Block,
    Chart,
    Headline,
    Page,
    Paragraph,
    Section,
    Table,
    charts,
)
from marketsim.analysis.studies._island_page import island_opening, over_wind, subtitle, week_chart
from marketsim.analysis.studies.island_caes.settings import Settings

WIND = "Wind capacity (MW)"
CHOICES = {"cheapest": "Cheapest", "cheapest_with_store": "With a store", "cheapest_autonomous": "Autonomous"}
RESULTS = {
    "wind_mw": "Wind (MW)",
    "volume_m3": "Volume (m³)",
    "cost_per_mwh": "Cost per MWh",
    "rejected_hours": "Rejected hours",
    "caes_fuel_t": "Fuel, stored air (t)",
    "brayton_fuel_t": "Fuel, Brayton (t)",
    "co2_t": "CO2 (t)",
}
RATINGS = {
    "storage_mwh": "Usable store (MWh)",
    "caes_compressor_mw": "Storing compressor (MW)",
    "brayton_compressor_mw": "Brayton compressor (MW)",
    "turbine_mw": "Turbine shaft (MW)",
    "investment": "Investment",
}
FLOWS = {"wind_direct_mw": "Wind", "caes_mw": "Storage", "brayton_mw": "Gas"}


def make_page(settings: Settings, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Page:
    sections = [_result(settings, summary, tables["best"])]
    for name in summary["regimes"]:
        cases, profile = (tables[key][tables[key]["regime"] == name] for key in ("sizes", "profile"))
        sections.append(_regime(name, summary, cases, profile))
    return Page("An island on wind and compressed air", subtitle(settings, summary), sections)


def _size(best: dict[str, Any]) -> str:
    return f"{best['wind_mw']:g} MW of wind and {best['volume_m3']:,.10g} m³"


def _result(settings: Settings, summary: dict[str, Any], best: pd.DataFrame) -> Section:
    money = f"{settings.currency}/MWh"
    figures = [
        Headline(f"Cheapest, {name} wind", found["cheapest"]["cost_per_mwh"], money, _size(found["cheapest"]))
        for name, found in summary["regimes"].items()
    ]
    figures += [
        Headline("Gas turbine only", summary["gas_turbine_only"]["cost_per_mwh"], money),
        Headline("Diesel only", summary["diesel_only"]["cost_per_mwh"], money, "Running costs"),
        Headline("Fuel on stored air", summary["caes_fuel_kg_per_kwh"], "kg/kWh"),
        Headline("Fuel in the Brayton cycle", summary["brayton_fuel_kg_per_kwh"], "kg/kWh"),
    ]
    note = (
        "An hour is rejected when wind and stored air do not meet the load. The plant then runs as a gas "
        "turbine (the Brayton cycle), so no load is lost. An autonomous size has at most "
        f"{settings.max_rejected_hours:g} such hours a year. Sizes are picked with hindsight. "
        f"Costs are the first year's, of a price that grows by {settings.costs.price_growth:.1%} a year."
    )
    rows = best.assign(Regime=best["regime"], Choice=best["choice"].map(CHOICES))
    results, ratings = (rows[["Regime", "Choice", *h]].rename(columns=h) for h in (RESULTS, RATINGS))
    blocks: list[Block] = [
        *island_opening(figures, summary, "Energy and air mass balance"),
        Paragraph(note),
    ]
    blocks += [
        Table(results, f"A year of the best sizes ({settings.currency})"),
        Table(ratings, "Their components"),
    ]
    return Section("Result", blocks)


def _regime(name: str, summary: dict[str, Any], cases: pd.DataFrame, profile: pd.DataFrame) -> Section:
    def lines(column: str, title: str, unit: str) -> Chart:
        frame = over_wind(cases, column, "volume_m3", "m³")
        for label, key in (("Gas turbine only", "gas_turbine_only"), ("Diesel", "diesel_only")):
            if column in summary[key]:
                frame[label] = summary[key][column]
        return Chart(charts.curves(frame, x_title=WIND, y_title=unit), title)

    found = summary["regimes"][name]
    shown = _size(found["cheapest_autonomous"] or found["cheapest_with_store"] or found["cheapest"])
    air = charts.time_lines(profile["air_t"].rename("Air"), y_title="Air in the store (t)")
    lowest = int(profile["air_t"].to_numpy().argmin())
    week = f"{shown}. Storage is the turbine on stored air, and gas the Brayton cycle."
    blocks: list[Block] = [
        lines("cost_per_mwh", "Production cost, by storage volume", f"{summary['currency']}/MWh"),
        lines("rejected_hours", "Rejected load", "Hours a year"),
        lines("caes_fuel_t", "Fuel burnt with stored air", "Tonnes a year"),
        lines("brayton_fuel_t", "Fuel burnt in the Brayton cycle", "Tonnes a year"),
        lines("co2_t", "CO2", "Tonnes a year"),
        Chart(air, "Stored air", f"{shown}."),
        week_chart(
            profile[list(FLOWS)].rename(columns=FLOWS),
            profile["load_mw"].rename("Load"),
            lowest,
            "The week in which the store is lowest",
            week,
        ),
    ]
    wind = f"{found['mean_wind_m_per_s']:.1f} m/s at the hub, capacity factor {found['capacity_factor']:.0%}"
    return Section(f"Regime {name}: {wind}", blocks)
