"""The study's report."""

from typing import Any

import pandas as pd

from marketsim.analysis.report import Chart, Headline, Page, Section, Table, charts
from marketsim.analysis.studies._page import opening
from marketsim.analysis.studies.break_even_fit.settings import Settings

UNIT = "EUR/MWh"
HOURS = "Hours of guaranteed output a day"
FIXED_TARIFFS = (100, 150, 200)
LABELS = {
    "phs": "Pumped hydro",
    "caes": "Compressed air",
    "gas-turbine": "a gas turbine",
    "oil": "an oil plant",
    "hydro": "a hydro plant",
    "production_cost": "Production cost",
    "break_even_fit": "Break-even tariff",
    "capacity": "Investment in capacity",
    "power": "Investment in power",
    "upkeep": "Upkeep",
    "charging": "Charging",
    "fuel": "Fuel",
    "peaker_fuel": "Peak plant's fuel",
    "peaker_other_costs": "Peak plant's other costs",
    "co2": "CO2 allowances",
    "external_costs": "External costs",
    "subsidy": "Subsidy",
    "power_premium": "Power premium",
    "tax": "Net tax",
    "cost_per_kwh": "Cost of capacity",
    "cost_per_kw": "Cost of power",
    "upkeep_share": "Upkeep",
    "wind_price_per_mwh": "Wind price",
    "grid_price_per_mwh": "Grid price",
    "fuel_cost_per_mwh": "Store's fuel",
    "peaker_fuel_price_per_t": "Peak plant's fuel",
    "peaker_other_cost_per_mwh": "Peak plant's other costs",
    "net_tax_rate": "Net tax rate",
    "co2_price": "CO2 price",
    "avoided_external_cost_per_mwh": "External costs",
}


def make_page(settings: Settings, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Page:
    subtitle = (
        f"{LABELS[settings.technology]}, {settings.hours:g} h a day, {settings.wind_share:.0%} wind, "
        f"{settings.subsidy:.0%} subsidy, {settings.cost_case}-cost case, "
        f"replacing {LABELS[settings.replaces]}"
    )
    source = "From Table 3.5 of Zafeirakis's thesis on storage dispatch strategies, in euros of 2010."
    changed = f" Changed: {', '.join(settings.parameters)}." if settings.parameters else ""
    sections = [
        _result(summary, settings),
        _curves(tables),
        _sensitivities(tables),
        Section("Parameters", [Table(tables["parameters"].map("{:g}".format), caption=source + changed)]),
    ]
    return Page("Break-even feed-in tariff", subtitle, sections)


def _result(summary: dict[str, Any], settings: Settings) -> Section:
    least = summary["least_paying_hours"]
    figures = [
        Headline("Production cost", summary["production_cost"], UNIT, "What the investor needs"),
        Headline("Break-even tariff", summary["break_even_fit"], UNIT, "What it is worth to society"),
        Headline("Margin", summary["margin"], UNIT, "Tariff less cost"),
        Headline(
            "Pays from", "never" if least is None else round(least, 2), "" if least is None else "h a day"
        ),
        Headline("Highest margin at", summary["best_hours"], "h a day"),
    ]
    short = ["The break-even tariff does not cover the production cost."] if summary["margin"] < 0 else []
    covers = "" if short else "The break-even tariff covers the production cost."
    parts = pd.Series(summary["break_even_fit_parts"], name=UNIT).rename(LABELS).rename_axis("Part")
    caption = "What society saves or collects, less the other support that it pays."
    but = ", unless changed" if settings.parameters else ""
    basis = (
        f"No market is simulated. Costs and prices are the thesis's for Greece, in euros of 2010{but}. "
        "The production cost is a starting price that grows each year, and not a flat levelised cost."
    )
    return Section(
        "Result",
        [*opening(figures, [*short, basis], checked=covers), Table(parts.to_frame(), "The tariff", caption)],
    )


def _curves(tables: dict[str, pd.DataFrame]) -> Section:
    def both(table: str, x_title: str, title: str, scale: int = 1) -> Chart:
        frame = tables[table].drop(columns="margin").rename(columns=LABELS)
        return Chart(charts.curves(frame.set_axis(frame.index * scale), x_title=x_title, y_title=UNIT), title)

    by_hours, parts = tables["by_hours"], tables["cost_parts"]
    fixed = {f"Fixed at {tariff}": tariff - by_hours["production_cost"] for tariff in FIXED_TARIFFS}
    margins = pd.DataFrame({LABELS["break_even_fit"]: by_hours["margin"], **fixed})
    parts = parts.loc[:, parts.any()].rename(columns=LABELS)
    blocks = [
        both("by_hours", HOURS, "Cost and tariff by hours of output"),
        Chart(charts.stacked_bars(parts, x_title=HOURS, y_title=UNIT), "Parts of the production cost"),
        both("by_wind_share", "Wind's share of charging (%)", "By wind share", 100),
        both("by_subsidy", "Subsidy (% of the investment)", "By subsidy", 100),
        Chart(
            charts.curves(margins, x_title=HOURS, y_title=f"Margin ({UNIT})"), "Margin under fixed tariffs"
        ),
    ]
    return Section("Curves", blocks)


def _sensitivities(tables: dict[str, pd.DataFrame]) -> Section:
    titles = {"sensitivity_store": "The store's costs", "sensitivity_other": "What it replaces, and tax"}
    blocks = [
        Chart(
            charts.curves(
                tables[name].rename(columns=LABELS), x_title="Change (%)", y_title=f"Margin ({UNIT})"
            ),
            title,
            "One figure changes at a time.",
        )
        for name, title in titles.items()
    ]
    return Section("Sensitivities", blocks)
