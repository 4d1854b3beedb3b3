"""The point in a unit cube with the least absolute and squared errors, by damped Gauss-Newton steps.

A round takes two trials for each parameter, and six along the step. All of them can run at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from marketsim.arrays import Floats

Trials = Callable[[Sequence[Floats]], list[Floats | None]]
"""The errors at each point. None where the point cannot be simulated."""

# Prices move in steps, so slopes are taken over a share of the range that spans many.
FIRST_WIDTH, LEAST_WIDTH = 0.06, 0.02
# Each trial along the step: its damping, as a share of the loss, and its length.
_STEPS = ((0.02, 1), (0.02, 2), (0.2, 1), (0.2, 2), (1.5, 1), (8, 1))
LEAST_GAIN = 0.002


@dataclass(frozen=True)
class Norm:
    absolute: int
    """The first so many errors count by their size, and the rest as squares."""
    smoothing: float
    """A step treats an absolute error below this as a square."""

    def of(self, errors: Floats) -> float:
        return float(np.abs(errors[: self.absolute]).sum() + np.square(errors[self.absolute :]).sum())

    def weights(self, errors: Floats) -> Floats:
        """Of half the squares, so that their slopes are this norm's."""
        sizes = np.maximum(np.abs(errors[: self.absolute]), self.smoothing)
        return np.append(1 / sizes, np.full(len(errors) - self.absolute, 2.0))


def trials_per_round(parameters: int) -> int:
    return 2 * parameters + len(_STEPS)


def minimise(trials: Trials, point: Floats, errors: Floats, norm: Norm, rounds: int) -> Floats:
    """`errors` are those at the starting `point`."""
    width, idle = FIRST_WIDTH, 0
    for _ in range(rounds):
        loss, slopes = norm.of(errors), _slopes(trials, point, errors, width)
        if not loss or not slopes.any():
            break
        steps = {damping: _step(point, errors, slopes, norm, damping * loss) for damping, _ in _STEPS}
        points = [np.clip(point + length * steps[damping], 0, 1) for damping, length in _STEPS]
        for tried, found in zip(points, trials(points), strict=True):
            if found is not None and norm.of(found) < norm.of(errors):
                point, errors = tried, found
        idle = idle + 1 if norm.of(errors) > (1 - LEAST_GAIN) * loss else 0
        if idle == 2:
            break
        width = max(0.7 * width, LEAST_WIDTH)
    return point


def _slopes(trials: Trials, point: Floats, errors: Floats, width: float) -> Floats:
    """[errors, parameters], by central differences. A side that fails is replaced by the point itself."""
    moved = np.clip([point + sign * width * axis for axis in np.eye(len(point)) for sign in (1, -1)], 0, 1)
    pairs = zip(moved, trials(list(moved)), strict=True)
    sides = [(point, errors) if found is None else (at, found) for at, found in pairs]
    return np.column_stack(
        [
            (above - below) / ((high - low).sum() or 1)
            for (high, above), (low, below) in zip(sides[::2], sides[1::2], strict=True)
        ]
    )


def _step(point: Floats, errors: Floats, slopes: Floats, norm: Norm, damping: float) -> Floats:
    """Least squares, reweighted until it minimises the norm of the linear model's errors."""
    step = np.zeros_like(point)
    for _ in range(12):
        weighted = slopes.T * norm.weights(errors + slopes @ step)
        root = np.linalg.cholesky(weighted @ slopes + damping * np.eye(len(point)))
        step = lsq_linear(root.T, -np.linalg.solve(root, weighted @ errors), (-point, 1 - point), "bvls").x
    return step
