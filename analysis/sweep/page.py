"""The report of a sweep: the best case and whether to trust it, then curves, heat maps and tables."""

from collections.abc import Iterator
from itertools import combinations, islice, product
from typing import Any

import pandas as pd

from marketsim.analysis.report import (
    Block,
    Chart,
    Headline,
    Headlines,
    Page,
    Paragraph,
    Section,
    Table,
    charts,
)
from marketsim.analysis.report.colours import INK
from marketsim.analysis.run.welfare import ALL_GROUPS
from marketsim.analysis.sweep.findings import Findings
from marketsim.analysis.sweep.labels import label_of, title_of, unit_of
from marketsim.analysis.sweep.plan import shown
from marketsim.analysis.sweep.tables import CONFIDENCE, independent_draws
from marketsim.analysis.sweep.trust import trust_in_ranking, trust_in_runs

MAIN_RESULTS = ("welfare", "consumer_cost", "state_budget", "system_cost", "mean_price", "co2_t", "res_share")
_GAINS = {
    "consumer_cost": "consumers",
    **{f"profit_by_group.{group}": group.replace("_", " ") for group in ALL_GROUPS},
    "state_budget": "state",
    "congestion_rent": "congestion rent",
    "welfare": "welfare",
}
MOST_LINES, MOST_MAPS, MOST_BARS = 8, 6, 40


def main_results(found: Findings) -> list[str]:
    """The aim first."""
    wanted = dict.fromkeys([found.aim.result, *MAIN_RESULTS])
    return [name for name in wanted if name in found.results and found.table[name].notna().any()]


def currency_of(found: Findings) -> str:
    return " or ".join(found.table["currency"].dropna().unique())


def overview(found: Findings) -> list[Block]:
    return [*_best(found), *trust_in_ranking(found), *trust_in_runs(run.summary() for run in found.runs)]


def sweep_page(found: Findings) -> Page:
    first = next(filter(None, (run.summary() for run in found.runs)), {})
    grid = _Grid(found)
    sections: dict[str, list[Block]] = {
        "Overview": overview(found),
        "Failures": list(_failures(found)),
        "Who pays": list(_who_pays(found)),
        "Curves": list(grid.curves()),
        "Heat maps": list(grid.heat_maps()),
        "Differences": list(_differences(found)),
        "Cases": list(_cases(found)),
    }
    subtitle = f"Cases: {len(found.cases):,}. Draws of each: {found.draws:,}."
    title = f"Sweep of {first['name']}" if first else "Sweep"
    return Page(title, subtitle, [Section(name, blocks) for name, blocks in sections.items() if blocks])


def _best(found: Findings) -> Iterator[Block]:
    if (best := found.best) is None:
        return
    aim, money = found.aim, currency_of(found)
    if len(found.cases) > 1:
        text = f"{best}, with the {'highest' if aim.highest else 'lowest'} {aim.result}."
        text = f"{'First' if found.counts_a_tax else 'Best case'}: {text}"
        if aim.result == "welfare":
            text += " That is before any damage from CO2, and leaves out what the assets cost to build."
        if aim.result == "system_cost":
            text += " That cost includes what is paid for CO2, and leaves out what the assets cost to build."
        yield Paragraph(text)
    over = "" if found.draws == 1 else "Mean over the draws."
    yield Headlines(
        [
            Headline(title_of(name), found.means(name)[best], unit_of(name, money) or "", over)
            for name in main_results(found)
        ]
    )


def _who_pays(found: Findings) -> Iterator[Block]:
    """Each party's gain over the first case, with its uncertainty."""
    if len(found.cases) < 2 or "welfare" not in found.results:
        return
    rows, unit = found.differences.set_index(["case", "result"]), f"Gain ({currency_of(found)})"
    others = [case.name for case in found.cases[1:]]
    present = [name for name in _GAINS if name in found.results]  # not every group is in every sweep
    gains, widths = (
        rows[column].unstack().loc[others, present].rename(columns=_GAINS)
        for column in ("difference", "uncertainty")
    )
    gains["consumers"] *= -1
    if not (moved := list(gains.columns[gains.abs().max() >= 0.01])):
        return
    gains, widths = gains[moved].rename_axis(index="Case", columns=None), widths[moved]
    caption = f"Each case less the first, {found.cases[0].name}."
    caption += " Welfare also counts lost load, stored energy and reserve held."
    if len(others) <= MOST_LINES:
        figure = charts.bars_with_errors(gains.T, widths.T, x_title=unit, y_title="Party")
        yield Chart(figure, "Who gains", f"{caption} A whisker is the uncertainty.")
    elif len(others) <= MOST_BARS:
        parties = gains.drop(columns="welfare", errors="ignore")
        yield Chart(
            charts.stacked_bars(parties, x_title=unit, y_title="Case", horizontal=True), "Who gains", caption
        )
    yield Table(gains.round() + 0.0, unit, caption)
    if widths.any(axis=None):
        yield Table(
            widths.round().rename_axis(index="Case", columns=None),
            f"Uncertainty of each gain (± {currency_of(found)})",
        )


def _failures(found: Findings) -> Iterator[Table]:
    rows = [(run.case.name, shown(run.draw.parameters)[1:-1], run.error) for run in found.runs if run.error]
    if rows:
        table = pd.DataFrame(rows, columns=["Case", "Draw", "Cause"])
        yield Table(table if found.draws > 1 else table.drop(columns="Draw"), "Runs that failed")


class _Grid:
    """Cuts through the sweep that pass through its best case."""

    def __init__(self, found: Findings) -> None:
        self._found, self._money, self._best = found, currency_of(found), found.best or ""
        points = pd.DataFrame(
            [case.point for case in found.cases], [c.name for c in found.cases], dtype=object
        )
        self._points = pd.DataFrame({axis: _axis(values) for axis, values in points.items()})
        counts = self._points.nunique().sort_values(ascending=False, kind="stable")
        self._axes = [str(axis) for axis in counts.index[counts > 1]] if found.best else []

    def curves(self) -> Iterator[Chart]:
        """The aim along every axis, and the other main results along the longest."""
        for rank, axis in enumerate(self._axes):
            others = [o for o in self._axes if o != axis and self._points[o].nunique() <= MOST_LINES]
            for result in main_results(self._found)[: 1 if rank else None]:
                cut, caption = self._cut(result, axis, *others[:1])
                if others:
                    cut = cut.set_axis([f"{others[0]}={value}" for value in cut.columns], axis=1)
                figure = charts.curves(cut, x_title=self._label(axis), y_title=self._label(result))
                at = self._at_best(axis)
                figure.add_scatter(
                    x=[charts.plain_text(at) if isinstance(at, str) else at],
                    y=[self._found.means(result)[self._best]],
                    name="Lowest" if self._found.counts_a_tax else "Best",
                    mode="markers",
                    marker={"symbol": "circle-open", "size": 18, "color": INK, "line": {"width": 3}},
                )
                yield Chart(figure, f"{title_of(result)} against {axis}", caption)

    def heat_maps(self) -> Iterator[Chart]:
        """The aim over each pair of axes, and the other main results over the first pair."""
        pairs, results = list(islice(combinations(self._axes, 2), MOST_MAPS)), main_results(self._found)
        for (across, up), result in [*product(pairs, results[:1]), *product(pairs[:1], results[1:])]:
            cut, caption = self._cut(result, up, across)
            figure = charts.heat_map(
                cut,
                x_title=self._label(across),
                y_title=self._label(up),
                colour_title=self._label(result),
                best=(self._at_best(up), self._at_best(across)),
            )
            yield Chart(figure, f"{title_of(result)} over {across} and {up}", caption)

    def _cut(self, result: str, rows: str, columns: str | None = None) -> tuple[pd.DataFrame, str]:
        held = {axis: self._at_best(axis) for axis in self._axes if axis not in (rows, columns)}
        inside = self._points[(self._points[list(held)] == list(held.values())).all(axis=1)]
        means = self._found.means(result)[inside.index]
        if columns is None:
            cut = means.set_axis(inside[rows]).to_frame(title_of(result))
        else:
            cut = means.set_axis(pd.MultiIndex.from_frame(inside[[rows, columns]])).unstack()
            cut = cut.reindex(index=_in_order(inside[rows]), columns=_in_order(inside[columns]))
        fixed = ", ".join(f"{axis}={value}" for axis, value in held.items())
        notes = [
            f"With {fixed}, as in the best case." * bool(held),
            "Means over the draws." * (self._found.draws > 1),
        ]
        return cut, " ".join(filter(None, notes))

    def _at_best(self, axis: str) -> Any:
        return self._points[axis][self._best]

    def _label(self, name: str) -> str:
        return label_of(name, self._money)


def _axis(values: pd.Series) -> pd.Series:
    return pd.to_numeric(values) if all(type(v) in (int, float) for v in values) else values.map(shown)


def _in_order(values: pd.Series) -> list[Any]:
    distinct = values.drop_duplicates()
    return list(distinct.sort_values() if pd.api.types.is_numeric_dtype(values) else distinct)


def _differences(found: Findings) -> Iterator[Block]:
    if found.draws == 1:
        return
    money, units = currency_of(found), independent_draws(found.table).replace("_", " ")
    paired = len(found.cases) > 1
    columns = (
        ["difference", "difference_low", "difference_high"] if paired else ["mean", "mean_low", "mean_high"]
    )
    caption = f"With Student's {CONFIDENCE:.0%} interval over the {units}s."
    if paired:
        caption = f"Each case less the first, {found.cases[0].name}, in the same draws. {caption}"
    for result in main_results(found):
        rows = found.differences[found.differences["result"] == result].set_index("case").iloc[int(paired) :]
        label = f"{label_of(result, money)}, change" if paired else label_of(result, money)
        if paired and len(rows) <= MOST_BARS and rows["difference"].notna().any():
            figure = charts.stacked_bars(rows["difference"], x_title=label, y_title="Case", horizontal=True)
            half = (rows["difference_high"] - rows["difference"]).to_numpy()
            figure.update_traces(error_x={"array": half, "color": INK}, marker_color="#88ccee")
            yield Chart(figure, f"{title_of(result)} against the first case", caption)
        table = rows[columns].set_axis([columns[0].capitalize(), "Low", "High"], axis=1)
        yield Table(table.round(9).rename_axis("Case"), label, caption)


def _cases(found: Findings) -> Iterator[Table]:
    money = currency_of(found)
    names = dict.fromkeys([*main_results(found), "curtailment_mwh", "unserved_mwh", "volatility"])
    if means := {label_of(name, money): found.means(name) for name in names if name in found.results}:
        order = [*found.ranking.index, *(c.name for c in found.cases if c.name not in found.ranking.index)]
        caption = "In the order of the aim. cases.csv and cases.parquet hold every result of every run."
        yield Table(pd.DataFrame(means).loc[order].rename_axis("Case"), "Every case", caption)
