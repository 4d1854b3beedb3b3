"""Each case's energy, security of supply, CO2 and cost, and the check that they balance."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.run import indices
from marketsim.analysis.studies._balance import check_balance
from marketsim.analysis.studies.base_load.mix import Mix
from marketsim.analysis.studies.base_load.plant import Outcome, simulate
from marketsim.analysis.studies.base_load.settings import PRESET, PRESET_SOURCES, STORAGE, WIND, Settings
from marketsim.arrays import Floats, ratio
from marketsim.system.technology import TechnologyCosts

MWH_PER_M3_AND_M = 1000 * 9.81 / 3.6e9  # eq. 5.4
FACTORS = ("co2_t_per_mwh", "imported_share")


def source_table(settings: Settings, mix: Mix) -> pd.DataFrame:
    """By source: its supply before the plant, its two factors, and where each factor comes from."""
    present = [name for name in settings.sources if name in mix.mw or name in (WIND, STORAGE)]
    table = pd.DataFrame(index=pd.Index(present, name="source"))
    table["supply_mwh"] = (mix.mw.sum() * mix.step_hours).reindex(present, fill_value=0.0)
    table["supply_share"] = table["supply_mwh"] / table["supply_mwh"].sum()
    basis = {name: "Table 5.1" if name in PRESET["table_5_1"] else "assumption" for name in present}
    for factor in FACTORS:
        given = getattr(settings, factor)
        table[factor] = [float(given.get(s, PRESET_SOURCES.get(s, {}).get(factor, 0))) for s in present]
        table[f"{factor}_basis"] = ["setting" if name in given else basis[name] for name in present]
    return table


def system_figures(supply_mwh: Floats, sources: pd.DataFrame) -> dict[str, float | None]:
    """Eq. 5.1 to 5.3, and CO2, of one mix."""
    co2_t = float(supply_mwh @ sources["co2_t_per_mwh"].to_numpy())
    return {
        "swi": indices.shannon_wiener(supply_mwh),
        "hhi": indices.herfindahl_hirschman(supply_mwh),
        "import_dependence": indices.import_dependence(supply_mwh, sources["imported_share"].to_numpy()),
        "co2_t": co2_t,
        "co2_t_per_mwh": co2_t / float(supply_mwh.sum()),
    }


def evaluate(settings: Settings, mix: Mix, sources: pd.DataFrame) -> pd.DataFrame:
    """One row for each case. Amounts are over the period that the mix covers."""
    cases = pd.DataFrame(list(product(*settings.axes.values())), columns=list(settings.axes), dtype=float)
    outcome = simulate(settings, mix, cases)
    cases["wind_mw"] = mix.existing_wind_mw + cases["added_wind_mw"]
    cases = cases.assign(**_energy(settings, cases, outcome, sources))
    cases = pd.concat([cases, _system(settings, outcome, sources)], axis=1)
    cases = cases.assign(**_costs(settings, mix, cases, sources))
    supply_mw = mix.mw.sum(axis=1)
    return cases.assign(
        wind_share_of_peak=cases["wind_mw"] / supply_mw.max(),
        base_load_share_of_peak=cases["base_load_mw"] / supply_mw.max(),
        storage_hours_of_mean_supply=cases["storage_mwh"] / supply_mw.mean(),
    )


def check(mix: Mix, sources: pd.DataFrame, cases: pd.DataFrame) -> dict[str, float]:
    """Holds the table that is published against the inputs. Gives the largest relative errors, or raises."""
    column = {str(name): values.to_numpy(dtype=float) for name, values in cases.items()}
    supply = [column[f"supply_{source}_mwh"] for source in sources.index]
    replaced = [mwh for name, mwh in column.items() if name.startswith("replaced_")]
    each, step_mwh = np.ones(len(cases)), mix.mw.to_numpy() * mix.step_hours
    balances = {
        "the added wind": (
            [column["added_wind_mw"] * mix.wind_share.sum() * mix.step_hours, column["start_mwh"]],
            [column[name] for name in ("delivered_mwh", "losses_mwh", "surplus_mwh", "end_mwh")],
        ),
        "the base load": (
            [column["base_load_mw"] * mix.hours],
            [column["delivered_mwh"], column["deficit_mwh"]],
        ),
        "the delivered energy": ([column["delivered_mwh"]], [*replaced, column["unused_mwh"]]),
        "the system's supply": ([each * step_mwh.sum()], supply),
    }
    before_t = each * (step_mwh @ sources["co2_t_per_mwh"][mix.mw.columns].to_numpy()).sum()
    return {
        "energy": max(check_balance(what, *sides) for what, sides in balances.items()),
        "co2": check_balance("CO2", [before_t], [column["co2_t"], column["avoided_co2_t"]]),
    }


def _energy(
    settings: Settings, cases: pd.DataFrame, outcome: Outcome, sources: pd.DataFrame
) -> dict[str, Any]:
    run = outcome.operation
    deficit_share = run.shortfall_mwh / run.demand_mwh
    losses_mwh = run.charged_mwh * (1 - settings.charge_efficiency)
    losses_mwh += run.released_mwh * (1 / settings.discharge_efficiency - 1)
    full_output_mwh = cases["storage_mwh"] * settings.discharge_efficiency * settings.depth_of_discharge
    return {
        "holds": deficit_share <= settings.allowed_deficit_share,
        "rejected_hours": run.shortfall_hours,
        "deficit_mwh": run.shortfall_mwh,
        "deficit_share": deficit_share,
        "surplus_mwh": run.spilled_mwh,
        "surplus_share": ratio(run.spilled_mwh, run.supply_mwh + _existing_wind_mwh(sources)),
        "added_wind_mwh": run.supply_mwh,
        "delivered_mwh": run.direct_mwh + run.released_mwh,
        "pumped_mwh": run.charged_mwh,
        "released_mwh": run.released_mwh,
        "losses_mwh": losses_mwh,
        "start_mwh": run.start_level,
        "end_mwh": run.end_level,
        **{f"replaced_{source}_mwh": mwh for source, mwh in outcome.replaced_mwh.items()},
        "unused_mwh": outcome.unused_mwh,
        "pump_mw": run.peak_charge_mw,
        "autonomy_hours": full_output_mwh / cases["base_load_mw"],  # eq. 5.5
        "reservoir_m3": cases["storage_mwh"] / (MWH_PER_M3_AND_M * settings.head_m),
    }


def _system(settings: Settings, outcome: Outcome, sources: pd.DataFrame) -> pd.DataFrame:
    factor = sources["co2_t_per_mwh"].to_dict()
    supply = {s: np.full(len(outcome.unused_mwh), mwh) for s, mwh in sources["supply_mwh"].items()}
    avoided_t = np.zeros(len(outcome.unused_mwh))
    for source, mwh in outcome.replaced_mwh.items():
        supply[source] = np.maximum(supply[source] - mwh, 0)  # all of it may go, give or take rounding
        avoided_t += mwh * factor[source]
    store = STORAGE if settings.store_is_source else WIND
    for source, mwh in ((WIND, outcome.used_wind_mwh), (store, outcome.used_store_mwh)):
        supply[source] += mwh
        avoided_t -= mwh * factor[source]
    after = pd.DataFrame({f"supply_{source}_mwh": mwh for source, mwh in supply.items()})
    figures = pd.DataFrame([system_figures(row, sources) for row in after.to_numpy()])
    return pd.concat([figures.assign(avoided_co2_t=avoided_t), after], axis=1)


def _costs(settings: Settings, mix: Mix, cases: pd.DataFrame, sources: pd.DataFrame) -> dict[str, Floats]:
    column = {str(name): values.to_numpy(dtype=float) for name, values in cases.items()}
    turbine_mw = column["base_load_mw"] * (column["storage_mwh"] > 0)
    life_years, upkeep = settings.lifetime_years, settings.maintenance_share
    machines = TechnologyCosts(
        life_years, settings.turbine_cost_per_kw, charge_per_kw=settings.pump_cost_per_kw
    )
    wind = TechnologyCosts(life_years, settings.wind_cost_per_kw, upkeep_share=upkeep)
    store = settings.reservoir_cost_per_m3 * column["reservoir_m3"]
    store += machines.investment(turbine_mw, charge_mw=column["pump_mw"])
    whole, added = (store + wind.investment(column[name]) for name in ("wind_mw", "added_wind_mw"))
    # Both have one life and one upkeep. Part of a year bears its part of a year's cost.
    charge = mix.years * wind.yearly_share(settings.discount_rate)
    used_mwh = sum(
        (mwh for name, mwh in column.items() if name.startswith("replaced_")), np.zeros(len(cases))
    )
    fleet_mwh = used_mwh + _existing_wind_mwh(sources)
    spare_mwh = column["surplus_mwh"] + column["unused_mwh"]
    return {
        "investment": whole,
        "added_investment": added,
        "store_investment": store,
        "cost_per_mwh": ratio(charge * whole, fleet_mwh),
        "cost_with_surplus_per_mwh": ratio(charge * whole, fleet_mwh + spare_mwh),
        "added_cost_per_mwh": ratio(charge * added, used_mwh),
    }


def _existing_wind_mwh(sources: pd.DataFrame) -> float:
    return float(sources["supply_mwh"][WIND])
