"""What the owner of a thermal unit knows, and offers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from marketsim.arrays import Bools, Floats, Values
from marketsim.assets.offers import AssetState, Offer
from marketsim.assets.primitives import SupplyCurve
from marketsim.assets.table import AssetTable
from marketsim.assets.thermal.fields import Thermal


@dataclass(frozen=True, kw_only=True)
class ThermalOffer(Offer):
    """A thermal unit's offer. Each field is one number, or has a value for each step.

    Example: `ThermalOffer(min_load_price=40, block_prices=55, start_costs=2000)`
    """

    min_load_price: Values
    """Per MWh, for output up to the minimum."""
    block_prices: Values
    """Per MWh, [blocks, steps], not falling from block to block."""
    no_load_cost: Values = 0.0
    """Per dispatched hour."""
    start_costs: Values = 0.0
    """Per start, [start types, steps], hottest first."""
    stop_cost: Values = 0.0
    reserve_prices: Mapping[str, Values] = field(default_factory=dict)
    """Per MW and hour. A product left out is offered at cost."""


@dataclass(frozen=True)
class ThermalState(AssetState):
    """A thermal unit at gate closure: its fields, its offer at cost, and its available MW by step.

    Example: `unit.cost.block_prices * 1.1`
    """

    asset: Thermal
    cost: ThermalOffer
    """The offer at true cost."""
    available_mw: Floats
    on: bool
    hours_in_state: float
    """How long it has been in, or out of, dispatch."""
    stack: SupplyCurve
    """The supply at cost that can reach its zone, which is public."""


@dataclass(frozen=True)
class ThermalGroup:
    """The states of several units in one zone, with the unit as the first axis of each array.

    A unit with fewer blocks or start types than others repeats its last.
    """

    assets: AssetTable[Thermal]
    cost: ThermalOffer
    full_load_cost: Floats
    """Per MWh, [units, steps]."""
    on: Bools
    hours_in_state: Floats
    stack: SupplyCurve

    @classmethod
    def of(cls, unit: ThermalState) -> "ThermalGroup":
        names = ("min_load_price", "block_prices", "start_costs")
        arrays: dict[str, Any] = {name: np.array([getattr(unit.cost, name)]) for name in names}
        return cls(
            AssetTable([unit.asset]),
            replace(unit.cost, **arrays),
            unit.stack.price[[unit.stack.thermal_row[unit.name]]],
            np.array([unit.on]),
            np.array([unit.hours_in_state]),
            unit.stack,
        )
