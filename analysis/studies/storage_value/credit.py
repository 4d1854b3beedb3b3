"""Capacity credit by load levelling: how far the stores can lower the highest load of the period."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from marketsim.analysis.studies.storage_value.portfolios import Store
from marketsim.arrays import Floats
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.lp.compiled import compile_lp
from marketsim.system.calendar import Calendar


def capacity_credit_mw(load_mw: Floats, calendar: Calendar, stores: Sequence[Store]) -> float:
    """Each day the stores recharge below the level that they hold, so many peak days cannot drain them."""
    days = sorted((load_mw[a:b] for a, b in pairwise(calendar.day_starts)), key=np.max, reverse=True)
    level_mw = float(load_mw.max()) - sum(store.power_mw for store in stores)
    for day in days:
        if day.max() <= level_mw:
            break
        level_mw = max(level_mw, _lowest_level_mw(day, calendar.step_hours, stores))
    return float(load_mw.max()) - level_mw


def _lowest_level_mw(load_mw: Floats, step_hours: float, stores: Sequence[Store]) -> float:
    model, steps, each = pyo.ConcreteModel(), range(len(load_mw)), range(len(stores))
    model.level = pyo.Var()
    model.charge = pyo.Var(each, steps, bounds=lambda _, s, t: (0, stores[s].power_mw))
    model.discharge = pyo.Var(each, steps, bounds=lambda _, s, t: (0, stores[s].power_mw))
    model.stored = pyo.Var(each, steps, bounds=lambda _, s, t: (0, stores[s].usable_mwh))
    model.rules = pyo.ConstraintList()
    for t in steps:
        model.rules.add(
            load_mw[t] + sum(model.charge[s, t] - model.discharge[s, t] for s in each) <= model.level
        )
        for s in each:
            one_way = stores[s].technology.round_trip_efficiency ** 0.5
            reservoir = Reservoir(stores[s].usable_mwh, one_way, one_way, step_hours)
            level = reservoir.level(model.stored[s, steps[t - 1]], model.charge[s, t], model.discharge[s, t])
            model.rules.add(model.stored[s, t] == level)
    model.peak = pyo.Objective(expr=model.level)
    return float(compile_lp(model).solve().values("level"))
