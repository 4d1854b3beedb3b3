"""The page of a back-test."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from marketsim.analysis.backtest.investor import MEASURES
from marketsim.analysis.report import (
    Block,
    Chart,
    Headline,
    Headlines,
    Notice,
    Page,
    Paragraph,
    Section,
    Table,
    charts,
)

_TITLE = "Back-test of"
_MONTH_COLUMNS = {
    "steps": "Steps",
    "observed_mean": "Observed mean",
    "simulated_mean": "Simulated mean",
    "mae": "MAE",
    "rmse": "RMSE",
    "bias": "Bias",
    "correlation": "Correlation",
}


def backtest_page(
    scores: Mapping[str, Any], prices: pd.DataFrame, output_mw: Mapping[str, pd.DataFrame]
) -> Page:
    notices = [Notice("warning", warning) for warning in scores["warnings"]]
    sections = [Section("Cautions", notices)] if notices else []
    if scores["steps"]:
        sections.append(Section("Price", _price_blocks(scores, _titled(prices))))
    if rows := investor_rows(scores):
        table = pd.DataFrame(rows, columns=["Score", "Observed", "Simulated", "Ratio"]).set_index("Score")
        caption = (
            f"The spread and the profit are over the {scores['investor']['days']:,} whole days that were "
            "observed. The battery knows each day's prices, and starts and ends the day empty. "
            "The capture rate is the price weighted by available solar power, over the mean price."
        )
        sections.append(Section("For a storage investor", [Table(table, caption=caption)]))
    if any(energy["steps"] for energy in scores["energy"].values()):
        sections.append(Section("Energy by fuel", _energy_blocks(scores, output_mw)))
    if scores["unused_columns"]:
        sections.append(Section("Columns not scored", [Paragraph(", ".join(scores["unused_columns"]))]))
    files = ", ".join(Path(file).name for file in scores["observed"])
    return Page(f"{_TITLE} {scores['name']}", f"Against {files}, over the observed steps only", sections)


def investor_rows(scores: Mapping[str, Any]) -> list[list[str]]:
    """Each score's title, its observed and simulated values, and their ratio."""

    def shown(value: float | None, decimals: int) -> str:
        return "n/a" if value is None else f"{value:,.{decimals}f}"

    return [
        [
            title.format(currency=scores["currency"]),
            *(shown(score[side], decimals) for side in ("observed", "simulated")),
            shown(score["ratio"], 2),
        ]
        for key, (title, decimals) in MEASURES.items()
        if (score := scores["investor"].get(key))
    ]


def is_backtest_page(path: Path) -> bool:
    """Whether the file is an earlier back-test's page, which a new one replaces unasked."""
    try:
        with path.open("rb") as file:
            head = file.read(1000)
    except OSError:
        return False
    return b'<link rel="icon" href="data:,">' in head and f"<title>{_TITLE} ".encode() in head


def _titled(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=str.capitalize)


def _price_blocks(scores: Mapping[str, Any], prices: pd.DataFrame) -> list[Block]:
    unit = f"{scores['currency']}/MWh"
    axis, scored = f"Price ({unit})", prices.dropna()
    headlines = [
        Headline("MAE", scores["mae"], unit, f"Mean absolute error over {scores['steps']:,} steps"),
        Headline("MAE of a constant", scores["constant_mae"], unit, "The observed median, for scale"),
        Headline("RMSE", scores["rmse"], unit, "Root mean squared error"),
        Headline("Bias", scores["bias"], unit, "Simulated less observed"),
        Headline("Correlation", scores["correlation"]),
    ]
    months = pd.DataFrame.from_dict(scores["months"], orient="index")[list(_MONTH_COLUMNS)]
    by_hour = scored.groupby(pd.DatetimeIndex(scored.index).hour).mean()
    pairs = charts.scatter(
        scored["Observed"],
        scored["Simulated"],
        x_title=f"Observed ({unit})",
        y_title=f"Simulated ({unit})",
        diagonal=True,
    )
    return [
        Headlines(headlines),
        Chart(charts.time_lines(prices, y_title=axis, steps=True), "Over time"),
        Chart(charts.duration_curves(scored, y_title=axis), "Duration curves"),
        Chart(charts.curves(by_hour, x_title="Hour of the day", y_title=axis), "Mean day"),
        Chart(pairs, "Step by step"),
        Table(months.rename(columns=_MONTH_COLUMNS).rename_axis("Month"), "By month", f"In {unit}."),
    ]


def _energy_blocks(scores: Mapping[str, Any], output_mw: Mapping[str, pd.DataFrame]) -> list[Block]:
    energy = pd.DataFrame.from_dict(scores["energy"], orient="index").query("steps > 0")
    table = pd.DataFrame(
        {
            "Observed (MWh)": energy["observed_mwh"],
            "Simulated (MWh)": energy["simulated_mwh"],
            "Error (%)": 100 * energy["relative_error"].astype(float),
            "Correlation": energy["correlation"].astype(float),
            "Units compared": energy["units_compared"].astype(str)
            + " of "
            + energy["units_of_fuel"].astype(str),
        }
    ).rename_axis("Fuel")
    totals = table.iloc[:, :2].set_axis(["Observed", "Simulated"], axis=1).T / 1000
    bars = charts.stacked_bars(
        totals, x_title="Energy (GWh)", y_title="Source of the figure", horizontal=True
    )
    lines = [
        Chart(charts.time_lines(_titled(output_mw[fuel]), y_title="Output (MW)"), f"Output of {fuel}")
        for fuel in energy.index
    ]
    return [Table(table), Chart(bars, "Totals"), *lines]
