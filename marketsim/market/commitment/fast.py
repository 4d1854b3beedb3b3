"""A feasible integer schedule by heuristics."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.commitment.lp import Lp, new_highs
from marketsim.market.commitment.program import Template
from marketsim.market.commitment.rounding import FreeRounding, is_fractional

MACHINES = ("pump_on", "turbines", "machines_charging", "machines_discharging", "charge_mode", "direction")


def find_schedule(lp: Lp, template: Template) -> Floats:
    rounding = FreeRounding(lp.program, [template.columns(name) for name in MACHINES])
    for columns in [template.columns("on"), template.columns("start", "stop"), template.columns(*MACHINES)]:
        while len(open_ := columns[is_fractional((x := rounding.apply(lp.x, lp.lower, lp.upper))[columns])]):
            column = open_[[(x[open_] % 1).argmax()]]
            low, high, value = lp.lower[column], lp.upper[column], x[column]
            lp.set_bounds(column, np.ceil(value), high)
            if not lp.solve():
                lp.set_bounds(column, low, np.floor(value))
                if not lp.solve():
                    highs = new_highs(lp.program, integer=True, mip_rel_gap=0.05)
                    highs.run()
                    return np.array(highs.getSolution().col_value)
        lp.set_bounds(columns, x[columns].round(), x[columns].round())
    return x
