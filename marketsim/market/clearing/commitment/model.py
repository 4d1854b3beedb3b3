"""The UC-ED model: each kind's equations, the network, and the balances that give prices (C.8 to C.10).

Equation numbers are those of Appendix C in Psarros and Papathanassiou. See docs/formulation.md.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from marketsim.assets.auction import Auction
from marketsim.assets.conditions import Conditions
from marketsim.assets.fleet import Fleet
from marketsim.assets.market_model import MarketModel
from marketsim.market.network import Network
from marketsim.system.calendar import Window

# Lost load and surplus cost this much more per MWh than the cap and the floor, so that they lose every tie.
LAST_RESORT = 1e-4


def build_model(fleet: Fleet, window: Window, open_start: bool = False) -> MarketModel:
    """The model of every window whose days have as many steps as this one's."""
    model = MarketModel(fleet, window.parts, open_start)
    for kind in Conditions(fleet, window):
        kind.add_equations(model)
    Network(fleet.scenario).add_flows(model, model.injections)
    _add_balances(model)
    return model


def _add_balances(model: MarketModel) -> None:
    spec, hours = model.fleet.scenario.spec, model.hours
    shed_cost, dump_cost = spec.clearing.price_cap + LAST_RESORT, LAST_RESORT - spec.clearing.price_floor
    for zone, injections in enumerate(model.injections):
        unserved, surplus = model.each_step("unserved", zone), model.each_step("surplus", zone)
        for t in model.steps:
            model.constraint("unserved_limit", unserved[t] <= model.parameter("demand_mw", zone, t))
            if responses := model.responses[zone]:
                given_up = pyo.quicksum([unserved[t], *(mw[t] for mw in responses)])
                model.constraint("response_limit", given_up <= model.parameter("demand_mw", zone, t))
            supply = pyo.quicksum([*injections[t], unserved[t], -surplus[t]])
            model.constraint("energy_balance", supply == model.parameter("net_demand_mw", zone, t))
            model.add_cost(hours * (shed_cost * unserved[t] + dump_cost * surplus[t]))
    for index, (product, held) in enumerate(zip(spec.reserves.values(), model.reserves, strict=True)):
        for t, short in enumerate(model.each_step("shortfall", index)):
            need = model.parameter("reserve_need_mw", index, t)
            # The cheaper steps of a demand curve. The first step, `short`, needs no limit: it is the dearest.
            forgone = []
            for step, (start, end, price) in enumerate(product.worth_steps[1:]):
                forgone.append(mw := model.variable("forgone_reserve", index, step, t))
                model.constraint("reserve_step", mw - (end - start) * need <= 0)
                model.add_cost(hours * price * mw)
            # Holding more than the need never helps, so this is C.10, with a price that is not negative.
            model.constraint("reserve_balance", pyo.quicksum([*held[t], *forgone, short, -need]) >= 0)
            model.add_cost(hours * product.shortfall_price * short)
    model.add_cost(model.parameter("constant_cost", 0))


def model_data(auction: Auction) -> dict[str, Any]:
    """The model's parameters."""
    book, window = auction.book, auction.conditions.window
    demand_mw = book.demand.zone_mw
    return {name: values for kind in book for name, values in kind.parameters(auction).items()} | {
        "link_mw": Network(auction.fleet.scenario).limits_mw(window),
        "part_shares": auction.conditions.part_shares,
        "was_stored": auction.state.stored_mwh,
        "reserve_price": book.reserve_price,
        "reserve_mw": book.reserve_mw,
        "reserve_need_mw": auction.reserve_need_mw,
        "demand_mw": demand_mw,
        "net_demand_mw": demand_mw - sum(kind.by_zone(kind.fixed_mw()) for kind in book),
        "constant_cost": np.array([sum(kind.fixed_cost() for kind in book)]),
    }


def with_yielding_purchases(auction: Auction, data: dict[str, Any]) -> dict[str, Any]:
    """Scheduled exports and charging give way at the cap, and a scheduled store sells what it then can."""
    stores, cap = auction.book.storage, auction.fleet.scenario.spec.clearing.price_cap
    return data | {
        "export_cut_mw": auction.book.borders.fixed_out_mw,
        "buy_price": np.where(stores.is_scheduled[:, None], cap, stores.buy_price),
        **{name: np.zeros_like(stores.buy_mw) for name in ("must_buy_mw", "must_sell_mw")},
    }
