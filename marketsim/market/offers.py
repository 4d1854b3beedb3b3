"""What strategies hand to the market.

Each field takes one number for the whole window, or an array with a value for each step.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions
from marketsim.market.outcome import Outcome

Values = float | Floats


@dataclass(frozen=True, kw_only=True)
class ThermalOffer:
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


@dataclass(frozen=True, kw_only=True)
class HydroOffer:
    water_prices: Values
    """Per MWh, one for each block of priced water."""
    end_value: float = 0.0
    """Per MWh of pumped water that is left at the end."""
    reserve_prices: Mapping[str, Values] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class StorageOffer:
    """Limit bids. See `dispatched` and `scheduled` for the other two ways to take part.

    The market accepts no more than the state of charge allows, and no bid at a worse price than its limit.
    """

    buy_below: Values
    sell_above: Values
    buy_mw: Values | None = None
    """Default: the full charging power."""
    sell_mw: Values | None = None
    """Default: the full discharging power."""
    reserve_mw: Mapping[str, Values] | None = field(default_factory=dict)
    """What it offers of each product. None offers all that the store can hold."""
    reserve_prices: Mapping[str, Values] = field(default_factory=dict)
    end_value: float | None = None
    """Set by `dispatched`."""
    schedule_mw: Values | None = None
    """Set by `scheduled`."""

    @classmethod
    def dispatched(
        cls, *, discharge_cost: Values, end_value: float, charge_cost: Values = 0.0
    ) -> "StorageOffer":
        """Let the market run the store, for energy and reserves. `end_value` is per MWh left in it."""
        return cls(
            buy_below=0.0 - charge_cost, sell_above=discharge_cost, end_value=end_value, reserve_mw=None
        )

    @classmethod
    def scheduled(cls, mw: Values, reserve_mw: Mapping[str, Values] | None = None) -> "StorageOffer":
        """Follow this schedule at any price. Positive is discharging."""
        return cls(buy_below=0.0, sell_above=0.0, schedule_mw=mw, reserve_mw=reserve_mw or {})


@dataclass(frozen=True, kw_only=True)
class TrialOffer(StorageOffer):
    """A schedule that the TSO keeps only if the market then does no worse than with an idle store."""

    fallback_mw: Floats
    """A more careful schedule, which is tried next."""
    harm: Callable[[Conditions, Outcome], list[float]]
    """What the schedule is meant to lower, over one day. None of these may rise."""
    aim: str


@dataclass(frozen=True, kw_only=True)
class RenewableOffer:
    price: Values
    """Below this, its curtailable output is turned down."""


@dataclass(frozen=True, kw_only=True)
class DemandOffer:
    mw: Values
    """Load after shifting, bought at any price."""


@dataclass(frozen=True, kw_only=True)
class ResponseOffer:
    price: Values
    mw: Values | None = None
    """Default: all that is available."""


Offer = ThermalOffer | HydroOffer | StorageOffer | RenewableOffer | DemandOffer | ResponseOffer
