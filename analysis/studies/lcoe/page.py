"""The study's report."""

from pathlib import Path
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
from marketsim.analysis.studies.lcoe.model import PARTS
from marketsim.analysis.studies.lcoe.settings import Settings, preset

PART_NAMES = dict(zip(PARTS, ("Capital", "Fixed O&M", "Variable O&M", "Fuel", "CO2"), strict=True))


def parts_chart(costs: pd.DataFrame, unit: str) -> Chart:
    parts = pd.DataFrame({label: costs[f"{part}_per_mwh"] for part, label in PART_NAMES.items()}).dropna()
    figure = charts.stacked_bars(parts, x_title="Technology", y_title=unit, total="LCOE")
    return Chart(figure, "What each MWh costs")


def make_page(settings: Settings, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Page:
    costs, unit, paper = tables["costs"], summary["unit"], summary["paper_system_lcoe"]
    source = f"Table {preset()['years'][str(settings.year)]['table']} of Dianellou and others"
    cheapest, dearest = str(costs["lcoe"].idxmin()), str(costs["lcoe"].idxmax())
    figures = [
        Headline("System LCOE", summary["system_lcoe"], unit, f"The paper prints {paper}." if paper else ""),
        Headline("Cheapest", summary["lcoe"][cheapest], unit, cheapest),
        Headline("Dearest", summary["lcoe"][dearest], unit, dearest),
        Headline("Yearly cost", summary["cost_per_year"] / 1e6, f"million {settings.currency}"),
    ]
    blocks = opening(figures, summary["warnings"])
    if len(compared := costs["difference_percent"].dropna()):
        close = int((compared.abs() <= 1).sum())
        text = (
            f"{close} of the {len(compared)} technologies with the paper's inputs are within 1% of {source}."
        )
        blocks.append(Notice("ok" if close == len(compared) else "warning", text))
    blocks += [Notice("warning", text) for text in summary["paper_inconsistencies"].values()]
    headings = {"capacity_mw": "Capacity (MW)", "energy_gwh": "Energy (GWh a year)", "lcoe": f"LCOE ({unit})"}
    if len(compared):
        headings |= {"paper_lcoe": f"Paper ({unit})", "difference_percent": "Difference (%)"}
    shown = costs[list(headings)].round({"difference_percent": 1}).rename(columns=headings)
    note = (
        "Each cost is spread over the energy given, so it rises where a plant runs little. It does not say "
        "what that energy is worth. A store pays nothing to charge unless it is given a fuel price."
    )
    blocks += [Paragraph(note), parts_chart(costs, unit), Table(shown.rename_axis("Technology"))]
    by_rate = charts.curves(
        tables["by_discount_rate"]["system_lcoe"].rename("System LCOE"),
        x_title="Discount rate of every technology (%)",
        y_title=unit,
    )
    # As text, since one column holds figures of every size.
    inputs = tables["inputs"].map("{:,.10g}".format, na_action="ignore")
    details: list[Block] = [
        Chart(by_rate, "System LCOE by discount rate"),
        Table(inputs.T.rename_axis("Field")),
    ]
    subtitle = Path(settings.table).name if settings.table else f"Greece in {settings.year}, from {source}"
    return Page("Levelised cost of energy", subtitle, [Section("Result", blocks), Section("Inputs", details)])
