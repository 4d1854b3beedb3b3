"""A year of the dual-mode plant for every size: energy, fuel, ratings, CO2 and cost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.analysis.studies._balance import check_balance
from marketsim.analysis.studies._store_kernel import Flows, Operation, Store, operate
from marketsim.analysis.studies.island_caes.cycle import JOULES_PER_MWH
from marketsim.analysis.studies.island_caes.settings import Costs, Settings
from marketsim.arrays import Floats
from marketsim.system.finance import growing_sum


@dataclass(frozen=True)
class Plant:
    settings: Settings
    load_mw: Floats
    wind_share: Floats
    ambient_k: Floats
    step_hours: float
    years: float

    def evaluate(self, sizes: pd.DataFrame) -> tuple[pd.DataFrame, float]:
        """Yearly figures for each size, and the largest relative error in the balances of energy and air."""
        cycle, count = self.settings.cycle, len(sizes)
        net_j = cycle.brayton_net_j(self.ambient_k)
        fuel_kg_per_mwh = cycle.brayton_fuel_kg_per_mwh(self.ambient_k)
        turbine_per_mw = cycle.brayton_turbine_j(self.ambient_k) / net_j
        compressor_per_mw = cycle.compression_j(cycle.brayton_pressure_ratio, self.ambient_k) / net_j
        brayton_kg, turbine_mw, compressor_mw = np.zeros((3, count))

        def run_brayton(steps: slice, flows: Flows) -> None:
            brayton_kg[:] += fuel_kg_per_mwh[steps] @ flows.shortfall_mw * self.step_hours
            for rating, per_mw in ((turbine_mw, turbine_per_mw), (compressor_mw, compressor_per_mw)):
                np.maximum(rating, (per_mw[steps, None] * flows.shortfall_mw).max(axis=0), out=rating)

        supply, store = [(self.wind_share, sizes["wind_mw"].to_numpy())], self._store(sizes)
        done = operate(supply, [(self.load_mw, 1)], store, self.step_hours, each_block=run_brayton)
        caes_kg = done.released_mwh * cycle.caes_fuel_kg_per_mwh
        burnt_air_kg = caes_kg * cycle.caes_air_per_fuel
        air_error = check_balance("the air", [done.start_level, done.stored], [burnt_air_kg, done.end_level])
        motor_mw = np.minimum(done.peak_surplus_mw, store.charge_mw) * (sizes["volume_m3"].to_numpy() > 0)
        cases = sizes.assign(
            **self._yearly(done, caes_kg, brayton_kg),
            storage_mwh=store.usable * cycle.caes_mwh_per_kg_air,
            caes_compressor_mw=motor_mw * cycle.motor_efficiency,  # 4.3
            brayton_compressor_mw=compressor_mw,  # 4.4
            turbine_mw=np.maximum(done.peak_release_mw / cycle.generator_efficiency, turbine_mw),  # 4.17
        )
        return self._priced(cases, done.peak_release_mw), max(done.balance_error, air_error)

    def profile(self, wind_mw: float, volume_m3: float) -> pd.DataFrame:
        """Every step of one size."""
        cycle, store = self.settings.cycle, self._store(pd.DataFrame({"volume_m3": [volume_m3]}))
        f = operate(
            [(self.wind_share, wind_mw)], [(self.load_mw, 1)], store, self.step_hours, trace=True
        ).trace
        assert f is not None
        cushion_kg = volume_m3 * cycle.full_kg_per_m3 * (1 - cycle.depth_of_discharge)
        columns = {
            "load_mw": self.load_mw,
            "wind_direct_mw": f.direct_mw,
            "caes_mw": f.release_mw,
            "brayton_mw": f.shortfall_mw,
            "compression_mw": f.charge_mw,
            "curtailed_mw": f.spill_mw,
            "air_t": (f.level + cushion_kg) / 1000,
        }
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def _store(self, sizes: pd.DataFrame) -> Store:
        s = self.settings
        return Store(
            sizes["volume_m3"].to_numpy() * s.cycle.full_kg_per_m3 * s.cycle.depth_of_discharge,  # 4.8
            s.cycle.stored_kg_per_mwh(self.ambient_k),
            s.cycle.caes_mwh_per_kg_air,
            charge_mw=np.inf if s.motor_limit_mw is None else s.motor_limit_mw,
            start_share=s.start_share,
            all_or_nothing=s.all_or_nothing,
        )

    def _yearly(self, done: Operation, caes_kg: Floats, brayton_kg: Floats) -> dict[str, Floats]:
        totals = {
            "rejected_hours": done.shortfall_hours,
            "wind_direct_mwh": done.direct_mwh,
            "caes_mwh": done.released_mwh,
            "brayton_mwh": done.shortfall_mwh,
            "compression_mwh": done.charged_mwh,
            "curtailed_mwh": done.spilled_mwh,
            "caes_fuel_t": caes_kg / 1000,
            "brayton_fuel_t": brayton_kg / 1000,
            "co2_t": (caes_kg + brayton_kg) / 1000 * self.settings.costs.gas_co2_kg_per_kg,
        }
        return {name: total / self.years for name, total in totals.items()}

    def _priced(self, cases: pd.DataFrame, peak_caes_mw: Floats) -> pd.DataFrame:
        """Eq. 3.17 and 3.18. The Brayton cycle pays for its compressor and what it adds to the turbine."""
        cycle, c = self.settings.cycle, self.settings.costs
        caes_turbine_mw = peak_caes_mw / cycle.generator_efficiency
        wind = c.wind_per_kw * cases["wind_mw"]
        caes = c.storage_per_kwh * cases["storage_mwh"] / cycle.depth_of_discharge
        caes += c.compressor_per_kw * cases["caes_compressor_mw"] + c.turbine_per_kw * caes_turbine_mw
        brayton = c.compressor_per_kw * cases["brayton_compressor_mw"]
        brayton += c.turbine_per_kw * (cases["turbine_mw"] - caes_turbine_mw)
        installed = 1000 * (1 + c.balance_of_system_share)
        investment = installed * (wind + caes + brayton)
        upkeep = c.wind_upkeep_share * wind + c.caes_upkeep_share * caes + c.brayton_upkeep_share * brayton
        fuel_mwh = (
            (cases["caes_fuel_t"] + cases["brayton_fuel_t"]) * cycle.fuel_mj_per_kg * 1e9 / JOULES_PER_MWH
        )
        present = (1 - c.subsidy) * investment + installed * upkeep * _over_life(c, c.upkeep_growth)
        present += fuel_mwh * c.gas_per_mwh * _over_life(c, c.fuel_price_growth)
        load_mwh = self.load_mw.sum() * self.step_hours / self.years
        cost = present / (load_mwh * _over_life(c, c.price_growth))
        return cases.assign(investment=investment, cost_per_mwh=cost)


def diesel_cost_per_mwh(c: Costs) -> float:
    """Running costs only: the station exists."""
    fuel = c.diesel_per_barrel / c.diesel_mwh_per_barrel / c.diesel_efficiency
    present = fuel * _over_life(c, c.fuel_price_growth) + c.diesel_other_per_mwh * _over_life(
        c, c.upkeep_growth
    )
    return present / _over_life(c, c.price_growth)


def _over_life(costs: Costs, growth: float) -> float:
    return growing_sum(growth, costs.discount_rate, costs.lifetime_years)
