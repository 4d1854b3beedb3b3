"""An owner's own linear programme: written in Pyomo, compiled once, and filled with each day's data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.storage.offers import StorageState
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.lp.highs import solve
from marketsim.lp.model import Expression, Model
from marketsim.lp.template import Template

Flows = tuple[list[Expression], list[Expression], list[Expression]]


def owner_model(parts: Sequence[int], hours: float, stores: Sequence[Reservoir]) -> tuple[Model, list[Flows]]:
    """A model with these stores, and each one's charging, discharging and usable energy by step."""
    model, flows = Model(parts, hours), []
    for index, reservoir in enumerate(stores):
        charge, discharge, stored = (model.priced(name, index) for name in ("charge", "discharge", "stored"))
        for t, before in enumerate([model.parameter("stored_at_start", index), *stored[:-1]]):
            model.constraint("store_balance", stored[t] == reservoir.level(before, charge[t], discharge[t]))
        flows.append((charge, discharge, stored))
    return model, flows


def losses(stores: Sequence[StorageState], hours: float) -> tuple[Reservoir, ...]:
    """What is built into the matrix. Sizes are data, so stores with equal losses share a compiled model."""
    return tuple(replace(store.asset.reservoir(hours), room_mwh=0) for store in stores)


def store_data(stores: Sequence[StorageState], steps: int) -> dict[str, Floats]:
    """The stores at their own limits, and free of cost."""
    assets = [store.asset for store in stores]
    limits = {
        "charge": [asset.max_charge_mw for asset in assets],
        "discharge": [asset.power_mw for asset in assets],
        "stored": [asset.max_mwh - asset.min_mwh for asset in assets],
    }
    data = {f"{name}_mw": np.outer(values, np.ones(steps)) for name, values in limits.items()}
    data |= {f"{name}_price": np.zeros((len(stores), steps)) for name in limits}
    usable_mwh = [store.stored_mwh - store.asset.min_mwh for store in stores]
    return data | {"stored_at_start": np.clip(usable_mwh, 0, limits["stored"])}


def solve_plan(template: Template, data: Mapping[str, Any]) -> Floats:
    """From a cold start, so that a resumed run gives what an unbroken one does."""
    return solve(template.fill(data), "no schedule was found", presolve="off").x.clip(min=0.0)
