"""A thermal unit's output, reserves, ramps and running cost (C.2, C.21 to C.25, C.60).

Output is measured above the minimum. The limits near a start or stop follow Gentile, Morales-España and
Ramos, extended to each cost block as in Knueven, Ostrowski and Watson. The ramps are the two-period
inequalities of Damci-Kurt and others.
"""

from marketsim.assets.market_model import MarketModel
from marketsim.assets.thermal.status_equations import Status
from marketsim.assets.thermal.timing import whole_steps
from marketsim.lp.model import Expression

Held = dict[int, list[Expression]]


def add_thermal_output(model: MarketModel, unit: int, status: Status) -> None:
    fleet, hours = model.fleet, model.hours
    sizes = fleet.thermal.block_mw[unit, : fleet.thermal.block_counts[unit]].tolist()
    blocks = [model.each_step("block", unit, block, upper=size) for block, size in enumerate(sizes)]
    above_min = [sum(block[t] for block in blocks) for t in model.steps]
    min_mw = fleet.thermal[unit].min_mw
    min_load = [min_mw * status.on(t) + status.trajectory_mw(t) for t in model.steps]
    model.inject(unit, (low + high for low, high in zip(min_load, above_min, strict=True)))
    for t in model.steps:
        model.add_cost(hours * model.parameter("no_load_cost", unit, t) * status.on(t))
        model.add_cost(hours * model.parameter("min_load_price", unit, t) * min_load[t])
        for index, block in enumerate(blocks):
            model.add_cost(hours * model.parameter("block_price", unit, index, t) * block[t])

    held = model.offer_reserves(unit)
    _add_block_limits(model, unit, status, blocks, sizes)
    _add_capacity(model, unit, status, above_min, held)
    _add_ramps(model, unit, status, above_min, held)
    for product, reserve in held.items():
        if (limit_mw := float(fleet.reserve_mw[unit, product])) < status.timing.span_mw:
            for t in model.steps:
                model.constraint("reserve_limit", reserve[t] <= limit_mw * status.on(t))


def _add_block_limits(
    model: MarketModel, unit: int, status: Status, blocks: list[list[Expression]], sizes: list[float]
) -> None:
    """A block is open only in dispatch, and only as far as the unit can have ramped since its start."""
    timing = status.timing
    earliest = -timing.memory if _began_within_reach(model, unit) else 0
    for index, (block, size) in enumerate(zip(blocks, sizes, strict=True)):
        floor_mw = sum(sizes[:index])
        after_start = _closed_mw(size, timing.start_room_mw - floor_mw, timing.ramp_up_mw, timing.min_up)
        before_stop = _closed_mw(size, timing.stop_room_mw - floor_mw, timing.ramp_down_mw, timing.min_up)
        # A start and a stop may share a row only if they are too close to belong to one run.
        while len(after_start) + len(before_stop) > timing.min_up:
            (after_start if len(after_start) > len(before_stop) else before_stop).pop()
        if index == len(blocks) - 1 and len(after_start) <= 1 and len(before_stop) <= 1:
            continue  # the capacity rule closes the dearest block
        for t in model.steps:
            recent = enumerate(after_start[: t - earliest + 1])
            closed = [mw * entry for ago, mw in recent for entry in status.entries(t - ago)]
            closed += [mw * status.stop(s) for s, mw in enumerate(before_stop, t + 1) if s in model.steps]
            model.constraint("block_limit", block[t] + sum(closed) <= size * status.on(t))


def _began_within_reach(model: MarketModel, index: int) -> bool:
    """A stated first output may be more than the unit can have ramped to. Then past starts limit nothing."""
    unit, timing = model.fleet.thermal[index], model.fleet.thermal.timings[index]
    steps = max(1, whole_steps(unit.initial_hours or 0, model.hours))
    reach_mw = unit.min_mw + timing.start_room_mw + (steps - 1) * timing.ramp_up_mw
    return (unit.max_mw if unit.free_first_ramp else unit.initial_mw or 0) <= reach_mw + 1e-9


def _closed_mw(size_mw: float, first_reach_mw: float, ramp_mw: float, most_steps: int) -> list[float]:
    """How much of a block is out of reach 0, 1, 2, ... steps from a start or stop."""
    closed = (size_mw - max(first_reach_mw + step * ramp_mw, 0) for step in range(most_steps))
    return [mw for mw in closed if mw > 1e-9]


def _add_capacity(
    model: MarketModel, unit: int, status: Status, above_min: list[Expression], held: Held
) -> None:
    timing = status.timing
    has_outages = model.fleet.thermal.outage_limits[unit] is not None
    start_limited, stop_limited = timing.start_room_mw < timing.span_mw, timing.stop_room_mw < timing.span_mw
    for t in model.steps:
        up, down = model.up_and_down(held, t)
        if has_outages:
            room, start_cut, stop_cut = (
                model.parameter(n, unit, t) for n in ("room", "start_cut", "stop_cut")
            )
        else:
            room = timing.span_mw
            start_cut, stop_cut = room - timing.start_room_mw, room - timing.stop_room_mw
        at_start = [start_cut * entry for entry in status.entries(t)] if start_limited else []
        at_stop = [stop_cut * status.stop(t + 1)] if stop_limited and t + 1 in model.steps else []
        may_be_both = timing.min_up == 1 and at_start and at_stop
        for cuts in [at_start, at_stop] if may_be_both else [at_start + at_stop]:
            model.constraint("headroom", sum([above_min[t], *up, *cuts]) <= room * status.on(t))
        if down:
            model.constraint("footroom", sum(down) <= above_min[t])
    if stop_limited and not model.chooses(unit, "initial_mw"):
        model.constraint("first_stop", status.stop(0) <= model.parameter("may_stop_first", unit))


def _add_ramps(
    model: MarketModel, unit: int, status: Status, above_min: list[Expression], held: Held
) -> None:
    timing = status.timing
    products = list(model.fleet.scenario.spec.reserves.values())
    ramping = {product: mw for product, mw in held.items() if products[product].within_ramp}
    rise, fall = timing.ramp_up_mw, timing.ramp_down_mw
    # A unit whose initial output is open has been running as it does in the first step.
    steps = model.steps[model.chooses(unit, "initial_mw") :]
    for t in steps if min(rise, fall) < timing.span_mw else ():
        up, down = model.up_and_down(ramping, t)
        change = above_min[t] - (above_min[t - 1] if t else model.parameter("was_above_min", unit))
        if rise < timing.span_mw:
            allowed = rise * status.on(t) + (timing.start_room_mw - rise) * sum(status.entries(t))
            if t == 0 and model.fleet.thermal[unit].free_first_ramp:
                allowed += model.parameter("free_rise", unit)
            model.constraint("ramp_up", change + sum(up) <= allowed)
        if fall < timing.span_mw:
            allowed = fall * status.on(t - 1) + (timing.stop_room_mw - fall) * status.stop(t)
            model.constraint("ramp_down", sum(down) - change <= allowed)
