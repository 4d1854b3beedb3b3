"""One run's welfare, twice: by who gets it, from the ledger, and as resource cost, from the dispatch."""

from collections import defaultdict

from marketsim.analysis.stored_energy import initial_stock_mwh, stored_gains
from marketsim.analysis.verify.costs import true_costs
from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.real_time import as_metered
from marketsim.analysis.verify.schedule import REAL_TIME, Schedule, read_schedule
from marketsim.analysis.verify.tables import Tables
from marketsim.errors import CheckError
from marketsim.results.reading import SavedRun
from marketsim.system.accounts import GOVERNMENT, OUTSIDE, TSO

GROUPS = ("thermal", "hydro", "storage", "renewables", "demand_response", "traders", "suppliers", "tso")
_GROUP_OF_KIND = {"demand": "consumers", "borders": "traders"}
# Parties at home who have no account of their own, by the kind of payment.
_OUTSIDE_AT_HOME = {
    "levy": "consumers",
    **dict.fromkeys(("tariff_energy", "supplier_energy", "demand_charge"), "suppliers"),
}


def cash_by_party(run: SavedRun) -> dict[str, float]:
    """Net income of consumers, the state, congestion rent and each of GROUPS. A unit counts by its kind."""
    spec, owners = run.scenario.spec, run.scenario.owners
    group = {name: _GROUP_OF_KIND.get(kind, kind) for kind, name, _ in spec.assets()}
    cash: dict[str, float] = defaultdict(float)
    keys = ["payer", "payee", "kind", "unit"]
    for batch in run.batches("ledger", [*keys, "amount"]):
        sums = batch.to_pandas().groupby(keys, observed=True, dropna=False)["amount"].sum()
        for (payer, payee, kind, unit), amount in sums.items():
            for account, signed in ((payer, -amount), (payee, amount)):
                if account == OUTSIDE:
                    party = _OUTSIDE_AT_HOME.get(kind, OUTSIDE)
                elif account == TSO:
                    party = "congestion_rent" if kind in ("congestion_rent", "imbalance_rent") else TSO
                else:
                    party = group[unit] if owners.get(unit) == account else account
                cash[party] += signed
    if spec.clearing.method == "price-series":
        # The TSO only stands in for the outside market that buys the reserve.
        cash[TSO] += _reserve_sales(schedule_of(run))
    cash["state"] = cash[GOVERNMENT]
    return {party: cash[party] for party in ("consumers", *GROUPS, "state", "congestion_rent")}


def schedule_of(run: SavedRun) -> Schedule:
    """What was metered, with the day-ahead prices."""
    found = Findings(run.scenario.calendar)
    tables = Tables(run.folder, found)
    schedule = read_schedule(run.scenario, tables)
    if run.scenario.spec.redispatches and not found.violations():
        schedule = as_metered(schedule, read_schedule(run.scenario, tables, REAL_TIME))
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
    for border in run.spec.borders.values():
        mw = run.values(border.scheduled_import_mw) - run.values(border.scheduled_export_mw)
        costs["scheduled_trade"] += float(run.price_at(border) @ mw) * run.hours
    if not run.balances:
        costs["outside_market"] -= _reserve_sales(run)
    return {kind: cost for kind, cost in costs.items() if kind != "co2"}


def stored_worth(run: Schedule, price: float) -> float:
    """What the energy that the stores gained over the run would fetch at `price`, after wear and fuel."""
    final_mwh = {name: run.units[name]["stored_mwh"][-1] for name in initial_stock_mwh(run.scenario)}
    gains = stored_gains(run.scenario, final_mwh, pays_co2=False)
    return sum((gain.worth(price) for gain in gains.values()), 0.0)


def _reserve_sales(run: Schedule) -> float:
    sales = (run.reserve_price[name] @ mw for held in run.held_mw.values() for name, mw in held.items())
    return float(sum(sales)) * run.hours
