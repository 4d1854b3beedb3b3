"""Wind, PV and pumped hydro under dispatch rules: the surplus, the pumps that it needs, and the cost."""

from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.studies.base import StudyResult
from marketsim.analysis.studies.lcoe.model import cost_table, fuel_unit_warnings, system_lcoe
from marketsim.analysis.studies.lcoe.settings import preset as cost_preset
from marketsim.analysis.studies.lcoe.settings import table_fields
from marketsim.analysis.studies.wind_pv_phs import comparison, year
from marketsim.analysis.studies.wind_pv_phs.page import make_page
from marketsim.analysis.studies.wind_pv_phs.profiles import Profiles, read_profiles
from marketsim.analysis.studies.wind_pv_phs.settings import Settings, System
from marketsim.errors import InputError, Problem

__all__ = ["Settings", "run"]

SHARES_PERCENT = np.arange(0, 101, 5)
MOST_UNSERVED_SHARE = 0.05
MOST_DUMPED_SHARE = 0.01


def run(settings: Settings) -> StudyResult:
    profiles = read_profiles(settings)
    sited = profiles.wind_sites
    system = System.of(settings, sited.total_mw if sited else None)
    planned = year.plan(system, profiles)
    _refuse_unplaced_water(planned)
    sized_mw = float(year.size_pumps(planned.surplus_mw, settings.surplus_share))
    operation = year.operate(planned, sized_mw if settings.pump_mw is None else settings.pump_mw)
    _refuse_shortage(profiles, operation.flows)
    oversized = _oversized_units(operation.flows)

    costs = _costs(system, profiles, operation)
    summary = _summary(planned, operation, sized_mw, costs)
    sizes_mw = year.size_pumps(planned.surplus_mw, SHARES_PERCENT / 100)
    tables = {
        "technologies": costs,
        "pump_sizes": pd.DataFrame({"pump_mw": sizes_mw}, pd.Index(SHARES_PERCENT, name="surplus_percent")),
        "dispatch": operation.flows,
    }
    if sited:
        tables["wind_sites"] = sited.sites.table(
            sited.turbine, sited.speed_factor, system.capacity_mw["wind"]
        )
    if settings.compare_weeks:
        tables["comparison"] = comparison.compare(planned, operation)
        summary["uc_ed"] = comparison.findings(tables["comparison"], settings.compare_method)
    summary["warnings"] = [*profiles.warnings, *oversized, *_warnings(planned, summary)]
    return StudyResult(summary, tables, make_page(settings, summary, tables))


def _refuse_unplaced_water(planned: year.YearSchedule) -> None:
    system, placed_mwh = planned.system, planned.profiles.yearly(planned.hydro_mw)
    is_wanted = system.capacity_mw["hydro"] or system.settings.hydro_twh
    if is_wanted and placed_mwh < 0.99 * system.hydro_mwh:
        cause = (
            f"{system.capacity_mw['hydro']:g} MW of hydro can place only {placed_mwh / 1e6:.4g} of its "
            f"{system.hydro_mwh / 1e6:g} TWh a year in the load left by PV, wind and minimum outputs"
        )
        raise InputError(Problem(cause, remedy="Lower hydro_twh, or set hydro_mw to 0 for no hydro."))


def _refuse_shortage(profiles: Profiles, flows: pd.DataFrame) -> None:
    share = flows["unserved_mw"].sum() / flows["demand_mw"].sum()
    if share > MOST_UNSERVED_SHARE:
        cause = (
            f"the plants leave {share:.0%} of the demand unserved, "
            f"and up to {flows['unserved_mw'].max():,.6g} MW of a peak of {profiles.load_mw.max():,.6g} MW"
        )
        raise InputError(Problem(cause, remedy="Raise gas_mw, lower demand_twh, or check the load's unit."))


def _oversized_units(flows: pd.DataFrame) -> list[str]:
    """A unit whose minimum is above the whole load would pass its excess off as energy and as surplus."""
    over_mw = (flows["lignite_mw"] + flows["gas_mw"] - flows["demand_mw"]).clip(lower=0)
    if (share := over_mw.sum() / flows["demand_mw"].sum()) < 1e-9:
        return []
    cause = (
        f"minimum output of the running units passes the whole load by up to {over_mw.max():,.4g} MW, "
        f"or {share:,.2%} of all demand"
    )
    remedy = "Lower gas_mw or lignite_mw, raise gas_units or lignite_units, or check the load's unit."
    if share > MOST_DUMPED_SHARE:
        raise InputError(Problem(f"the {cause}", remedy=remedy))
    return [f"The {cause}. That counts in their energy and in the surplus. {remedy}"]


def _costs(system: System, profiles: Profiles, operation: year.Operation) -> pd.DataFrame:
    """As in the paper's tables, a plant's energy is what serves load, and pumping is free."""
    capacity_mw = system.capacity_mw | {"pumped_hydro": operation.store.power_mw}
    technologies = {
        name: system.costs[name].model_copy(
            update={
                "capacity_mw": capacity_mw[name],
                "energy_gwh": profiles.yearly(operation.flows[f"{name}_mw"].to_numpy()) / 1000,
            }
        )
        for name in year.SUPPLY
        if capacity_mw[name]
    }
    table = cost_table(technologies)
    paper_gwh = {name: fields["energy_gwh"] for name, fields in table_fields(system.settings.year).items()}
    return table.assign(paper_energy_gwh=pd.Series(paper_gwh, dtype=float))


def _summary(
    planned: year.YearSchedule, operation: year.Operation, sized_mw: float, costs: pd.DataFrame
) -> dict[str, Any]:
    profiles, settings, store = planned.profiles, planned.system.settings, operation.store
    calendar, flows = profiles.calendar, operation.flows
    gwh = {column: profiles.yearly(flows[column].to_numpy()) / 1000 for column in flows}
    surplus_gwh = sum(gwh[column] for column in year.SURPLUSES)
    renewable_gwh = sum(gwh[f"{name}_mw"] for name in ("pv", "wind", "hydro", "biomass", "pumped_hydro"))
    return {
        "year": settings.year,
        "synthetic": profiles.synthetic,
        "start": calendar.start,
        "days": calendar.days,
        "step_minutes": calendar.step_minutes,
        "scaled_to_year": not profiles.years.is_integer(),
        "pump_mw": store.power_mw,
        "sized_pump_mw": sized_mw,
        "paper_pump_mw": table_fields(settings.year).get("pumped_hydro", {}).get("capacity_mw"),
        "reservoir_mwh": store.power_mw * settings.reservoir_hours,
        "turbine_capacity_factor": flows["pumped_hydro_mw"].mean() / store.power_mw
        if store.power_mw
        else None,
        "surplus_gwh": surplus_gwh,
        "pumped_share": gwh["pumping_mw"] / surplus_gwh if surplus_gwh else None,
        "curtailed_gwh": gwh["curtailed_mw"],
        "demand_gwh": gwh["demand_mw"],
        "unserved_gwh": gwh["unserved_mw"],
        "energy_gwh": costs["energy_gwh"].to_dict(),
        "res_share": renewable_gwh / gwh["demand_mw"],
        "pv_capacity_factor": profiles.pv_share.mean(),
        "wind_capacity_factor": profiles.wind_share.mean(),
        "hydro_threshold_mw": planned.thresholds_mw,
        "system_lcoe": system_lcoe(costs),
        "paper_system_lcoe": cost_preset()["years"][str(settings.year)]["printed_system"],
        "uc_ed": None,
    }


def _warnings(planned: year.YearSchedule, summary: dict[str, Any]) -> list[str]:
    system, settings, profiles = planned.system, planned.system.settings, planned.profiles
    warnings = fuel_unit_warnings(settings.costs, system.costs)
    if idle := system.idle_settings:
        warnings.append(f"These have no effect, as the system has no such plant: {', '.join(idle)}.")
    if summary["scaled_to_year"]:
        warnings.append(
            f"The data cover {summary['days']} days. Yearly figures are scaled by {1 / profiles.years:.4g}, "
            "and the pumps suit those days only."
        )
    if summary["unserved_gwh"] > 0:
        warnings.append(
            f"{summary['unserved_gwh']:,.3g} GWh a year are not served. The LCOE leaves them out."
        )
    share = summary["pumped_share"]
    if settings.pump_mw is None and share is not None and share < settings.surplus_share - 0.01:
        warnings.append(
            f"The pumps are sized for {settings.surplus_share:.0%} of the surplus, and take {share:.0%}: "
            "the sizing, like the paper's, ignores that the reservoir fills."
        )
    if (compared := summary["uc_ed"]) and compared["days_over_gap"]:
        warnings.append(
            f"UC-ED ended over its gap on {compared['days_over_gap']} days, so it could save more."
        )
    if compared and compared["extra_cost_per_mwh"] < -1e-6:
        warnings.append(
            "UC-ED costs more than the rules here. It keeps minimum up and down times, which they ignore, "
            "and it sees one day at a time."
        )
    return warnings
