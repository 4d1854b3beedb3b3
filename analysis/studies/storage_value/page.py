"""The study's report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from marketsim.analysis.report import (
    Block,
    Chart,
    Headline,
    Notice,
    Page,
    Paragraph,
    Section,
    Table,
    charts,
)
from marketsim.analysis.studies._page import opening
from marketsim.analysis.studies.storage_value.benefits import COUNTERFACTUALS, top_row
from marketsim.analysis.studies.storage_value.portfolios import BATTERY, MIXED, PUMPED_HYDRO
from marketsim.analysis.studies.storage_value.runs import SCREEN

_AGAINST = {"bau": "business as usual", "do_minimum": "the do-minimum"}
_KINDS = {BATTERY: "Batteries", PUMPED_HYDRO: "Pumped hydro", MIXED: "Mixed portfolios"}
_MONEY = {
    "operating_savings": "Operating savings",
    "lost_load_savings": "Of which lost load",
    "annuity": "Annuity",
    "capacity_value": "Capacity value",
    "net_benefit_bau": "Net, business as usual",
    "net_benefit_do_minimum": "Net, do-minimum",
}
_METHOD = (
    "Business as usual is the same system without the new storage: the net benefit is the saving in "
    "operating cost less the annuity. The do-minimum would build gas turbines for the storage's firm "
    "capacity, so their annuity counts as a benefit too."
)


def storage_value_page(
    summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], trust: Sequence[Notice]
) -> Page:
    money, table = f"million {summary['currency']} a year", tables["portfolios"]
    screened = table[table["method"] == SCREEN]
    sections: dict[str, list[Block]] = {
        "Overview": [*opening(_figures(summary, money), summary["warnings"]), *trust, Paragraph(_METHOD)],
        "The best portfolios": list(_best(summary, table, money)),
        **{title: list(_maps(screened[screened["kind"] == k], k, money)) for k, title in _KINDS.items()},
        "Other effects": list(_effects(screened, tables["no_new_storage"].iloc[0])),
        "Cost parity": list(_parity(tables["parity"], summary["currency"])),
        "Every portfolio": [Table(_in_millions(table), f"Costs and benefits ({money})")],
    }
    subtitle = f"{summary['scenario']}, {days_text(summary['days'])} from {summary['start']}."
    return Page(
        "The value of storage", subtitle, [Section(t, blocks) for t, blocks in sections.items() if blocks]
    )


def days_text(days: int) -> str:
    return f"{days:,} day{'s' * (days != 1)}"


def _figures(summary: Mapping[str, Any], money: str) -> list[Headline]:
    figures, base = [], summary["no_new_storage"]
    for name, against in _AGAINST.items():
        top = summary["best"][name]["overall"]
        verdict = "The best is" if top["net_benefit"] > 0 else "No portfolio pays. The nearest is"
        note = f"{verdict} {top['portfolio']}, by {top['method']}."
        figures.append(Headline(f"Net benefit against {against}", top["net_benefit"] / 1e6, money, note))
    for label, key in (("Renewable share", "res_share"), ("Curtailment", "curtailment_share")):
        if base[key] is not None:
            figures.append(Headline(label, 100 * base[key], "%", "Without new storage."))
    return figures


def _best(summary: Mapping[str, Any], table: pd.DataFrame, money: str) -> Iterator[Block]:
    rows = [
        {
            "Against": _AGAINST[name],
            "Portfolio": row["portfolio"],
            "Method": row["method"],
            "Net benefit": row["net_benefit"] / 1e6,
            "Low": (row["net_benefit"] + row["operating_savings_low"] - row["operating_savings"]) / 1e6,
            "High": (row["net_benefit"] + row["operating_savings_high"] - row["operating_savings"]) / 1e6,
            "As screened": row["screened_net_benefit"] / 1e6,
        }
        for name, best in summary["best"].items()
        for kind, row in best.items()
        if kind in _KINDS
    ]
    caption = "Low and high allow for each run's distance from its lower bound."
    yield Table(pd.DataFrame(rows), f"The best of each kind ({money})", caption)
    shown = table.drop_duplicates("portfolio", keep="last").set_index("portfolio")
    shown = shown.loc[list(dict.fromkeys(row["Portfolio"] for row in rows))]
    parts = {
        "Operating savings": shown["net_benefit_do_minimum"] + shown["annuity"] - shown["capacity_value"],
        "Capacity value": shown["capacity_value"],
        "Annuity": -shown["annuity"],
    }
    figure = charts.stacked_bars(
        pd.DataFrame(parts) / 1e6,
        x_title=f"Benefit ({money})",
        y_title="Portfolio",
        total="Net",
        horizontal=True,
    )
    caption = "Savings in lost load are left out." * bool((shown["lost_load_savings"] >= 1).any())
    yield Chart(figure, "What makes up the net benefit against the do-minimum", caption)


def _maps(own: pd.DataFrame, kind: str, money: str) -> Iterator[Chart]:
    axes = {f"{kind}_hours": "Duration (h)", f"{kind}_mw": "Power (MW)"}
    if kind == MIXED:
        axes = {"battery_mw": "Battery (MW)", "pumped_hydro_mw": "Pumped hydro (MW)"}
    (up, y_title), (across, x_title) = axes.items()
    for name, column in COUNTERFACTUALS.items() if len(own) else ():
        grid = own.pivot(index=up, columns=across, values=column) / 1e6
        top = top_row(own, column)
        figure = charts.heat_map(
            grid.rename(index=_short, columns=_short),
            x_title=x_title,
            y_title=y_title,
            colour_title=f"Net benefit ({money})",
            best=(_short(top[up]), _short(top[across])),
        )
        yield Chart(
            figure, f"{_KINDS[kind]}: net benefit against {_AGAINST[name]}", f"Screened with {SCREEN}."
        )


def _short(size: Any) -> str:
    return f"{size:,.10g}"


def _effects(screened: pd.DataFrame, base: pd.Series) -> Iterator[Chart]:
    alone = screened[screened["kind"] != MIXED]
    hours, power = (alone[f"{BATTERY}_{unit}"] + alone[f"{PUMPED_HYDRO}_{unit}"] for unit in ("hours", "mw"))
    alone = alone.assign(power=power, line=alone["kind"].str.replace("_", " ") + hours.map(" {:g} h".format))
    measures = {
        "curtailment_mwh": ("Curtailment", "GWh a year", 1e3),
        "co2_avoided_t": ("CO2 avoided", "kt a year", 1e3),
        "capacity_credit_mw": ("Capacity credit", "MW", 1),
    }
    for column, (title, unit, factor) in measures.items() if len(alone) else ():
        lines = alone.pivot(index="power", columns="line", values=column)
        lines.loc[0.0] = base.get(column, 0.0)
        figure = charts.curves(lines / factor, x_title="Power (MW)", y_title=f"{title} ({unit})")
        yield Chart(figure.update_traces(connectgaps=True), title, f"Screened with {SCREEN}.")


def _parity(parity: pd.DataFrame, currency: str) -> Iterator[Table]:
    if len(parity):
        headings = [
            "Method",
            "Power (MW)",
            "Duration (h)",
            "Assumed",
            "Parity, business as usual",
            "Parity, do-minimum",
        ]
        caption = "At parity, a battery nets as much as pumped hydro of the same power and duration."
        yield Table(
            parity.set_axis(headings, axis=1), f"A battery's whole investment ({currency}/kWh)", caption
        )


def _in_millions(table: pd.DataFrame) -> pd.DataFrame:
    columns = [name for name in _MONEY if name != "lost_load_savings" or (table[name].abs() >= 1).any()]
    amounts = (table[columns] / 1e6).rename(columns=_MONEY)
    return pd.concat([table[["portfolio", "method"]].rename(columns=str.capitalize), amounts], axis=1)
