"""From the LP's solution to a whole-number schedule, by bounding a few columns at a time and re-solving."""

import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.market.commitment.layout import Layout
from marketsim.market.commitment.lp import Lp
from marketsim.market.commitment.rounding import TOLERANCE, is_fractional

# Commitments above this are rounded up together.
NEARLY_ON = 0.9
# Neighbouring steps whose commitment is within this of a unit's highest are one run, and are decided as one.
SAME_RUN = 0.05
# A rounding that raises the cost by less than this share is taken without trying the other.
CHEAP_ROUNDING = 1e-4
CHEAP_BATCH = 1e-3
# A machine is started where the LP runs this much of it. Later rounds start any, which always ends the search:
# an idle machine only hands its fraction to the next one.
MACHINE_THRESHOLDS = (0.3, 0.05)


class DeadEndError(Exception):
    """Neither rounding of a column leaves a solution."""


class Dive:
    def __init__(self, lp: Lp, layout: Layout, rng: np.random.Generator | None = None) -> None:
        """`lp` must be solved. With `rng`, the units are decided in a partly random order."""
        self._lp, self._layout, self._rng = lp, layout, rng
        self._scale = layout.template.gross_cost(lp.program, lp.x)

    def run(self, cutoff: float = np.inf) -> Floats | None:
        """A schedule below the cutoff, if this dive finds one. Stores' bare directions stay fractional."""
        lp, layout = self._lp, self._layout
        try:
            while (fractional := is_fractional(lp.x[layout.on])).any() and lp.objective < cutoff:
                self._commit_units(fractional)
            if lp.objective >= cutoff:
                return None
            self._fix(layout.on.ravel())
            # What is left are starts that reach dispatch only after the window.
            while len(starts := layout.events[is_fractional(lp.x[layout.events])]):
                self._branch(starts[[lp.x[starts].argmax()]])
            self._fix(layout.events)
            schedule = self._count_machines()
        except DeadEndError:
            return None
        return schedule if lp.objective < cutoff else None

    def _commit_units(self, fractional: Bools) -> None:
        columns = self._layout.on
        on = np.where(fractional, self._lp.x[columns], 0.0)
        nearly = columns[on >= NEARLY_ON]
        if len(nearly) > 1 and self._attempt(nearly, np.ones(len(nearly))):
            return
        unit = (on.max(axis=1) * (self._rng.uniform(0.5, 1, len(on)) if self._rng else 1)).argmax()
        step = on[unit].argmax()
        level = fractional[unit] & (on[unit] >= on[unit, step] - SAME_RUN)
        run = np.cumsum(~level)
        self._branch(columns[unit, level & (run == run[step])])

    def _count_machines(self) -> Floats:
        lp, layout = self._lp, self._layout
        thresholds = iter(MACHINE_THRESHOLDS)
        threshold = 0.0
        while True:
            threshold = next(thresholds, threshold)
            x = lp.x = layout.rounding.apply(lp.x, lp.lower, lp.upper)
            targets = np.where(is_fractional(x), np.floor(x) + (x % 1 >= threshold), x.round())
            # Where a plant would both pump and generate, it keeps what it does more of.
            pumps, turbines = layout.rivals
            pumps_less = x[pumps] / layout.machines[pumps] < x[turbines] / layout.machines[turbines]
            targets[np.where(pumps_less, pumps, turbines)[(targets[pumps] > 0) & (targets[turbines] > 0)]] = 0
            distance = np.abs(targets - x)[layout.counts]
            columns = layout.counts[np.argsort(distance, kind="stable")][np.sort(distance) > TOLERANCE]
            if not len(columns):
                return x
            cutoff = lp.objective + CHEAP_BATCH * self._scale
            while len(columns) > 1 and not self._attempt(columns, targets[columns], cutoff):
                columns = columns[: len(columns) // 2]
            if len(columns) == 1:
                self._branch_on_machine(columns, up_first=bool(targets[columns[0]] > x[columns[0]]))

    def _branch_on_machine(self, column: Ints, *, up_first: bool) -> None:
        lp, counts = self._lp, self._layout.counts
        try:
            self._branch(column, up_first=up_first)
        except DeadEndError:
            # Machines that were started need water that is not there. Standing idle never does, so they are
            # released. Upper bounds stay, and one more falls, so this cannot repeat for ever.
            lp.set_bounds(counts, lp.program.lower[counts], lp.upper[counts])
            if not self._attempt(column, np.floor(lp.x[column])):
                raise

    def _branch(self, columns: Ints, *, up_first: bool = True) -> None:
        """Round the columns up or down together, whichever leaves the cheaper LP."""
        lp = self._lp
        before = lp.snapshot(columns)
        first, second = np.ceil(lp.x[columns]), np.floor(lp.x[columns])
        if not up_first:
            first, second = second, first
        if self._attempt(columns, first):
            if lp.objective - before.objective > CHEAP_ROUNDING * self._scale:
                rounded = lp.snapshot(columns)
                lp.restore(before)
                if not self._attempt(columns, second, rounded.objective):
                    lp.restore(rounded)
        elif not self._attempt(columns, second):
            if len(columns) == 1:
                raise DeadEndError
            self._branch(columns[: len(columns) // 2], up_first=up_first)

    def _attempt(self, columns: Ints, targets: Floats, cutoff: float = np.inf) -> bool:
        """Push each column at least as far as its target. Undone if that leaves no solution below the cutoff."""
        lp = self._lp
        before = lp.snapshot(columns)
        if ((targets > before.upper + TOLERANCE) | (targets < before.lower - TOLERANCE)).any():
            return False
        up = targets > lp.x[columns]
        lp.set_bounds(columns, np.where(up, targets, before.lower), np.where(up, before.upper, targets))
        if not (solved := lp.solve(cutoff)):
            lp.restore(before)
        return solved

    def _fix(self, columns: Ints) -> None:
        values = self._lp.x[columns].round()
        self._lp.set_bounds(columns, values, values)
