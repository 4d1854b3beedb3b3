"""The lasso for 24 targets that share one design.

scikit-learn solves one target at a time. Here one matrix inverse serves every hour and every step of
the alternating direction method of multipliers (ADMM), which is what makes a daily refit affordable.
"""

import numpy as np

from marketsim.arrays import Floats

COUPLING = 0.1
OVER_RELAXATION = 1.6


class SharedLasso:
    """Minimises `|targets - design @ b|^2 / 2 + penalty * |b|_1` for each column of `targets`.

    The design should be scaled so that its columns have a norm near 1.
    """

    def __init__(self, design: Floats, targets: Floats) -> None:
        self._inverse = np.linalg.inv(design.T @ design + COUPLING * np.eye(design.shape[1]))
        self.ridge: Floats = self._inverse @ (design.T @ targets)
        self.ridge_degrees_of_freedom = design.shape[1] - COUPLING * float(np.trace(self._inverse))

    def solve(self, penalties: Floats, steps: int = 40) -> Floats:
        """[features, targets]. A fixed number of steps from a fixed start keeps the result repeatable."""
        threshold = penalties / COUPLING
        pull = COUPLING * self._inverse
        sparse, dual = self.ridge, np.zeros_like(self.ridge)
        for _ in range(steps):
            dense = self.ridge + pull @ (sparse - dual)
            trial = OVER_RELAXATION * dense + (1 - OVER_RELAXATION) * sparse + dual
            dual = np.clip(trial, -threshold, threshold)
            sparse = trial - dual
        return sparse
