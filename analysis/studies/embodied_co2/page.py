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
from marketsim.analysis.report.colours import colours_for
from marketsim.analysis.report.page import Block
from marketsim.analysis.studies._page import opening
from marketsim.analysis.studies.embodied_co2.settings import Settings
from marketsim.analysis.studies.embodied_co2.tables import FACTORS

UNIT = "g/kWh"
MOST_LINES, MOST_FLOWS = 6, 15
METHODS = dict(zip(FACTORS, ("Own generation", "Neighbours only", "Flow tracing"), strict=True))
Tables = dict[str, pd.DataFrame]


def make_page(summary: dict[str, Any], tables: Tables, settings: Settings) -> Page:
    source = {"preset": "the synthetic preset", "files": "files of flows and generation", "run": "a run"}
    span = " to ".join(f"{summary[end]:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for end in ("start", "end"))
    subtitle = (
        f"{summary['countries']} {'zones' if summary['source'] == 'run' else 'countries'}, {span} (UTC), "
        f"{summary['periods']:,} periods, from {source[summary['source']]}"
    )
    sections = [_result(summary), _factors(tables), _transit(tables), _storage(tables, settings)]
    if "beside_thesis" in tables:
        sections.append(_thesis(tables["beside_thesis"], span))
    return Page("CO2 embodied in electricity trade", subtitle, sections)


def _result(summary: dict[str, Any]) -> Section:
    figures = [
        Headline(
            "CO2 that crosses a border", summary["traded_co2_t"]["tracing"] / 1000, "kt", "By flow tracing"
        )
    ]
    for key, label, base in (
        ("largest_rise", "Largest rise", FACTORS[0]),
        ("largest_fall", "Largest fall", FACTORS[0]),
        ("largest_transit_effect", "Largest effect of transit", FACTORS[1]),
    ):
        if row := summary[key]:
            text = f"By flow tracing. {METHODS[base]}: {row[base]:,.0f}"
            figures.append(Headline(f"{label}: {row['country']}", row["tracing_g_per_kwh"], UNIT, text))
    if store := summary["storage"]["lowest_price"]:
        label, text = (
            f"Lowest break-even: {store['country']}",
            f"At mean cost, for {store['capacity_gwh']:,.4g} GWh",
        )
        figures.append(Headline(label, store["break_even_mean_eur_per_t"], "EUR/t", text))
    error = max(summary["balance"].values())
    synthetic = "The input is synthetic." if summary["synthetic"] else ""
    checked = f"Energy and CO2 balance, to {error:.0e} of their totals."
    blocks = opening(figures, summary["assumptions"], synthetic=synthetic, checked=checked)
    return Section("Result and assumptions", blocks)


def _factors(tables: Tables) -> Section:
    factors = tables["factors"].set_index("country").rename_axis("Country")
    levels = factors[FACTORS].rename(columns=METHODS)
    bars = charts.stacked_bars(levels.sort_values("Flow tracing"), x_title="Country", y_title=f"CO2 ({UNIT})")
    shown = levels.add_suffix(f" ({UNIT})")
    for column in ("generation_mwh", "imports_mwh", "exports_mwh"):
        shown[f"{column.removesuffix('_mwh').capitalize()} (GWh)"] = factors[column] / 1000
    caption = (
        "Neighbours only: a flow has the factor of its sender's own generation. "
        "Flow tracing: it has that of the sender's generation and imports together."
    )
    blocks: list[Block] = [Chart(bars.update_layout(barmode="group"), "Before and after trade", caption)]
    change = (levels["Flow tracing"] - levels["Own generation"]).abs().dropna()
    if len(change):
        name = change.idxmax()
        course = tables["by_period"][tables["by_period"]["country"] == name].set_index("time")[FACTORS]
        if len(course) > 1:
            lines = charts.time_lines(course.rename(columns=METHODS), y_title=f"CO2 ({UNIT})")
            blocks.append(Chart(lines, f"{name}, which trade changes most, by period"))
    return Section("Emission factors", [*blocks, Table(shown, "By country")])


def _transit(tables: Tables) -> Section:
    origins, trade = tables["origins"], tables["trade"]
    direct = set(zip(trade.loc[trade["mwh"] > 0, "to"], trade.loc[trade["mwh"] > 0, "from"], strict=True))
    kinds = [
        "Own generation" if pair[0] == pair[1] else "Neighbours" if pair in direct else "Farther away"
        for pair in zip(origins["consumer"], origins["origin"], strict=True)
    ]
    tonnes = origins.assign(kind=kinds).pivot_table("co2_t", "consumer", "kind", "sum", fill_value=0)
    tonnes = tonnes.reindex(
        tables["factors"]["country"], columns=["Own generation", "Neighbours", "Farther away"]
    )
    shares = (
        (100 * tonnes.div(tonnes.sum(axis=1), axis=0))
        .dropna(how="all")
        .fillna(0)
        .sort_values("Own generation")
    )
    largest = (
        trade.nlargest(MOST_FLOWS, "tracing_co2_t").set_index(["from", "to"]).rename_axis(["From", "To"])
        / 1000
    )
    largest.columns = pd.Index(["Energy (GWh)", "CO2, neighbours only (kt)", "CO2, flow tracing (kt)"])
    figure = charts.stacked_bars(shares, x_title="Country", y_title="Share of the CO2 consumed (%)")
    blocks: list[Block] = (
        [Chart(figure, "Where the CO2 was emitted", "By flow tracing.")] if len(shares) else []
    )
    return Section("Origins", [*blocks, Table(largest, "The flows that carry the most CO2")])


def _storage(tables: Tables, settings: Settings) -> Section:
    best, curves = (
        tables["storage_best"].set_index("country").rename_axis("Country"),
        tables["storage_curves"],
    )
    blocks: list[Block] = [
        Paragraph(
            "A store holds back exports and later replaces imports, the dirtiest first. Its saving is in one "
            "country's neighbour-only account. The neighbours' generation would change too, so it "
            "is no saving for the whole system, and the countries' savings do not add up."
        )
    ]
    if leading := list(best["unlimited_saving_t_per_year"].loc[lambda t: t > 0].nlargest(MOST_LINES).index):
        figure = charts.blank_figure("Capacity (GWh)", "CO2 saved (kt a year)")
        for name, colour in colours_for(leading).items():
            curve = curves[curves["country"] == name]
            x, y = curve["capacity_gwh"].to_numpy(), curve["saving_t_per_year"].to_numpy() / 1000
            figure.add_scatter(x=x, y=y, name=charts.plain_text(name), mode="lines", line={"color": colour})
        blocks.append(
            Chart(figure, "Saving by size", "The countries that can save most, whatever their potential.")
        )
    built = best[best["capacity_gwh"] > 0].sort_values("break_even_mean_eur_per_t")
    if built.empty:
        return Section("Storage", [*blocks, Paragraph("No store within the potentials saves CO2.")])
    shown = {
        "Capacity (GWh)": built["capacity_gwh"],
        "Potential (GWh)": built["potential_gwh"],
        "Power (MW)": built["power_mw"],
        "Saving (kt a year)": built["saving_t_per_year"] / 1000,
        f"Factor with it ({UNIT})": built["factor_g_per_kwh"],
        **{
            f"{case.capitalize()} cost (EUR/t)": built[f"break_even_{case}_eur_per_t"]
            for case in ("low", "mean", "high")
        },
    }
    caption = (
        f"The smallest size with {settings.storage.least_saving_share:.0%} of the highest saving within the "
        f"potential. The prices repay it in {settings.storage.payback_years:g} years, with no interest, "
        "upkeep or value of the electricity."
    )
    return Section(
        "Storage", [*blocks, Table(pd.DataFrame(shown), "Best sizes and break-even CO2 prices", caption)]
    )


def _thesis(compared: pd.DataFrame, span: str) -> Section:
    rows = compared.set_index("country").rename_axis("Country")
    shown = {
        f"Own ({UNIT})": rows["production_g_per_kwh"],
        f"Neighbours only ({UNIT})": rows["neighbour_g_per_kwh"],
        "Change (%)": 100 * rows["neighbour_change"],
        f"Thesis: own ({UNIT})": rows["thesis_production_g_per_kwh"],
        f"Thesis: with trade ({UNIT})": rows["thesis_neighbour_g_per_kwh"],
        "Thesis: change (%)": 100 * rows["thesis_change"],
    }
    caption = (
        f"These results are for {span}. Table 5.5 of Zafeirakis's thesis on storage dispatch strategies "
        "is for 2010 to 2012, and is scaled to the IEA's national factors. Fleets and trade differ by year."
    )
    return Section("Beside the thesis", [Table(pd.DataFrame(shown), caption=caption)])
