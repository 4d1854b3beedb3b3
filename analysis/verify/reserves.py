"""The need for each reserve product, and how it was met. Each provider's limits are with its kind."""

import numpy as np
from scipy.special import ndtri

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Floats
from marketsim.scenario.actuals import forecast_errors


def check(run: Schedule, found: Findings) -> None:
    demand_mw = sum((run.values(load.mw) for load in run.spec.demand.values()), run.zeros())
    renewable_mw = sum(
        (plant.capacity_mw * run.values(plant.availability) for plant in run.spec.renewables.values()),
        run.zeros(),
    )
    for name, product in run.spec.reserves.items():
        saved = run.reserves[name]
        need_mw = run.values(product.requirement_mw) + product.demand_share * demand_mw
        if product.error_quantiles:
            need_mw += _error_std_mw(run) * np.diff(ndtri([0.5, *product.error_quantiles]))[-1]
        need_mw = np.clip(need_mw + product.renewable_share * renewable_mw, 0, product.max_mw)
        held_mw = sum((held[name] for held in run.held_mw.values() if name in held), run.zeros())
        found.equal("reserve.need", name, "need_mw", saved["need_mw"], need_mw)
        found.equal("reserve.held", name, "held_mw", saved["held_mw"], held_mw)
        short_mw = np.maximum(need_mw - held_mw, 0)
        found.equal("reserve.shortfall", name, "shortfall_mw", saved["shortfall_mw"], short_mw)


def _error_std_mw(run: Schedule) -> Floats:
    variance = run.zeros()
    for name, error in forecast_errors(run.spec).items():
        plant = run.spec.renewables.get(name)
        mw = (
            plant.capacity_mw * run.values(plant.availability)
            if plant
            else run.values(run.spec.demand[name].mw)
        )
        variance += (error.std_share * mw) ** 2
    return np.sqrt(variance)
