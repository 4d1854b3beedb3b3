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
from marketsim.analysis.studies.base_load.settings import Settings

MOST_CURVES = 4
SOURCE_HEADINGS = {
    "co2_t_per_mwh": "CO2 (t/MWh)",
    "co2_t_per_mwh_basis": "Its basis",
    "imported_share": "Imported share",
    "imported_share_basis": "Its basis ",
}


def make_page(
    settings: Settings, summary: dict[str, Any], tables: dict[str, pd.DataFrame], shown: pd.Series
) -> Page:
    """`shown` is the best case, or the one that comes nearest to holding its base load."""
    period = "in the year" if summary["years"] == 1 else f"in {summary['hours'] / 24:,.4g} days"
    titles = _titles(settings.currency, period)
    source = settings.mix.label if settings.mix else "A synthetic mix with the shares of the UK in 2012"
    subtitle = (
        f"{source}: {summary['start']:%Y-%m-%d %H:%M} to {summary['end']:%Y-%m-%d %H:%M} UTC, "
        f"in steps of {summary['step_minutes']} min"
    )
    sections = [
        _result(settings, summary, tables["cheapest"], shown, titles),
        *_grid(tables["cases"], shown, titles),
        _one_case(tables["profile"], shown),
        _inputs(summary, tables, shown),
    ]
    return Page("Wind and pumped hydro as base load", subtitle, sections)


def _titles(currency: str, period: str) -> dict[str, tuple[str, float]]:
    """For a column: its heading, and the factor to that heading's unit."""
    return {
        "base_load_mw": ("Base load (MW)", 1),
        "added_wind_mw": ("Added wind (MW)", 1),
        "storage_mwh": ("Store (MWh)", 1),
        "rejected_hours": (f"Rejected (h {period})", 1),
        "deficit_share": ("Deficit (% of the base load)", 100),
        "surplus_mwh": (f"Surplus (GWh {period})", 1e-3),
        "surplus_share": ("Surplus (% of all wind)", 100),
        "swi": ("SWI (higher is more diverse)", 1),
        "hhi": ("HHI (0 to 10,000)", 1),
        "import_dependence": ("Import dependence (%)", 100),
        "co2_t_per_mwh": ("CO2 (g/kWh)", 1000),
        "investment": (f"Investment (million {currency})", 1e-6),
        "cost_per_mwh": (f"Cost of all wind and store ({currency}/MWh)", 1),
        "cost_with_surplus_per_mwh": (f"Cost with the surplus used ({currency}/MWh)", 1),
        "added_cost_per_mwh": (f"Cost of the base load ({currency}/MWh)", 1),
    }


def _case(case: pd.Series) -> str:
    return f"{case['added_wind_mw']:,.10g} MW of added wind, {case['storage_mwh']:,.10g} MWh of storage"


def _result(
    settings: Settings,
    summary: dict[str, Any],
    cheapest: pd.DataFrame,
    shown: pd.Series,
    titles: dict[str, tuple[str, float]],
) -> Section:
    before, money, holds = summary["before"], f"{settings.currency}/MWh", summary["best"] is not None
    label = "Highest base load held" if holds else "Base load most nearly held"

    def change(name: str, column: str, unit: str, places: int) -> Headline:
        factor = titles[column][1]
        was = f"Without the plant: {before[column] * factor:,.{places}f} {unit}".strip()
        return Headline(name, round(shown[column] * factor, places), unit, was)

    figures = [
        Headline(label, shown["base_load_mw"], "MW", _case(shown)),
        Headline("Its cost", shown["added_cost_per_mwh"], money, "Added wind and store, per MWh replaced"),
        Headline("Surplus", 100 * shown["surplus_share"], "% of all wind", "Taken as curtailed"),
        change("CO2", "co2_t_per_mwh", "g/kWh", 0),
        change("Import dependence", "import_dependence", "%", 1),
        change("Diversity, SWI", "swi", "", 3),
        change("Concentration, HHI", "hhi", "", 0),
    ]
    missed = f"No case holds its base load. The nearest misses {100 * shown['deficit_share']:.2g}% of it."
    blocks = opening(
        figures,
        [missed] * (not holds) + summary["warnings"],
        synthetic=synthetic_note(summary["synthetic"], "It is no real year."),
        checked=f"Energy and CO2 balance in each case, {summary['cases']:,} in all.",
    )
    columns = ["base_load_mw", "added_wind_mw", "storage_mwh", "rejected_hours", "deficit_share"]
    columns += ["co2_t_per_mwh", "added_cost_per_mwh"]
    frame = pd.DataFrame({titles[name][0]: cheapest[name] * titles[name][1] for name in columns})
    frame.insert(1, "Held", cheapest["holds"])
    caption = "Where none holds it, the nearest. Sizes are picked with hindsight, on this period's lulls."
    table = Table(frame, "The cheapest case that holds each base load", caption)
    return Section("Result", [*blocks, table])


def _grid(cases: pd.DataFrame, shown: pd.Series, titles: dict[str, tuple[str, float]]) -> list[Section]:
    def few(column: str) -> pd.DataFrame:
        """The cases that differ from the one shown in wind and in this column, thinned to a few curves."""
        other = "storage_mwh" if column == "base_load_mw" else "base_load_mw"
        rows = cases[cases[other] == shown[other]]
        values = rows[column].unique()
        places = {round(n * (len(values) - 1) / (MOST_CURVES - 1)) for n in range(MOST_CURVES)}
        kept: pd.DataFrame = rows[rows[column].isin([shown[column], *values[sorted(places)]])]
        return kept

    def chart(column: str, title: str, note: str = "", by: str = "base_load_mw") -> Chart:
        unit, fixed = ("MW", f"With {shown['storage_mwh']:,.10g} MWh of storage.")
        if by == "storage_mwh":
            unit, fixed = ("MWh", f"For a base load of {shown['base_load_mw']:,.10g} MW.")
        y_title, factor = titles[column]
        frame = few(by).pivot(index="wind_mw", columns=by, values=column) * factor
        frame = frame.rename(columns=lambda value: f"{value:,.10g} {unit}")
        figure = charts.curves(frame, x_title="Wind capacity, with the existing fleet (MW)", y_title=y_title)
        return Chart(figure, title, f"{fixed} {note}".strip())

    energy = [
        chart("rejected_hours", "Rejections, by base load", "Time in which it is not met in full."),
        chart("rejected_hours", "Rejections, by storage", by="storage_mwh"),
        chart("deficit_share", "Energy deficit, by base load"),
        chart("surplus_share", "Wind surplus, by base load", "Wind that the store could not take."),
        chart("surplus_mwh", "Wind surplus, by storage", by="storage_mwh"),
    ]
    security = [
        chart("swi", "Diversity, by base load", "Above 1.5 counts as diverse."),
        chart("hhi", "Concentration, by base load", "Above 2,500 counts as concentrated."),
        chart("import_dependence", "Dependence on imported fuel and electricity, by base load"),
        chart("co2_t_per_mwh", "CO2 of the whole supply, by base load"),
    ]
    existing = "It includes the existing wind, at the same cost per kW."
    cost = [
        chart("investment", "Investment, by storage", existing, by="storage_mwh"),
        chart("cost_per_mwh", "Life-cycle cost, by base load", f"{existing} The surplus earns nothing."),
        chart("cost_with_surplus_per_mwh", "The same if all the surplus were used"),
        chart("added_cost_per_mwh", "Cost of the added wind and the store alone", "Per MWh replaced."),
    ]
    return [Section("Energy", energy), Section("Security of supply and CO2", security), Section("Cost", cost)]


def _one_case(profile: pd.DataFrame, shown: pd.Series) -> Section:
    parts = {"direct_mw": "Wind", "released_mw": "Pumped hydro", "deficit_mw": "Unserved"}
    parts |= {"pumped_mw": "Pumping", "surplus_mw": "Curtailment"}
    lowest = profile.index[int(profile["stored_mwh"].to_numpy().argmin())]
    near = profile[abs(profile.index - lowest) <= pd.Timedelta(days=14)]
    flows = charts.stacked_areas(near[list(parts)].rename(columns=parts), y_title="Power (MW)")
    level = charts.time_lines(profile["stored_mwh"].rename("Storage"), y_title="Usable energy (MWh)")
    caption = "Wind, pumped hydro and what is unserved make the base load. The rest of the wind is above it."
    blocks = [Chart(flows, "Around the store's lowest level", caption), Chart(level, "The store's level")]
    return Section(f"{shown['base_load_mw']:,.10g} MW from {_case(shown)}", blocks)


def _inputs(summary: dict[str, Any], tables: dict[str, pd.DataFrame], shown: pd.Series) -> Section:
    sources = tables["sources"]
    after_mwh = pd.Series({name: shown[f"supply_{name}_mwh"] for name in sources.index})
    shares = {"Before (%)": sources["supply_share"], "With the plant (%)": after_mwh / after_mwh.sum()}
    frame = (100 * pd.DataFrame(shares)).round(2).join(sources[list(SOURCE_HEADINGS)])
    blocks: list[Block] = [
        Paragraph(
            f"The existing wind has {summary['existing_wind_mw']:,.0f} MW. "
            f"The added wind has a capacity factor of {summary['wind_capacity_factor']:.1%}."
        ),
        Table(
            frame.rename(columns=SOURCE_HEADINGS).rename_axis("Source"),
            "Sources",
            "Table 5.1 is that of Zafeirakis's thesis on dispatch strategies for energy storage.",
        ),
    ]
    if "columns" in tables:
        by_use = tables["columns"].groupby("use", sort=False)["column"].agg(", ".join)
        blocks.append(Table(by_use.rename_axis("Use").to_frame("Columns"), "How the file was read"))
    return Section("The system", blocks)
