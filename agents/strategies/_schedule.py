"""A store's wished-for schedule, cut to what it can do."""

import math

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.storage.offers import StorageState

NOISE_MW = 1e-7


def follow(store: StorageState, wanted_mw: Floats, hours: float) -> Floats:
    """As much of a schedule as the charge level, the powers and the least loads allow."""
    asset, reservoir = store.asset, store.asset.reservoir(hours)
    usable_mwh, mw = store.stored_mwh - asset.min_mwh, []
    for wanted in wanted_mw.tolist():
        if wanted > NOISE_MW:
            most_mw = min(wanted, reservoir.mw_to_reach(usable_mwh, 0))
            mw.append(runnable(most_mw, asset.power_mw, asset.min_discharge_share, asset.units))
        elif wanted < -NOISE_MW:
            most_mw = -max(wanted, reservoir.mw_to_reach(usable_mwh, reservoir.room_mwh))
            mw.append(-runnable(most_mw, asset.max_charge_mw, asset.min_charge_share, asset.units))
        else:
            mw.append(0.0)
        usable_mwh = usable_mwh * reservoir.retention + reservoir.gain_mwh(mw[-1])
    return np.array(mw)


def runnable(most_mw: float, full_mw: float, least_share: float, units: int) -> float:
    """The highest power up to `most_mw` that a whole number of machines can run at."""
    mw = min(max(most_mw, 0.0), full_mw)
    if not (least_share and mw):
        return mw
    machine_mw = full_mw / units
    return min(mw, math.floor(mw / (least_share * machine_mw) + 1e-9) * machine_mw)
