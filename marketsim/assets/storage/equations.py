"""Batteries, pumped hydro and compressed air (C.6, C.31 to C.39, C.61)."""

from marketsim.assets.market_model import MarketModel
from marketsim.lp.model import Expression

Held = dict[int, list[Expression]]


def add_storage(model: MarketModel, index: int) -> None:
    fleet, hours = model.fleet, model.hours
    store, row = fleet.storage[index], fleet.rows["storage"].start + index
    charge = model.each_step("charge", index)
    discharge = model.each_step("discharge", index)
    held = model.offer_reserves(row)
    model.inject(row, (out - into for out, into in zip(discharge, charge, strict=True)))
    for t in model.steps:
        for side, mw, sign in (("buy", charge[t], -1), ("sell", discharge[t], 1)):
            model.constraint("storage_offer", mw <= model.parameter(f"{side}_mw", index, t))
            model.constraint("storage_offer", mw >= model.parameter(f"must_{side}_mw", index, t))
            model.add_cost(sign * hours * model.parameter(f"{side}_price", index, t) * mw)
        for product, reserve in held.items():
            model.constraint("storage_offer", reserve[t] <= model.parameter("reserve_mw", row, product, t))

    _add_energy(model, index, charge, discharge, held)
    if store.counts_machines:
        _add_machines(model, index, charge, discharge, {} if store.kind == "battery" else held)
    else:
        for t, charging in enumerate(model.each_step("direction", index, upper=1, integer=True)):
            model.constraint("direction", charge[t] <= store.max_charge_mw * charging)
            model.constraint("direction", discharge[t] <= store.power_mw * (1 - charging))
    for t in model.steps if store.kind == "battery" else ():
        # A battery swings freely between charging and discharging (C.36, C.37).
        up, down = model.up_and_down(held, t)
        if up:
            model.constraint("battery_swing", discharge[t] - charge[t] + sum(up) <= store.power_mw)
        if down:
            model.constraint("battery_swing", charge[t] - discharge[t] + sum(down) <= store.max_charge_mw)


def _add_energy(
    model: MarketModel, index: int, charge: list[Expression], discharge: list[Expression], held: Held
) -> None:
    fleet, hours = model.fleet, model.hours
    store = fleet.storage[index]
    reservoir = store.reservoir(hours)
    efficiency, room_mwh = store.one_way_efficiency, reservoir.room_mwh
    usable = model.each_step("usable", index, upper=room_mwh)
    before = [model.parameter("was_stored", fleet.rows["storage"].start + index) - store.min_mwh, *usable]
    sustain_hours = [product.sustain_minutes / 60 for product in fleet.scenario.spec.reserves.values()]
    energy = {p: [sustain_hours[p] * mw for mw in held[p]] for p in held if sustain_hours[p]}
    for t in model.steps:
        model.constraint("stored_energy", usable[t] == reservoir.level(before[t], charge[t], discharge[t]))
        up, down = model.up_and_down(energy, t)
        if up:
            model.constraint("reserve_energy", sum(up) <= efficiency * usable[t])
        if down:
            model.constraint("reserve_energy", usable[t] + efficiency * sum(down) <= room_mwh)
    model.add_cost(-model.parameter("end_value", index) * (usable[-1] - before[0]))


def _add_machines(
    model: MarketModel, index: int, charge: list[Expression], discharge: list[Expression], held: Held
) -> None:
    """Turbines hold reserve while they generate. A compressor can also give upward reserve by unloading."""
    fleet = model.fleet
    store, row = fleet.storage[index], fleet.rows["storage"].start + index
    count = store.units
    pump_mw, turbine_mw = store.max_charge_mw / count, store.power_mw / count
    pumps = model.each_step("machines_charging", index, upper=count, integer=True)
    turbines = model.each_step("machines_discharging", index, upper=count, integer=True)
    charging = model.each_step("charge_mode", index, upper=1, integer=True) if count > 1 else pumps
    for t in model.steps:
        up, down = model.up_and_down(held, t)
        if count > 1:
            model.constraint("one_direction", pumps[t] <= count * charging[t])
        model.constraint("one_direction", turbines[t] <= count * (1 - charging[t]))
        model.constraint("machine_limit", charge[t] <= pump_mw * pumps[t])
        above_least_charge = charge[t] - store.min_charge_share * pump_mw * pumps[t]
        if store.min_charge_share:
            model.constraint("machine_limit", above_least_charge >= 0)
        unloads = store.kind == "compressed_air" and bool(up)
        headroom = turbine_mw * turbines[t] - discharge[t]
        model.constraint("machine_limit", sum(up) <= headroom + (above_least_charge if unloads else 0))
        if unloads:
            model.constraint("machine_limit", headroom >= 0)
        model.constraint(
            "machine_limit", discharge[t] - sum(down) >= store.min_discharge_share * turbine_mw * turbines[t]
        )
        for product, reserve in held.items():
            machines = turbines[t] + pumps[t] if unloads and fleet.upward[product] else turbines[t]
            model.constraint(
                "reserve_limit", reserve[t] <= float(fleet.reserve_mw[row, product]) / count * machines
            )
