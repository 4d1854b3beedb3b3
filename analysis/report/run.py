"""The report of one run: what happened and whether to trust it, then the detail."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from marketsim.analysis.appraisal import appraisal_section
from marketsim.analysis.foresight import capacity_income
from marketsim.analysis.report import Block, Headline, Headlines, Notice, Page, Paragraph, Section, Table
from marketsim.analysis.report.run_charts import run_charts
from marketsim.analysis.summary import slack_warnings
from marketsim.analysis.verify import Violation
from marketsim.results.reading import SavedRun

Summary = dict[str, Any]

_CHARTS = {
    "Prices": ("prices", "price_duration", "price_heat_map"),
    "Dispatch": ("dispatch", "generation", "flows"),
    "Storage": ("storage_power", "stored_energy"),
    "Reserves": ("reserves", "reserve_prices", "reserve_shortfall"),
    "Agents": ("profits", "bills"),
    "Money": ("money_flow",),
}
_METHOD_LIMITS = {
    "relaxed": "The method is relaxed: units may be partly on, so real plants could not run this schedule, "
    "and its cost is on the low side.",
    "merit-order": "The method is merit-order: minimum loads, ramps and up and down times do not limit "
    "the schedule.",
    "price-series": "The method is price-series: prices are given, and no bid moves them.",
}


def run_page(run: SavedRun, violations: Sequence[Violation]) -> Page:
    summary, spec, charts = run.summary, run.scenario.spec, run_charts(run)
    blocks: dict[str, list[Block]] = {
        "Overview": [*([Paragraph(spec.description)] if spec.description else []), _headlines(summary)],
        **{title: [charts[name] for name in names if name in charts] for title, names in _CHARTS.items()},
        "Indices": [_indices(summary)],
    }
    blocks["Overview"] += [*_verification(violations), *_trust(summary)]
    blocks["Agents"].append(_agents(summary))
    blocks["Storage"] += _foresight(run)
    blocks["Money"].append(_costs(summary))
    if appraisal := appraisal_section(summary["appraisal"], spec.currency):
        blocks["Agents"] += appraisal.blocks
    days = "1 day" if spec.days == 1 else f"{spec.days:,} days"
    subtitle = (
        f"{days} from {spec.start} in {spec.timezone}, in steps of {spec.step_minutes} minutes. "
        f"Cleared by {spec.clearing.method}, with seed {spec.seed}."
    )
    return Page(spec.name, subtitle, [Section(title, own) for title, own in blocks.items() if own])


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def _large(label: str, value: float, units: tuple[str, str], explanation: str, factor: float) -> Headline:
    is_large = abs(value) >= 10 * factor
    return Headline(label, value / factor if is_large else value, units[is_large], explanation)


def _headlines(summary: Summary) -> Headlines:
    money, energy = summary["currency"], ("MWh", "GWh")
    cost = "Running cost and net purchases abroad, with lost load at the price cap."
    curtailed = summary["curtailment_share"]
    of_curtailable = "" if curtailed is None else f"{curtailed:.1%} of the curtailable energy."
    return Headlines(
        [
            _large("System cost", summary["system_cost"], (money, f"million {money}"), cost, 1e6),
            Headline("Mean price", summary["mean_price"], f"{money}/MWh", "Day-ahead, over time."),
            _large("Demand", summary["demand_mwh"], energy, "Without charging and exports.", 1e3),
            Headline("Renewable share", _percent(summary["res_share"]), "%", "Of demand."),
            _large("Curtailment", round(summary["curtailment_mwh"], 3), energy, of_curtailable, 1e3),
            _large("CO2", summary["co2_t"], ("t", "kt"), "From fuel burnt within the system.", 1e3),
            _large("Lost load", round(summary["unserved_mwh"], 3), energy, "Demand not served.", 1e3),
            Headline("Import dependence", _percent(summary["import_dependence"]), "%", "Of the supply."),
        ]
    )


def _verification(violations: Sequence[Violation]) -> Iterator[Block]:
    if not violations:
        yield Notice("ok", "Verified: a separate check of the saved results found no rule broken.")
        return
    yield Notice("failure", f"Do not rely on these results. Violations found: {len(violations):,}.")
    rows = [(v.rule, v.unit or "", str(v.time or ""), v.message) for v in violations]
    yield Table(pd.DataFrame(rows, columns=["Rule", "Unit", "Time", "Fault"]), "Violations", max_rows=50)


def _trust(summary: Summary) -> Iterator[Notice]:
    solver, slacks = summary["solver"], slack_warnings(summary)
    if solver["tolerance"] is not None:
        tolerance, largest = (
            f"{100 * solver['tolerance']:.3g}%",
            f"The largest is {solver['largest_gap']:.2%}.",
        )
        if over := solver["days_over_gap"]:
            days = f"{over:,} of {summary['days']:,} days"
            yield Notice("warning", f"The gap to the lower bound is over {tolerance} on {days}. {largest}")
        else:
            yield Notice("ok", f"Every day's gap to its lower bound is within {tolerance}. {largest}")
    if summary["method"] in _METHOD_LIMITS:
        yield Notice("warning", _METHOD_LIMITS[summary["method"]])
    if slacks:
        yield Notice("warning", " ".join(["Slack was used, and its penalty may have set prices.", *slacks]))
    else:
        yield Notice("ok", "No slack was used: no lost load, surplus, reserve shortfall or spilled water.")
    if names := summary["synthetic_series"]:
        listed = ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
        yield Notice("warning", f"These series are synthetic, not measured: {listed}.")
    yield from (Notice("warning", text) for text in summary["warnings"] if text not in slacks)


def _agents(summary: Summary) -> Table:
    money = summary["currency"]
    columns = {
        f"{side.capitalize()} ({money})": {
            agent: float(round(sum(kind[side] for kind in kinds.values())))
            for agent, kinds in summary["accounts"].items()
        }
        for side in ("revenue", "cost", "profit")
    }
    table = pd.DataFrame(columns).rename_axis("Agent").sort_values(f"Profit ({money})", ascending=False)
    caption = "Profit is before investment and fixed costs. An owner of load shows its bill as a loss."
    if gains := summary["stored_energy_gain_mwh"]:
        largest = sorted(gains, key=lambda store: -abs(gains[store]))[:5]
        changes = ", ".join(f"{store} {gains[store]:+,.0f}" for store in largest)
        caption += f" It gives no value to the change in stored energy over the run, in MWh: {changes}."
    return Table(table, "Every agent's account", caption, max_rows=len(table))


def _foresight(run: SavedRun) -> Iterator[Table]:
    summary, owners = run.summary, run.scenario.owners
    money, best = summary["currency"], summary["perfect_foresight_profit"]
    earned = {s: summary["profit"][owners[s]] - capacity_income(summary, owners[s]) for s in best}
    columns = {
        "Owner": {store: owners[store] for store in best},
        f"Owner's profit ({money})": {store: round(profit) for store, profit in earned.items()},
        f"Store's profit with perfect foresight ({money})": {
            store: round(most) for store, most in best.items()
        },
    }
    if best:
        caption = (
            "No strategy can earn more with that store, on these prices. Both columns leave out capacity "
            "payments, capacity premiums and investment subsidies. The owner's profit covers all its assets."
        )
        yield Table(pd.DataFrame(columns).rename_axis("Store"), "Against perfect foresight", caption)


def _costs(summary: Summary) -> Table:
    rows = {kind.replace("_", " "): cost for kind, cost in summary["costs"].items() if round(cost)}
    rows["system cost"] = summary["system_cost"]
    rows |= {
        f"penalty for {kind.replace('_', ' ')} (not in the system cost)": cost
        for kind, cost in summary["penalties"].items()
        if round(cost) and kind != "lost_load"
    }
    table = pd.DataFrame({"Kind": list(rows), f"Cost ({summary['currency']})": list(rows.values())})
    return Table(
        table.round(), "System cost by kind", "Payments for energy, reserves and support cancel out."
    )


def _indices(summary: Summary) -> Headlines:
    per_mwh = f"{summary['currency']}/MWh"
    volatility = (
        "Standard deviation of hourly log returns, scaled to a year. "
        f"Hours left out at or after a price of zero or less: {summary['volatility_hours_left_out']:,}."
    )
    swings = "Standard deviation of the change from hour to hour, with every hour counted."
    spikes = f"Hours with a mean price above {summary['spike_price']:g} {per_mwh}."
    swi = "Diversity of fuels and imports: 0 for one source, and above 1.5 for a diverse mix."
    hhi = "Concentration of the same sources: 10,000 for one, and above 2,500 for a concentrated mix."
    imported = "Share of the supply that was imported, or made from imported fuel."
    paid = "What a MWh of demand cost on average in the day-ahead market."
    return Headlines(
        [
            Headline("Load-weighted price", summary["load_weighted_price"], per_mwh, paid),
            Headline("Volatility", _percent(summary["volatility"]), "%", volatility),
            Headline("Price swings", summary["volatility_of_differences"], per_mwh, swings),
            Headline("Spikes", summary["spikes"], "hours", spikes),
            Headline("Shannon-Wiener index", summary["swi"], "", swi),
            Headline("Herfindahl-Hirschman index", summary["hhi"], "", hhi),
            Headline("Import dependence", _percent(summary["import_dependence"]), "%", imported),
        ]
    )
