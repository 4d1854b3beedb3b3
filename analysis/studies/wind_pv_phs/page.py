"""The study's report."""

from typing import Any

import pandas as pd

from marketsim.analysis.report import (
    Chart,
    Headline,
    Page,
    Paragraph,
    Section,
    Table,
    charts,
)
from marketsim.analysis.studies._page import opening, synthetic_note
from marketsim.analysis.studies.lcoe.page import parts_chart
from marketsim.analysis.studies.wind_pv_phs.comparison import NO_WIND_LIMIT, RULES, UC_ED
from marketsim.analysis.studies.wind_pv_phs.settings import Settings

NAMES = {
    "biomass": "Biomass",
    "chp": "CHP",
    "lignite": "Lignite",
    "gas": "Gas",
    "hydro": "Hydro",
    "pumped_hydro": "Pumped hydro",
    "wind": "Wind",
    "pv": "PV",
    "unserved": "Lost load",
}
DISPATCHES = {RULES: "Rules", NO_WIND_LIMIT: "Rules, no wind limit", UC_ED: "UC-ED"}


def make_page(settings: Settings, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Page:
    sections = [
        _result(settings, summary, tables["technologies"]),
        _pumps(summary, tables),
        _dispatch(tables),
    ]
    if summary["uc_ed"]:
        sections.append(_comparison(summary["uc_ed"], tables["comparison"], summary["days"]))
    subtitle = (
        f"Preset {settings.year}: {summary['days']} days from {summary['start']}, "
        f"in steps of {summary['step_minutes']} min"
    )
    return Page("Wind, PV and pumped hydro", subtitle, sections)


def _percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 1)


def _result(settings: Settings, summary: dict[str, Any], technologies: pd.DataFrame) -> Section:
    paper_mw, paper = summary["paper_pump_mw"], f"The paper's {settings.year}"
    sized = (
        "As given." if settings.pump_mw is not None else f"For {settings.surplus_share:.0%} of the surplus."
    )
    printed = f"{paper} has {paper_mw:,} MW." if paper_mw else f"{paper} has none."
    figures = [
        Headline("Pumps and turbines", summary["pump_mw"], "MW", f"{sized} {printed}"),
        Headline("Surplus", summary["surplus_gwh"], "GWh a year", "Before pumping."),
        Headline("Surplus pumped", _percent(summary["pumped_share"]), "%", "Within the reservoir's room."),
        Headline("Turbines' capacity factor", _percent(summary["turbine_capacity_factor"]), "%"),
        Headline("Renewable share", _percent(summary["res_share"]), "%", "Of demand, with pumped hydro."),
        Headline(
            "System LCOE", summary["system_lcoe"], "EUR/MWh", f"{paper}: {summary['paper_system_lcoe']}."
        ),
    ]
    if compared := summary["uc_ed"]:
        explanation = f"Of demand, over UC-ED on {compared['days']} days."
        figures.append(
            Headline("What the rules cost", compared["extra_cost_per_mwh"], "EUR/MWh", explanation)
        )
    names = [NAMES.get(name, "Load") for name in summary["synthetic"]]
    synthetic = synthetic_note(
        names, "The paper's series are not published, and the pumps' size depends on them."
    )
    blocks = opening(figures, summary["warnings"], synthetic=synthetic)
    headings = {
        "capacity_mw": "Capacity (MW)",
        "energy_gwh": "Energy (GWh a year)",
        "paper_energy_gwh": f"{paper} (GWh)",
        "lcoe": "LCOE (EUR/MWh)",
    }
    named = technologies.rename(index=NAMES).rename_axis("Technology")
    caption = "Energy that serves load. The surplus counts only as it returns through the turbines."
    blocks += [Table(named[list(headings)].rename(columns=headings), "Supply", caption)]
    return Section("Result", [*blocks, parts_chart(named, "EUR/MWh")])


def _pumps(summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Section:
    flows = tables["dispatch"]
    powers = {"Surplus": flows["pumping_mw"] + flows["curtailed_mw"], "Pumping": flows["pumping_mw"]}
    sizes = charts.curves(
        tables["pump_sizes"]["pump_mw"].rename("Pumps"),
        x_title="Share of the surplus (%)",
        y_title="Pumps (MW)",
    )
    stored = charts.time_lines(flows["stored_mwh"].rename("Stored") / 1000, y_title="Stored (GWh)")
    caption = f"When full, it gives {summary['reservoir_mwh'] / 1000:,.4g} GWh after the turbines' losses."
    blocks = [
        Chart(charts.duration_curves(pd.DataFrame(powers), y_title="Power (MW)"), "Surplus and pumping"),
        Chart(sizes, "Pumps for each share of the surplus", "With a reservoir that never fills."),
        Chart(stored, "The upper reservoir", caption),
    ]
    return Section("Pumps", blocks)


def _dispatch(tables: dict[str, pd.DataFrame]) -> Section:
    flows = tables["dispatch"]
    supply = pd.DataFrame({label: flows[f"{name}_mw"] for name, label in NAMES.items()})
    supply = supply.assign(Pumping=flows["pumping_mw"], Curtailment=flows["curtailed_mw"])
    blocks = []
    for title, mw in (("surplus", supply["Pumping"] + supply["Curtailment"]), ("load", flows["demand_mw"])):
        near = abs(flows.index - flows.index[int(mw.to_numpy().argmax())]) <= pd.Timedelta(days=3.5)
        week = charts.stacked_areas(
            supply[near], y_title="Power (MW)", line=flows["demand_mw"].rename("Demand")
        )
        caption = "Above the demand is the surplus: pumped, or curtailed."
        blocks.append(Chart(week, f"The week of the highest {title}", caption))
    return Section("Dispatch", blocks)


def _comparison(compared: dict[str, Any], table: pd.DataFrame, days: int) -> Section:
    totals = table.drop(columns="start").groupby("dispatch", sort=False).sum()
    money = {"cost": "Cost", "running_cost": "Fuel, CO2, O&M and starts"}
    energy = {
        "thermal_mwh": "Lignite and gas",
        "hydro_mwh": "Hydro",
        "stored_gain_mwh": "Gain in store",
        "curtailed_mwh": "Curtailed",
        "unserved_mwh": "Lost load",
    }
    shown = {f"{label} (million EUR)": totals[name] / 1e6 for name, label in money.items()}
    shown |= {f"{label} (GWh)": totals[name].round(3) / 1e3 for name, label in energy.items()}
    text = (
        f"On {compared['days']} days the rules cost {compared['extra_cost_per_mwh']:.3g} EUR per MWh of "
        f"demand more than UC-ED by the method {compared['method']}. Lifting their wind limit alone saves "
        f"{compared['of_which_wind_limit_per_mwh']:.3g}. UC-ED has no wind limit and holds no reserve, so "
        "part of the difference is the price of the security that the rules give."
    )
    if compared["days"] < days:
        text += f" These days are a sample: compare_weeks={max(days // 7, 1)} runs them all."
    if compared["method"] == "relaxed":
        text += " Units may be partly on under that method, which overstates the saving."
    caption = (
        "Cost counts the gain in store, lost load, and water beyond that of the rules, at the running cost "
        "of the cheapest thermal unit. It leaves out plants other than lignite and gas."
    )
    frame = pd.DataFrame(shown).rename(index=DISPATCHES).rename_axis("Dispatch")
    return Section("What the rules cost", [Paragraph(text), Table(frame, "The compared days", caption)])
