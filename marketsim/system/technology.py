"""What a technology costs to build and to keep. Each study's settings reduce to this one description."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from marketsim.system.finance import annuity_factor, present_value

KILO = 1000


@dataclass(frozen=True)
class TechnologyCosts:
    """Sizes are in MW and MWh. Each may be one number, or an array or column of many."""

    life_years: float
    per_kw: float = 0
    """Investment in output."""
    per_kwh: float = 0
    """Investment in a store's energy capacity."""
    charge_per_kw: float = 0
    converter_per_kw: float = 0
    """For equipment that serves both directions, on the larger power."""
    upkeep_share: float = 0
    """Of the investment and the renewals, each year."""
    renewal_per_kwh: float = 0
    renewal_years: tuple[float, ...] = ()

    def investment(self, power_mw: Any, energy_mwh: Any = 0, charge_mw: Any = 0) -> Any:
        return KILO * (
            self.per_kwh * energy_mwh
            + self.charge_per_kw * charge_mw
            + self.per_kw * power_mw
            + self.converter_per_kw * np.maximum(charge_mw, power_mw)
        )

    def yearly_share(self, rate: float) -> float:
        """What each unit invested costs a year: its annuity and its upkeep."""
        return annuity_factor(rate, self.life_years) + self.upkeep_share

    def yearly(self, rate: float, power_mw: Any, energy_mwh: Any = 0, charge_mw: Any = 0) -> Any:
        """Eq. B.1 of Psarros and Papathanassiou, on the investment and the renewals' present value."""
        renewed = sum(present_value(self.renewal_per_kwh, rate, year) for year in self.renewal_years)
        capital = self.investment(power_mw, energy_mwh, charge_mw) + KILO * renewed * energy_mwh
        return capital * self.yearly_share(rate)
