"""What a clearing method returns."""

from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.fleet import Fleet
from marketsim.errors import SolveError

if TYPE_CHECKING:
    from marketsim.assets.costs import Costs


@dataclass(frozen=True)
class SolveReport:
    objective: float
    """As-offered cost of the window with its penalties, less the worth of the energy left in store."""
    bound: float
    """No schedule has a lower objective."""
    gross_cost: float
    """The window's true running cost, before any sale abroad. Gaps are judged against it."""
    seconds: float = 0.0

    def __post_init__(self) -> None:
        if self.bound > self.objective:
            raise SolveError(
                f"the solver's lower bound of {self.bound:,.2f} is above the objective of its own schedule, "
                f"{self.objective:,.2f}, so one of them is wrong"
            )

    @property
    def gap(self) -> float:
        return (self.objective - self.bound) / max(self.gross_cost, 1.0)


@dataclass
class Outcome:
    """The last axis of each array is the step. The first is the unit, in the fleet's order, unless stated."""

    mw: Floats
    """Net injection. A load is negative, and counts only what was served."""
    committed: Floats
    """Thermal units in dispatch, and turbines that run."""
    charging: Floats
    """Machines that charge or pump."""
    trajectory_mw: Floats
    """Output while soaking or desynchronising. Part of `mw`."""
    charge_mw: Floats
    discharge_mw: Floats
    """For open-loop pumped hydro, the part of the output that comes from pumped water."""
    stored_mwh: Floats
    """At the end of the step."""
    curtailed_mw: Floats
    """Renewable output turned down, load not served, and scheduled exports that were cut."""
    export_mw: Floats
    """Gross export of a border, scheduled and priced. Its gross import is `mw` plus this."""
    reserve_mw: Floats
    """[units, products, steps]"""
    starts: Floats
    """[thermal units, start types, steps]: orders to start."""
    stops: Floats
    """[thermal units, steps]: first steps out of dispatch."""
    price: Floats
    """[zones, steps]"""
    surplus_mw: Floats
    """[zones, steps]"""
    flow_mw: Floats
    """[links, steps]"""
    reserve_price: Floats
    """[products, steps]"""
    reserve_need_mw: Floats
    """[products, steps]"""
    report: SolveReport = field(default_factory=lambda: SolveReport(0, 0, 0))
    twin: "Outcome | None" = None
    """The same offers cleared with fractional commitments. The uncertainty is measured against it."""
    planned_gain: Floats | float = 0.0
    """By unit: what a store or pump was to gain over idling in the look-ahead that has been cut off."""
    costs: "Costs | None" = field(default=None, init=False)
    """Its true costs, if the clearing has worked them out. A changed copy starts without."""

    @classmethod
    def zeros(cls, fleet: Fleet, steps: int) -> "Outcome":
        spec = fleet.scenario.spec
        thermal, products, zones = len(fleet.thermal), len(fleet.products), len(spec.zones)
        leading = {
            "reserve_mw": (fleet.size, products),
            "starts": (thermal, fleet.thermal.start_cost.shape[1]),
            "stops": (thermal,),
            "price": (zones,),
            "surplus_mw": (zones,),
            "flow_mw": (len(spec.links),),
            "reserve_price": (products,),
            "reserve_need_mw": (products,),
        }
        arrays: dict[str, Any] = {n: np.zeros((*leading.get(n, (fleet.size,)), steps)) for n in _ARRAYS}
        return cls(**arrays)

    @property
    def intake_mw(self) -> Floats:
        """What is consumed, charged or exported."""
        return np.maximum(self.charge_mw + self.export_mw, -self.mw)

    @property
    def output_mw(self) -> Floats:
        """The injection before the intake is taken off."""
        return self.mw + self.intake_mw

    def arrays(self) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in _ARRAYS}

    def first_steps(self, steps: int) -> "Outcome":
        shortened: dict[str, Any] = {name: values[..., :steps] for name, values in self.arrays().items()}
        return replace(self, **shortened, twin=self.twin and self.twin.first_steps(steps))


_ARRAYS = [f.name for f in fields(Outcome) if f.name not in ("report", "twin", "planned_gain", "costs")]
