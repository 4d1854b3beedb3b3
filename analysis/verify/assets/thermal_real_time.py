"""What thermal units really did, followed step by step through their trips and fast starts."""

import numpy as np

from marketsim.analysis.verify.assets.thermal_output import check_ramps
from marketsim.analysis.verify.assets.thermal_status import Status
from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Bools, Floats
from marketsim.scenario.actuals import forced_outages


def check(run: Schedule, found: Findings) -> None:
    outages, never = forced_outages(run.scenario), np.zeros(1 + len(run.zeros()), dtype=bool)
    for name, unit in run.spec.thermal.items():
        out, saved = outages.get(name, never), run.units[name]
        if out[0]:
            unit = unit.model_copy(update={"initial_on": False, "initial_hours": None, "initial_mw": None})
        status = Status(run, name, unit)
        on, trajectory_mw, status.entries = _follow(run, status, out[1:], found)
        found.equal("thermal.transition", name, "given its events and outages, committed", status.on, on)
        found.equal("thermal.trajectory", name, "trajectory_mw", saved["trajectory_mw"], trajectory_mw)
        mw = saved["mw"] - trajectory_mw
        found.within("thermal.output", name, "the output", mw, unit.min_mw * on, status.available_mw * on)
        check_ramps(run, status, mw - unit.min_mw * on, found)
        _check_against_schedule(run, status, out, found)


def _follow(run: Schedule, status: Status, out: Bools, found: Findings) -> tuple[Floats, Floats, Floats]:
    """The commitment, trajectory and entries into dispatch that the events and outages lead to."""
    name, unit, steps = status.name, status.unit, len(out)
    on, entries = np.zeros((2, steps))
    trajectory_mw = np.zeros(steps + max(status.lead.values()) + status.desync)
    orders = {int(step): kind for kind, shares in status.starts.items() for step in np.flatnonzero(shares)}
    after = {kind: run.steps_in(start.after_hours) for kind, start in unit.start_types.items()}
    # The step in which it entered, or will enter, dispatch; and else that from which it is at rest.
    entry = None if status.entered_before_run is None else -status.entered_before_run
    rest = status.desync - (status.stopped_before_run or 0)
    for step, (is_out, stops) in enumerate(zip(out.tolist(), status.stops.tolist(), strict=True)):
        if stops:
            if entry is None or step < entry + status.min_up:
                found.add("thermal.min_up", name, step, f"it stops before {status.min_up} steps in dispatch")
            entry, rest = None, step + status.desync
            trajectory_mw[step:rest] = np.linspace(unit.min_mw, 0, status.desync, endpoint=False)
        if (kind := orders.get(step)) is not None:
            if entry is not None or is_out or step < rest + status.min_down:
                found.add("thermal.min_down", name, step, "it starts while running, out, or not yet rested")
            due = [k for index, k in enumerate(after) if not index or step - rest >= after[k]][-1]
            if kind != due:
                found.add("thermal.start_type", name, step, f"the start is {kind!r}, and should be {due!r}")
            entry = step + status.lead[kind]
            soak = np.linspace(unit.sync_mw, unit.min_mw, status.soak[kind], endpoint=False)
            trajectory_mw[entry - len(soak) : entry] = soak
        if is_out and (entry is not None or step < rest):
            entry, rest, trajectory_mw[step:] = None, step, 0
        on[step], entries[step] = entry is not None and step >= entry, step == entry
    return on, trajectory_mw[:steps], entries


def _check_against_schedule(run: Schedule, status: Status, out: Bools, found: Findings) -> None:
    name, unit, planned = status.name, status.unit, run.day_ahead.units[status.name]
    limit_hours = run.spec.balancing.fast_start_hours if run.spec.balancing else 0
    is_slow = max(status.lead.values()) or status.desync or unit.must_run
    if is_slow or max(unit.min_up_hours, unit.min_down_hours) > limit_hours:
        message = "it runs unscheduled, though it is no fast unit"
        found.flag("thermal.slow", name, status.on > planned["committed"], message)
    firsts = run.scenario.calendar.day_starts[:-1]
    dropped = (status.on < planned["committed"]) & (run.today_so_far(out[1:]) == 0)
    found.flag("thermal.dropped", name, dropped, "it is scheduled but off, with no outage so far that day")
    known = (run.each_step(out[firsts].astype(float)) > 0) & (run.today_so_far(~out[1:]) == 0)
    message = "it is scheduled for {} MW during an outage that was known the day before"
    found.flag("thermal.known_outage", name, known & (planned["mw"] > 1e-3), message, planned["mw"])
