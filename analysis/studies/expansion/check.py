"""A plan held against every equation of Brijs and others as printed. It shares no code with the model."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from marketsim.analysis.studies.expansion.accounts import renewable_share, total_cost
from marketsim.analysis.studies.expansion.problem import Case, Expansion, Operation
from marketsim.analysis.studies.expansion.technologies import Dispatchable, Store
from marketsim.errors import CheckError

TOLERANCE = 1e-5
"""Of the mean load for power and energy, and of the whole for the target and the cost."""
Excesses = Iterator[tuple[str, Any]]
"""Rules, each with the MW or MWh by which it is broken."""


def check_plan(case: Case, plan: Expansion) -> float:
    """The largest breach of a rule, in MW or MWh. Raises CheckError if any is beyond the tolerance."""
    excesses = {rule: float(np.max(excess)) for rule, excess in _excesses(case, plan)}
    allowed = TOLERANCE * float(case.steps.load_mw.mean())
    faults = [
        f"{rule} is broken by {excess:.4g}" for rule, excess in excesses.items() if not excess <= allowed
    ]
    if not (share := renewable_share(case, plan)) >= case.target - TOLERANCE:
        faults.append(f"the target (2c) is missed with {share:.4%}")
    if not math.isclose(cost := total_cost(case, plan), plan.cost, rel_tol=TOLERANCE, abs_tol=allowed):
        faults.append(f"the cost (1) adds up to {cost:,.0f}, and the solver gave {plan.cost:,.0f}")
    if faults:
        raise CheckError(
            f"{case.label}: the plan failed its check: {'; '.join(faults[:5])}. Try another `solver`"
        )
    return max(0.0, *excesses.values())


def _excesses(case: Case, plan: Expansion) -> Excesses:
    system, steps = case.system, case.steps
    supply = sum(map(plan.output_mw, system.technologies)) + plan.lost_load_mw
    yield "the balance (2a)", abs(supply - sum(side.power for side in plan.charging.values()) - steps.load_mw)
    yield "lost load", np.maximum(-plan.lost_load_mw, plan.lost_load_mw - steps.load_mw)
    for name, technology in system.technologies.items():
        yield f"the size of {name}", _outside(plan.power_mw[name], technology.existing_mw, technology.max_mw)
    for name, mw in plan.renewable_mw.items():
        yield (
            f"the availability (6) of {name}",
            _outside(mw, 0, steps.availability[name] * plan.power_mw[name]),
        )
    for product, reserve in system.reserves.items():
        added = sum(
            p.reserve_need.get(product, 0) * plan.power_mw[name] for name, p in system.renewables.items()
        )
        total = 0
        for name in system.dispatchables:
            held = sum(
                side[name].reserve(product) for side in (plan.generating, plan.charging) if name in side
            )
            yield (
                f"the contract of {name} for {product}",
                abs(held - plan.contracts_mw[name][product][steps.contract]),
            )
            total += held
        yield f"the need (2b) for {product}", abs(total - reserve.need_mw - added)
    for name, unit in system.dispatchables.items():
        sides = [("generating", plan.generating[name], unit.min_load, "up")]
        if isinstance(unit, Store):
            sides.append(("charging", plan.charging[name], unit.min_charge_load, "down"))
            yield from ((f"{rule} of {name}", excess) for rule, excess in _store(case, plan, name, unit))
        for side, operation, least, rises_for in sides:
            rules = _cluster(case, unit, operation, plan.power_mw[name], least, rises_for)
            yield from ((f"({number}) of {name}, {side}", excess) for number, excess in rules)


def _outside(value: Any, low: Any, high: Any) -> Any:
    return np.maximum(low - value, -np.inf if high is None else value - high)


def _cluster(
    case: Case, unit: Dispatchable, x: Operation, installed: float, least: float, rises_for: str
) -> Excesses:
    steps, reserves = case.steps, case.system.reserves
    rising = [name for name, reserve in reserves.items() if reserve.direction == rises_for]
    falling = [name for name in reserves if name not in rising]
    ramp = min(unit.ramp_per_hour * steps.step_hours, 1)
    power, online, starting, stopping = np.broadcast_arrays(x.power, x.online, x.starting, x.stopping)

    def total(amounts: dict[str, Any], products: list[str]) -> Any:
        return sum(amounts.get(product, 0) for product in products)

    def still_bound(units: Any, hours: float) -> Any:
        bound = np.zeros(len(units))
        for _ in range(1, math.ceil(hours / steps.step_hours)):
            bound[steps.following] = bound + units
        return bound

    parts = [starting, stopping, x.ramp_up, x.ramp_down, *x.spinning.values(), *x.switching_units.values()]
    yield "signs", -min(np.min(part) for part in parts)
    yield "3a", abs(online[steps.following] - online - starting + stopping)
    yield "3b", online - installed
    off = installed - online - still_bound(stopping, unit.min_down_hours)
    yield "3c", starting + total(x.switching_units, rising) - off
    ready_to_stop = total(x.switching_units, falling)
    yield "3d", stopping + ready_to_stop - online + still_bound(starting, unit.min_up_hours)
    yield "4a", abs(power[steps.following] - power - x.ramp_up + x.ramp_down - x.start_power + x.stop_power)
    yield "4b, 4c", _outside(power, least * online, online)
    yield "4d, 4e", _outside(x.start_power, least * starting, max(least, ramp) * starting)
    yield "4f, 4g", _outside(x.stop_power, least * stopping, max(least, ramp) * stopping)
    rise, fall = x.ramp_up + total(x.spinning, rising), x.ramp_down + total(x.spinning, falling)
    staying = online - stopping
    yield "4h", rise - ramp * staying
    yield "4i", fall - ramp * (staying - ready_to_stop)
    yield "4j", rise - staying + power - x.stop_power
    yield (
        "4k",
        fall - (power - x.stop_power - total(x.switching, falling)) + least * (staying - ready_to_stop),
    )
    for name, reserve in reserves.items():
        minutes = reserve.response_minutes
        share = min(unit.ramp_per_hour * max(minutes, 60) / 60, 1)
        share = share if unit.ramp_per_minute is None else min(share, unit.ramp_per_minute * minutes)
        peers, able = (rising, staying) if name in rising else (falling, staying - ready_to_stop)
        as_fast = [other for other in peers if reserves[other].response_minutes <= minutes]
        yield f"5c to 5h for {name}", total(x.spinning, as_fast) - share * able
        units = x.switching_units.get(name, 0)
        yield f"5i to 5l for {name}", _outside(x.switching.get(name, 0), least * units, share * units)


def _store(case: Case, plan: Expansion, name: str, store: Store) -> Excesses:
    steps, stored, efficiency = case.steps, plan.stored_mwh[name], math.sqrt(store.round_trip_efficiency)
    generating, charging = plan.generating[name], plan.charging[name]
    yield "the energy capacity", _outside(plan.energy_mwh[name], store.existing_mwh, store.max_mwh)
    gain = (efficiency * charging.power - generating.power / efficiency) * steps.hours
    yield "the state of charge (7a)", abs(stored[steps.following] - stored - gain)
    behind = {"up": 0.0, "down": 0.0}
    for product, reserve in case.system.reserves.items():
        mw = (generating if reserve.direction == "up" else charging).reserve(product)
        minutes = reserve.response_minutes / 2 + (reserve.sustain_minutes - reserve.response_minutes)
        behind[reserve.direction] += mw * minutes / 60
    yield "the energy behind reserves (7b)", behind["up"] / efficiency - stored
    yield "the room behind reserves (7c)", stored + efficiency * behind["down"] - plan.energy_mwh[name]
