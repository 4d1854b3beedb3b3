"""A comparison as tables, and as a page."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from marketsim.analysis.compare.inputs import changed_inputs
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
    colours_for,
    write_page,
)
from marketsim.analysis.report.colours import INK
from marketsim.analysis.report.glossary import terms
from marketsim.analysis.report.page import format_value
from marketsim.analysis.report.run_charts import MOST_LINES, lines, price_duration
from marketsim.analysis.report.trust import trust_notices
from marketsim.analysis.run.totals import Operation
from marketsim.analysis.run.welfare import ALL_GROUPS
from marketsim.errors import InputError, Problem
from marketsim.outputs import contents, draft_folder
from marketsim.results.folder import REPORT, read_json, write_json
from marketsim.results.reading import SavedRun

DOCUMENT = "comparison.json"
Document = Mapping[str, Any]
_MOST_INPUTS = 20


def welfare_rows(comparison: Document) -> list[list[str]]:
    """Each party's gain, by run, and then welfare. One that gains nothing in any run is left out."""
    differences = comparison["differences"]
    rows = [
        [str(party).replace("_", " "), *(_change(one, 0, "welfare_parts", str(party)) for one in differences)]
        for party in _changes(comparison, "welfare_parts").index
    ]
    rows.append(["welfare", *(_change(one, 0, "welfare") for one in differences)])
    rows.append(
        ["cost per tonne avoided", *(_change(one, 2, "cost_per_tonne_avoided") for one in differences)]
    )
    return rows


def index_rows(comparison: Document, base: SavedRun) -> list[list[str]]:
    """Each figure's label, its value in the first run, its change in each other, and its meaning.

    A figure that is zero in every run is left out.
    """
    rows, differences = [], comparison["differences"]
    for key, term in terms(base.summary).items():
        first, *changes = (term.shown(one[key]) for one in (comparison["base"], *differences))
        if any(value is None or round(value, 6) for value in (first, *changes)):
            label = f"{term.label} ({term.unit})" if term.unit else term.label
            value = format_value(None if first is None else round(first, 6))
            widths = (term.shown(one["uncertainty"][key]) for one in differences)
            rows.append([label, value, *map(signed, changes, widths), term.explanation])
    return rows


def signed(change: float | None, half_width: float | None = None, decimals: int = 6) -> str:
    rounded = None if change is None else round(change, decimals)
    text = ("+" if rounded and rounded > 0 else "") + format_value(rounded)
    if rounded is None or not round(half_width or 0, decimals):
        return text
    return f"{text} ± {format_value(float(f'{half_width:.2g}'))}"


def _change(one: Document, decimals: int, key: str, name: str | None = None) -> str:
    change, half_width = one[key], one["uncertainty"][key]
    if name is not None:
        change, half_width = change.get(name, 0.0), half_width.get(name, 0.0)
    return signed(change, half_width, decimals)


def doubt(difference: Document) -> str | None:
    """Names the main changes that lie within their uncertainty."""
    labels = {"welfare": "welfare", "consumer_cost": "consumers' cost", "state_budget": "the state's budget"}
    labels |= {"mean_price": "the mean price", "co2_t": "CO2"}
    labels |= {f"profit_by_group.{group}": f"the profit of {group.replace('_', ' ')}" for group in ALL_GROUPS}
    if not (names := [label for key, label in labels.items() if key in difference["within_uncertainty"]]):
        return None
    return f"Within their uncertainty, and so perhaps noise: the changes in {', '.join(names)}."


def write_comparison(comparison: Document, runs: Sequence[SavedRun], out: Path) -> None:
    """Only an earlier comparison is replaced."""
    if contents(out) and not _is_comparison(out / DOCUMENT):
        remedy = "Give --out a new or empty folder."
        raise InputError(Problem("this folder holds other files", out, remedy=remedy))
    page = comparison_page(comparison, runs)
    with draft_folder(out, overwrite=True) as draft:
        write_json(draft / DOCUMENT, comparison)
        write_page(page, draft / REPORT)


def _is_comparison(path: Path) -> bool:
    """Another program's file may have the same name."""
    try:
        return {"format", "base", "differences"} <= set(read_json(path))
    except InputError:
        return False


def comparison_page(comparison: Document, runs: Sequence[SavedRun]) -> Page:
    money, differences = comparison["currency"], comparison["differences"]
    base, *others = names = [one["run"] for one in (comparison["base"], *differences)]
    named = dict(zip(names, runs, strict=True))
    sections = [Section("The runs", list(_trust(named)))]
    for one, run in zip(differences, runs[1:], strict=True):
        inputs = pd.DataFrame(changed_inputs(runs[0], run), columns=["Input", "Before", "After"])
        changed = Table(inputs, f"What differs from {base}", max_rows=_MOST_INPUTS)
        same = Notice("warning", f"Its inputs are those of {base}.")
        blocks = [*_headlines(one, money), changed if len(inputs) else same]
        sections.append(Section(f"Change in {one['run']}", blocks))
    sections += [*_bars(comparison), Section("Prices", _prices(named, money))]
    headings = ["Figure", base, *(f"{name}: change" for name in others), "Meaning"]
    figures = pd.DataFrame(index_rows(comparison, runs[0]), columns=headings)
    caption = (
        "A change in a figure in % is in percentage points. What is zero in every run is left out. "
        "After ± stands how much of a change may be noise from whole commitments."
    )
    sections.append(Section("Indices", [Table(figures, caption=caption)]))
    if not (profit := _changes(comparison, "profit")).empty:
        table = Table(
            _with_widths(comparison, "profit", profit).rename_axis("Agent"),
            f"Change in profit ({money})",
            max_rows=len(profit),
        )
        sections.append(Section("Agents", [table]))
    days = "1 day" if comparison["days"] == 1 else f"{comparison['days']:,} days"
    return Page(f"Comparison with {base}", f"Changes over {days} from {comparison['start']}", sections)


def _changes(comparison: Document, key: str) -> pd.DataFrame:
    table = pd.DataFrame({one["run"]: one[key] for one in comparison["differences"]}, dtype=float)
    table = table.fillna(0.0).round(2)
    return table[(table != 0).any(axis=1)]


def _widths(comparison: Document, key: str, changes: pd.DataFrame) -> pd.DataFrame:
    widths = {one["run"]: one["uncertainty"][key] for one in comparison["differences"]}
    return pd.DataFrame(widths, dtype=float).reindex(changes.index).fillna(0.0)


def _with_widths(comparison: Document, key: str, changes: pd.DataFrame) -> pd.DataFrame:
    """Each run's changes, and beside them their uncertainties where there are any."""
    columns: dict[object, pd.Series] = {}
    for name, widths in _widths(comparison, key, changes).round(2).items():
        columns |= {name: changes[name]} | ({f"{name}: ±": widths} if widths.any() else {})
    return pd.DataFrame(columns)


def _trust(runs: Mapping[str, SavedRun]) -> Iterator[Notice]:
    """What the runs' own reports open with. What several of them say stands once."""
    said: dict[Notice, list[str]] = {}
    for name, run in runs.items():
        checked = Notice("ok", "Verified: a separate check found no rule broken.")
        if run.summary["violations"] != 0:
            checked = Notice("failure", "Do not rely on these results: they did not pass their own check.")
        for notice in (checked, *trust_notices(run.summary)):
            said.setdefault(notice, []).append(name)
    for notice, names in sorted(said.items(), key=lambda item: (item[0].level != "failure", -len(item[1]))):
        who = "Every run" if len(names) == len(runs) else f"In {', '.join(names)}"
        yield Notice(notice.level, f"{who}. {notice.text}")


def _bars(comparison: Document) -> Iterator[Section]:
    money = comparison["currency"]
    by_dispatch = "Worked out from the dispatch, without the ledger. The total is the loss of welfare."
    for key, title, rows, unit, caption in (
        ("welfare_parts", "Who gains", "Party", f"Gain ({money})", "These add up to the change in welfare."),
        ("resource_costs", "Resource cost", "Cost", f"Added cost ({money})", by_dispatch),
        ("generation_mwh", "Generation", "Fuel", "Change (MWh)", ""),
    ):
        if not (table := _changes(comparison, key)).empty:
            widths, listed = _widths(comparison, key, table), _with_widths(comparison, key, table)
            table.loc["total"] = listed.loc["total"] = table.sum()
            if key != "generation_mwh":
                widths.loc["total"] = [one["uncertainty"]["welfare"] for one in comparison["differences"]]
            widths = widths.reindex(table.index)
            listed.update(widths.round(2).add_suffix(": ±"))
            table, listed = (
                t.rename(index=lambda n: n.replace("_", " ")).rename_axis(rows) for t in (table, listed)
            )
            yield Section(
                title,
                [
                    Chart(
                        charts.bars_with_errors(table, widths, x_title=unit, y_title=rows), caption=caption
                    ),
                    Table(listed, unit),
                ],
            )


def _prices(runs: Mapping[str, SavedRun], money: str) -> list[Block]:
    names, unit = list(runs), f"Price ({money}/MWh)"
    step_minutes = min(run.summary["step_minutes"] for run in runs.values())
    prices = pd.DataFrame({name: Operation(runs[name]).system_price for name in names[:MOST_LINES]})
    if any(run.summary["step_minutes"] != step_minutes for run in runs.values()):
        prices = prices.sort_index().ffill()  # a longer step's price holds until the next
    notes = {
        "Zones are weighted by their demand.": any(len(run.scenario.spec.zones) > 1 for run in runs.values()),
        f"The first {MOST_LINES} of {len(names)} runs.": len(names) > MOST_LINES,
    }
    caption = " ".join(note for note, applies in notes.items() if applies)
    found = [lines(prices, "Day-ahead price", unit, caption), price_duration(prices, unit, caption)]
    colours = [INK, *map(colours_for(names[1:]).get, names[1:])]  # as in the bars, which lack the first run
    for chart in found:
        for trace, colour in zip(chart.figure.data, colours, strict=False):
            trace.line.color = colour
        chart.figure.data[0].update(line_dash="dot", zorder=1)  # or an equal run would hide it
    return [*found]


def _headlines(one: Document, money: str) -> Iterator[Block]:
    def figure(label: str, key: str, decimals: int, unit: str, explanation: str) -> Headline:
        half_width = signed(0.0, one["uncertainty"][key], decimals).partition(" ")[2]
        return Headline(
            label,
            signed(one[key], None, decimals),
            unit,
            f"{half_width} {unit}. " * bool(half_width) + explanation,
        )

    abroad = [figure("CO2 abroad", "co2_abroad_t", 3, "t", "Emitted for net imports")] * bool(
        one["co2_abroad_t"]
    )
    yield Headlines(
        [
            figure("Welfare", "welfare", 2, money, "Before any damage from CO2"),
            figure("Consumer cost", "consumer_cost", 2, money, "Energy, charges and levies"),
            figure("Profits", "profits", 2, money, "Of all groups together"),
            figure("State budget", "state_budget", 2, money, "Income less support"),
            figure("Mean price", "mean_price", 2, f"{money}/MWh", "Day-ahead, over time"),
            figure("Curtailment", "curtailment_mwh", 3, "MWh", "Renewable output turned down"),
            figure("CO2", "co2_t", 3, "t", "Emitted within the system"),
            *abroad,
            figure("Cost per tonne avoided", "cost_per_tonne_avoided", 2, f"{money}/t", "Welfare lost"),
        ]
    )
    yield Notice(
        "ok", "The parts add up to the change in resource cost, which is worked out apart from them."
    )
    yield from (Notice("warning", text) for text in (doubt(one), *one["warnings"]) if text)
