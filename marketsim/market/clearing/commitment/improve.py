"""Local search: undo one decision that the LP disagrees with, and dive again in the hours around it."""

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.lp.incremental import Lp
from marketsim.market.clearing.commitment.dive import Dive
from marketsim.market.clearing.commitment.layout import Layout
from marketsim.market.clearing.commitment.rounding import TOLERANCE

NEIGHBOURHOOD_HOURS = 16
LEAST_GAIN = 1e-5
TRIES_PER_DECISION = 2


def improve(
    core: Lp, layout: Layout, schedule: Floats, good_enough: float, work: int, rng: np.random.Generator
) -> Floats:
    """Search until the objective is good enough, the work is spent, or each decision has had its tries."""
    program, relaxed = core.program, core.x[layout.on]
    reach = round(NEIGHBOURHOOD_HOURS / layout.fleet.step_hours / 2)
    least_gain = LEAST_GAIN * layout.true_cost
    tries = np.zeros(layout.on.shape)
    while work > 0 and program.value(schedule) > good_enough:
        on = schedule[layout.on].round()
        disputed = np.abs(on - relaxed) > TOLERANCE
        weight = (
            np.abs(on - relaxed)
            * np.sqrt(layout.fleet.thermal.max_mw[:, None])
            * disputed
            * (tries < TRIES_PER_DECISION)
        )
        if not weight.any():
            break
        unit, step = divmod(rng.choice(weight.size, p=weight.ravel() / weight.sum()), on.shape[1])
        flipped = _run_around(step, on[unit], disputed[unit])
        tries[unit, flipped] += 1
        held = np.ones(on.shape, dtype=bool)
        held[:, max(step - reach, 0) : step + reach] = False
        held[unit] = flipped
        on[unit, flipped] = 1 - on[unit, flipped]
        lower, upper = program.lower.copy(), program.upper.copy()
        columns = layout.on[held]
        if ((on[held] < lower[columns] - TOLERANCE) | (on[held] > upper[columns] + TOLERANCE)).any():
            continue
        lower[columns] = upper[columns] = on[held]
        lp, cutoff = core.within(lower, upper), program.value(schedule) - least_gain
        if lp.solve(cutoff) and (better := Dive(lp, layout, rng).run(cutoff)) is not None:
            schedule = better
        work -= lp.work
    return schedule


def _run_around(step: int, on: Floats, disputed: Bools) -> Bools:
    """The disputed steps next to this one in which the unit is in the same state."""
    run = np.cumsum(~disputed | np.append(False, on[1:] != on[:-1]))
    same: Bools = disputed & (run == run[step])
    return same
