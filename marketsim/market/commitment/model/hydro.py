"""Reservoir plants and open-loop pumped hydro (C.3, C.40 to C.51, C.60)."""

from marketsim.market.commitment.model.builder import Builder, Expression
from marketsim.system.assets import Hydro, Pump


def counts_turbines(plant: Hydro) -> bool:
    """With no minimum output and no pump, all turbines can always run, and need no decision."""
    return plant.unit_min_mw > 0 or plant.pump is not None


def add_hydro(builder: Builder, index: int) -> None:
    fleet = builder.fleet
    plant, row = fleet.hydro[index], fleet.rows["hydro"].start + index
    output = builder.each_step("hydro_output", index, at_most=plant.max_mw)
    counted = counts_turbines(plant)
    running = builder.each_step("turbines", index, at_most=plant.units, whole=True) if counted else []
    held = builder.offer_reserves(row)
    span_mw = plant.max_mw - plant.unit_min_mw * plant.units
    for t in builder.steps:
        up, down = builder.up_and_down(held, t)
        top = sum([output[t], *up])
        if plant.availability != 1 or not counted:
            builder.require("hydro_available", top <= builder.given("hydro_mw", index, t))
        if counted:
            builder.require("hydro_headroom", top <= plant.max_mw / plant.units * running[t])
        if down or plant.unit_min_mw:
            least = plant.unit_min_mw * running[t] if counted else 0
            builder.require("hydro_footroom", output[t] - sum(down) >= least)
        for product, reserve in held.items():
            if counted and (limit_mw := float(fleet.reserve_mw[row, product])) < span_mw:
                builder.require("reserve_limit", reserve[t] <= limit_mw / plant.units * running[t])

    natural = output
    if plant.pump:
        pumping, released = _add_pump(builder, index, plant.pump, output, running)
        natural = [mw - back for mw, back in zip(output, released, strict=True)]
        builder.inject(row, (mw - load for mw, load in zip(output, pumping, strict=True)))
    else:
        builder.inject(row, output)
    _add_water(builder, index, natural)


def _add_water(builder: Builder, index: int, natural: list[Expression]) -> None:
    """Water has one price a day, so each block needs one decision a day rather than one a step."""
    plant = builder.fleet.hydro[index]
    all_priced = []
    for part, steps in enumerate(builder.parts):
        mandatory = builder.given("mandatory_mwh", index, part)
        spilled = builder.decide("spilled", index, part)
        builder.require("spill_limit", spilled <= mandatory)
        builder.pay(builder.fleet.scenario.spec.clearing.price_cap * spilled)
        priced = [builder.decide("water", index, block, part) for block in range(len(plant.water))]
        for block, mwh in enumerate(priced):
            builder.require("water_limit", mwh <= builder.given("water_mwh", index, block, part))
            builder.pay(builder.given("water_price", index, block, part) * mwh)
        builder.require(
            "water", builder.hours * sum(natural[t] for t in steps) + spilled == mandatory + sum(priced)
        )
        all_priced += priced
    if all_priced and plant.priced_water_mwh_per_year is not None:
        builder.require("annual_water", sum(all_priced) <= builder.given("water_left_mwh", index))


def _add_pump(
    builder: Builder, index: int, pump: Pump, output: list[Expression], running: list[Expression]
) -> tuple[list[Expression], list[Expression]]:
    """The pumping load, and the output that comes from pumped water."""
    fleet = builder.fleet
    turbines, efficiency = fleet.hydro[index].units, pump.round_trip_efficiency**0.5
    pumps = builder.each_step("pump_on", index, at_most=1, whole=True)
    load = builder.each_step("pump_load", index, at_most=pump.max_mw)
    released = builder.each_step("pump_release", index)
    stored = builder.each_step("pump_stored", index, at_most=pump.energy_mwh)
    before = [builder.given("was_stored", fleet.rows["hydro"].start + index), *stored]
    for t in builder.steps:
        builder.require("pump_limit", load[t] <= pump.max_mw * pumps[t])
        if pump.min_mw:
            builder.require("pump_minimum", load[t] >= pump.min_mw * pumps[t])
        builder.require("pump_or_generate", running[t] + turbines * pumps[t] <= turbines)
        builder.require("pump_release", released[t] <= output[t])
        gain = builder.hours * efficiency * load[t] - builder.hours / efficiency * released[t]
        builder.require("pump_energy", stored[t] == before[t] + gain)
    builder.pay(-builder.given("pumped_end_value", index) * (stored[-1] - before[0]))
    return load, released
