"""The report of the arbitrage study."""

from collections.abc import Mapping

import pandas as pd

from marketsim.analysis.report import Block, Chart, Notice, Page, Paragraph, Section, Table, charts
from marketsim.analysis.studies.arbitrage.settings import Settings

MOST_MAPS = 6
HEADINGS = {
    "input_mw": "input, MW",
    "output_mw": "output, MW",
    "energy_mwh": "capacity, MWh",
    "perfect_foresight_profit": "with perfect foresight",
    "foresight_share": "share of it, %",
    "arbitrage_value": "arbitrage value",
    "life_cycle_cost": "life-cycle cost",
    "net_difference": "net difference",
    "stand_in_days": "stand-in days",
}
_KEYS = ["prices", "year", "technology", "strategy"]
_PROFITS = ["profit", "perfect_foresight_profit", "foresight_share"]
_SIZE = ["input_mw", "output_mw", "energy_mwh"]
_VALUES = ["arbitrage_value", "life_cycle_cost", "net_difference", "cycles"]


def make_page(
    settings: Settings, tables: Mapping[str, pd.DataFrame], leaders: pd.DataFrame, *, synthetic: bool
) -> Page:
    results = tables["strategies"]
    overview: list[Block] = [
        *_notices(settings, results, synthetic=synthetic),
        Paragraph(
            "Profit is sales less purchases, fuel and wear, before the cost of the plant. The other money "
            "figures are per MWh sold. The arbitrage value is sales less purchases, and the life-cycle cost "
            "holds the investment, maintenance, fuel and wear. A store pays for itself where their net "
            "difference is above 0. Costs are in EUR, and the prices are taken to be too."
        ),
        _table(leaders, [*_KEYS, *_PROFITS, *_VALUES], "The most profitable strategy"),
    ]
    sections = [Section("Overview", overview), Section("Strategies", _strategies(results))]
    if "best_sizes" in tables:
        sections.append(Section("Sizes", _sizes(tables)))
    figures = tables["technologies"]
    inputs = [
        _table(results.drop_duplicates("technology"), ["technology", *_SIZE], "The stores that are compared"),
        Table(figures.assign(value=figures["value"].map(_short)), "Figures and their basis"),
    ]
    sections.append(Section("Technologies", inputs))
    names = ", ".join(results["prices"].unique())
    return Page("Storage arbitrage", f"Price takers on the prices: {names}", sections)


def _notices(settings: Settings, results: pd.DataFrame, *, synthetic: bool) -> list[Notice]:
    warnings = {
        "These prices are synthetic, and describe no real market. Give yours with --set prices=FILE.": (
            synthetic
        ),
        "The forecaster `perfect` sees each day's true prices, so no trader could earn these profits.": (
            settings.forecast.name == "perfect"
        ),
        "Some years are incomplete. Their profit and cycles are for the days covered, and they bear that "
        "share of a year's costs.": (results["days"] < 365).any(),
        "On stand-in days a signal lacked the history that it needs, and a shorter one took its place.": (
            results["stand_in_days"].any()
        ),
    }
    return [Notice("warning", text) for text, applies in warnings.items() if applies]


def _strategies(results: pd.DataFrame) -> list[Block]:
    blocks: list[Block] = []
    for name, rows in results.groupby("prices", sort=False):
        sums = rows.groupby(["strategy", "technology"], sort=False)[_PROFITS[:2]].sum()
        share = 100 * sums["profit"] / sums["perfect_foresight_profit"].where(lambda most: most > 0)
        grid = share.unstack().reindex(index=rows["strategy"].unique(), columns=rows["technology"].unique())
        figure = charts.heat_map(grid.round(0), x_title="Technology", y_title="Strategy", colour_title="%")
        blocks.append(Chart(figure, f"Share of the perfect-foresight profit: {name}", "Over all its years."))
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
            colour_title="per MWh",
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
