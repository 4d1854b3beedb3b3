"""A plan's fleet as a scenario folder, with an owner for each technology."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from marketsim.analysis.studies.expansion.accounts import fleet_table
from marketsim.analysis.studies.expansion.cluster import Cluster, reserve_share
from marketsim.analysis.studies.expansion.problem import Case, Expansion
from marketsim.analysis.studies.expansion.profiles import Profiles
from marketsim.analysis.studies.expansion.technologies import CONSUMERS, LOAD, Generator, Store
from marketsim.readers.yaml_file import write_yaml
from marketsim.scenario.fields.spec import FORMAT
from marketsim.scenario.series.file import SERIES_FILE, column_of, write_saved
from marketsim.scenario.sources.layers import SCENARIO_FILE

THERMAL_FILE, MOST_UNITS = "thermal.csv", 500
LOOK_AHEAD_HOURS = 24
"""The fleet has no margin, so stores that ignore tomorrow cause scarcity, and inflate everyone's earnings."""
LEAST_SHARE_OF_LOAD = 1e-4
"""A smaller plant is left out."""


def scenario_files(case: Case, plan: Expansion, profiles: Profiles, currency: str) -> dict[str, bytes]:
    calendar, assets = profiles.calendar, _assets(case, plan)
    fields = {
        **{
            "format": FORMAT,
            "name": f"expansion-{case.slug}",
            "description": _description(case, plan, assets["storage"], currency),
        },
        **{"currency": currency, "timezone": calendar.timezone, "start": calendar.start.isoformat()},
        "days": calendar.days,
        "clearing": dict.fromkeys(("price_cap", "value_of_lost_load"), case.value_of_lost_load)
        | {"look_ahead_hours": LOOK_AHEAD_HOURS},
        "policy": {"co2_price": case.co2_price} if case.co2_price else {},
        "series": {name: {"file": SERIES_FILE, "column": column_of(name)} for name in profiles.series},
        "demand": {LOAD: {"owner": CONSUMERS, "mw": LOAD}},
        **assets,
        "thermal": THERMAL_FILE if assets["thermal"] else {},
        "reserves": _reserves(case, plan),
    }
    with TemporaryDirectory(prefix="marketsim-") as name:
        folder = Path(name)
        write_yaml(folder / SCENARIO_FILE, {key: _rounded(value) for key, value in fields.items() if value})
        write_saved(folder / SERIES_FILE, profiles.series, profiles.synthetic, calendar)
        if assets["thermal"]:
            units = [{"name": unit, **_rounded(record)} for unit, record in assets["thermal"].items()]
            pd.json_normalize(units).to_csv(folder / THERMAL_FILE, index=False, lineterminator="\n")
        return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def _description(case: Case, plan: Expansion, stores: dict[str, Any], currency: str) -> str:
    """A scenario has one price for wear, so it cannot leave a store's first cycles free as the plan does."""
    text, fleet = f"The least-cost fleet for {case.label}.", fleet_table(case, plan)
    for name, store in case.system.storage.items():
        if name in stores and (price := round(plan.wear_price[name], 2)):
            share = stores[name]["power_mw"] / plan.power_mw[name]
            excess = share * (price * fleet["output_mwh"][name] - fleet["wear_cost_per_year"][name])
            cycles = (store.cycle_life or 0) / store.lifetime_years
            text += (
                f" The store {name} pays {price:.2f} {currency}/MWh for wear, also on the {cycles:.4g} "
                "cycles a year that its investment covers. If it runs as planned, its cash flow is "
                f"{excess:,.0f} {currency} a year too low, and its NPV and IRR are too low with it."
            )
    return text


def _assets(case: Case, plan: Expansion) -> dict[str, dict[str, Any]]:
    sections: dict[str, dict[str, Any]] = {
        s: {} for s in ("fuels", "thermal", "renewables", "storage", "agents")
    }
    fleet, least_mw = fleet_table(case, plan), LEAST_SHARE_OF_LOAD * float(case.steps.load_mw.mean())
    for name, technology in case.system.technologies.items():
        power_mw, capex = plan.power_mw[name], float(fleet["capex"][name])
        if power_mw < least_mw:
            continue
        new_share = 1 - technology.existing_mw / power_mw
        if isinstance(technology, Store) and (technology.existing_mw or technology.existing_mwh):
            # Old and new owners hold stores of one duration, in the ratio of what each part would cost today.
            old = (
                technology.cost_per_kw * technology.existing_mw
                + technology.cost_per_kwh * technology.existing_mwh
            )
            new_share = capex / (capex + 1000 * old) if capex else 0
        for owner, share in ((name, new_share), (f"{name}-existing", 1 - new_share)):
            if (mw := share * power_mw) < least_mw:
                continue
            if isinstance(technology, Generator):
                sections["fuels"][name] = {
                    "price_per_mwh": technology.fuel_cost_per_mwh,
                    "co2_t_per_mwh": technology.co2_t_per_mwh,
                    "renewable": technology.renewable,
                }
                count = _unit_count(mw, technology.unit_mw)
                unit = {"owner": owner, "fuel": name, **_thermal(case, technology, mw / count)}
                sections["thermal"] |= {f"{owner}-{number:02}": unit for number in range(1, count + 1)}
            elif isinstance(technology, Store):
                sections["storage"][owner] = _store(case, plan, name, share)
            else:
                cost = technology.cost_per_mwh
                sections["renewables"][owner] = {
                    "fuel": name,
                    "capacity_mw": mw,
                    "availability": name,
                    "cost_per_mwh": cost,
                }
            if owner == name:
                investment = {
                    "capex": capex,
                    "lifetime_years": technology.lifetime_years,
                    "discount_rate": case.discount_rate,
                }
                upkeep = {"fixed_cost_per_year": 1000 * technology.fixed_cost_per_kw_year * mw}
                sections["agents"][owner] = {"investment": investment | upkeep}
    return sections


def _unit_count(mw: float, unit_mw: float) -> int:
    return min(max(round(mw / unit_mw), 1), MOST_UNITS)


def _thermal(case: Case, plant: Generator, mw: float) -> dict[str, Any]:
    least_mw, first_step_mw = plant.min_load * mw, max(plant.min_load, plant.ramp_per_hour) * mw
    return {
        **{"max_mw": mw, "min_mw": least_mw, "cost_per_mwh": plant.cost_per_mwh},
        **{"start_cost": plant.start_cost_per_mw * least_mw, "stop_cost": plant.stop_cost_per_mw * least_mw},
        **{"min_up_hours": plant.min_up_hours, "min_down_hours": plant.min_down_hours},
        **dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), plant.ramp_per_hour * mw),
        **dict.fromkeys(("start_limit_mw", "stop_limit_mw"), first_step_mw),
        "reserve_mw": {
            name: reserve_share(plant, reserve) * mw for name, reserve in case.system.reserves.items()
        },
    }


def _store(case: Case, plan: Expansion, name: str, share: float) -> dict[str, Any]:
    """Of the default kind, which alone may hold reserves while it stands still, as the plan's stores do."""
    store, reserves, power_mw = case.system.storage[name], case.system.reserves, plan.power_mw[name]
    reserve_mw = {}
    for product, reserve in reserves.items():
        side = Cluster.of(store, reserves, 1, charging=reserve.direction == "down")
        from_standstill = side.can_switch(product) or not side.needs_commitment
        able_mw = reserve_share(store, reserve) * power_mw if from_standstill else 0
        reserve_mw[product] = share * max(able_mw, float(plan.contracts_mw[name][product].max()))
    fields = {
        **{"power_mw": share * power_mw, "energy_mwh": share * plan.energy_mwh[name]},
        **{"round_trip_efficiency": store.round_trip_efficiency, "initial_charge_level": 0.5},
        "cycling_cost_per_mwh": round(max(store.cost_per_mwh, 0) + plan.wear_price[name], 2),
        "reserve_mw": {product: mw for product, mw in reserve_mw.items() if mw > 1e-4 * power_mw},
    }
    if store.min_load or store.min_charge_load:
        fields |= {"min_discharge_share": store.min_load, "min_charge_share": store.min_charge_load}
        fields["units"] = _unit_count(share * power_mw, store.unit_mw)
    return fields


def _reserves(case: Case, plan: Expansion) -> dict[str, Any]:
    """The plan sheds load before it lets a reserve fall short, so a shortfall costs as much as lost load."""
    plants = case.system.renewables
    return {
        product: {
            "direction": reserve.direction,
            "requirement_mw": reserve.need_mw
            + sum(plant.reserve_need.get(product, 0) * plan.power_mw[name] for name, plant in plants.items()),
            "sustain_minutes": 60 * reserve.energy_hours,
            "shortfall_price": case.value_of_lost_load,
            "within_ramp": True,
        }
        for product, reserve in case.system.reserves.items()
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    return float(f"{value:.7g}") if isinstance(value, float) else value
