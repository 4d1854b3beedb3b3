"""The model of one length of window, built once and used for every such day."""

import gc
from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Bools
from marketsim.market.commitment.lp import Lp
from marketsim.market.commitment.model import build_model
from marketsim.market.commitment.model.builder import Builder
from marketsim.market.commitment.program import Program, Template
from marketsim.market.fleet import Fleet

# Rows of which few bind. The LP gets each one only once a solution breaks it.
LAZY_RULES = (
    *("start_not_colder", "ramp_up", "ramp_down", "block_limit"),
    *("reserve_limit", "transfer_limit", "response_limit"),
)
PRICED_RULES = ("energy_balance", "reserve_balance")


@dataclass(frozen=True)
class Compiled:
    template: Template
    lazy: Bools
    builder: Builder | None
    """Kept only for a solver that reads the Pyomo model itself."""

    @classmethod
    def of(cls, fleet: Fleet, parts: tuple[int, ...], *, open_start: bool, keep_model: bool) -> "Compiled":
        collecting = gc.isenabled()
        gc.disable()  # the build makes millions of objects, and frees none
        try:
            builder = build_model(fleet, parts, open_start)
            template = Template(builder)
        finally:
            if collecting:
                gc.enable()
        lazy = np.zeros(template.row_count, dtype=bool)
        lazy[template.rows(*LAZY_RULES)] = True
        return cls(template, lazy, builder if keep_model else None)

    def lp(self, program: Program, parent: Lp | None = None) -> Lp:
        return Lp(program, self.lazy, self.template.rows(*PRICED_RULES), parent)
