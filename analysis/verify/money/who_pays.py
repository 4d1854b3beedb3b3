"""What the summary should say of each party's money, of trade's CO2, and of prices that a penalty set."""

from collections.abc import Iterator

import numpy as np

from marketsim.analysis.verify.money.ledger import Booked, entries
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Bools
from marketsim.system.accounts import GOVERNMENT, OUTSIDE, TSO

Total = tuple[tuple[str, ...], float]
"""The keys that lead to a figure in the summary, and its value."""

_CENT = 0.01


def totals(run: Schedule, booked: Booked) -> Iterator[Total]:
    yield from _parties(run, booked)
    abroad_t = 0.0
    for name, border in run.spec.borders.items():
        imported_mwh = run.units[name]["mw"] * run.hours
        abroad_t += float(imported_mwh @ run.values(border.co2_t_per_mwh))
        yield ("net_import_mwh", name), float(imported_mwh.sum())
    yield ("co2_abroad_t",), abroad_t
    if run.balances:
        yield from _penalty_priced(run.day_ahead)


def _parties(run: Schedule, booked: Booked) -> Iterator[Total]:
    """An owner's money counts for the kind of asset that earned it. The TSO's assets count as the TSO."""
    kind_of = {name: kind for kind, name, _ in run.spec.assets()}
    cash = dict.fromkeys((*run.kinds, "demand", "borders", GOVERNMENT, "rent"), 0.0)
    for entry in entries(booked):
        amount = float(entry.amount.sum())
        for account, received in ((entry.payer, -amount), (entry.payee, amount)):
            if account == GOVERNMENT:
                cash[GOVERNMENT] += received
            elif account == TSO:
                cash["rent"] += received * (entry.kind in ("congestion_rent", "imbalance_rent"))
            elif account == OUTSIDE:
                cash["demand"] += received * (entry.kind == "levy")
            elif account == run.scenario.owners.get(entry.unit):
                cash[kind_of[entry.unit]] += received
    yield ("consumer_cost",), -cash["demand"]
    yield ("state_budget",), cash[GOVERNMENT]
    yield ("congestion_rent",), cash["rent"]
    yield ("profit_by_group", "traders"), cash["borders"]
    for kind in set(run.kinds) - {"demand", "borders"}:
        yield ("profit_by_group", kind), cash[kind]


def _penalty_priced(run: Schedule) -> Iterator[Total]:
    """What sellers got in the day-ahead market."""
    limits, short = run.spec.clearing, _short_of_reserve(run)
    sheds, dumps = (
        sum((zone[column] for zone in run.zones.values()), run.zeros()) > 1e-3
        for column in ("unserved_mw", "surplus_mw")
    )
    flexible = (run.units[name]["curtailed_mw"] for name in run.consumers if name not in run.spec.demand)
    sheds |= run.each_step(run.day_sums(sum(flexible, run.zeros()))) > 1e-3
    energy = reserve = 0.0
    for _, name, asset in run.spec.assets():
        price = run.price_at(asset)
        at_cap = sheds & (price > limits.price_cap - _CENT)
        at_floor = dumps & (price < limits.price_floor + _CENT / 2) & (limits.price_floor < 0)
        energy += np.maximum(price * run.units[name]["mw"], 0)[at_cap | at_floor | short].sum()
        reserve += sum((run.reserve_price[p] * mw)[short].sum() for p, mw in run.held_mw[name].items())
    yield ("penalty_priced", "energy"), energy * run.hours
    yield ("penalty_priced", "reserve"), reserve * run.hours


def _short_of_reserve(run: Schedule) -> Bools:
    """Steps priced at a product's penalty, or at a step of its curve that is worth a fifth of that."""
    short = run.zeros() > 0
    for name, product in run.spec.reserves.items() if run.commits else ():
        offered = any(getattr(asset, "reserve_mw", {}).get(name) for _, _, asset in run.spec.assets())
        for _, _, worth in product.worth_steps if offered else ():
            if worth > _CENT and worth >= 0.2 * product.worth_steps[0][2]:
                short |= np.abs(run.reserve_price[name] - worth) < _CENT
    return short
