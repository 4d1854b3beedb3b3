"""Renewable output and its curtailment."""

import numpy as np

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule, ratio
from marketsim.arrays import Floats
from marketsim.assets.renewables.fields import Renewable

COLUMNS = ("curtailed_mw", "offer_price")
SELLS = True


def curtailable_mw(run: Schedule, plant: Renewable) -> Floats:
    return plant.capacity_mw * run.values(plant.availability) * run.values(plant.curtailable_share)


def check(run: Schedule, found: Findings) -> None:
    by_zone: dict[str, list[str]] = {}
    for name, plant in run.spec.renewables.items():
        mw, curtailed = run.units[name]["mw"], run.units[name]["curtailed_mw"]
        available_mw = plant.capacity_mw * run.values(plant.availability)
        found.equal("renewable.output", name, "output plus curtailment", mw + curtailed, available_mw)
        found.within("renewable.curtailment", name, "curtailment", curtailed, 0, curtailable_mw(run, plant))
        by_zone.setdefault(run.spec.zone_of(plant), []).append(name)
    for names in () if run.by_rules else by_zone.values():
        _check_pro_rata(run, names, found)


def _check_pro_rata(run: Schedule, names: list[str], found: Findings) -> None:
    steps = np.flatnonzero(sum((run.units[name]["curtailed_mw"] for name in names), run.zeros()))
    offers = np.array([run.units[name]["offer_price"][steps] for name in names])
    curtailed = np.array([run.units[name]["curtailed_mw"][steps] for name in names])
    room = np.array([curtailable_mw(run, run.spec.renewables[name])[steps] for name in names])
    # One group for each step and price.
    group = np.unique(offers, return_inverse=True)[1].reshape(offers.shape) * len(steps) + np.arange(
        len(steps)
    )
    group = np.unique(group, return_inverse=True)[1].ravel()
    totals = (np.bincount(group, values.ravel()).astype(float) for values in (curtailed, room))
    fair = ratio(*totals)[group].reshape(room.shape) * room
    for name, fair_mw in zip(names, fair, strict=True):
        due = run.zeros()
        due[steps] = fair_mw
        what = "its curtailment, among plants that ask the same price,"
        found.equal("renewable.pro_rata", name, what, run.units[name]["curtailed_mw"], due)
