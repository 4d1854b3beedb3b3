"""What storage strategies earn on a price history, by technology and year, and the best size of store."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from marketsim.analysis.studies.arbitrage.evaluation import evaluate
from marketsim.analysis.studies.arbitrage.page import make_page
from marketsim.analysis.studies.arbitrage.prices import price_histories
from marketsim.analysis.studies.arbitrage.settings import Settings
from marketsim.analysis.studies.arbitrage.technologies import choose_technologies, figures_table, stores_table
from marketsim.analysis.studies.base import StudyResult

__all__ = ["Settings", "run"]


def run(settings: Settings) -> StudyResult:
    technologies = choose_technologies(settings.technologies)
    histories = price_histories(settings)
    found = [evaluate(history, technologies, settings) for history in histories]
    tables = {
        name: pd.concat(frames, ignore_index=True)
        for name in ("strategies", "best_sizes", "sizes")
        if (frames := [frame for tables in found for frame in tables[name]])
    }
    tables["technologies"] = figures_table(settings.technologies)
    tables["stores"] = stores_table(technologies, settings.size)
    results = tables["strategies"]
    leaders = results.loc[results.groupby(["prices", "year", "technology"], sort=False)["profit"].idxmax()]
    summary: dict[str, Any] = {
        "synthetic": any(history.synthetic for history in histories),
        "discount_rate": settings.discount_rate,
        "sizes_in_grid": settings.grid.count,
        "most_profitable": {
            f"{row['prices']} {row['year']} {row['technology']}": _in_words(row)
            for row in leaders.to_dict("records")
        },
        "results": results.to_dict("records"),
        "best_sizes": tables["best_sizes"].to_dict("records") if "best_sizes" in tables else [],
        "warnings": [
            *(text for history in histories for text in history.warnings),
            *_warnings(settings, results),
        ],
    }
    return StudyResult(summary, tables, make_page(summary, tables, leaders))


def _warnings(settings: Settings, results: pd.DataFrame) -> list[str]:
    whole_year = results["year"].map(lambda year: pd.Timestamp(year, 12, 31).day_of_year)
    warnings = {
        "The forecaster `perfect` sees each day's true prices, so no trader could earn these profits.": (
            settings.forecast.name == "perfect"
        ),
        "Some years are incomplete. Their profit and cycles are for the days covered, and they bear that "
        "share of a year's costs.": (results["days"] < whole_year).any(),
        "On stand-in days a signal lacked the history that it needs, and a shorter one took its place.": (
            results["stand_in_days"].any()
        ),
    }
    return [text for text, applies in warnings.items() if applies]


def _in_words(row: Mapping[Hashable, Any]) -> str:
    most = row["perfect_foresight_profit"]
    return f"{row['strategy']}: {row['profit']:,.0f} of {most:,.0f} with perfect foresight"
