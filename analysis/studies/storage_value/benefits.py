"""From each portfolio's run to its yearly savings, costs and net benefits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from marketsim.analysis.run.stored_energy import initial_stock_mwh, stored_gains
from marketsim.analysis.run.welfare import Summary, zone_price
from marketsim.analysis.studies.storage_value.portfolios import BATTERY, PUMPED_HYDRO, Portfolio
from marketsim.analysis.studies.storage_value.settings import Settings
from marketsim.scenario.scenario import Scenario
from marketsim.system.technology import TechnologyCosts

COUNTERFACTUALS = {"bau": "net_benefit_bau", "do_minimum": "net_benefit_do_minimum"}


@dataclass(frozen=True)
class Operated:
    """A portfolio's run."""

    portfolio: Portfolio
    summary: Mapping[str, Any]
    stored_worth: float
    """Of the energy that all stores gained over the run, at their zones' mean prices without new storage."""

    @property
    def forgone_reserve(self) -> float:
        """The worth of the reserve that was not held, along the demand curves."""
        return sum(float(product["forgone"]) for product in self.summary["valuation"]["reserves"].values())

    @property
    def cost(self) -> float:
        return float(self.summary["system_cost"]) + self.forgone_reserve - self.stored_worth

    @property
    def above_bound(self) -> float:
        return float(self.summary["solver"]["objective"] - self.summary["solver"]["bound"])


def stored_worth(scenario: Scenario, summary: Summary, base: Summary) -> float:
    gained = summary["stored_energy_gain_mwh"]
    final_mwh = {name: mwh + gained[name] for name, mwh in initial_stock_mwh(scenario).items()}
    return sum(
        gain.worth(zone_price(base, summary["valuation"]["stores"][name]["zone"]))
        for name, gain in stored_gains(scenario, final_mwh, pays_co2=True).items()
    )


def turbine_cost_per_kw_year(settings: Settings) -> float:
    turbine = settings.gas_turbine
    costs = TechnologyCosts(turbine.life_years, upkeep_share=turbine.maintenance_share)
    return turbine.cost_per_kw * costs.yearly_share(settings.discount_rate)


def state_of(run: Operated, years: float) -> dict[str, Any]:
    """How the system ran. Totals are for a year."""
    summary = run.summary
    yearly = ("curtailment_mwh", "co2_t", "unserved_mwh", "reserve_shortfall_mwh")
    by_fuel = summary["curtailment_share_by_fuel"]
    return {
        "operating_cost": run.cost / years,
        **{key: summary[key] for key in ("mean_price", "res_share", "curtailment_share")},
        **{f"curtailment_share_{fuel}": by_fuel[fuel] for fuel in ("wind", "solar") if fuel in by_fuel},
        **{key: summary[key] / years for key in yearly},
    }


def benefit_row(
    run: Operated, base: Operated, credit_mw: float, years: float, settings: Settings
) -> dict[str, Any]:
    stores = {store.kind: store for store in run.portfolio.stores}
    savings = (base.cost - run.cost) / years
    lost_load = (base.summary["costs"]["lost_load"] - run.summary["costs"]["lost_load"]) / years
    yearly_cost = sum(store.yearly_cost(settings.discount_rate) for store in stores.values())
    capacity_value = 1000 * credit_mw * turbine_cost_per_kw_year(settings)
    sizes = {
        f"{kind}_{unit}": getattr(stores[kind], field) if kind in stores else 0.0
        for kind in (BATTERY, PUMPED_HYDRO)
        for unit, field in (("mw", "power_mw"), ("hours", "hours"))
    }
    return {
        **{"portfolio": run.portfolio.name, "kind": run.portfolio.kind, "method": run.summary["method"]},
        **sizes,
        "operating_savings": savings,
        # Either run could be cheaper by as much as its distance from its bound.
        "operating_savings_low": savings - base.above_bound / years,
        "operating_savings_high": savings + run.above_bound / years,
        "lost_load_savings": lost_load,
        "reserve_savings": (base.forgone_reserve - run.forgone_reserve) / years,
        "annuity": yearly_cost,
        "capacity_credit_mw": credit_mw,
        "capacity_value": capacity_value,
        "net_benefit_bau": savings - yearly_cost,
        # The gas turbines would avoid the lost load too.
        "net_benefit_do_minimum": savings - max(lost_load, 0) - yearly_cost + capacity_value,
        "co2_avoided_t": (base.summary["co2_t"] - run.summary["co2_t"]) / years,
        **state_of(run, years),
    }


def top_row(table: pd.DataFrame, column: str) -> pd.Series:
    return table.iloc[int(table[column].argmax())]


def best_rows(table: pd.DataFrame, column: str) -> dict[str, Any]:
    """The row with the most of `column`, of each kind."""
    return {str(kind): top_row(own, column) for kind, own in table.groupby("kind", sort=False)}


def parity_table(table: pd.DataFrame, portfolios: Mapping[str, Portfolio]) -> pd.DataFrame:
    """The whole investment per kWh at which a battery nets as much as pumped hydro of its size.

    All of the battery's costs fall in proportion, replacements too.
    """
    names = ["method", "power_mw", "hours", "battery_cost_per_kwh"]
    names += [f"parity_cost_per_kwh_{name}" for name in COUNTERFACTUALS]
    return pd.DataFrame(list(_parities(table, portfolios)), columns=names)


def _parities(table: pd.DataFrame, portfolios: Mapping[str, Portfolio]) -> Iterator[list[Any]]:
    rows = table.to_dict("records")
    pumped = {
        (row["method"], row["pumped_hydro_mw"], row["pumped_hydro_hours"]): row
        for row in rows
        if row["kind"] == PUMPED_HYDRO
    }
    for row in rows:
        size = (row["method"], row["battery_mw"], row["battery_hours"])
        if row["kind"] == BATTERY and size in pumped and row["annuity"] > 0:
            (store,) = portfolios[row["portfolio"]].stores
            per_kwh = store.investment / store.energy_mwh / 1000
            leads = (row[column] - pumped[size][column] for column in COUNTERFACTUALS.values())
            yield [*size, per_kwh, *(per_kwh * (1 + lead / row["annuity"]) for lead in leads)]
