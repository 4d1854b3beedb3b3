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
from marketsim.analysis.studies._page import opening, synthetic_note
from marketsim.analysis.studies.storage_sizing.settings import Settings

Tables = dict[str, pd.DataFrame]
CAPACITY = "Capacity (MWh)"
SIZES = {
    "technology": "Technology",
    "capacity_mwh": CAPACITY,
    "charge_mw": "Charging (MW)",
    "discharge_mw": "Discharging (MW)",
    "discharged_mwh_per_year": "Discharged (MWh a year)",
    "cycles_per_year": "Cycles a year",
}
FINDINGS = {
    "hydrogen_largest": "Hydrogen is largest",
    "lithium_ion_most_cycled": "Li-ion is most cycled",
    "little_compressed_air": "Little compressed air",
}
SWEEPS = {"oversupply": "Oversupply (supply over demand)", "wind_to_solar": "Wind over solar (energy)"}
SCENARIOS = {
    "scenario": "From",
    "borrowed_days": "Borrowed days",
    "mean_demand_mw": "Mean demand (MW)",
    "oversupply": "Oversupply",
    "peak_net_demand_mw": "Peak net demand (MW)",
    "unserved_mwh": "Unserved (MWh)",
}


def make_page(settings: Settings, summary: dict[str, Any], tables: Tables) -> Page:
    steps = ", ".join(f"{count} {length}" for length, count in settings.steps if count)
    subtitle = (
        f"{settings.load.label if settings.load else 'Synthetic weather'}: "
        f"{summary['scenarios']} scenarios of {steps} steps, at an oversupply of {settings.oversupply:g}"
    )
    sections = [_result(settings, summary, tables), _variants(settings, tables)]
    sections += [_sweep(kind, tables) for kind in SWEEPS if (tables["cases"]["case"] == kind).any()]
    return Page("Storage sizing", subtitle, [*sections, _running(settings, tables)])


def _result(settings: Settings, summary: dict[str, Any], tables: Tables) -> Section:
    figures = [
        Headline("Storage", summary["capacity_mwh"], "MWh", f"{summary['discharge_mw']:,.0f} MW"),
        Headline("Largest", summary["largest"] or "none"),
        Headline("Most cycled", summary["most_cycled"] or "none"),
        Headline("Investment", summary["investment"] / 1e6, f"million {settings.currency}"),
        Headline("Unserved", summary["unserved_mwh_per_year"], "MWh a year", "On the steps that were solved"),
    ]
    if hourly := summary["hourly"]:
        share = hourly["undersized_share"]["capacity_mwh"]
        if not pd.isna(share):
            figures.append(Headline("Undersized", 100 * share, "%", "In MWh, against hourly steps"))
    synthetic = synthetic_note(["load", "wind", "sun"] if summary["synthetic"] else [], "It is no real year.")
    checked = (
        "Each plan was replayed against the inputs, apart from the model. Each that was sized costs within "
        f"{100 * max(summary['optimality_gap'], 1e-6):.1g}% of the least that its steps allow."
    )
    blocks = opening(figures, summary["warnings"], synthetic=synthetic, checked=checked)
    sizes = tables["sizes"]
    main = sizes.loc[sizes["case"] == "main", list(SIZES)].rename(columns=SIZES)
    return Section("Result", [*blocks, Table(main, "The stores")])


def _variants(settings: Settings, tables: Tables) -> Section:
    """The main case beside the other capital cost, and beside hourly steps."""
    other = "annualised" if settings.capital_cost == "upfront" else "upfront"
    labels = {
        "main": f"Main: {settings.capital_cost} cost",
        "main_run_hourly": "Main sizes, run hourly",
        "hourly": "Sized on hourly steps",
        "capital_cost": f"With {other} cost",
    }
    cases = tables["cases"].set_index("case")
    cases = cases.loc[[kind for kind in labels if kind in cases.index]]
    sizes = tables["sizes"][tables["sizes"]["case"].isin(set(labels) - {"main_run_hourly"})]
    columns = {"capacity_mwh": CAPACITY, "discharge_mw": "Discharging (MW)"}
    columns |= {"unserved_mwh_per_year": "Unserved (MWh a year)"}
    columns |= {name: heading for name, heading in FINDINGS.items() if name in cases}
    caption = ""
    if "hydrogen_largest" in cases:
        caption = "The last three are Crozier and Baker's findings. Little: a tenth of capacity and output."
    text = (
        "Upfront cost sets the whole investment against one year's running, as Crozier and Baker do. "
        f"Annualised cost spreads it over each store's life at {settings.discount_rate:.1%}, so storage is "
        "cheaper against unserved demand."
    )
    blocks: list[Block] = [
        Paragraph(text),
        Table(cases[list(columns)].rename(index=labels, columns=columns).rename_axis("Case"), "", caption),
    ]
    for figure in ("capacity_mwh", "discharged_mwh_per_year"):
        frame = sizes.pivot_table(figure, "case", "technology", sort=False).rename(index=labels)
        bars = charts.stacked_bars(frame, x_title=SIZES[figure], y_title="Case", horizontal=True)
        blocks.append(Chart(bars, SIZES[figure].partition(" (")[0]))
    return Section("Capital cost and step length", blocks)


def _sweep(kind: str, tables: Tables) -> Section:
    cases, sizes = (table[table["case"] == kind] for table in (tables["cases"], tables["sizes"]))
    cases = cases.set_index(kind).rename_axis(SWEEPS[kind])
    capacity = sizes.pivot_table("capacity_mwh", kind, "technology", sort=False).reindex(cases.index)
    table = capacity.add_suffix(" (MWh)")
    table["Unserved (MWh a year)"] = cases["unserved_mwh_per_year"]
    if cases["cause"].notna().any():
        table["Infeasible because"] = cases["cause"].fillna("")
    blocks: list[Block] = [Table(table)]
    if len(sizes):
        blocks.insert(0, Chart(charts.curves(capacity, x_title=SWEEPS[kind], y_title=CAPACITY), "Capacity"))
    return Section(SWEEPS[kind].partition(" (")[0], blocks)


def _running(settings: Settings, tables: Tables) -> Section:
    operation, scenarios = tables["operation"], tables["scenarios"]
    hardest = scenarios["scenario"].iloc[int(scenarios["oversupply"].to_numpy().argmin())]
    levels = operation[operation["scenario"] == hardest].pivot_table(
        "stored_mwh", "start_hour", "technology", sort=False
    )
    levels.index = pd.Index((levels.index.to_numpy() + settings.steps.hours) / 24)
    stored = charts.curves(levels, x_title=f"Days from {hardest}", y_title="Stored (MWh)")
    blocks: list[Block] = [Chart(stored, "Stored energy", "In the scenario with the least oversupply.")]
    if hours := settings.steps.hourly // 24 * 24:
        day = operation[operation["start_hour"] < hours]
        day = day.assign(hour=day["start_hour"] % 24, mw=day["discharge_mw"] - day["charge_mw"])
        mean = day.pivot_table("mw", "hour", "technology", sort=False)
        bars = charts.stacked_bars(mean, x_title="Hour of the day", y_title="Discharging less charging (MW)")
        caption = (
            "Over the hourly steps of all scenarios. Other hours of surplus may serve as well to charge."
        )
        blocks.append(Chart(bars, "The mean day", caption))
    return Section(
        "Running the main case", [*blocks, Table(scenarios.rename(columns=SCENARIOS), "Scenarios")]
    )
