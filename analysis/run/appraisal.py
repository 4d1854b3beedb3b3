"""Each agent's monthly profit, and what its stated investment returns. See docs/finance.md."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.report import Block, Chart, Notice, Section, Table, charts
from marketsim.analysis.run.stored_energy import StoredGain, initial_stock_mwh, stored_gains
from marketsim.analysis.run.totals import microseconds
from marketsim.arrays import Floats, Ints
from marketsim.results.reading import SavedRun, label_positions
from marketsim.scenario.fields.investment import InvestmentSpec
from marketsim.scenario.fields.spec import DAY_AHEAD, REAL_TIME
from marketsim.system import finance
from marketsim.system.accounts import OUTSIDE
from marketsim.system.calendar import Calendar

# Running costs are all that an owner pays to the outside, and these.
CHARGES = ("co2", "grid_fee")
CHARTED_AGENTS = 8
SHORT_RUN_DAYS = 90
NOISE_MWH = 1e-6


@dataclass(frozen=True)
class _Books:
    monthly_profit: pd.DataFrame
    """Months by agent."""
    whole_months: list[str]
    running_cost: pd.Series


def appraise(run: SavedRun) -> dict[str, dict[str, Any]]:
    """By agent. The key `investment` is there only where the scenario states one."""
    books, spec = _read_books(run), run.scenario.spec
    appraisal = {}
    for agent in run.scenario.agent_names:
        profit = books.monthly_profit[agent]
        appraisal[agent] = {"monthly_profit": profit.to_dict(), **_spread(profit[books.whole_months])}
        if agent in spec.agents and (stated := spec.agents[agent].investment):
            returns = _returns(run, agent, stated, float(profit.to_numpy().sum()), books.running_cost[agent])
            appraisal[agent]["investment"] = returns
    return appraisal


def appraisal_warnings(appraisal: dict[str, dict[str, Any]], days: int) -> list[str]:
    """For a run that is too short to stand for a year."""
    stated = [found["investment"] for found in appraisal.values() if "investment" in found]
    if not stated or days >= SHORT_RUN_DAYS:
        return []
    return [
        f"The appraisal scales {days} day{'s' * (days > 1)} to a year, by a factor of "
        f"{1 / stated[0]['run_years']:.3g}. Run a whole year before you rely on its NPV, IRR or payback."
    ]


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
    run: SavedRun, agent: str, stated: InvestmentSpec, profit: float, running_cost: float
) -> dict[str, Any]:
    spec, rate = run.scenario.spec, stated.discount_rate
    years = years_covered(spec.start, spec.days)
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
    if not stated.baseline_profit_per_year and not any(run.scenario.owners[d] == agent for d in spec.demand):
        sold_mwh, purchases = _trade(run, agent)
        sold_mwh += sum(change.output_mwh for change, _ in stock)
        running_cost += sum(change.output_mwh * change.cost_per_mwh for change, _ in stock)
        costs = outlays + each_year * (running_cost + purchases) / years
        if sold_mwh > NOISE_MWH:
            levelised = finance.levelised_cost(rate, costs, each_year * sold_mwh / years)
    return {
        "run_years": years,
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
    metered = ("market", "==", REAL_TIME if spec.redispatches else DAY_AHEAD)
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
    metered = ("market", "==", REAL_TIME if scenario.spec.redispatches else DAY_AHEAD)
    rows = run.table("dispatch", ["time", "unit", "mw"], [metered, ("unit", "in", list(zone_of))])
    net_mw = rows.groupby(["time", rows["unit"].astype(str).map(zone_of).rename("zone")])["mw"].sum()
    prices = run.table("prices", ["time", "zone", "price"], [day_ahead]).astype({"zone": str})
    price = prices.set_index(["time", "zone"])["price"].loc[net_mw.index]
    return float(net_mw.clip(lower=0).sum() * hours), float(-(net_mw.clip(upper=0) * price).sum() * hours)


def _months(calendar: Calendar) -> tuple[list[str], list[str], Ints]:
    """Every month of the run, the whole ones, and the instant at which each begins."""
    days = pd.date_range(calendar.start, periods=calendar.days)
    names, first, count = np.unique(days.strftime("%Y-%m"), return_index=True, return_counts=True)
    whole = names[count == days.days_in_month[first]]
    return names.tolist(), whole.tolist(), calendar.epoch_microseconds(np.array(calendar.day_starts)[first])


def _read_books(run: SavedRun) -> _Books:
    agents = run.scenario.agent_names
    months, whole, beginnings = _months(run.scenario.calendar)
    # The last row takes the accounts that are no agent.
    profit: Floats = np.zeros((len(agents) + 1, len(months)))
    cost: Floats = np.zeros(len(agents) + 1)
    for batch in run.batches("ledger", ["time", "payer", "payee", "kind", "amount"]):
        month, amount = (
            np.searchsorted(beginnings, microseconds(batch), side="right") - 1,
            batch["amount"].to_numpy(),
        )
        is_charge = label_positions(batch["kind"], CHARGES) >= 0
        for side, other, sign in (("payee", "payer", 1), ("payer", "payee", -1)):
            agent = label_positions(batch[side], agents)
            np.add.at(profit, (agent, month), sign * amount)
            is_cost = is_charge | (label_positions(batch[other], [OUTSIDE]) == 0)
            np.add.at(cost, agent[is_cost], -sign * amount[is_cost])
    return _Books(pd.DataFrame(profit[:-1].T, months, agents), whole, pd.Series(cost[:-1], agents))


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
    period = next(iter(stated.values()))
    if not period["scaled_to_year"]:
        return [table]
    text = (
        f"The run covers {period['run_years']:.3g} years. Its profit, costs and output are scaled to a year "
        f"by a factor of {1 / period['run_years']:.3g}, so these figures carry the bias of its season."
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
    caption = f"Whole calendar months only: {figures['whole_months'].iloc[0]} in this run."
    blocks: list[Block] = [Table(frame, f"Monthly profit ({currency})", caption)]
    investors = {a: found["monthly_profit"] for a, found in active.items() if "investment" in found}
    by_month = pd.DataFrame(investors).iloc[:, :CHARTED_AGENTS]
    if len(by_month) > 1:
        figure = charts.curves(by_month, x_title="Month", y_title=f"Profit ({currency})")
        caption = f"Up to {CHARTED_AGENTS} agents. A part month shows only its own days."
        blocks.append(Chart(figure, "Monthly profit of the investors", caption))
    return blocks
