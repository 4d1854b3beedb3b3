"""A solution vector and its duals, read back as an Outcome."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.outcome import Outcome
from marketsim.lp.template import Template

NOISE = 1e-8


def read_outcome(auction: Auction, template: Template, x: Floats, duals: Floats) -> Outcome:
    conditions, steps = auction.conditions, auction.conditions.window.steps
    fleet = conditions.fleet
    x = np.where(np.abs(x) < NOISE, 0.0, x)
    outcome = Outcome.zeros(fleet, steps)

    def read(name: str, *leading: int) -> Floats:
        values: Floats = template.array(name, x, (*leading, steps))
        return values

    for kind in auction.book:
        kind.read_solution(auction, read, outcome)
    auction.book.demand.shed(outcome, read("unserved", len(outcome.price)), auction.book.demand.mw)
    outcome.surplus_mw, outcome.flow_mw = (
        read("surplus", len(outcome.price)),
        read("flow", len(outcome.flow_mw)),
    )

    # Free reserve may be held beyond the need. Only the need is bought, pro rata.
    held_mw, outcome.reserve_need_mw = read("reserve", *fleet.reserve_mw.shape), auction.reserve_need_mw
    outcome.reserve_mw = held_mw * np.minimum(
        auction.reserve_need_mw / np.maximum(held_mw.sum(axis=0), NOISE), 1
    )

    outcome.price = energy_prices(auction, template, duals)
    outcome.reserve_price = _reserve_prices(auction, template, duals / conditions.window.step_hours)
    return outcome


def energy_prices(auction: Auction, template: Template, duals: Floats) -> Floats:
    """[zones, steps]"""
    window, limits = auction.conditions.window, auction.fleet.scenario.spec.clearing
    price = duals[template.rows("energy_balance")].reshape(-1, window.steps) / window.step_hours
    return np.clip(price.round(9), limits.price_floor, limits.price_cap) + 0.0


def _reserve_prices(auction: Auction, template: Template, prices: Floats) -> Floats:
    """A product that nobody can hold has no row, and is priced at its penalty wherever it is needed."""
    fleet, need_mw = auction.fleet, auction.reserve_need_mw
    penalties = np.array([product.shortfall_price for product in fleet.scenario.spec.reserves.values()])
    price = penalties[:, None] + np.zeros_like(need_mw)
    price[fleet.reserve_mw.any(axis=0)] = prices[template.rows("reserve_balance")].reshape(
        -1, need_mw.shape[1]
    )
    return np.where(need_mw > 0, np.maximum(price.round(9), 0), 0.0)
