"""A feasible integer schedule by heuristics."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.commitment.lp import Lp
from marketsim.market.commitment.program import Template


def find_schedule(lp: Lp, template: Template) -> Floats:
    groups = [
        template.columns("on"),
        np.setdiff1d(np.flatnonzero(template.whole), template.columns("direction")),
    ]
    for columns in groups:
        while len(open_ := columns[np.abs(lp.x[columns] - lp.x[columns].round()) > 1e-6]):
            part = lp.x[open_] % 1
            column = open_[[part.argmax()]]
            low, high, value = lp.lower[column], lp.upper[column], lp.x[column]
            lp.set_bounds(column, np.ceil(value), high)
            if not lp.solve():
                lp.set_bounds(column, low, np.floor(value))
                lp.solve()
        lp.set_bounds(columns, lp.x[columns].round(), lp.x[columns].round())
    return lp.x
