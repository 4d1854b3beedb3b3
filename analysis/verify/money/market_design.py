"""The uplift of each pricing rule, and the settlement of imbalances."""

from collections.abc import Iterator

import numpy as np

from marketsim.analysis.verify.assets.hydro import natural_mw
from marketsim.analysis.verify.money.tariffs import Due
from marketsim.analysis.verify.schedule import Schedule, previous
from marketsim.arrays import Floats
from marketsim.assets.fields import Asset
from marketsim.system.accounts import MARKET, TSO


def uplift(run: Schedule, name: str, asset: Asset, reserve_pay: Floats) -> dict[str, Floats]:
    """By the ledger's kind."""
    saved, as_bid = run.units[name], run.spec.clearing.pricing == "pay-as-bid"
    if (asked := saved.get("offered_cost" if run.format == 1 else "covered_cost")) is None:
        return {}
    per_mw = run.price_at(asset) * run.hours
    sold_mw = natural_mw(run, name) if name in run.spec.hydro else saved["mw"]
    on_sales = asked - per_mw * sold_mw - reserve_pay
    if run.format == 1:
        return {"pay_as_bid": on_sales} if as_bid else {"make_whole": _net_loss(run, on_sales)}
    paid = on_sales * (as_bid and name not in run.spec.storage)
    on_pumping = -per_mw * (saved["mw"] - sold_mw) - saved.get("stored_value", 0.0)
    return {"pay_as_bid": paid, "make_whole": _net_loss(run, on_sales + on_pumping - paid)}


def imbalance_payments(run: Schedule) -> tuple[list[Due], Floats]:
    """The entries, and what the TSO recovers from consumers."""
    plan, price = run.day_ahead, run.real_time_price
    dumped = (
        price[z] * (saved["surplus_mw"] - plan.zones[z]["surplus_mw"]) for z, saved in run.zones.items()
    )
    rents = (
        (price[link.to_zone] - price[link.from_zone]) * (run.flow_mw[name] - plan.flow_mw[name])
        for name, link in run.spec.links.items()
    )
    surplus = sum(dumped, run.zeros()) * run.hours
    dues: list[Due] = [
        ("imbalance_surplus", TSO, MARKET, surplus, ""),
        ("imbalance_rent", MARKET, TSO, sum(rents, run.zeros()) * run.hours, ""),
        *_by_unit(run),
    ]
    return dues, sum((due[3] for due in dues if due[0] == "fast_start_make_whole"), surplus)


def _by_unit(run: Schedule) -> Iterator[Due]:
    for kind, name, asset in run.spec.assets():
        saved, planned, owner = run.units[name], run.day_ahead.units[name], run.scenario.owners[name]
        amount = run.real_time_price[run.spec.zone_of(asset)] * (saved["mw"] - planned["mw"]) * run.hours
        yield "imbalance", MARKET, owner, amount, name
        if kind == "thermal":
            extra = saved["committed"] - planned["committed"]
            just_after = previous(extra, 0) > 0
            just_after[run.scenario.calendar.day_starts[:-1]] = False
            counted = (extra > 0) | (just_after & (extra == 0))
            loss = (saved["offered_cost"] - planned["offered_cost"] - amount) * counted
            yield "fast_start_make_whole", TSO, owner, _net_loss(run, loss), name


def _net_loss(run: Schedule, loss: Floats) -> Floats:
    booked = run.zeros()
    booked[np.array(run.scenario.calendar.day_starts[1:]) - 1] = np.maximum(run.day_sums(loss), 0)
    return booked
