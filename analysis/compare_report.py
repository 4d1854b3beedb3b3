"""A comparison as tables, and as a page."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from marketsim.analysis.report import (
    Block,
    Chart,
    Headline,
    Headlines,
    Notice,
    Page,
    Section,
    Table,
    charts,
    write_page,
)
from marketsim.analysis.report.page import format_value
from marketsim.errors import InputError, Problem
from marketsim.results.folder import REPORT, write_json

DOCUMENT = "comparison.json"
Document = Mapping[str, Any]


def welfare_rows(comparison: Document) -> pd.DataFrame:
    """Each party's gain, by run. One that gains nothing in any run is left out."""
    return _changes(comparison, "welfare_parts")


def index_rows(comparison: Document) -> list[list[str]]:
    """Each figure's name, its value in the first run, and its change in each other."""
    base, differences = comparison["base"], comparison["differences"]
    return [
        [key, _readable(value), *(_readable(one[key]) for one in differences)]
        for key, value in base.items()
        if key not in ("run", "folder")
    ]


def doubt(difference: Document, currency: str) -> str | None:
    if not (names := difference["within_solver_uncertainty"]):
        return None
    return (
        f"Smaller than the solvers' uncertainty of {difference['solver_uncertainty']:,.2f} {currency}, "
        f"and so perhaps noise: the change in {', '.join(names).replace('_', ' ')}."
    )


def write_comparison(comparison: Document, out: Path) -> None:
    """Only an earlier comparison is replaced."""
    remedy = "Give --out a new or empty folder."
    try:
        out.mkdir(parents=True, exist_ok=True)
        if any(out.iterdir()) and not (out / DOCUMENT).is_file():
            raise InputError(Problem("this folder holds other files", out, remedy=remedy))
        write_json(out / DOCUMENT, comparison)
        write_page(_page(comparison), out / REPORT)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(Problem(f"cannot write here: {reason}", out, remedy=remedy)) from None


def _readable(value: float | None) -> str:
    return format_value(None if value is None else round(value, 6))


def _changes(comparison: Document, key: str) -> pd.DataFrame:
    table = pd.DataFrame({one["run"]: one[key] for one in comparison["differences"]}, dtype=float)
    table = table.fillna(0.0).round(2)
    return table[(table != 0).any(axis=1)]


def _page(comparison: Document) -> Page:
    money, base = comparison["currency"], comparison["base"]["run"]
    names = [one["run"] for one in comparison["differences"]]
    sections = [
        Section(f"Change in {one['run']}", list(_headlines(one, money))) for one in comparison["differences"]
    ]
    for key, title, rows, unit, caption in (
        ("welfare_parts", "Who gains", "Party", f"Gain ({money})", "These add up to the change in welfare."),
        (
            "resource_costs",
            "Resource cost",
            "Cost",
            f"Added cost ({money})",
            "Worked out from the dispatch, without the ledger. The total is the loss of welfare.",
        ),
        ("generation_mwh", "Generation", "Fuel", "Change (MWh)", ""),
    ):
        if not (table := _changes(comparison, key)).empty:
            table.loc["total"] = table.sum()
            table = table.rename(index=lambda name: name.replace("_", " ")).rename_axis(rows)
            figure = charts.stacked_bars(table, x_title=unit, y_title=rows, horizontal=True)
            figure.update_layout(barmode="group", showlegend=True)
            sections.append(Section(title, [Chart(figure, caption=caption), Table(table, unit)]))
    figures = pd.DataFrame(index_rows(comparison), columns=["Figure", base, *(f"{n}: change" for n in names)])
    sections.append(Section("Indices", [Table(figures)]))
    if not (profit := _changes(comparison, "profit")).empty:
        sections.append(
            Section("Agents", [Table(profit.rename_axis("Agent"), f"Change in profit ({money})")])
        )
    subtitle = f"Changes over {comparison['days']} days from {comparison['start']}"
    return Page(f"Comparison with {base}", subtitle, sections)


def _headlines(one: Document, money: str) -> Iterator[Block]:
    producers = sum(one["profit_by_group"].values())
    yield Headlines(
        [
            Headline("Welfare", round(one["welfare"], 2), money, "Before any damage from CO2"),
            Headline("Consumer cost", round(one["consumer_cost"], 2), money, "Energy, charges and levies"),
            Headline("Profits", round(producers, 2), money, "Of all groups together"),
            Headline("State budget", round(one["state_budget"], 2), money, "Income less support"),
            Headline("CO2", round(one["co2_t"], 3), "t", "Emitted within the system"),
            Headline("Cost per tonne avoided", one["cost_per_tonne_avoided"], f"{money}/t", "Welfare lost"),
        ]
    )
    yield Notice(
        "ok", "The parts add up to the change in resource cost, which is worked out apart from them."
    )
    yield from (Notice("warning", text) for text in (doubt(one, money), *one["warnings"]) if text)
