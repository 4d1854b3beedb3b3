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
from marketsim.analysis.report.page import format_value
from marketsim.analysis.studies._page import opening
from marketsim.analysis.studies.regulation.settings import Settings

MEASURES = {
    "mean_price": "Mean price (per MWh)",
    "volatility": "Volatility (1 is 100%)",
    "spikes": "Spikes (hours)",
    "volatility_with_residuals": "Volatility, with residuals",
    "spikes_with_residuals": "Spikes, with residuals (hours)",
    "import_dependence": "Import dependence (0 to 1)",
    "swi": "Diversity (Shannon-Wiener)",
    "swi_store_as_hydro": "Diversity, the store as hydro",
    "co2_t": "CO2 (t)",
    "co2_t_per_mwh": "CO2 (t per MWh generated)",
}
DRAWN = ("volatility", "spikes", "import_dependence", "swi", "co2_t")
SIZE, HOUR = "Storage (MWh)", "Hour of the local clock"


def make_page(settings: Settings, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Page:
    sections = [
        _result(settings, summary),
        _grid(tables["cases"]),
        _largest_case(tables["largest_case"]),
        _regression(summary["regression"], tables),
    ]
    return Page("Regulation by the TSO", f"{summary['data']}: {summary['hours']:,} hours", sections)


def _result(settings: Settings, summary: dict[str, Any]) -> Section:
    largest = summary["largest"]
    off_peak, peak = (
        ", ".join(f"{hour:02}:00" for hour in hours) for hours in (settings.charge_hours, settings.peak_hours)
    )
    text = (
        f"The TSO raises {settings.fuel} in the hours that start at {off_peak}, "
        f"and displaces {', '.join(settings.displace)} in those that start at {peak}. "
        "Prices come from a regression on the fuel mix, which shows association and not cause. "
        "With residuals, its change is added to the observed price."
    )
    synthetic = "The data is synthetic, and says nothing of a real market." if summary["synthetic"] else ""
    checked = "The energy balance of the system and of the store holds in every hour."
    blocks = opening(_figures(summary), summary["warnings"], synthetic=synthetic, checked=checked)
    blocks.append(Paragraph(text))
    sides = {"Unregulated": summary["baseline"], "Regulated": largest}
    frame = pd.DataFrame(
        {side: {MEASURES[k]: row[k] for k in MEASURES} for side, row in sides.items()}, dtype=object
    )
    frame["Change"] = frame["Regulated"].astype(float).sub(frame["Unregulated"].astype(float)).astype(object)
    title = f"The largest case: up to {largest['limit_mw']:,.0f} MW, into {largest['storage_mwh']:,.0f} MWh"
    return Section("Result", [*blocks, Table(frame, title)])


def _figures(summary: dict[str, Any]) -> list[Headline]:
    before, after = summary["baseline"], summary["largest"]

    def changed(label: str, key: str, unit: str, factor: float = 1) -> Headline:
        first, second = (None if side[key] is None else factor * side[key] for side in (before, after))
        return Headline(label, second, unit, f"In the largest case. Unregulated: {format_value(first)}.")

    return [
        changed("Import dependence", "import_dependence", "%", 100),
        changed("CO2", "co2_t", "kt", 1e-3),
        changed("Volatility", "volatility", "%", 100),
        changed("Spikes", "spikes", "hours"),
    ]


def _grid(cases: pd.DataFrame) -> Section:
    blocks: list[Block] = []
    for key in DRAWN:
        lines = cases.pivot(index="storage_mwh", columns="loading_limit", values=key).astype(float)
        lines.columns = [f"Limit {100 * float(limit):g}%" for limit in lines.columns]
        blocks.append(Chart(charts.curves(lines, x_title=SIZE, y_title=MEASURES[key]), MEASURES[key]))
    headings = {"limit_mw": "Limit (MW)", "storage_mwh": SIZE, **{key: MEASURES[key] for key in DRAWN}}
    headings |= {"hours_changed": "Hours changed", "hours_out_of_range": "Hours out of range"}
    table = Table(cases[list(headings)].rename(columns=headings), "Every case", max_rows=len(cases))
    return Section("Over loading limit and storage size", [*blocks, table])


def _largest_case(hourly: pd.DataFrame) -> Section:
    day = hourly.groupby(pd.DatetimeIndex(hourly.index).hour).mean()
    prices = day[["observed_price", "fitted_price", "regulated_price"]]
    prices = prices.set_axis(["Observed", "Fitted", "Regulated"], axis=1)
    change = day.filter(like="_change_mw").rename(columns=lambda name: name.removesuffix("_change_mw"))
    change = change.assign(pumping=-change["pumping"]).loc[:, change.any()]
    blocks = [Chart(charts.curves(prices, x_title=HOUR, y_title="Price (per MWh)"), "Price")]
    if not change.empty:
        bars = charts.stacked_bars(change, x_title=HOUR, y_title="Change in supply (MW)")
        blocks.append(Chart(bars, "Fuel mix", "The store charges as pumping, and discharges as hydro."))
    return Section("The mean day of the largest case", blocks)


def _regression(fit: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Section:
    figures = {
        "R²": fit["r_squared"],
        "Root mean square error (per MWh)": fit["rmse"],
        "Share of hours within 30%": fit["share_within_30_percent"],
    }
    blocks = [
        Table(pd.Series(figures, name="Value", dtype=object).to_frame(), "Fit"),
        Table(tables["regression"].astype(object), "Terms", "In MW, with the hour from 1 to 24."),
        Table(tables["sources"], "Sources", "The range that was fitted on, and the factors that were used."),
    ]
    return Section("The regression", blocks)
