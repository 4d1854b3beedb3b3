"""From the LP's solution to a whole-number schedule, by bounding a few columns at a time and re-solving."""

from itertools import count

import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.lp.incremental import Lp
from marketsim.market.clearing.commitment.layout import Layout
from marketsim.market.clearing.commitment.rounding import TOLERANCE, is_fractional

# Commitments above this are rounded up together.
NEARLY_ON = 0.9
# Neighbouring steps whose commitment is within this of a unit's highest are one run, and are decided as one.
SAME_RUN = 0.05
# A rounding that raises the cost by less than this share is taken without trying the other.
CHEAP_ROUNDING = 1e-4
CHEAP_MACHINE_ROUNDING = 4e-4
# A batch of machines that raises it by more than this is halved.
CHEAP_BATCH = 4e-3
# A machine is started where the LP runs this much of it. Later rounds start nearly any, because a machine
# that is kept idle only hands its fraction to the next one.
MACHINE_THRESHOLDS = (0.3, 0.05)
# Where water is short, a fraction can pass from turbine to turbine for hundreds of rounds. After this many,
# no hydro plant may start a further one.
OPEN_ROUNDS = 5


class DeadEndError(Exception):
    """Neither rounding of a column leaves a solution."""


class Dive:
    def __init__(self, lp: Lp, layout: Layout, rng: np.random.Generator | None = None) -> None:
        """`lp` must be solved. With `rng`, the units are decided in a partly random order."""
        self._lp, self._layout, self._rng = lp, layout, rng
        self._scale = layout.true_cost
        self.objective_of_units = np.inf
        """The objective once the thermal units are decided, and before the machines are."""
        self.work_on_machines = 0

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
            self.objective_of_units, work_on_units = lp.objective, lp.work
            schedule = self._count_machines()
            self.work_on_machines = lp.work - work_on_units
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
        longest = len(layout.counts)
        for round_ in count():
            x = lp.x = layout.rounding.apply(lp.x, lp.lower, lp.upper)
            if not len(undecided := layout.machine_columns[is_fractional(x[layout.machine_columns])]):
                break
            if round_ == OPEN_ROUNDS:
                turbines = layout.template.columns("turbines")
                most = np.maximum(np.ceil(x[turbines] - TOLERANCE), lp.lower[turbines])
                lp.set_bounds(turbines, lp.lower[turbines], most)
            targets = self._machine_targets(x, MACHINE_THRESHOLDS[min(round_, len(MACHINE_THRESHOLDS) - 1)])
            distance = np.abs(targets - x)[layout.counts]
            nearest_first = np.argsort(distance, kind="stable")
            batch = layout.counts[nearest_first[distance[nearest_first] > TOLERANCE][:longest]]
            cutoff = lp.objective + CHEAP_BATCH * self._scale
            while len(batch) and not self._attempt(batch, targets[batch], cutoff):
                batch = batch[: len(batch) // 2]
            # What made a batch fail is mostly still in the next, so that one is not much longer.
            longest = max(2 * len(batch), 1)
            if not len(batch):
                self._branch_on_machine(undecided[:1])
        return x

    def _machine_targets(self, x: Floats, threshold: float) -> Floats:
        targets: Floats = np.where(is_fractional(x), np.floor(x) + (x % 1 >= threshold), x.round())
        # Where a plant would both pump and generate, it keeps what it does more of.
        pumps, turbines = self._layout.rivals
        share = x / self._layout.machines
        both = (targets[pumps] > 0) & (targets[turbines] > 0)
        targets[np.where(share[pumps] < share[turbines], pumps, turbines)[both]] = 0
        return targets

    def _branch_on_machine(self, column: Ints) -> None:
        lp, machines = self._lp, self._layout.machine_columns
        try:
            self._branch(column, CHEAP_MACHINE_ROUNDING)
        except DeadEndError:
            # Machines that were started need water that is not there. Standing idle never does, so they
            # are released. Upper bounds stay, and one more falls, so this cannot repeat for ever.
            lp.set_bounds(machines, lp.program.lower[machines], lp.upper[machines])
            if not self._attempt(column, np.floor(lp.x[column])):
                raise

    def _branch(self, columns: Ints, cheap: float = CHEAP_ROUNDING) -> None:
        """Round the columns up or down together, whichever leaves the cheaper LP."""
        lp = self._lp
        before = lp.snapshot(columns)
        up, down = np.ceil(lp.x[columns]), np.floor(lp.x[columns])
        if self._attempt(columns, up):
            if lp.objective - before.objective > cheap * self._scale:
                rounded = lp.snapshot(columns)
                lp.restore(before)
                if not self._attempt(columns, down, rounded.objective):
                    lp.restore(rounded)
        elif not self._attempt(columns, down):
            if len(columns) == 1:
                raise DeadEndError
            self._branch(columns[: len(columns) // 2])

    def _attempt(self, columns: Ints, targets: Floats, cutoff: float = np.inf) -> bool:
        """Push each column at least to its target. Undone if that leaves no solution below the cutoff."""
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
