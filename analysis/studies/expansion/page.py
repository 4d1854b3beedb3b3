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
from marketsim.analysis.studies._page import opening, synthetic_note
from marketsim.analysis.studies.expansion.accounts import COST_COLUMNS
from marketsim.analysis.studies.expansion.settings import Settings

Tables = dict[str, pd.DataFrame]
TARGET = "Renewables target (% of the load)"
COST_NAMES = (
    "Investment",
    "Upkeep",
    "Fuel and running",
    "Ramping",
    "Starts and stops",
    "Wear",
    "Curtailment",
)
FLEET_HEADINGS = {
    "power_mw": "Power (MW)",
    "new_mw": "Of which new (MW)",
    "energy_mwh": "Energy (MWh)",
    "duration_hours": "Duration (h)",
    "output_mwh": "Output (MWh a year)",
    "curtailed_mwh": "Curtailed (MWh a year)",
    "cycles_per_year": "Cycles a year",
}


def make_page(settings: Settings, summary: dict[str, Any], tables: Tables) -> Page:
    subtitle = (
        f"{summary['days']} days from {summary['start']}, of which {summary['solved_days']} are solved, "
        f"in steps of {summary['step_hours']} h"
    )
    money = f"million {settings.currency} a year"
    sections = _one_case(summary, tables, money) if summary["plan"] else _grid(summary, tables, money)
    return Page(
        "Generation and storage expansion", subtitle, [*sections, _market(tables["cases"], settings.currency)]
    )


def _opening(figures: list[Headline], summary: dict[str, Any]) -> list[Block]:
    checked = (
        "A separate check found the balance, target, reserves, commitment, states of charge and cost in "
        f"order. The largest breach is {summary['largest_breach_mw']:.1g} MW."
    )
    return opening(
        figures, summary["warnings"], synthetic=synthetic_note(summary["synthetic"]), checked=checked
    )


def _one_case(summary: dict[str, Any], tables: Tables, money: str) -> list[Section]:
    plan, fleet, per_mwh = (
        summary["plan"],
        tables["fleet"].set_index("technology"),
        f"{summary['currency']}/MWh",
    )
    stores = fleet.dropna(subset="energy_mwh")
    held = f"{format_value(float(stores['energy_mwh'].sum()))} MWh, in the case {plan['storage_case']}"
    figures = [
        Headline(
            "System cost", plan["cost_per_year"] / 1e6, money, f"{plan['cost_per_mwh']:.2f} {per_mwh} of load"
        ),
        Headline("Storage", float(stores["power_mw"].sum()), "MW", held),
        Headline(
            "Renewable share", 100 * plan["renewable_share"], "%", f"The target is {100 * plan['target']:g}%"
        ),
        Headline(
            "Price of the target", plan["target_price_per_mwh"], per_mwh, "What a further renewable MWh adds"
        ),
        Headline("Load shed", plan["lost_load_mwh"], "MWh a year"),
    ]
    built = fleet[fleet["power_mw"] > 0]
    costs = built[COST_COLUMNS].set_axis(COST_NAMES, axis="columns").fillna(0) / 1e6
    costs = costs.loc[:, costs.abs().sum() > 1e-5 * costs.abs().sum().sum()]
    cost_chart = charts.stacked_bars(costs, x_title=f"Cost ({money})", y_title="Technology", horizontal=True)
    result = [*_opening(figures, summary), Table(_fleet(fleet), "The fleet")]
    operation = [_dispatch_chart(tables["dispatch"], list(built.index)), *_reserve_charts(tables["reserves"])]
    return [Section("Result", [*result, Chart(cost_chart, "Costs")]), Section("Operation", operation)]


def _fleet(fleet: pd.DataFrame) -> pd.DataFrame:
    shown = fleet[list(FLEET_HEADINGS)].dropna(axis="columns", how="all")
    if fleet["new_mw"].equals(fleet["power_mw"]):
        shown = shown.drop(columns="new_mw")
    return shown.rename(columns=FLEET_HEADINGS).rename_axis("Technology")


def _dispatch_chart(dispatch: pd.DataFrame, built: list[str]) -> Chart:
    dispatch = dispatch.set_index("time")
    dearest = dispatch.index[int(dispatch["price_per_mwh"].argmax())]
    near = abs(pd.DatetimeIndex(dispatch.index) - dearest) <= pd.Timedelta(days=4)
    shown = dispatch[near & (dispatch["period"] == dispatch["period"][dearest])]
    net = pd.DataFrame(
        {n: shown[f"output_mw.{n}"] - shown.get(f"charge_mw.{n}", 0) for n in built}, shown.index
    )
    figure = charts.stacked_areas(
        net.assign(lost_load=shown["lost_load_mw"]),
        y_title="Power (MW)",
        line=shown["load_mw"].rename("load"),
    )
    return Chart(figure, "The days around the dearest hour", "Below zero, stores charge.")


def _reserve_charts(reserves: pd.DataFrame) -> list[Block]:
    if reserves.empty:
        return []
    sums = reserves.assign(mwh=reserves["mw"] * reserves["hours_per_year"]).groupby(
        ["product", "technology"], sort=False
    )
    mean_mw = (sums["mwh"].sum() / sums["hours_per_year"].sum()).unstack(sort=False)
    mean_mw = mean_mw.loc[:, mean_mw.sum() > 1e-4 * mean_mw.sum().sum()]
    figure = charts.stacked_bars(
        mean_mw, x_title="Mean reserve held (MW)", y_title="Product", horizontal=True
    )
    return [Chart(figure, "Who holds the reserves")]


def _grid(summary: dict[str, Any], tables: Tables, money: str) -> list[Section]:
    cases, fleet = (tables[name].assign(target=100 * tables[name]["target"]) for name in ("cases", "fleet"))
    names = list(cases["storage_case"].unique())
    cost = cases.pivot_table("cost_per_year", "target", "storage_case")[names] / 1e6
    figures = [
        Headline(label, row["cost_per_year"] / 1e6, money, f"{row['storage_case']} at {row['target']:g}%")
        for label, place in (
            ("Lowest cost", cases["cost_per_year"].argmin()),
            ("Highest cost", cases["cost_per_year"].argmax()),
        )
        for row in [cases.iloc[int(place)]]
    ]
    if len(names) > 1 and cases["storage_saving_per_year"].notna().any():
        best = cases.iloc[int(cases["storage_saving_per_year"].argmax())]
        where = f"{best['storage_case']} at {best['target']:g}%"
        figures.append(Headline("Most saved by storage", best["storage_saving_per_year"] / 1e6, money, where))
    blocks = _opening(figures, summary)
    if len(cost) > 1:
        blocks.append(Chart(charts.curves(cost, x_title=TARGET, y_title=f"Cost ({money})"), "System cost"))
    blocks.append(Table(cost.rename_axis(index="Target (%)", columns=None), f"System cost ({money})"))
    sections = [Section("Result", blocks)]
    for name in names:
        own = fleet[fleet["storage_case"] == name]
        power = own.pivot_table("power_mw", "target", "technology", sort=False)
        figure = charts.stacked_bars(
            power.rename(index="{:g}".format), x_title=TARGET, y_title="Installed power (MW)"
        )
        blocks = [Chart(figure, "The fleet")]
        if len(stores := own.dropna(subset="energy_mwh").sort_values("technology", kind="stable")):
            sizes = stores[
                ["technology", "target", "power_mw", "energy_mwh", "duration_hours", "cycles_per_year"]
            ]
            headings = FLEET_HEADINGS | {"technology": "Store", "target": "Target (%)"}
            blocks.append(Table(sizes.rename(columns=headings).reset_index(drop=True), "Its stores"))
        sections.append(Section(f"The case {name}", blocks))
    return sections


def _market(cases: pd.DataFrame, currency: str) -> Section:
    last = cases.iloc[-1]
    text = (
        "The plan knows the whole future and runs fractions of units. Each fleet is also written as a "
        "scenario, with whole units and an owner for each technology. To see what each investment earns day "
        f"by day, run this in the study's folder: marketsim run {last['scenario']}"
    )
    blocks: list[Block] = [Paragraph(text)]
    if last["target_price_per_mwh"] > 0:
        premium = f"{last['target_price_per_mwh']:.2f} {currency}/MWh"
        blocks.append(
            Paragraph(f"In that plan, renewables need a premium of {premium}. Its market pays none.")
        )
    return Section("In the market", blocks)
