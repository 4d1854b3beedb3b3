"""What sellers asked for their schedule, and what each pricing rule pays on top of its prices.

See docs/market-design.md. Every array is [all units, steps], over one day.
"""

from dataclasses import replace

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.assets.auction import Auction
from marketsim.assets.conditions import Conditions, kinds_with
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome

# A smaller loss is the solver's rounding.
ROUNDING = 1e-4


def asked(day: Conditions, auction: Auction, outcome: Outcome) -> dict[str, Floats]:
    """`offered_cost`, and `covered_cost`: the part of it that uplift covers, under a method that has any.

    Output that the market could not refuse faced no competition, so it is covered only up to its revenue.
    """
    fleet, book, steps = day.fleet, auction.book, np.s_[..., : day.window.steps]
    forced_mw, forced_cost = np.zeros((2, *outcome.mw.shape))
    per_hour = (book.reserve_price[steps] * outcome.reserve_mw).sum(axis=1)

    for kind in book:
        own = kind.asked(getattr(day, kind.name), outcome)
        per_hour[kind.rows] += own.per_hour
        forced_mw[kind.rows], forced_cost[kind.rows] = own.forced_mw, own.forced_per_hour
    if not fleet.scenario.spec.method.commits_units:
        return {"offered_cost": per_hour * fleet.step_hours}
    covered = per_hour - np.maximum(forced_cost - outcome.price[fleet.zone] * forced_mw, 0)
    covered_cost = covered * fleet.step_hours
    own_risk = np.arange(fleet.size)[book.storage.rows][~_is_covered(auction)]
    covered_cost[own_risk] = _revenue(fleet, outcome, outcome.mw)[own_risk]
    return {
        "offered_cost": per_hour * fleet.step_hours,
        "covered_cost": covered_cost,
        "stored_value": _stored_value(auction, outcome),
    }


def _is_covered(auction: Auction) -> Bools:
    """The stores that the market runs. At marginal prices, only their machines can leave them a loss."""
    fleet, book = auction.fleet, auction.book
    may_lose = [fleet.scenario.spec.clearing.has_relaxed_prices or s.counts_machines for s in fleet.storage]
    covered: Bools = np.array(may_lose, dtype=bool) & ~book.storage.run_by_owner
    return covered


def _stored_value(auction: Auction, outcome: Outcome) -> Floats:
    """The worth of the day's change in stored energy, in the last step.

    With a look-ahead the end value applies only later, so what the store plans to gain until then counts too.
    """
    value = np.zeros_like(outcome.mw)
    value[:, -1] = _gained_worth(auction, auction.state.stored_mwh, outcome.stored_mwh) + outcome.planned_gain
    return value


def _gained_worth(auction: Auction, before_mwh: Floats, stored_mwh: Floats) -> Floats:
    """By unit: the gain in stored energy over standing idle, at the end value offered."""
    fleet, book, rows = auction.fleet, auction.book, auction.fleet.rows
    idle_mwh, end_value = before_mwh.copy(), np.zeros(fleet.size)
    for row, store in enumerate(fleet.storage, rows["storage"].start):
        kept = store.retention(stored_mwh.shape[1] * fleet.step_hours)
        idle_mwh[row] = store.min_mwh + kept * (idle_mwh[row] - store.min_mwh)
    end_value[rows["storage"]] = book.storage.end_value * _is_covered(auction)
    end_value[rows["hydro"]] = book.hydro.end_value
    worth: Floats = end_value * (stored_mwh[:, -1] - idle_mwh)
    return worth


def without_look_ahead(auction: Auction, window: Outcome) -> Outcome:
    """The day's own steps, with what the stores were to gain in the rest."""
    fleet, book, steps = auction.fleet, auction.book, auction.conditions.window.day_steps
    if window.mw.shape[1] == steps:
        return window
    rows = fleet.rows["storage"]
    per_hour = window.price[fleet.zone] * (window.discharge_mw - window.charge_mw)
    per_hour[rows] += (
        book.storage.buy_price * window.charge_mw[rows] - book.storage.sell_price * window.discharge_mw[rows]
    )
    per_hour[rows] += ((window.reserve_price - book.reserve_price) * window.reserve_mw)[rows].sum(axis=1)
    per_hour[rows] *= _is_covered(auction)[:, None]
    gain = per_hour[:, steps:].sum(axis=1) * fleet.step_hours
    gain += _gained_worth(auction, window.stored_mwh[:, steps - 1], window.stored_mwh[:, steps:])
    twin = window.twin and without_look_ahead(auction, window.twin)
    return replace(window.first_steps(steps), twin=twin, planned_gain=np.maximum(gain, 0))


def reserve_pay(fleet: Fleet, outcome: Outcome) -> Floats:
    pay: Floats = (outcome.reserve_price * outcome.reserve_mw).sum(axis=1) * fleet.step_hours
    return pay


def _revenue(fleet: Fleet, outcome: Outcome, mw: Floats) -> Floats:
    return outcome.price[fleet.zone] * mw * fleet.step_hours + reserve_pay(fleet, outcome)


def uplift(
    day: Conditions, outcome: Outcome, covered_cost: Floats, stored_value: Floats
) -> dict[str, Floats]:
    """By the ledger's kind."""
    fleet, as_bid = day.fleet, np.zeros_like(outcome.mw)
    sells, is_covered = (
        np.isin(fleet.kinds, kinds_with(column)) for column in ("offered_cost", "covered_cost")
    )
    if fleet.scenario.spec.clearing.pricing == "pay-as-bid":
        sold_mw = outcome.mw.copy()
        sold_mw[fleet.rows["hydro"]] = day.hydro.natural_mw(outcome)
        as_bid = (covered_cost - _revenue(fleet, outcome, sold_mw)) * sells[:, None]
    loss = covered_cost - stored_value - _revenue(fleet, outcome, outcome.mw) - as_bid
    return {
        "pay_as_bid": as_bid,
        "make_whole": daily_loss(loss * is_covered[:, None]),
    }


def daily_loss(short: Floats) -> Floats:
    """Each unit's net loss over the day, if it has one, in the day's last step."""
    loss = np.zeros_like(short)
    total = short.sum(axis=1)
    loss[:, -1] = np.where(total > ROUNDING, total, 0)
    return loss
