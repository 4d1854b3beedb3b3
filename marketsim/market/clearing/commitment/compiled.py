"""The model of one length of window, built once and used for every such day."""

import gc
from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Bools
from marketsim.assets.fleet import Fleet
from marketsim.assets.market_model import MarketModel
from marketsim.lp.incremental import Lp
from marketsim.lp.program import Program
from marketsim.lp.template import Template
from marketsim.market.clearing.commitment.model import build_model
from marketsim.system.calendar import Window

# Rows of which few bind. The LP gets each one only once a solution breaks it.
LAZY_CONSTRAINTS = (
    *("start_not_colder", "ramp_up", "ramp_down", "block_limit"),
    *("reserve_limit", "transfer_limit", "response_limit"),
)
PRICED_CONSTRAINTS = ("energy_balance", "reserve_balance")


@dataclass(frozen=True)
class Compiled:
    template: Template
    lazy: Bools
    model: MarketModel | None
    """Kept only for a solver that reads the Pyomo model itself."""

    @classmethod
    def of(cls, fleet: Fleet, window: Window, *, open_start: bool, keep_model: bool) -> "Compiled":
        collecting = gc.isenabled()
        gc.disable()  # the build makes millions of objects, and frees none
        try:
            model = build_model(fleet, window, open_start)
            template = model.compile()
        finally:
            if collecting:
                gc.enable()
        lazy = np.zeros(template.row_count, dtype=bool)
        lazy[template.rows(*LAZY_CONSTRAINTS)] = True
        return cls(template, lazy, model if keep_model else None)

    def lp(self, program: Program, parent: Lp | None = None) -> Lp:
        return Lp(program, self.lazy, self.template.rows(*PRICED_CONSTRAINTS), parent)
