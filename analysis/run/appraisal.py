"""Each agent's monthly profit, and what its stated investment returns. See docs/finance.md."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.report import Block, Chart, Notice, Section, Table, charts
from marketsim.analysis.run.ledger_totals import payments
from marketsim.analysis.run.stored_energy import StoredGain, initial_stock_mwh, stored_gains
from marketsim.arrays import Floats
from marketsim.assets.conditions import kind_classes
from marketsim.errors import some_names
from marketsim.results.reading import SavedRun
from marketsim.scenario.fields.investment import InvestmentSpec
from marketsim.scenario.fields.spec import DAY_AHEAD
from marketsim.system import finance
from marketsim.system.accounts import OUTSIDE
from marketsim.system.calendar import Calendar

# Running costs are all that an owner pays to the outside, and these.
CHARGES = ("co2", "grid_fee")
CHARTED_AGENTS = 8
SHORT_RUN_DAYS = 90
NOISE_MWH = 1e-6
Span = tuple[date, date]
"""The first day, and the day after the last."""


@dataclass(frozen=True)
class _Books:
    monthly_profit: pd.DataFrame
    """Months by agent."""
    month_spans: dict[str, Span]
    running_cost: pd.Series


def appraise(run: SavedRun) -> dict[str, dict[str, Any]]:
    """By agent. The key `investment` is there only where the scenario states one."""
    books, spec = _read_books(run), run.scenario.spec
    appraisal = {}
    for agent, spans in _service_spans(run).items():
        profit = books.monthly_profit[agent]
        first, end = _in_service(spans)
        whole = [month for month, (a, b) in books.month_spans.items() if first <= a and b <= end]
        appraisal[agent] = {"monthly_profit": profit.to_dict(), **_spread(profit[whole])}
        if agent in spec.agents and (stated := spec.agents[agent].investment):
            returns = _returns(
                run, agent, spans, stated, float(profit.to_numpy().sum()), books.running_cost[agent]
            )
            appraisal[agent]["investment"] = returns
    return appraisal


def _service_spans(run: SavedRun) -> dict[str, set[Span]]:
    """By agent, of each of its assets that is ever in service. An agent with none has the whole run."""
    spec, spans = run.scenario.spec, defaultdict(set)
    end = spec.start + timedelta(days=spec.days)
    for _, name, asset in spec.assets():
        span = max(asset.entry_date or spec.start, spec.start), min(asset.exit_date or end, end)
        if span[0] < span[1]:
            spans[run.scenario.owners[name]].add(span)
    return {agent: spans[agent] or {(spec.start, end)} for agent in run.scenario.agent_names}


def _in_service(spans: set[Span]) -> Span:
    """Days before an agent's first asset enters, or after its last has left, say nothing of its returns."""
    firsts, ends = zip(*spans, strict=True)
    return min(firsts), max(ends)


def appraisal_warnings(appraisal: dict[str, dict[str, Any]], days: int) -> list[str]:
    """For a period that is too short to stand for a year, and a fleet that changes within it."""
    stated = {agent: found["investment"] for agent, found in appraisal.items() if "investment" in found}
    periods = {found.get("days_in_service", days): found["run_years"] for found in stated.values()}
    warnings = [
        f"The appraisal scales {count} day{'s' * (count > 1)} to a year, by a factor of "
        f"{1 / years:.3g}. Run a whole year before you rely on its NPV, IRR or payback."
        for count, years in periods.items()
        if count < SHORT_RUN_DAYS
    ]
    if changing := [agent for agent, found in stated.items() if found.get("fleet_changes")]:
        warnings.append(
            f"The assets of {some_names(changing)} are in service on different days. The appraisal repeats "
            "that mix in every year. Give each asset its own owner."
        )
    return warnings


def years_covered(start: date, days: int) -> float:
    """Whole years by the calendar, and the rest as a share of the year that follows them."""
    first, end = pd.Timestamp(start), pd.Timestamp(start + timedelta(days=days))
    whole = end.year - first.year - (first + pd.DateOffset(years=end.year - first.year) > end)
    last, following = (first + pd.DateOffset(years=n) for n in (whole, whole + 1))
    return float(whole + (end - last) / (following - last))


def _spread(profit: pd.Series) -> dict[str, Any]:
    """Of whole months only: a part month would pass for a bad one."""
    some, several = len(profit) > 0, len(profit) > 1
    return {
        "whole_months": len(profit),
        "monthly_mean": float(profit.mean()) if some else None,
        "monthly_std": float(profit.std()) if several else None,
        "monthly_range": float(profit.max() - profit.min()) if several else None,
        "worst_month": profit.idxmin() if some else None,
        "worst_month_profit": float(profit.min()) if some else None,
    }


def _returns(
    run: SavedRun, agent: str, spans: set[Span], stated: InvestmentSpec, profit: float, running_cost: float
) -> dict[str, Any]:
    spec, rate = run.scenario.spec, stated.discount_rate
    first, end = _in_service(spans)
    years = years_covered(first, days := (end - first).days)
    each_year = np.r_[0.0, np.ones(stated.lifetime_years)]
    outlays = stated.fixed_cost_per_year * each_year
    outlays[0] += stated.capex
    outlays[-1] -= stated.residual_value
    for year, amount in stated.replacements.items():
        outlays[year] += amount
    # Filling or emptying a store happens once, and must not recur in every scaled period.
    stock = _stock_changes(run, agent)
    stock_value = sum((change.worth(price) for change, price in stock), 0.0)
    gain = (profit + stock_value) / years - (stated.baseline_profit_per_year or 0.0)
    flows = gain * each_year - outlays
    levelised = None
    # With a baseline the investment is only a part of the agent, whose costs and output are not known apart.
    consumes = (
        kind_classes()[kind].consumes for kind, n, _ in spec.assets() if run.scenario.owners[n] == agent
    )
    if not stated.baseline_profit_per_year and not any(consumes):
        sold_mwh, purchases = _trade(run, agent)
        sold_mwh += sum(change.output_mwh for change, _ in stock)
        running_cost += sum(change.output_mwh * change.cost_per_mwh for change, _ in stock)
        costs = outlays + each_year * (running_cost + purchases) / years
        if sold_mwh > NOISE_MWH:
            levelised = finance.levelised_cost(rate, costs, each_year * sold_mwh / years)
    return {
        "run_years": years,
        **({"days_in_service": days} if days < spec.days else {}),
        **({"fleet_changes": True} if len(spans) > 1 else {}),
        "scaled_to_year": not years.is_integer(),
        "stored_energy_value": stock_value,
        "yearly_cash_flow": gain - stated.fixed_cost_per_year,
        "npv": finance.npv(rate, flows),
        "irr": finance.irr(flows),
        "payback_years": finance.payback_years(flows),
        "discounted_payback_years": finance.payback_years(flows, rate),
        "levelised_cost_per_mwh": levelised,
    }


def _stock_changes(run: SavedRun, agent: str) -> list[tuple[StoredGain, float]]:
    """What each of the agent's stores gained, with the mean day-ahead price of its zone."""
    scenario, spec = run.scenario, run.scenario.spec
    own = [name for name in initial_stock_mwh(scenario) if scenario.owners[name] == agent]
    if not own:
        return []
    metered = ("market", "==", spec.stages[-1])
    rows = run.table("dispatch", ["time", "unit", "stored_mwh"], [metered, ("unit", "in", own)])
    last = rows[rows["time"] == rows["time"].max()]
    gains = stored_gains(scenario, dict(zip(last["unit"], last["stored_mwh"], strict=True)), pays_co2=True)
    prices = run.table("prices", ["zone", "price"], [("market", "==", DAY_AHEAD)])
    mean_price = prices.groupby("zone", observed=True)["price"].mean()
    return [(gains[n], float(mean_price[spec.zone_of(a)])) for _, n, a in spec.assets() if n in gains]


def _trade(run: SavedRun, agent: str) -> tuple[float, float]:
    """MWh sold and money spent on energy, on the agent's net position in each zone and step."""
    scenario, hours = run.scenario, run.scenario.calendar.step_hours
    zone_of = {
        n: scenario.spec.zone_of(a) for _, n, a in scenario.spec.assets() if scenario.owners[n] == agent
    }
    if not zone_of:
        return 0.0, 0.0
    day_ahead = ("market", "==", DAY_AHEAD)
    metered = ("market", "==", scenario.spec.stages[-1])
    rows = run.table("dispatch", ["time", "unit", "mw"], [metered, ("unit", "in", list(zone_of))])
    net_mw = rows.groupby(["time", rows["unit"].astype(str).map(zone_of).rename("zone")])["mw"].sum()
    prices = run.table("prices", ["time", "zone", "price"], [day_ahead]).astype({"zone": str})
    price = prices.set_index(["time", "zone"])["price"].loc[net_mw.index]
    return float(net_mw.clip(lower=0).sum() * hours), float(-(net_mw.clip(upper=0) * price).sum() * hours)


def _months(calendar: Calendar) -> dict[str, Span]:
    """Every month of the run, with its whole span."""
    first, last = (np.datetime64(calendar.date_of(day), "M") for day in (0, calendar.days - 1))
    return {str(month): (month.item(), (month + 1).item()) for month in np.arange(first, last + 1)}


def _read_books(run: SavedRun) -> _Books:
    agents, spans = run.scenario.agent_names, _months(run.scenario.calendar)
    # The last row takes the accounts that are no agent.
    profit: Floats = np.zeros((len(agents) + 1, len(spans)))
    cost: Floats = np.zeros(len(agents) + 1)
    paid = payments(run, "month")
    month, amount = paid["month"].to_numpy(), paid["amount"].to_numpy()
    is_support = paid["kind"] == "certificate_sale"  # whoever pays it
    for side, other, sign in (("payee", "payer", 1), ("payer", "payee", -1)):
        agent = pd.Index(agents).get_indexer(pd.Index(paid[side]))
        np.add.at(profit, (agent, month), sign * amount)
        is_cost = ((paid["kind"].isin(CHARGES) | (paid[other] == OUTSIDE)) & ~is_support).to_numpy()
        np.add.at(cost, agent[is_cost], -sign * amount[is_cost])
    return _Books(pd.DataFrame(profit[:-1].T, list(spans), agents), spans, pd.Series(cost[:-1], agents))


def appraisal_section(appraisal: dict[str, dict[str, Any]], currency: str) -> Section | None:
    """The report's section on what `appraise` gave. None for a run with no investment and no whole month."""
    blocks = [*_investment_blocks(appraisal, currency), *_month_blocks(appraisal, currency)]
    return Section("Returns and risk", blocks) if blocks else None


def _investment_blocks(appraisal: dict[str, dict[str, Any]], currency: str) -> list[Block]:
    stated = {agent: found["investment"] for agent, found in appraisal.items() if "investment" in found}
    if not stated:
        return []
    headings = {
        "yearly_cash_flow": f"Cash flow ({currency} a year)",
        "npv": f"NPV ({currency})",
        "irr": "IRR (%)",
        "payback_years": "Payback (years)",
        "discounted_payback_years": "Discounted payback (years)",
        "levelised_cost_per_mwh": f"Levelised cost ({currency}/MWh)",
    }
    frame = pd.DataFrame(stated).T[list(headings)].astype(float).rename_axis("Agent")
    frame["irr"] *= 100
    caption = (
        "Before tax, with every year like the simulated one. n/a: there is no single IRR, it does not pay "
        "back within its life, or its output and costs are not known apart from the owner's others."
    )
    if any(round(found.get("stored_energy_value", 0)) for found in stated.values()):
        caption += " The cash flow counts the change in stored energy, at its zone's mean price."
    table = Table(frame.rename(columns=headings), "Investments", caption)
    period = min(stated.values(), key=lambda found: (not found["scaled_to_year"], found["run_years"]))
    if not period["scaled_to_year"]:
        return [table]
    text = (
        f"The appraisal covers {period['run_years']:.3g} years. Profit, costs and output are scaled to a "
        f"year by a factor of {1 / period['run_years']:.3g}, so they carry the bias of its season."
    )
    return [Notice("warning", text), table]


def _month_blocks(appraisal: dict[str, dict[str, Any]], currency: str) -> list[Block]:
    active = {a: f for a, f in appraisal.items() if f["whole_months"] and any(f["monthly_profit"].values())}
    if not active:
        return []
    headings = {
        "monthly_mean": "Mean",
        "monthly_std": "Standard deviation",
        "monthly_range": "Best less worst",
        "worst_month_profit": "Worst",
    }
    figures = pd.DataFrame(active).T.rename_axis("Agent")
    frame = figures[list(headings)].astype(float).rename(columns=headings)
    frame["Worst month"] = figures["worst_month"]
    caption = (
        f"Whole calendar months only: {figures['whole_months'].max()} in this run, less any out of service."
    )
    blocks: list[Block] = [Table(frame, f"Monthly profit ({currency})", caption)]
    investors = {a: found["monthly_profit"] for a, found in active.items() if "investment" in found}
    by_month = pd.DataFrame(investors).iloc[:, :CHARTED_AGENTS]
    if len(by_month) > 1:
        figure = charts.curves(by_month, x_title="Month", y_title=f"Profit ({currency})")
        caption = f"Up to {CHARTED_AGENTS} agents. A part month shows only its own days."
        blocks.append(Chart(figure, "Monthly profit of the investors", caption))
    return blocks
