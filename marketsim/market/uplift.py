"""What each pricing rule pays on top of its prices. See docs/market-design.md."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.book import Book
from marketsim.market.conditions import Conditions
from marketsim.market.costs import cheapest_first, natural_mw, priced_water_mwh
from marketsim.market.fleet import Fleet
from marketsim.market.offered_cost import offered_cost
from marketsim.market.outcome import Outcome

SELLERS = ("thermal", "hydro", "renewables", "demand_response")


def uplifted_kinds(fleet: Fleet) -> tuple[str, ...]:
    """At marginal prices, only a commitment can leave a seller short of its offer."""
    return ("thermal",) if fleet.scenario.spec.clearing.pricing == "marginal" else SELLERS


def as_offered(day: Conditions, book: Book, outcome: Outcome) -> Floats:
    """[all units, steps]: what the sellers that get uplift asked for their energy and reserves."""
    fleet, steps = day.fleet, np.s_[..., : day.window.steps]
    asked = np.zeros_like(outcome.mw)
    if uplifted_kinds(fleet) == SELLERS:
        for kind, price in (("renewables", book.renewable_price), ("demand_response", book.response_price)):
            asked[fleet.rows[kind]] = price[steps] * outcome.mw[fleet.rows[kind]] * fleet.step_hours
        rows, natural = fleet.rows["hydro"], natural_mw(fleet, outcome)
        water = cheapest_first(
            priced_water_mwh(day, outcome)[:, None], day.water_mwh, book.water_price[..., :1]
        )
        asked[rows] = water * natural / np.maximum(natural.sum(axis=1, keepdims=True), 1e-12)
        asked[rows] += (book.reserve_price[rows][steps] * outcome.reserve_mw[rows]).sum(
            axis=1
        ) * fleet.step_hours
    asked[fleet.rows["thermal"]] = offered_cost(fleet, book, outcome)
    return asked


def uplift(fleet: Fleet, outcome: Outcome, asked: Floats, reserve_pay: Floats) -> tuple[str, Floats]:
    """The ledger's kind, and [all units, steps]."""
    sold_mw = outcome.mw.copy()
    sold_mw[fleet.rows["hydro"]] = natural_mw(fleet, outcome)
    short = asked - (outcome.price[fleet.zone] * sold_mw * fleet.step_hours + reserve_pay)
    short[~np.isin(fleet.kinds, uplifted_kinds(fleet))] = 0
    if fleet.scenario.spec.clearing.pricing == "pay-as-bid":
        return "pay_as_bid", short
    return "make_whole", daily_loss(short)


def daily_loss(short: Floats) -> Floats:
    """Each unit's net loss over the day, if it has one, in the day's last step."""
    loss = np.zeros_like(short)
    loss[:, -1] = np.maximum(short.sum(axis=1), 0)
    return loss
