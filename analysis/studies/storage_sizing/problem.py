"""One sizing problem, and a plan that answers it."""

from dataclasses import dataclass

import numpy as np

from marketsim.analysis.studies.storage_sizing.settings import Technology
from marketsim.arrays import Floats, Ints

YEAR_HOURS = 8760
# Without some cost, a store could burn the surplus by charging and discharging at once, and seem busy.
LEAST_CHARGE_COST = 0.001


@dataclass(frozen=True)
class Sizing:
    technologies: tuple[Technology, ...]
    capital_per_mwh: Floats
    """What the objective charges for each technology's capacity: the investment, or its annuity."""
    hourly_net_mw: Floats
    """[scenario, hour]: demand less supply."""
    step_hours: Ints
    unserved_price: float
    initial_share: float | None = None

    @property
    def net_mw(self) -> Floats:
        """[scenario, step]: the mean of each step."""
        starts = np.cumsum(self.step_hours) - self.step_hours
        return np.asarray(np.add.reduceat(self.hourly_net_mw, starts, axis=1) / self.step_hours)

    @property
    def weight(self) -> float:
        """Takes a sum over all scenarios to the mean of a year."""
        return YEAR_HOURS / self.hourly_net_mw.size

    @property
    def unit_mw(self) -> float:
        """The solver counts in this unit, so that its tolerances suit a house as well as a country."""
        return float(np.abs(self.hourly_net_mw).max()) or 1.0

    @property
    def unit_cost(self) -> float:
        """The solver counts money in this unit, as its simplex fails on costs far above ten million."""
        return max(self.weight * float(self.step_hours.max()) * self.unserved_price / 1e7, 1.0)

    @property
    def capacity_bounds_mwh(self) -> tuple[Floats, Floats]:
        limits = [tech.max_capacity_mwh for tech in self.technologies]
        most = np.array([np.inf if limit is None else limit for limit in limits], dtype=float)
        return np.where(self.capital_per_mwh == 0, most, 0), most

    def of_each(self, figure: str) -> Floats:
        return np.array([getattr(tech, figure) for tech in self.technologies], dtype=float)

    def yearly_mwh(self, mw: Floats) -> Floats:
        """From [..., scenario, step]."""
        return np.asarray(self.weight * (mw @ self.step_hours).sum(axis=-1))


@dataclass(frozen=True)
class Sizes:
    capacity_mwh: Floats
    initial_mwh: Floats
    charge_mw: Floats
    """[technology, scenario, step], as are the next two."""
    discharge_mw: Floats
    stored_mwh: Floats
    """At the end of the step."""
    unserved_mw: Floats
    """[scenario, step]."""


@dataclass(frozen=True)
class Prices:
    """The duals, per MWh. They let the check prove that no plan costs less."""

    grid: Floats
    """[scenario, step]."""
    stored: Floats
    """[technology, scenario, step]."""
    final: Floats
    """[technology, scenario]: of the duty to end no lower than the start."""
