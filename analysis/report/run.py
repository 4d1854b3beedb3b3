"""The report of one run: what happened and whether to trust it, then the detail."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from marketsim.analysis.report import Block, Headline, Headlines, Notice, Page, Paragraph, Section, Table
from marketsim.analysis.report.glossary import terms
from marketsim.analysis.report.run_charts import run_charts
from marketsim.analysis.report.run_money import by_source
from marketsim.analysis.report.trust import trust_notices
from marketsim.analysis.run.appraisal import appraisal_section
from marketsim.analysis.run.foresight import capacity_income
from marketsim.analysis.run.totals import Operation
from marketsim.analysis.verify import Violation
from marketsim.results.reading import SavedRun

Summary = dict[str, Any]

_CHARTS = {
    "Prices": ("prices", "price_duration", "price_heat_map", "real_time_prices"),
    "Dispatch": ("daily_dispatch", "dispatch", "generation", "flows"),
    "Storage": ("storage_power", "stored_energy", "storage_day"),
    "Flexible demand": ("flexible_demand",),
    "Reserves": ("reserves", "reserve_prices", "reserve_shortfall"),
    "Agents": ("profits", "bills"),
    "Money": ("money_flow",),
}
_INDICES = (
    *("load_weighted_price", "volatility", "volatility_of_differences", "spikes"),
    *("swi", "hhi", "import_dependence"),
)
_LARGER_UNITS = {"MWh": ("GWh", 1e3), "t": ("kt", 1e3)}


def run_page(run: SavedRun, violations: Sequence[Violation]) -> Page:
    summary, spec, operation = run.summary, run.scenario.spec, Operation(run)
    charts = run_charts(run, operation)
    blocks: dict[str, list[Block]] = {
        "Overview": [*([Paragraph(spec.description)] if spec.description else []), _headlines(summary)],
        **{title: [charts[name] for name in names if name in charts] for title, names in _CHARTS.items()},
        "Indices": [_indices(summary)],
    }
    blocks["Overview"] += [*_verification(violations), *trust_notices(summary)]
    blocks["Overview"] += [
        Paragraph(limit.describe(summary[name], spec.currency)) for name, limit in spec.policy.limits()
    ]
    blocks["Flexible demand"] += _flexible(summary, run, operation)
    blocks["Agents"].append(_agents(summary))
    blocks["Storage"] += [*_stores(run, operation), *_foresight(run)]
    blocks["Money"] += [_costs(summary), *_penalty_priced(summary)]
    if appraisal := appraisal_section(summary["appraisal"], spec.currency):
        blocks["Agents"] += appraisal.blocks
    days = "1 day" if spec.days == 1 else f"{spec.days:,} days"
    subtitle = (
        f"{days} from {spec.start} in {spec.timezone}, in steps of {spec.step_minutes} minutes. "
        f"Cleared by {spec.clearing.method}, with seed {spec.seed}."
    )
    name = f"{spec.name}: {summary['case']}" if "case" in summary else spec.name
    return Page(name, subtitle, [Section(title, own) for title, own in blocks.items() if own])


def overview_page(run: SavedRun) -> Page:
    """From the summary alone, so that it shows at once."""
    summary = run.summary
    failed = Notice("failure", "This run did not pass its own check. Call verify() for the faults.")
    blocks: list[Block] = [
        _headlines(summary),
        *([failed] if summary["violations"] != 0 else []),
        *trust_notices(summary),
    ]
    subtitle = f"{summary['days']:,} days from {summary['start']}, cleared by {summary['method']}."
    return Page(
        summary["name"], subtitle, [Section("Overview", blocks), Section("Agents", [_agents(summary)])]
    )


def _headline(summary: Summary, key: str, explanation: str | None = None) -> Headline:
    term, money = terms(summary)[key], summary["currency"]
    value, unit = term.shown(summary[key]), term.unit
    if value is not None and (larger := (_LARGER_UNITS | {money: (f"million {money}", 1e6)}).get(unit)):
        value, unit = (
            (value / larger[1], larger[0]) if abs(value) >= 10 * larger[1] else (round(value, 3), unit)
        )
    return Headline(term.label, value, unit, term.explanation if explanation is None else explanation)


def _headlines(summary: Summary) -> Headlines:
    curtailed = summary["curtailment_share"]
    of_curtailable = (
        None if curtailed is None else f"{100 * round(curtailed, 6):.3g}% of the curtailable energy."
    )
    return Headlines(
        [
            *(_headline(summary, key) for key in ("system_cost", "mean_price", "demand_mwh", "res_share")),
            _headline(summary, "curtailment_mwh", of_curtailable),
            *(_headline(summary, key) for key in ("co2_t", "unserved_mwh")),
            *([_headline(summary, "co2_abroad_t")] if summary.get("co2_abroad_t") else []),
            _headline(summary, "import_dependence", "Of the supply."),
        ]
    )


def _verification(violations: Sequence[Violation]) -> Iterator[Block]:
    if not violations:
        yield Notice("ok", "Verified: a separate check of the saved results found no rule broken.")
        return
    yield Notice("failure", f"Do not rely on these results. Violations found: {len(violations):,}.")
    rows = [(v.rule, v.unit or "", str(v.time or ""), v.message) for v in violations]
    yield Table(pd.DataFrame(rows, columns=["Rule", "Unit", "Time", "Fault"]), "Violations", max_rows=50)


def _agents(summary: Summary) -> Table:
    money = summary["currency"]
    profit = {
        agent: {kind: sides["profit"] for kind, sides in kinds.items()}
        for agent, kinds in summary["accounts"].items()
    }
    table = by_source(pd.DataFrame(profit, dtype=float).T.fillna(0.0))
    turnover = table.round().abs().sum().sort_values(ascending=False)
    table = table[turnover.index[turnover > 0]]
    table.insert(0, "Profit", pd.Series(summary["profit"]))
    divisor, unit = (1e3, f"thousand {money}") if turnover.max() >= 1e8 else (1, money)
    table = (table / divisor).round().rename_axis("Agent").sort_values("Profit", ascending=False)
    caption = "Profit is before investment and fixed costs. An owner of load shows its bill as a loss."
    if gains := summary["stored_energy_gain_mwh"]:
        largest = sorted(gains, key=lambda store: -abs(gains[store]))[:5]
        changes = ", ".join(f"{store} {gains[store]:+,.0f}" for store in largest)
        caption += f" It gives no value to the change in stored energy over the run, in MWh: {changes}."
    return Table(table, f"Every agent's profit by source ({unit})", caption, max_rows=len(table))


def _stores(run: SavedRun, operation: Operation) -> Iterator[Table]:
    spec = run.scenario.spec
    if (stores := operation.charge.columns).empty:
        return
    zones = [spec.zone_of(spec.storage.get(name) or spec.hydro[name]) for name in stores]
    price = operation.prices[zones].set_axis(stores, axis=1)
    energy, mean_price = {}, {}
    for side, mw in (("charging", operation.charge), ("discharging", operation.discharge)):
        total = mw.sum().round(6)
        energy[f"{side.capitalize()} (MWh)"] = total * operation.step_hours
        mean_price[f"Price while {side} ({spec.currency}/MWh)"] = (mw * price).sum() / total.where(total > 0)
    caption = "Energy at the grid. Prices are day-ahead, weighted by that energy."
    table = pd.DataFrame(energy | mean_price).rename_axis("Store")
    yield Table(table, "What each store traded", caption, max_rows=len(table))


def _flexible(summary: Summary, run: SavedRun, operation: Operation) -> Iterator[Table]:
    if rows := {name: summary[run.scenario.kind_of[name]][name] for name in map(str, operation.flexible)}:
        headings = [
            "Consumed (MWh)",
            "Need not met (MWh)",
            "Peak (MW)",
            f"Mean price ({summary['currency']}/MWh)",
        ]
        table = pd.DataFrame(rows, dtype=float).T.set_axis(headings, axis=1).rename_axis("Asset")
        yield Table(table, "What each bought", "Prices are day-ahead, weighted by that energy.")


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


def _penalty_priced(summary: Summary) -> Iterator[Block]:
    found, money = summary.get("penalty_priced", {}), summary["currency"]
    if on_curves := round(found.get("reserve_on_demand_curves", 0)):
        yield Paragraph(
            f"{on_curves:,} {money} was paid for reserves in steps in which a demand curve set a price."
        )
    if by_agent := found.get("by_agent"):
        columns = {f"Net income there ({money})": by_agent, f"Profit ({money})": summary["profit"]}
        table = pd.DataFrame(columns).dropna().round().rename_axis("Agent")
        table["Share of its market turnover (%)"] = (100 * pd.Series(found["share_by_agent"])).round(1)
        caption = (
            f"Steps in which a penalty set a price: {found['steps']:,}. Sellers got {found['total']:,.0f} "
            f"{money} in them, {found['share']:.1%} of all that was paid for energy and reserves."
        )
        table = table.sort_values(table.columns[0], key=abs, ascending=False)
        yield Table(table, "Money at prices that a penalty set", caption)


def _indices(summary: Summary) -> Headlines:
    left_out = (
        f"Hours left out at or after a price of zero or less: {summary['volatility_hours_left_out']:,}."
    )
    longer = {"volatility": f"{terms(summary)['volatility'].explanation} {left_out}"}
    return Headlines([_headline(summary, key, longer.get(key)) for key in _INDICES])
