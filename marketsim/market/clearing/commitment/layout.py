"""The program's whole-number columns, arranged as the heuristics think of them."""

import numpy as np

from marketsim.assets.fleet import Fleet
from marketsim.lp.program import Program
from marketsim.lp.template import Template
from marketsim.market.clearing.commitment.rounding import FreeRounding

_RIVALS = (("pump_on", "turbines"), ("machines_charging", "machines_discharging"))


class Layout:
    def __init__(
        self, template: Template, program: Program, fleet: Fleet, steps: int, true_cost: float
    ) -> None:
        self.template, self.fleet = template, fleet
        self.true_cost = true_cost
        """Of the relaxation. Every threshold of the search is a share of it."""
        self.on = template.columns("on").reshape(len(fleet.thermal), steps)
        self.events = template.columns("start", "stop")
        families = [name for pair in _RIVALS for name in pair]
        self.counts = template.columns(*families)
        self.machine_columns = template.columns(*families, "charge_mode")
        self.machines = np.maximum(program.upper, 1)
        """For a column of `counts`, how many machines there are."""
        self.rivals = np.concatenate([template.paired(*pair) for pair in _RIVALS], axis=1)
        """The counts of pumps, and of the turbines that may not run with them."""
        self.rounding = FreeRounding(program, [template.columns(name) for name in (*families, "charge_mode")])
