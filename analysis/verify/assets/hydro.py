"""Reservoir plants: turbines, water budgets and pumps."""

from calendar import isleap

import numpy as np

from marketsim.analysis.verify.findings import SHARE_TOLERANCE, TOLERANCE, Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Floats
from marketsim.assets.hydro.fields import Hydro, Pump

DAY_TOLERANCE_MWH = 0.01

COLUMNS = ("committed", "charging", "charge_mw", "discharge_mw", "stored_mwh")
SELLS = True


def natural_mw(run: Schedule, name: str) -> Floats:
    """Output from inflows, as against pumped water."""
    saved = run.units[name]
    return saved["mw"] + saved["charge_mw"] - saved["discharge_mw"]


def beyond_mandatory_mwh(run: Schedule, name: str) -> Floats:
    """By day. Positive is priced water, and negative is spill."""
    mandatory_mwh = run.day_means(run.spec.hydro[name].mandatory_mwh_per_day)
    return run.day_sums(natural_mw(run, name)) * run.hours - mandatory_mwh


def check(run: Schedule, found: Findings) -> None:
    for name, plant in run.spec.hydro.items():
        saved = run.units[name]
        mw, running = saved["mw"] + saved["charge_mw"], np.ones_like(saved["mw"])
        if run.commits:
            found.count("hydro.whole", name, "committed", saved["committed"], plant.units, whole=run.whole)
            running = saved["committed"] / plant.units
        top_mw, bottom_mw = mw + run.reserve_mw(name, "up"), mw - run.reserve_mw(name, "down")
        most_mw = plant.max_mw * np.minimum(running, run.values(plant.availability))
        least_mw = plant.unit_min_mw * saved["committed"] * run.commits
        found.within("hydro.max_output", name, "output plus upward reserves", top_mw, None, most_mw)
        found.within("hydro.min_output", name, "output less downward reserves", bottom_mw, least_mw, None)
        for product, held in run.held_mw[name].items():
            found.within("reserve.limit", name, product, held, 0, plant.reserve_mw[product] * running)
        _check_water(run, name, plant, most_mw - top_mw, found)
        _check_pump(run, name, plant, found)


def _check_water(run: Schedule, name: str, plant: Hydro, spare_mw: Floats, found: Findings) -> None:
    found.within("hydro.water", name, "output from inflows", natural_mw(run, name), 0, None)
    beyond_mwh = beyond_mandatory_mwh(run, name)
    budget_mwh = sum((run.day_means(block.mwh_per_day) for block in plant.water), np.zeros(run.spec.days))
    what = "the day's priced water"
    found.within(
        "hydro.water", name, what, beyond_mwh, None, budget_mwh, tolerance=DAY_TOLERANCE_MWH, daily=True
    )
    # Spill costs the cap and dumping the energy costs less, so no running turbine has room on such a day.
    if run.commits and not run.plan and run.spec.clearing.price_cap > -run.spec.clearing.price_floor:
        broken = (beyond_mwh < -DAY_TOLERANCE_MWH) & (
            run.day_sums(np.where(spare_mw > TOLERANCE, 1.0, 0.0)) > 0
        )
        message = "{} MWh of mandatory water are not released, though running turbines have room"
        found.flag("hydro.mandatory", name, broken, message, -beyond_mwh, daily=True)
    if (most_mwh := plant.priced_water_mwh_per_year) is not None and not run.actual:
        years = np.array([run.scenario.calendar.date_of(day).year for day in range(run.spec.days)])
        priced_mwh = np.maximum(beyond_mwh, 0)
        so_far = np.concatenate([np.cumsum(priced_mwh[years == year]) for year in np.unique(years)])
        share = np.ones(len(years))
        if (ahead := plant.priced_water_days_ahead) is not None and not run.by_rules:
            dates = map(run.scenario.calendar.date_of, range(run.spec.days))
            entered = np.array([day >= (plant.entry_date or day) for day in dates])
            days_so_far = np.concatenate([np.cumsum(entered[years == year]) for year in np.unique(years)])
            share = np.minimum((days_so_far + ahead) / np.array([365 + isleap(year) for year in years]), 1)
        what = "the year's priced water so far"
        found.within(
            "hydro.year", name, what, so_far, None, most_mwh * share, tolerance=DAY_TOLERANCE_MWH, daily=True
        )


def _check_pump(run: Schedule, name: str, plant: Hydro, found: Findings) -> None:
    saved, pump = run.units[name], plant.pump or Pump(max_mw=0, energy_mwh=0)
    charge_mw, discharge_mw, stored_mwh = saved["charge_mw"], saved["discharge_mw"], saved["stored_mwh"]
    if run.commits:
        pumping = saved["charging"]
        found.count("hydro.whole", name, "charging", pumping, 1, whole=run.whole)
        found.within("hydro.pump", name, "pumping", charge_mw, pump.min_mw * pumping, pump.max_mw * pumping)
        both = pumping + saved["committed"] / plant.units > 1 + SHARE_TOLERANCE
    else:
        found.within("hydro.pump", name, "pumping", charge_mw, 0, pump.max_mw)
        both = np.minimum(charge_mw, saved["mw"] + charge_mw) > TOLERANCE
    found.flag("hydro.one_direction", name, both, "it pumps {} MW while turbines run", charge_mw)
    found.within("hydro.pump", name, "output from pumped water", discharge_mw, 0, None)
    one_way = pump.round_trip_efficiency**0.5
    gain_mwh = run.hours * (one_way * charge_mw - discharge_mw / one_way)
    due_mwh = (
        run.before(lambda each: each.units[name]["stored_mwh"], pump.initial_share * pump.energy_mwh)
        + gain_mwh
    )
    found.equal("hydro.stored", name, "stored_mwh", stored_mwh, due_mwh)
    found.within("hydro.stored", name, "stored_mwh", stored_mwh, 0, pump.energy_mwh)
