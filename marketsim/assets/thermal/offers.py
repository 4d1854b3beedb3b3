"""What the owner of a thermal unit knows, and offers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from marketsim.arrays import Floats, Values
from marketsim.assets.offers import AssetState, Offer
from marketsim.assets.primitives import SupplyCurve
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
