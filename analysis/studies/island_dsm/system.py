"""A year of wind, PV and a battery, for every size and one load."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.analysis.studies._store_kernel import Operation, Store, operate
from marketsim.analysis.studies.island_dsm.settings import Settings
from marketsim.analysis.studies.island_dsm.shifting import Shifted
from marketsim.arrays import Floats
from marketsim.system.technology import TechnologyCosts


@dataclass(frozen=True)
class System:
    settings: Settings
    wind_share: Floats
    pv_share: Floats
    step_hours: float
    years: float

    def evaluate(self, sizes: pd.DataFrame, load: Shifted) -> tuple[pd.DataFrame, float]:
        """Yearly figures for each size, and the largest relative error in the balances of energy."""
        c, done = self.settings.costs, self._operate(sizes, load.load_mw)
        converter_mw = np.maximum(done.peak_charge_mw, done.peak_release_mw)
        battery = TechnologyCosts(
            c.battery_life_years, c.converter_per_kw, c.battery_per_kwh, upkeep_share=c.battery_upkeep_share
        )
        parts = (
            (
                TechnologyCosts(c.wind_life_years, c.wind_per_kw, upkeep_share=c.wind_upkeep_share),
                sizes["wind_mw"],
                0,
            ),
            (
                TechnologyCosts(c.pv_life_years, c.pv_per_kw, upkeep_share=c.pv_upkeep_share),
                sizes["pv_mw"],
                0,
            ),
            (battery, converter_mw, sizes["battery_mwh"]),
        )
        plant = sum(costs.yearly(c.discount_rate, mw, mwh) for costs, mw, mwh in parts)
        shifting = c.shifting_per_mwh * load.shifted_mwh / self.years
        yearly = shifting + plant
        cases = sizes.assign(
            rejected_hours=done.shortfall_hours / self.years,
            unserved_mwh=done.shortfall_mwh / self.years,
            direct_mwh=done.direct_mwh / self.years,
            charged_mwh=done.charged_mwh / self.years,
            discharged_mwh=done.released_mwh / self.years,
            curtailed_mwh=done.spilled_mwh / self.years,
            converter_mw=converter_mw,
            investment=sum(costs.investment(mw, mwh) for costs, mw, mwh in parts),
            cost_per_year=yearly,
            # Over the whole load, served or not, so that the order of sizes is that of their yearly cost.
            cost_per_mwh=yearly / (load.load_mw.sum() * self.step_hours / self.years),
        )
        return cases, max(done.balance_error, load.balance_error)

    def profile(self, size: pd.DataFrame, load_mw: Floats) -> pd.DataFrame:
        """Every step of one size."""
        f = self._operate(size, load_mw, trace=True).trace
        assert f is not None
        reserve_mwh = size["battery_mwh"].iloc[0] * (1 - self.settings.battery.depth_of_discharge)
        columns = {
            "shifted_load_mw": load_mw,
            "wind_mw": self.wind_share * size["wind_mw"].iloc[0],
            "pv_mw": self.pv_share * size["pv_mw"].iloc[0],
            "direct_mw": f.direct_mw,
            "discharge_mw": f.release_mw,
            "unserved_mw": f.shortfall_mw,
            "charge_mw": f.charge_mw,
            "curtailed_mw": f.spill_mw,
            "stored_mwh": f.level + reserve_mwh,
        }
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def _operate(self, sizes: pd.DataFrame, load_mw: Floats, *, trace: bool = False) -> Operation:
        battery = self.settings.battery
        one_way = battery.round_trip_efficiency**0.5
        power_mw = np.inf if battery.power_mw is None else battery.power_mw
        usable_mwh = sizes["battery_mwh"].to_numpy() * battery.depth_of_discharge
        store = Store(usable_mwh, one_way, one_way, power_mw, power_mw, battery.start_share)
        supply = [(self.wind_share, sizes["wind_mw"].to_numpy()), (self.pv_share, sizes["pv_mw"].to_numpy())]
        return operate(supply, [(load_mw, 1)], store, self.step_hours, trace=trace)
