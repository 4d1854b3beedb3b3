"""The whole period under the rules, and the size of the pumps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.analysis.studies.wind_pv_phs.profiles import Profiles
from marketsim.analysis.studies.wind_pv_phs.settings import System
from marketsim.arrays import Bools, Floats
from marketsim.assets.storage.fields import Storage
from marketsim.errors import CheckError
from marketsim.market.clearing.priority_rules import day as rules
from marketsim.market.clearing.priority_rules.water import day_spans, plan_water, shave

SUPPLY = ("pv", "wind", "chp", "biomass", "lignite", "gas", "hydro", "pumped_hydro")
SURPLUSES = ("wind_surplus_mw", "pv_surplus_mw", "other_surplus_mw")


@dataclass(frozen=True)
class YearSchedule:
    """Steps 1 to 3 and the hydro, none of which depends on the pumps."""

    system: System
    profiles: Profiles
    days: list[rules.Day]
    on: list[Bools]
    hydro_mw: Floats
    thresholds_mw: dict[int, float]
    surplus_mw: Floats


@dataclass(frozen=True)
class Operation:
    flows: pd.DataFrame
    """A row for each step. The supply is what serves load, and `pumping_mw` comes out of the surplus."""
    thermal_mw: Floats
    """[units, steps]"""
    store: Storage


def plan(system: System, profiles: Profiles) -> YearSchedule:
    calendar, spans = profiles.calendar, day_spans(profiles.calendar)
    days = _days(system, profiles, spans)
    on = [rules.commit(day) for day in days]
    balances = [rules.absorb_wind(day, running) for day, running in zip(days, on, strict=True)]
    remaining_mw = np.concatenate([balance.remaining_mw for balance in balances])
    room_mw, unlimited = np.full(calendar.steps, system.capacity_mw["hydro"]), np.full(calendar.days, np.inf)
    daily_mwh, thresholds_mw = plan_water(calendar, remaining_mw, room_mw, unlimited, system.hydro_mwh)
    hydro_mw = [
        shave(remaining_mw[span], room_mw[span], mwh, calendar.step_hours)
        for span, mwh in zip(spans, daily_mwh, strict=True)
    ]
    surplus_mw = np.concatenate([balance.surplus_mw for balance in balances])
    return YearSchedule(system, profiles, days, on, np.concatenate(hydro_mw), thresholds_mw, surplus_mw)


def size_pumps(surplus_mw: Floats, share: Floats | float) -> Floats:
    """The least power that takes this share of the surplus: eq. 6 and 7, which are linear between steps."""
    levels_mw = np.union1d(0, surplus_mw)
    steps_above = len(surplus_mw) - np.searchsorted(np.sort(surplus_mw), levels_mw[:-1], side="right")
    taken = np.append(0, np.cumsum(np.diff(levels_mw) * steps_above))
    return np.asarray(np.interp(share * taken[-1], taken, levels_mw))


def operate(planned: YearSchedule, pump_mw: float) -> Operation:
    """The reservoir starts empty, so no energy is a gift."""
    calendar, settings = planned.profiles.calendar, planned.system.settings
    efficiency = settings.round_trip_efficiency
    store = Storage.model_construct(
        kind="pumped_hydro",
        power_mw=pump_mw,
        energy_mwh=pump_mw * settings.reservoir_hours / efficiency**0.5,
        round_trip_efficiency=efficiency,
    )
    done, stored_mwh = [], np.zeros(1)
    for day, on, span in zip(planned.days, planned.on, day_spans(calendar), strict=True):
        power_mw = np.full((1, len(day.load_mw)), pump_mw)
        stores = rules.Stores(store.reservoir(calendar.step_hours), stored_mwh, power_mw, power_mw)
        done.append(rules.dispatch(day, on, planned.hydro_mw[span], stores))
        stored_mwh = done[-1].usable_mwh[:, -1]
    thermal_mw = np.concatenate([day.thermal_mw for day in done], axis=1)
    operation = Operation(_flows(planned, done, thermal_mw), thermal_mw, store)
    check(planned, operation)
    return operation


def check(planned: YearSchedule, operation: Operation) -> None:
    """Raises CheckError unless the table of flows keeps the balances and limits of the inputs."""
    system, profiles, flows, store = planned.system, planned.profiles, operation.flows, operation.store
    pv_mw = system.capacity_mw["pv"] * profiles.pv_share
    offered_mw = pv_mw + system.capacity_mw["wind"] * profiles.wind_share + sum(must_take_mw(system).values())
    made_mw = offered_mw + flows[["lignite_mw", "gas_mw", "hydro_mw", "pumped_hydro_mw"]].sum(axis=1)
    spare_mw, one_way = flows["pumping_mw"] + flows["curtailed_mw"], store.round_trip_efficiency**0.5
    inflow_mw = one_way * flows["pumping_mw"] - flows["pumped_hydro_mw"] / one_way
    errors = {
        "supply and demand differ": abs(made_mw - spare_mw + flows["unserved_mw"] - profiles.load_mw),
        "the surplus is neither pumped nor curtailed": abs(flows[list(SURPLUSES)].sum(axis=1) - spare_mw),
        "wind passes its limit": flows["wind_mw"]
        - system.wind_limit * np.maximum(profiles.load_mw - pv_mw, 0),
        "pumps or turbines pass their size": flows["pumping_mw"] + flows["pumped_hydro_mw"] - store.power_mw,
        "the reservoir does not follow its flows": abs(
            np.diff(flows["stored_mwh"], prepend=0) - inflow_mw * profiles.calendar.step_hours
        ),
        "the reservoir overflows": flows["stored_mwh"] - store.energy_mwh,
        "an amount is negative": -flows,
    }
    for fault, error in errors.items():
        if not (worst := np.max(np.asarray(error))) <= 1e-4 + 1e-9 * np.max(flows.to_numpy()):
            raise CheckError(f"the dispatch failed its check: {fault}, by {worst:g} MW or MWh")


def must_take_mw(system: System) -> dict[str, float]:
    return {
        n: system.capacity_mw[n] * system.settings.chp_biomass_capacity_factor for n in ("chp", "biomass")
    }


def _days(system: System, profiles: Profiles, spans: list[slice]) -> list[rules.Day]:
    load_mw, units = profiles.load_mw, system.units
    pv_mw, wind_mw = (
        system.capacity_mw["pv"] * profiles.pv_share,
        system.capacity_mw["wind"] * profiles.wind_share,
    )
    other_mw = np.full_like(load_mw, sum(must_take_mw(system).values()))
    min_mw, max_mw = np.array([u.min_mw for u in units]), np.array([u.max_mw for u in units])
    price = np.array([system.running_cost(unit.fuel) for unit in units])
    is_base = np.array([unit.fuel == "lignite" for unit in units], dtype=bool)

    def fleet(steps: int) -> rules.Units:
        available, block, asked = (np.outer(own, np.ones(steps)) for own in (max_mw, max_mw - min_mw, price))
        return rules.Units(min_mw, price, is_base, is_base & False, available, block[:, None], asked[:, None])

    fleets = {steps: fleet(steps) for steps in {span.stop - span.start for span in spans}}
    days = []
    for span, least_mw in zip(
        spans, rules.week_least_mw(load_mw - pv_mw, profiles.calendar.day_starts), strict=True
    ):
        pv, wind, other = (rules.Source(mw[span], 0 * mw[span]) for mw in (pv_mw, wind_mw, other_mw))
        days.append(
            rules.Day(load_mw[span], pv, wind, other, fleets[len(pv.mw)], least_mw, system.wind_limit)
        )
    return days


def _flows(planned: YearSchedule, done: list[rules.Dispatch], thermal_mw: Floats) -> pd.DataFrame:
    system, profiles = planned.system, planned.profiles
    store_mw = np.concatenate([day.store_mw[0] for day in done])
    excess_mw = np.concatenate([day.balance.excess_mw for day in done])
    wind_surplus_mw = np.concatenate([day.balance.wind_surplus_mw for day in done])
    pv_mw, steady_mw = system.capacity_mw["pv"] * profiles.pv_share, must_take_mw(system)
    # Whatever is too much with the wind turned down is PV's surplus, and only then that of CHP and biomass.
    pv_surplus_mw, steady_total_mw = np.minimum(excess_mw, pv_mw), sum(steady_mw.values())
    steady_surplus_mw = np.minimum(excess_mw - pv_surplus_mw, steady_total_mw)
    fuels = np.array([unit.fuel for unit in system.units], dtype=str)
    columns = {
        "demand_mw": profiles.load_mw,
        "pv_mw": pv_mw - pv_surplus_mw,
        "wind_mw": system.capacity_mw["wind"] * profiles.wind_share - wind_surplus_mw,
        **{f"{n}_mw": mw * (1 - steady_surplus_mw / (steady_total_mw or 1)) for n, mw in steady_mw.items()},
        **{f"{fuel}_mw": thermal_mw[fuels == fuel].sum(axis=0) for fuel in ("lignite", "gas")},
        "hydro_mw": planned.hydro_mw,
        "pumped_hydro_mw": np.maximum(store_mw, 0),
        "unserved_mw": np.concatenate([day.missing_mw for day in done]),
        "wind_surplus_mw": wind_surplus_mw,
        "pv_surplus_mw": pv_surplus_mw,
        "other_surplus_mw": excess_mw - pv_surplus_mw,
        "pumping_mw": np.maximum(-store_mw, 0),
        "curtailed_mw": np.concatenate([sum(day.curtailed_mw, day.dumped_mw) for day in done]),
        "stored_mwh": np.concatenate([day.usable_mwh[0] for day in done]),
    }
    return pd.DataFrame(columns, profiles.times)
