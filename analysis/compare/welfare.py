"""One run's welfare a second time: as resource cost, from the dispatch and without the ledger."""

from collections import defaultdict

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.money import quota
from marketsim.analysis.verify.money.costs import true_costs
from marketsim.analysis.verify.real_time import as_metered
from marketsim.analysis.verify.schedule import Schedule, read_schedule
from marketsim.analysis.verify.tables import Tables
from marketsim.errors import CheckError
from marketsim.results.reading import SavedRun
from marketsim.scenario.fields.spec import REAL_TIME


def schedule_of(run: SavedRun) -> Schedule:
    """What was metered, with the day-ahead prices."""
    found = Findings(run.scenario.calendar)
    tables = Tables(run.folder, found)
    schedule = read_schedule(run.scenario, tables, run.format)
    if run.scenario.spec.redispatches and not found.violations():
        schedule = as_metered(schedule, read_schedule(run.scenario, tables, run.format, REAL_TIME))
    if faults := found.violations():
        raise CheckError(f"the tables of {run.folder} are damaged: {faults[0].message}")
    return schedule


def resource_costs(run: Schedule) -> dict[str, float]:
    """What leaves the system's hands. The CO2 payment does not: the state gets it."""
    costs: dict[str, float] = defaultdict(float)
    for _, name, asset in run.spec.assets():
        for kind, amounts in true_costs(run, name, asset).items():
            costs[kind] += float(amounts.sum())
        if not run.balances:
            costs["outside_market"] -= float(run.price_at(asset) @ run.units[name]["mw"]) * run.hours
    for name, border in run.spec.borders.items():
        import_mw, export_mw = run.scheduled_mw(name)
        costs["scheduled_trade"] += float(run.price_at(border) @ (import_mw - export_mw)) * run.hours
    if (own := run.spec.policy.renewables_quota) and own.price is not None:
        costs["certificate_trade"] = -float(sum(due.sum() for due in quota.payments(run).values()))
    if not run.balances:
        costs["outside_market"] -= _reserve_sales(run)
    return {kind: cost for kind, cost in costs.items() if kind != "co2"}


def _reserve_sales(run: Schedule) -> float:
    sales = (run.reserve_price[name] @ mw for held in run.held_mw.values() for name, mw in held.items())
    return float(sum(sales)) * run.hours
