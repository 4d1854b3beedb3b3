"""Batteries, pumped hydro and compressed air (C.6, C.31 to C.39, C.61)."""

from marketsim.market.commitment.model.builder import Builder, Expression

Held = dict[int, list[Expression]]


def add_storage(builder: Builder, index: int) -> None:
    fleet, hours = builder.fleet, builder.hours
    store, row = fleet.storage[index], fleet.rows["storage"].start + index
    charge = builder.each_step("charge", index)
    discharge = builder.each_step("discharge", index)
    held = builder.offer_reserves(row)
    builder.inject(row, (out - into for out, into in zip(discharge, charge, strict=True)))
    for t in builder.steps:
        for side, mw, sign in (("buy", charge[t], -1), ("sell", discharge[t], 1)):
            builder.require("storage_offer", mw <= builder.given(f"{side}_mw", index, t))
            builder.require("storage_offer", mw >= builder.given(f"must_{side}_mw", index, t))
            builder.pay(sign * hours * builder.given(f"{side}_price", index, t) * mw)
        for product, reserve in held.items():
            builder.require("storage_offer", reserve[t] <= builder.given("reserve_mw", row, product, t))

    _add_energy(builder, index, charge, discharge, held)
    if store.counts_machines:
        _add_machines(builder, index, charge, discharge, {} if store.kind == "battery" else held)
    else:
        for t, charging in enumerate(builder.each_step("direction", index, at_most=1, whole=True)):
            builder.require("direction", charge[t] <= store.max_charge_mw * charging)
            builder.require("direction", discharge[t] <= store.power_mw * (1 - charging))
    for t in builder.steps if store.kind == "battery" else ():
        # A battery swings freely between charging and discharging (C.36, C.37).
        up, down = builder.up_and_down(held, t)
        if up:
            builder.require("battery_swing", discharge[t] - charge[t] + sum(up) <= store.power_mw)
        if down:
            builder.require("battery_swing", charge[t] - discharge[t] + sum(down) <= store.max_charge_mw)


def _add_energy(
    builder: Builder, index: int, charge: list[Expression], discharge: list[Expression], held: Held
) -> None:
    fleet, hours = builder.fleet, builder.hours
    store = fleet.storage[index]
    efficiency, room_mwh = store.one_way_efficiency, store.max_mwh - store.min_mwh
    usable = builder.each_step("usable", index, at_most=room_mwh)
    before = [builder.given("was_stored", fleet.rows["storage"].start + index) - store.min_mwh, *usable]
    sustain_hours = [product.sustain_minutes / 60 for product in fleet.scenario.spec.reserves.values()]
    energy = {p: [sustain_hours[p] * mw for mw in held[p]] for p in held if sustain_hours[p]}
    for t in builder.steps:
        gain = hours * efficiency * charge[t] - hours / efficiency * discharge[t]
        builder.require("stored_energy", usable[t] == store.retention(hours) * before[t] + gain)
        up, down = builder.up_and_down(energy, t)
        if up:
            builder.require("reserve_energy", sum(up) <= efficiency * usable[t])
        if down:
            builder.require("reserve_energy", usable[t] + efficiency * sum(down) <= room_mwh)
    builder.pay(-builder.given("end_value", index) * (usable[-1] - before[0]))


def _add_machines(
    builder: Builder, index: int, charge: list[Expression], discharge: list[Expression], held: Held
) -> None:
    """Turbines hold reserve while they generate. A compressor can also give upward reserve by unloading."""
    fleet = builder.fleet
    store, row = fleet.storage[index], fleet.rows["storage"].start + index
    count = store.units
    pump_mw, turbine_mw = store.max_charge_mw / count, store.power_mw / count
    pumps = builder.each_step("machines_charging", index, at_most=count, whole=True)
    turbines = builder.each_step("machines_discharging", index, at_most=count, whole=True)
    charging = builder.each_step("charge_mode", index, at_most=1, whole=True) if count > 1 else pumps
    for t in builder.steps:
        up, down = builder.up_and_down(held, t)
        if count > 1:
            builder.require("one_direction", pumps[t] <= count * charging[t])
        builder.require("one_direction", turbines[t] <= count * (1 - charging[t]))
        builder.require("machine_limit", charge[t] <= pump_mw * pumps[t])
        above_least_charge = charge[t] - store.min_charge_share * pump_mw * pumps[t]
        if store.min_charge_share:
            builder.require("machine_limit", above_least_charge >= 0)
        unloads = store.kind == "compressed_air" and bool(up)
        headroom = turbine_mw * turbines[t] - discharge[t]
        builder.require("machine_limit", sum(up) <= headroom + (above_least_charge if unloads else 0))
        if unloads:
            builder.require("machine_limit", headroom >= 0)
        builder.require(
            "machine_limit", discharge[t] - sum(down) >= store.min_discharge_share * turbine_mw * turbines[t]
        )
        for product, reserve in held.items():
            machines = turbines[t] + pumps[t] if unloads and fleet.upward[product] else turbines[t]
            builder.require(
                "reserve_limit", reserve[t] <= float(fleet.reserve_mw[row, product]) / count * machines
            )
