"""Reservoir plants and open-loop pumped hydro (C.3, C.40 to C.51, C.60)."""

from marketsim.assets.hydro.fields import Hydro, Pump
from marketsim.assets.market_model import MarketModel
from marketsim.lp.model import Expression


def counts_turbines(plant: Hydro) -> bool:
    """With no minimum output and no pump, all turbines can always run, and need no decision."""
    return plant.unit_min_mw > 0 or plant.pump is not None


def add_hydro(model: MarketModel, index: int) -> None:
    fleet = model.fleet
    plant, row = fleet.hydro[index], fleet.rows["hydro"].start + index
    output = model.each_step("hydro_output", index, upper=plant.max_mw)
    counted = counts_turbines(plant)
    running = model.each_step("turbines", index, upper=plant.units, integer=True) if counted else []
    held = model.offer_reserves(row)
    span_mw = plant.max_mw - plant.unit_min_mw * plant.units
    for t in model.steps:
        up, down = model.up_and_down(held, t)
        top = sum([output[t], *up])
        if plant.availability != 1 or not counted:
            model.constraint("hydro_available", top <= model.parameter("hydro_mw", index, t))
        if counted:
            model.constraint("hydro_headroom", top <= plant.max_mw / plant.units * running[t])
        if down or plant.unit_min_mw:
            least = plant.unit_min_mw * running[t] if counted else 0
            model.constraint("hydro_footroom", output[t] - sum(down) >= least)
        for product, reserve in held.items():
            if counted and (limit_mw := float(fleet.reserve_mw[row, product])) < span_mw:
                model.constraint("reserve_limit", reserve[t] <= limit_mw / plant.units * running[t])

    natural = output
    if plant.pump:
        pumping, released = _add_pump(model, index, plant.pump, output, running)
        natural = [mw - back for mw, back in zip(output, released, strict=True)]
        model.inject(row, (mw - load for mw, load in zip(output, pumping, strict=True)))
    else:
        model.inject(row, output)
    _add_water(model, index, natural)


def _add_water(model: MarketModel, index: int, natural: list[Expression]) -> None:
    """Water has one price a day, so each block needs one decision a day rather than one a step."""
    plant = model.fleet.hydro[index]
    all_priced = []
    for part, steps in enumerate(model.parts):
        mandatory = model.parameter("mandatory_mwh", index, part)
        spilled = model.variable("spilled", index, part)
        model.constraint("spill_limit", spilled <= mandatory)
        model.add_cost(model.fleet.scenario.spec.clearing.price_cap * spilled)
        priced = [model.variable("water", index, block, part) for block in range(len(plant.water))]
        for block, mwh in enumerate(priced):
            model.constraint("water_limit", mwh <= model.parameter("water_mwh", index, block, part))
            model.add_cost(model.parameter("water_price", index, block, part) * mwh)
        model.constraint(
            "water", model.hours * sum(natural[t] for t in steps) + spilled == mandatory + sum(priced)
        )
        all_priced += priced
    if all_priced and plant.priced_water_mwh_per_year is not None:
        model.constraint("annual_water", sum(all_priced) <= model.parameter("water_left_mwh", index))


def _add_pump(
    model: MarketModel, index: int, pump: Pump, output: list[Expression], running: list[Expression]
) -> tuple[list[Expression], list[Expression]]:
    """The pumping load, and the output that comes from pumped water."""
    fleet = model.fleet
    turbines, reservoir = fleet.hydro[index].units, pump.reservoir(model.hours)
    pumps = model.each_step("pump_on", index, upper=1, integer=True)
    load = model.each_step("pump_load", index, upper=pump.max_mw)
    released = model.each_step("pump_release", index)
    stored = model.each_step("pump_stored", index, upper=pump.energy_mwh)
    before = [model.parameter("was_stored", fleet.rows["hydro"].start + index), *stored]
    for t in model.steps:
        model.constraint("pump_limit", load[t] <= pump.max_mw * pumps[t])
        if fleet.hydro[index].entry_date or fleet.hydro[index].exit_date:
            model.constraint("in_service", pumps[t] <= model.parameter("hydro_in_service", index, t))
        if pump.min_mw:
            model.constraint("pump_minimum", load[t] >= pump.min_mw * pumps[t])
        model.constraint("pump_or_generate", running[t] + turbines * pumps[t] <= turbines)
        model.constraint("pump_release", released[t] <= output[t])
        model.constraint("pump_energy", stored[t] == reservoir.level(before[t], load[t], released[t]))
    model.add_cost(-model.parameter("pumped_end_value", index) * (stored[-1] - before[0]))
    return load, released
