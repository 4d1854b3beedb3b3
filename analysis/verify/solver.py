"""The solver's own figures for each day."""

import numpy as np

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule


def check(run: Schedule, found: Findings) -> None:
    objective, bound = run.days["objective"], run.days["bound"]
    found.within("solver.bound", "", "the lower bound", bound, None, objective, daily=True)
    gap = (objective - bound) / np.maximum(run.days["gross_cost"], 1)
    found.equal("solver.gap", "", "the gap", run.days["gap"], gap, tolerance=1e-6, daily=True)
