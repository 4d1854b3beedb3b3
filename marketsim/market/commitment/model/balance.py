"""The balances of energy and reserves, whose duals are the prices (C.8 to C.10)."""

import pyomo.environ as pyo

from marketsim.market.commitment.model.builder import Builder

# Lost load and surplus cost this much more per MWh than the cap and the floor, so that they lose every tie.
LAST_RESORT = 1e-4


def add_balances(builder: Builder) -> None:
    spec, hours = builder.fleet.scenario.spec, builder.hours
    shed_cost, dump_cost = spec.clearing.price_cap + LAST_RESORT, LAST_RESORT - spec.clearing.price_floor
    for zone, injections in enumerate(builder.injections):
        unserved, surplus = builder.each_step("unserved", zone), builder.each_step("surplus", zone)
        for t in builder.steps:
            builder.require("unserved_limit", unserved[t] <= builder.given("demand_mw", zone, t))
            if responses := builder.responses[zone]:
                given_up = pyo.quicksum([unserved[t], *(mw[t] for mw in responses)])
                builder.require("response_limit", given_up <= builder.given("demand_mw", zone, t))
            supply = pyo.quicksum([*injections[t], unserved[t], -surplus[t]])
            builder.require("energy_balance", supply == builder.given("net_demand_mw", zone, t))
            builder.pay(hours * (shed_cost * unserved[t] + dump_cost * surplus[t]))
    for index, (product, held) in enumerate(zip(spec.reserves.values(), builder.reserves, strict=True)):
        for t, short in enumerate(builder.each_step("shortfall", index)):
            need = builder.given("reserve_need_mw", index, t)
            # The cheaper steps of a demand curve. The first step, `short`, needs no limit: it is the dearest.
            forgone = []
            for step, (start, end, price) in enumerate(product.worth_steps[1:]):
                forgone.append(mw := builder.decide("forgone_reserve", index, step, t))
                builder.require("reserve_step", mw - (end - start) * need <= 0)
                builder.pay(hours * price * mw)
            # Holding more than the need never helps, so this is C.10, with a price that is not negative.
            builder.require("reserve_balance", pyo.quicksum([*held[t], *forgone, short, -need]) >= 0)
            builder.pay(hours * product.shortfall_price * short)
    builder.pay(builder.given("constant_cost", 0))
