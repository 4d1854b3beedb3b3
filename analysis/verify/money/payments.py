"""Every payment that the ledger should hold. A new kind of entry needs one function here, in `RULES`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from marketsim.analysis.verify.money import quota
from marketsim.analysis.verify.money.costs import true_costs
from marketsim.analysis.verify.money.market_design import imbalance_payments, uplift
from marketsim.analysis.verify.money.policy import at_day_end, policy_payments
from marketsim.analysis.verify.money.tariffs import tariff_payments
from marketsim.analysis.verify.schedule import Schedule, ratio
from marketsim.arrays import Floats
from marketsim.system.accounts import GOVERNMENT, MARKET, OUTSIDE, TSO


class Payment(NamedTuple):
    """All that is due of one kind between two accounts for one unit. A negative amount goes the other way."""

    kind: str
    payer: str
    payee: str
    amount: Floats
    unit: str = ""


def _energy(run: Schedule) -> Iterator[Payment]:
    total = run.zeros()
    for _, name, asset in run.spec.assets():
        amount = run.price_at(asset) * run.units[name]["mw"] * run.hours
        total += amount
        yield Payment("energy", MARKET, run.scenario.owners[name], amount, name)
    if not run.balances:
        yield Payment("energy", OUTSIDE, MARKET, total)


def _network(run: Schedule) -> Iterator[Payment]:
    rents = (
        (run.price[link.to_zone] - run.price[link.from_zone]) * run.flow_mw[name] * run.hours
        for name, link in run.spec.links.items()
    )
    yield Payment("congestion_rent", MARKET, TSO, sum(rents, run.zeros()))
    yield Payment("surplus", TSO, MARKET, _surplus_value(run))


def _scheduled_trade(run: Schedule) -> Iterator[Payment]:
    for name, border in run.spec.borders.items():
        amount = run.price_at(border) * np.subtract(*run.scheduled_mw(name)) * run.hours
        yield Payment("scheduled_trade", run.scenario.owners[name], OUTSIDE, amount, name)


def _costs(run: Schedule) -> Iterator[Payment]:
    for _, name, asset in run.spec.assets():
        for kind, amount in true_costs(run, name, asset).items():
            yield Payment(
                kind, run.scenario.owners[name], GOVERNMENT if kind == "co2" else OUTSIDE, amount, name
            )


def _system_services(run: Schedule) -> Iterator[Payment]:
    spent = _surplus_value(run)
    for _, name, asset in run.spec.assets():
        owner = run.scenario.owners[name]
        sales = (run.reserve_price[product] * held for product, held in run.held_mw[name].items())
        reserve = sum(sales, run.zeros()) * run.hours
        spent += reserve
        yield Payment("reserve", TSO, owner, reserve, name)
        for label, amount in uplift(run, name, asset, reserve).items() if run.commits else ():
            spent += amount
            yield Payment(label, TSO, owner, amount, name)
    yield from _passed_on(run, "system_charge", TSO, spent)


def _day_ahead(run: Schedule) -> Iterator[Payment]:
    """These follow the schedule. All else follows the meters."""
    for rule in (_energy, _network, _system_services):
        yield from rule(run.day_ahead)


def _imbalances(run: Schedule) -> Iterator[Payment]:
    if run.plan:
        dues, spent = imbalance_payments(run)
        yield from (Payment(*due) for due in dues)
        yield from _passed_on(run, "balancing_charge", TSO, spent)


def _policy(run: Schedule) -> Iterator[Payment]:
    paid, levied = policy_payments(run)
    for (kind, name), amount in paid.items():
        yield Payment(kind, GOVERNMENT, run.scenario.owners[name], amount, name)
    is_traded = run.spec.policy.renewables_quota and run.spec.policy.renewables_quota.price is not None
    for (kind, name), amount in quota.payments(run).items():
        yield Payment(kind, OUTSIDE if is_traded else GOVERNMENT, run.scenario.owners[name], amount, name)
    yield from _passed_on(run, "levy", GOVERNMENT, levied)
    if not run.balances:
        yield Payment("levy", OUTSIDE, GOVERNMENT, at_day_end(run, run.day_sums(levied)))


def _tariffs(run: Schedule) -> Iterator[Payment]:
    return (Payment(*due) for due in tariff_payments(run))


def _surplus_value(run: Schedule) -> Floats:
    values = (run.price[zone] * saved["surplus_mw"] for zone, saved in run.zones.items())
    return sum(values, run.zeros()) * run.hours


def _passed_on(run: Schedule, kind: str, payee: str, cost: Floats) -> Iterator[Payment]:
    """Each day's cost, shared among the loads by the energy that they were served."""
    if run.balances:
        served_mw = {name: -run.units[name]["mw"] for name in run.consumers}
        rate = run.each_step(ratio(run.day_sums(cost), run.day_sums(sum(served_mw.values(), run.zeros()))))
        for name, mw in served_mw.items():
            yield Payment(kind, run.scenario.owners[name], payee, rate * mw, name)


RULES = (_day_ahead, _imbalances, _tariffs, _scheduled_trade, _costs, _policy)
