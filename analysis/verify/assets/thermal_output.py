"""What thermal units produce: trajectories, limits, ramps and the room for reserves."""

import numpy as np

from marketsim.analysis.verify.assets.thermal_status import Status
from marketsim.analysis.verify.findings import SHARE_TOLERANCE, TOLERANCE, Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Floats


def check(run: Schedule, found: Findings) -> None:
    for name, unit in run.spec.thermal.items():
        status, saved = Status(run, name, unit), run.units[name]
        on, trajectory_mw = status.on, saved["trajectory_mw"]
        if name not in run.disturbed:
            found.equal("thermal.trajectory", name, "trajectory_mw", trajectory_mw, _trajectory_mw(status))
        mw = saved["mw"] - trajectory_mw
        up_mw, down_mw = run.reserve_mw(name, "up"), run.reserve_mw(name, "down")
        running = on if run.commits else np.ones_like(on)
        least_mw, most_mw = unit.min_mw * on * run.commits, status.available_mw * running
        found.within(
            "thermal.min_output", name, "output less downward reserves", mw - down_mw, least_mw, None
        )
        found.within("thermal.max_output", name, "output plus upward reserves", mw + up_mw, None, most_mw)
        for product, held in run.held_mw[name].items():
            found.within("reserve.limit", name, product, held, 0, unit.reserve_mw[product] * running)
        if run.commits and name not in run.disturbed:
            check_ramps(run, status, mw - least_mw, found)
        elif not run.commits:
            broken = np.where(on > 0.5, mw <= 0, mw > TOLERANCE)
            found.flag("thermal.whole", name, broken, "committed is {} at an output of {} MW", on, mw)


def _trajectory_mw(status: Status) -> Floats:
    unit, steps = status.unit, len(status.on)
    shapes = [(status.stops, [unit.min_mw * (1 - j / status.desync) for j in range(status.desync)])]
    for kind, orders in status.starts.items():
        soak = np.linspace(unit.sync_mw, unit.min_mw, status.soak[kind], endpoint=False)
        shapes.append((orders, [0.0] * status.sync[kind] + soak.tolist()))
    return sum((np.convolve(events, shape)[:steps] for events, shape in shapes if shape), np.zeros(steps))


def check_ramps(run: Schedule, status: Status, above_mw: Floats, found: Findings) -> None:
    """`above_mw` is the output above the minimum. Each limit is weighted by the share that it applies to."""
    name, unit = status.name, status.unit
    span_mw = unit.max_mw - unit.min_mw
    rise_mw, fall_mw = (
        span_mw if ramp is None else min(ramp * run.hours, span_mw)
        for ramp in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h)
    )
    first_mw = rise_mw if unit.start_limit_mw is None else unit.start_limit_mw - unit.min_mw
    last_mw = fall_mw if unit.stop_limit_mw is None else unit.stop_limit_mw - unit.min_mw
    initial_mw = (unit.initial_mw or 0) - unit.min_mw if unit.initial_on else 0
    entries, stops, staying = status.entries, status.stops, status.on - status.entries

    def above(each: Schedule) -> Floats:
        saved = each.units[name]
        return saved["mw"] - saved["trajectory_mw"] - unit.min_mw * saved["committed"]

    top_mw = above_mw + run.reserve_mw(name, "up")
    what = "output and upward reserves above min_mw"
    limit_mw, where = first_mw * entries + span_mw * staying, entries > SHARE_TOLERANCE
    found.within("thermal.start_limit", name, what, top_mw, None, limit_mw, where=where)
    limit_mw, where = last_mw * stops + span_mw * (status.was_on - stops), stops > SHARE_TOLERANCE
    before_mw = run.before(lambda each: top_mw if each is run else above(each), initial_mw)
    found.within(
        "thermal.stop_limit", name, f"before the stop, {what}", before_mw, None, limit_mw, where=where
    )

    change_mw, where = above_mw - run.before(above, initial_mw), staying > SHARE_TOLERANCE
    if unit.ramp_up_mw_per_h is not None:
        used_mw = change_mw + run.reserve_mw(name, "up", within_ramp=True)
        limit_mw = unit.ramp_up_mw_per_h * run.hours * staying + first_mw * entries
        limit_mw[0] += span_mw * unit.free_first_ramp
        found.within("thermal.ramp_up", name, "the rise with reserves", used_mw, None, limit_mw, where=where)
    if unit.ramp_down_mw_per_h is not None:
        used_mw = run.reserve_mw(name, "down", within_ramp=True) - change_mw
        limit_mw = unit.ramp_down_mw_per_h * run.hours * staying + last_mw * stops
        found.within(
            "thermal.ramp_down", name, "the fall with reserves", used_mw, None, limit_mw, where=where
        )
