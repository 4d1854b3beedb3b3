"""The study's report."""

from typing import Any

import pandas as pd

from marketsim.analysis.report import (
    Chart,
    Headline,
    Notice,
    Page,
    Paragraph,
    Section,
    Table,
    charts,
)
from marketsim.analysis.report.colours import INK
from marketsim.analysis.studies._page import opening, synthetic_note
from marketsim.analysis.studies.peak_shaving.settings import THESIS_TARIFF, Settings

LIMIT, ALONE = "Peak limit (MW)", "Shaving alone"
HEADINGS = {
    "capacity_mwh": "Capacity (MWh)",
    "limit_mw": "Limit (MW)",
    "sell_price": "Selling price",
    "demand_charge": "Demand charge",
    "shaved_energy": "Shaved energy",
    "sales": "Sales",
    "charging": "Charging",
    "saving": "Saving",
    "battery_cost": "Battery's cost",
    "net_saving": "Net",
    "cycles": "Cycles",
}


def make_page(settings: Settings, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Page:
    site = settings.load.label if settings.load else "A synthetic factory"
    subtitle = (
        f"{site}: {summary['days']} days from {summary['start']}, in steps of {summary['step_minutes']} min"
    )
    money = f"{settings.currency} a year"
    sections = [
        _result(settings, summary, tables["best_by_capacity"], money),
        _grid(tables["savings"], summary["best"], money),
        _best_case(tables, summary["best"]),
    ]
    return Page("Industrial peak shaving", subtitle, sections)


def _result(settings: Settings, summary: dict[str, Any], by_capacity: pd.DataFrame, money: str) -> Section:
    best, net, bill = summary["best"], summary["best_net"], summary["bill_per_year"]
    figures = [
        Headline("Peak load", summary["peak_mw"], "MW"),
        Headline("Bill without a battery", sum(bill.values()), money),
        Headline("Of which demand charge", bill["demand_charge"], money),
        Headline("Highest saving", best["saving"], money, _case(best)),
        Headline("Best after the battery's cost", net["net_saving"], money, _case(net)),
    ]
    blocks = opening(figures, summary["warnings"], synthetic=synthetic_note(summary["synthetic"]))
    if net["net_saving"] <= 0:
        blocks.append(Notice("warning", "No battery in the grid saves as much as it costs."))
    notes = ["The best limit is picked with hindsight, so a limit set in advance saves less."]
    if settings.tariff == THESIS_TARIFF:
        notes.append("The tariff is the Greek industrial one of 2012.")
    if settings.load and not settings.prices:
        notes.append("With no day-ahead prices, the battery charges at the tariff and does not trade.")
    elif not settings.tariff.plus_market_price:
        notes.append("The battery buys and sells at the day-ahead price, and the load stays on the tariff.")
    caption = (
        f"The battery costs {settings.cost_per_kwh:g} per kWh and {settings.cost_per_kw:g} per kW, "
        f"as an annuity over {settings.lifetime_years} years at {settings.discount_rate:.1%}. "
        "No selling price: shaving alone."
    )
    table = Table(
        by_capacity[list(HEADINGS)].rename(columns=HEADINGS), f"Best of each size ({money})", caption
    )
    return Section("Result", [*blocks, Paragraph(" ".join(notes)), table])


def _selling(price: float) -> str:
    return ALONE if pd.isna(price) else f"Selling from {price:g}"


def _case(case: dict[str, float]) -> str:
    return (
        f"{case['capacity_mwh']:g} MWh, limit {case['limit_mw']:g} MW, {_selling(case['sell_price']).lower()}"
    )


def _grid(grid: pd.DataFrame, best: dict[str, float], money: str) -> Section:
    def curves(rows: pd.DataFrame, by: str, column: str, title: str, caption: str = "") -> Chart:
        frame = rows.pivot_table(column, "limit_mw", by, sort=False)
        figure, top = (
            charts.curves(frame, x_title=LIMIT, y_title=f"Saving ({money})"),
            rows.iloc[int(rows[column].to_numpy().argmax())],
        )
        ring = {"symbol": "circle-open", "size": 16, "color": INK, "line": {"width": 2}}
        figure.add_scatter(x=[top["limit_mw"]], y=[top[column]], name="Highest", mode="markers", marker=ring)
        return Chart(figure, title, caption)

    grid = grid.assign(
        size=grid["capacity_mwh"].map("{:g} MWh".format),
        selling=grid["sell_price"].map(_selling),
        energy=grid["saving"] - grid["demand_charge"],
    )
    alone, sized = grid[grid["selling"] == ALONE], grid[grid["capacity_mwh"] == best["capacity_mwh"]]
    caption = "Shaving alone. A limit that is too low empties the battery before the month's peak."
    blocks = [
        curves(alone, "size", "demand_charge", "Demand charge saved, by capacity", caption),
        curves(alone, "size", "saving", "Total saving, by capacity", "Shaving alone, after charging."),
    ]
    if len(alone) < len(grid):
        size = f"With {best['capacity_mwh']:g} MWh."
        blocks += [
            curves(sized, "selling", "energy", "Gain on energy, by selling price", size),
            curves(sized, "selling", "saving", "Total saving, by selling price", size),
        ]
    return Section("Savings", blocks)


def _best_case(tables: dict[str, pd.DataFrame], best: dict[str, float]) -> Section:
    names = ["Without the battery", "With it"]
    peaks, profile = (
        tables["monthly_peaks"].set_axis(names, axis=1),
        tables["profile"].set_axis(names, axis=1),
    )
    peak_time = profile.index[int(profile[names[0]].to_numpy().argmax())]
    near_peak = abs(profile.index - peak_time) <= pd.Timedelta(days=3.5)
    week = charts.time_lines(profile[near_peak], y_title="Import (MW)", steps=True)
    caption = f"{_case(best)}. Only the steps that the demand charge counts."
    blocks = [
        Chart(charts.curves(peaks, x_title="Month", y_title="Peak (MW)"), "Monthly peaks", caption),
        Chart(week, "The week of the highest load"),
    ]
    return Section("The highest saving", blocks)
