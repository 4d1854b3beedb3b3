"""Renewables, demand response, borders and links (C.4, C.5, C.29, C.52 to C.59)."""

import pyomo.environ as pyo

from marketsim.market.commitment.model.builder import Builder, Expression
from marketsim.system.fields import LARGEST


def _priced(builder: Builder, name: str, *index: int, sign: int = 1) -> list[Expression]:
    """A quantity in each step, up to the given `<name>_mw`, at the given `<name>_price`."""
    quantities = builder.each_step(name, *index)
    for t, mw in enumerate(quantities):
        builder.require("offered", mw <= builder.given(f"{name}_mw", *index, t))
        builder.pay(sign * builder.hours * builder.given(f"{name}_price", *index, t) * mw)
    return quantities


def add_renewables(builder: Builder) -> None:
    """Only the curtailable part is a decision. The rest lowers the given net demand."""
    first = builder.fleet.rows["renewables"].start
    for index, plant in enumerate(builder.fleet.scenario.spec.renewables.values()):
        if plant.curtailable_share != 0:
            builder.inject(first + index, _priced(builder, "renewable", index))


def add_demand_response(builder: Builder) -> None:
    first = builder.fleet.rows["demand_response"].start
    for index, response in enumerate(builder.fleet.scenario.spec.demand_response.values()):
        given_up = _priced(builder, "response", index)
        builder.inject(first + index, given_up)
        builder.responses[builder.fleet.zone[first + index]].append(given_up)
        for part, steps in enumerate(builder.parts if response.max_mwh_per_day is not None else ()):
            cap_mwh = response.max_mwh_per_day * builder.given("part_shares", part)
            builder.require("response_cap", builder.hours * sum(given_up[t] for t in steps) <= cap_mwh)


def add_borders(builder: Builder) -> None:
    first = builder.fleet.rows["borders"].start
    for index, border in enumerate(builder.fleet.scenario.spec.borders.values()):
        imports = [_priced(builder, "import", index, block) for block in range(len(border.imports))]
        exports = [_priced(builder, "export", index, block, sign=-1) for block in range(len(border.exports))]
        net = [sum(mw[t] for mw in imports) - sum(mw[t] for mw in exports) for t in builder.steps]
        builder.inject(first + index, net)
        if builder.fleet.scenario.spec.redispatches:
            # An outage can leave too little for the scheduled exports. Only then is any cut on offer.
            builder.inject(first + index, _priced(builder, "export_cut", index))
        for t in builder.steps:
            if imports and border.import_limit_mw != LARGEST:
                builder.require("transfer_limit", net[t] <= builder.given("import_limit_mw", index, t))
            if exports and border.export_limit_mw != LARGEST:
                builder.require("transfer_limit", -net[t] <= builder.given("export_limit_mw", index, t))


def add_links(builder: Builder) -> None:
    spec = builder.fleet.scenario.spec
    for index, link in enumerate(spec.links.values()):
        for t, flow in enumerate(builder.each_step("flow", index)):
            flow.domain = pyo.Reals
            builder.require("link_limit", flow <= builder.given("link_mw", index, t))
            builder.require("link_limit", -flow <= builder.given("reverse_link_mw", index, t))
            builder.injections[spec.zones.index(link.from_zone)][t].append(-flow)
            builder.injections[spec.zones.index(link.to_zone)][t].append(flow)
