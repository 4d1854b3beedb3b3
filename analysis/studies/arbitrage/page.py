"""The report of the arbitrage study."""

from collections.abc import Mapping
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
from marketsim.analysis.studies._page import opening
from marketsim.analysis.studies.arbitrage.prices import CURRENCY

MOST_MAPS = 6
MOST_RANKED = 16
_PER_MWH = f"{CURRENCY}/MWh"
HEADINGS = {
    "input_mw": "input, MW",
    "output_mw": "output, MW",
    "energy_mwh": "capacity, MWh",
    "profit": f"profit, {CURRENCY}",
    "perfect_foresight_profit": "with perfect foresight",
    "foresight_share": "share of foresight, %",
    "arbitrage_value": f"arbitrage value, {_PER_MWH}",
    "life_cycle_cost": f"life-cycle cost, {_PER_MWH}",
    "net_difference": f"net difference, {_PER_MWH}",
    "stand_in_days": "stand-in days",
}
_KEYS = ["prices", "year", "technology", "strategy"]
_PROFITS = ["profit", "perfect_foresight_profit", "foresight_share"]
_SIZE = ["input_mw", "output_mw", "energy_mwh"]
_VALUES = ["arbitrage_value", "life_cycle_cost", "net_difference", "cycles"]


def make_page(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], leaders: pd.DataFrame) -> Page:
    results = tables["strategies"]
    synthetic = "These prices are synthetic, and describe no real market. Give yours with --set prices=FILE."
    figures = _figures(leaders, summary["discount_rate"])
    overview: list[Block] = [
        *opening(figures, summary["warnings"], synthetic=synthetic if summary["synthetic"] else ""),
        Paragraph(
            "Each store takes the prices as given, and trades only energy, a day ahead. Profit is sales less "
            "purchases, fuel and wear, before the cost of the plant. The arbitrage value is sales less "
            "purchases, and the life-cycle cost holds the investment, maintenance, fuel and wear, both per "
            "MWh sold. A store pays for itself where their net difference is above 0. Costs are in EUR, and "
            "the prices are taken to be too."
        ),
        _findings(results, leaders),
    ]
    sections = [Section("Overview", overview), Section("Strategies", _strategies(results))]
    if "best_sizes" in tables:
        sections.append(Section("Sizes", _sizes(tables)))
    basis = tables["technologies"]
    inputs = [
        _table(results.drop_duplicates("technology"), ["technology", *_SIZE], "The stores that are compared"),
        Table(basis.assign(value=basis["value"].map(_short)), "Figures and their basis"),
    ]
    sections.append(Section("Technologies", inputs))
    names = ", ".join(results["prices"].unique())
    return Page("Storage arbitrage", f"Price takers on: {names}", sections)


def _figures(leaders: pd.DataFrame, discount_rate: float) -> list[Headline]:
    """Of the first price file, in the latest of its longest years, for the store that comes out best."""
    first = leaders[leaders["prices"] == leaders["prices"].iloc[0]]
    longest = first.assign(length=first["days"].clip(upper=365))
    row = longest.sort_values(["length", "year", "net_difference"], ascending=False).iloc[0]
    store = f"{row['technology']}, {row['output_mw']:g} MW and {row['energy_mwh']:g} MWh."
    pays = "pays" if row["net_difference"] > 0 else "does not pay"
    verdict = f"The store {pays} for itself at a discount rate of {100 * discount_rate:g}%."
    return [
        Headline("Most profitable strategy", row["strategy"], "", f"For {store}"),
        Headline(
            "Its profit",
            row["profit"],
            CURRENCY,
            f"{row['prices']}: {row['days']} days of {row['year']}.",
        ),
        Headline(
            "Share of perfect foresight",
            100 * row["foresight_share"],
            "%",
            "No price taker earns more than 100%.",
        ),
        Headline("Net difference", row["net_difference"], _PER_MWH, verdict),
    ]


def _findings(results: pd.DataFrame, leaders: pd.DataFrame) -> Table:
    """Every strategy where they make a short list, and else the best for each store and year."""
    keys = [key for key in _KEYS if key == "strategy" or results[key].nunique() > 1]
    columns = [*keys, "profit", "foresight_share", "net_difference", "cycles"]
    if len(results) > MOST_RANKED:
        return _table(leaders, columns, "The most profitable strategy")
    ranked = results.sort_values([*keys[:-1], "profit"], ascending=[*[True] * len(keys[:-1]), False])
    return _table(ranked, columns, "Strategies by profit")


def _strategies(results: pd.DataFrame) -> list[Block]:
    blocks: list[Block] = []
    for name, rows in results.groupby("prices", sort=False):
        sums = rows.groupby(["strategy", "technology"], sort=False)[_PROFITS[:2]].sum()
        share = 100 * sums["profit"] / sums["perfect_foresight_profit"].where(lambda most: most > 0)
        grid = share.unstack()
        grid = grid.loc[grid.mean(axis=1).sort_values(ascending=False).index]
        figure = charts.stacked_bars(
            grid, x_title="Share of the perfect-foresight profit (%)", y_title="Strategy", horizontal=True
        )
        height = max(260, 130 + len(grid) * max(26, 14 * len(grid.columns)))
        figure.update_layout(barmode="group", showlegend=True, height=height)
        blocks.append(Chart(figure, f"Strategies compared: {name}", "Over all its years."))
    return [*blocks, _table(results, [*_KEYS, *_PROFITS, *_VALUES, "stand_in_days"], "Every strategy")]


def _sizes(tables: Mapping[str, pd.DataFrame]) -> list[Block]:
    best = tables["best_sizes"]
    blocks: list[Block] = [
        Paragraph(
            "Under a price signal, each size in the grid is tried on the year's own prices, so the best is "
            "known only in hindsight. Values per MWh depend on a store's proportions alone, and a best size "
            "on the edge of the grid may have a better one beyond. Under a time signal, the size is matched "
            "to the windows."
        )
    ]
    ranked = best[best["criterion"] == "net_difference"].sort_values(
        ["year", "net_difference"], ascending=False
    )
    for row in ranked.drop_duplicates(["prices", "technology"])[:MOST_MAPS].to_dict("records"):
        sizes = tables["sizes"]
        for key in (*_KEYS, "energy_mwh"):
            sizes = sizes[sizes[key] == row[key]]
        figure = charts.heat_map(
            sizes.pivot(index="output_mw", columns="input_mw", values="net_difference").rename(
                index=_short, columns=_short
            ),
            x_title="Input power (MW)",
            y_title="Output power (MW)",
            colour_title=f"Net difference ({_PER_MWH})",
            best=(_short(row["output_mw"]), _short(row["input_mw"])),
        )
        caption = f"{row['prices']}, {row['year']}, under {row['strategy']}. The best size is marked."
        blocks.append(
            Chart(figure, f"Net difference: {row['technology']}, {row['energy_mwh']:g} MWh", caption)
        )
    best = best.assign(criterion=best["criterion"].str.replace("_", " "))
    return [*blocks, _table(best, [*_KEYS, "criterion", *_SIZE, *_VALUES], "Best sizes")]


def _short(number: float) -> str:
    return f"{number:.10g}"


def _table(frame: pd.DataFrame, columns: list[str], title: str) -> Table:
    shown = frame[columns].reset_index(drop=True)
    if "foresight_share" in shown:
        shown["foresight_share"] *= 100
    return Table(shown.round(1).rename(columns=HEADINGS), title)
