"""The totals in summary.json, where there is one, against the tables."""

import math
from collections.abc import Iterator

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.money import who_pays
from marketsim.analysis.verify.money.costs import true_costs
from marketsim.analysis.verify.money.ledger import Booked, entries
from marketsim.analysis.verify.schedule import Schedule
from marketsim.errors import InputError
from marketsim.results.reading import SavedRun
from marketsim.system.accounts import GOVERNMENT, OUTSIDE


def check(saved: SavedRun, run: Schedule, booked: Booked, found: Findings) -> None:
    if not (saved.folder / "summary.json").exists():
        return
    try:
        summary = saved.summary
    except InputError as error:
        found.add("table.unreadable", "summary", None, str(error))
        return
    for path, due in _totals(run, booked):
        stated: object = summary
        for key in path:
            stated = stated.get(key) if isinstance(stated, dict) else None
        if stated is None and len(path) > 1:
            stated = 0
        if not isinstance(stated, int | float) or not math.isclose(stated, due, rel_tol=1e-8, abs_tol=0.01):
            message = f"{'.'.join(path)} is {stated}, and the tables give {due:.12g}"
            found.add(f"summary.{path[0]}", "".join(path[1:]), None, message)


def _totals(run: Schedule, booked: Booked) -> Iterator[who_pays.Total]:
    spec = run.spec

    def total(names: list[str], column: str) -> float:
        return sum(float(run.units[name][column].sum()) for name in names)

    unserved_mwh = total([*spec.demand], "curtailed_mw") * run.hours
    yield ("unserved_mwh",), unserved_mwh
    yield ("demand_mwh",), unserved_mwh - total([*spec.demand], "mw") * run.hours
    yield ("curtailment_mwh",), total([*spec.renewables], "curtailed_mw") * run.hours
    for kind, name, _ in spec.assets():
        if kind != "demand" and name in run.consumers:
            yield (kind, name, "consumed_mwh"), -total([name], "mw") * run.hours
            yield (kind, name, "unmet_mwh"), total([name], "curtailed_mw") * run.hours
    yield ("co2_t",), total([*spec.thermal, *spec.storage], "co2_t")
    yield ("surplus_mwh",), sum(float(zone["surplus_mw"].sum()) for zone in run.zones.values()) * run.hours
    for zone, price in run.price.items():
        yield ("mean_price_by_zone", zone), float(price.mean())
    for zone, price in run.real_time_price.items():
        yield ("mean_real_time_price_by_zone", zone), float(price.mean())
    if len(spec.zones) == 1:
        yield ("mean_price",), float(run.price[spec.zones[0]].mean())
    for figure in ("objective", "bound"):
        yield ("solver", figure), float(run.days[figure].sum())

    cost = unserved_mwh * spec.clearing.value_of_lost_load
    profit = dict.fromkeys([*run.scenario.agent_names, GOVERNMENT], 0.0)
    cost_kinds = {kind for _, name, asset in spec.assets() for kind in true_costs(run, name, asset)}
    for entry in entries(booked):
        amount = float(entry.amount.sum())
        if entry.kind in cost_kinds:
            cost += amount if entry.payee in (OUTSIDE, GOVERNMENT) else -amount
        for account, sign in ((entry.payer, -1), (entry.payee, 1)):
            if account in profit:
                profit[account] += sign * amount
    yield ("system_cost",), cost
    for agent, amount in profit.items():
        yield ("profit", agent), amount
    if run.format > 1:
        yield from who_pays.totals(run, booked)
