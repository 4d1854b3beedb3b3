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
from marketsim.analysis.studies.island_dsm.settings import Settings

WIND, HOURS = "Wind capacity (MW)", "Rejected hours a year"
SYSTEMS = {
    "wind_mw": "Wind (MW)",
    "pv_mw": "PV (MW)",
    "battery_mwh": "Battery (MWh)",
    "cost_per_mwh": "Cost per MWh",
    "rejected_hours": "Rejected hours",
    "on_edge": "On the grid's edge",
}
SHIFTS = {
    "applied_cut": "Cut applied (%)",
    "shifted_mwh": "Shifted (MWh a year)",
    "mean_delay_hours": "Mean wait (h)",
    "longest_delay_hours": "Longest wait (h)",
    "rejected_hours_change": "Change in rejected hours (%)",
    "sizes_better": "Sizes better",
    "sizes_worse": "Sizes worse",
}


def make_page(settings: Settings, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Page:
    shown = summary["cheapest"] or summary["most_reliable"]
    sections = [
        _result(settings, summary, shown, tables["strategies"]),
        _sizes(settings, shown, tables["sizes"]),
        _operation(shown, tables["profile"]),
    ]
    return Page("An island with demand-side management", subtitle(settings, summary), sections)


def _strategy(cut: float, wind_signal: bool) -> str:
    return f"{100 * cut:g}% cut{', wind signal' * bool(wind_signal)}" if cut else "No shifting"


def _system(case: dict[str, Any]) -> str:
    sizes = f"{case['wind_mw']:g} MW of wind, {case['pv_mw']:g} MW of PV, {case['battery_mwh']:g} MWh"
    return f"{sizes}; {_strategy(case['peak_cut'], case['wind_signal']).lower()}"


def _result(
    settings: Settings, summary: dict[str, Any], shown: dict[str, Any], rows: pd.DataFrame
) -> Section:
    money, plain = f"{settings.currency}/MWh", summary["cheapest_without_dsm"]
    if summary["target_met"]:
        figures = [
            Headline("Cheapest system that meets the target", shown["cost_per_mwh"], money, _system(shown))
        ]
    else:
        figures = [
            Headline(
                "No size meets the target. Fewest rejected",
                shown["rejected_hours"],
                "h a year",
                _system(shown),
            )
        ]
    if plain:
        figures += [
            Headline("Cheapest without shifting", plain["cost_per_mwh"], money, _system(plain)),
            Headline("Saved by shifting", summary["dsm_saving_per_year"], f"{settings.currency} a year"),
        ]
    figures.append(Headline("Target", settings.max_rejected_hours, "rejected hours a year"))
    note = (
        "An hour is rejected when wind, PV and the battery do not meet all of its load. Sizes and monthly "
        "peaks are known with hindsight, and prices are assumptions. A saving counts only whole steps of the "
        "grid of sizes, so refine the grid around the cheapest system before you rely on it."
    )
    names = [_strategy(*pair) for pair in zip(rows["peak_cut"], rows["wind_signal"], strict=True)]
    rows = rows.assign(
        Strategy=names, **{key: 100 * rows[key] for key in ("applied_cut", "rejected_hours_change")}
    )
    systems, shifts = (rows[["Strategy", *h]].rename(columns=h) for h in (SYSTEMS, SHIFTS))
    blocks: list[Block] = [
        *island_opening(figures, summary, "Shifted load is conserved and energy balances"),
        Paragraph(note),
        Table(
            systems,
            f"The cheapest system of each strategy ({settings.currency})",
            "n/a: none meets the target." if rows["cost_per_mwh"].isna().any() else "",
        ),
        Table(
            shifts,
            "What each strategy does",
            "Rejected hours are summed over all sizes, against no shifting.",
        ),
    ]
    return Section("Result", blocks)


def _sizes(settings: Settings, shown: dict[str, Any], cases: pd.DataFrame) -> Section:
    def like_shown(*columns: str) -> pd.DataFrame:
        return cases[(cases[list(columns)] == [shown[name] for name in columns]).all(axis=1)]

    same_pv = like_shown("peak_cut", "wind_signal", "pv_mw")
    held = f"{shown['pv_mw']:g} MW of PV; {_strategy(shown['peak_cut'], shown['wind_signal']).lower()}."
    hours = charts.curves(
        over_wind(same_pv, "rejected_hours", "battery_mwh", "MWh"), x_title=WIND, y_title=HOURS
    )
    by_pv = over_wind(
        like_shown("peak_cut", "wind_signal", "battery_mwh"), "rejected_hours", "pv_mw", "MW of PV"
    )
    blocks: list[Block] = [
        Chart(hours, "Rejected load, by battery", held),
        Chart(
            charts.curves(by_pv, x_title=WIND, y_title=HOURS),
            "Rejected load, by PV",
            f"{shown['battery_mwh']:g} MWh.",
        ),
    ]
    meets = same_pv["rejected_hours"] <= settings.max_rejected_hours + 1e-9
    if meets.any():
        costs = same_pv.assign(cost=same_pv["cost_per_mwh"].where(meets).round(1))
        grid = costs.pivot_table("cost", "battery_mwh", "wind_mw", dropna=False)
        heat = charts.heat_map(
            grid.rename(index="{:g}".format, columns="{:g}".format),
            x_title=WIND,
            y_title="Battery (MWh)",
            colour_title=f"{settings.currency}/MWh",
            best=(f"{shown['battery_mwh']:g}", f"{shown['wind_mw']:g}"),
        )
        blocks.insert(0, Chart(heat, "Cost of the sizes that meet the target", held))
    if cases["peak_cut"].any():
        means = cases.pivot_table("rejected_hours", "peak_cut", "wind_signal").rename(
            index=lambda cut: 100 * cut
        )
        means = means.set_axis(["Without the wind signal", "With it"], axis=1).ffill(axis=1)
        by_cut = charts.curves(means, x_title="Peak cut asked for (%)", y_title=HOURS)
        blocks.append(Chart(by_cut, "Rejected load, by peak cut", "The mean of all sizes."))
    return Section("Sizes", blocks)


def _operation(shown: dict[str, Any], profile: pd.DataFrame) -> Section:
    wind_part = (profile["wind_mw"] / (profile["wind_mw"] + profile["pv_mw"])).fillna(0)
    flows = {
        "Wind": profile["direct_mw"] * wind_part,
        "Solar": profile["direct_mw"] * (1 - wind_part),
        "Battery": profile["discharge_mw"],
        "Unserved": profile["unserved_mw"],
    }
    lowest, caption = int(profile["stored_mwh"].to_numpy().argmin()), f"{_system(shown)}."
    before = profile["load_mw"].rename("Load before shifting")
    stored = charts.time_lines(profile["stored_mwh"].rename("Battery"), y_title="Stored energy (MWh)")
    week = week_chart(pd.DataFrame(flows), before, lowest, "The week in which the battery is lowest", caption)
    return Section("The system shown", [week, Chart(stored, "The battery's charge", caption)])
