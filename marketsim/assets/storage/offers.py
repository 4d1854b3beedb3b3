"""What the owner of a store knows, and offers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from marketsim.arrays import Floats, Values
from marketsim.assets.conditions import Conditions
from marketsim.assets.offers import TOLERANCE, AssetState, BadOfferError, Offer
from marketsim.assets.outcome import Outcome
from marketsim.assets.storage.fields import Storage
from marketsim.assets.table import AssetTable


@dataclass(frozen=True, kw_only=True)
class StorageOffer(Offer):
    """Limit bids. See `dispatched` and `scheduled` for the other two ways to take part.

    The market accepts no more than the state of charge allows, and no bid at a worse price than its limit.

    Example: `StorageOffer(buy_below=30, sell_above=90, sell_mw=50)`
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


@dataclass(frozen=True)
class StorageState(AssetState):
    """A store at gate closure: the MWh that it holds, and its costs per MWh by step.

    Example: `store.stored_mwh / store.asset.energy_mwh`
    """

    asset: Storage
    stored_mwh: float
    discharge_cost: Floats
    """Wear, fuel and CO2 per MWh discharged, less the support that it is expected to earn."""
    end_value: float | None
    """What the scenario says that stored energy is worth at the end, if it does."""
    charge_cost: Values = 0.0
    """Grid fees per MWh charged."""


@dataclass(frozen=True)
class StorageGroup:
    """The states of several stores in one zone, with the store as the first axis of each array."""

    assets: AssetTable[Storage]
    stored_mwh: Floats
    discharge_cost: Floats
    end_value: Floats
    """NaN where the scenario states none."""
    charge_cost: Floats

    @classmethod
    def of(cls, store: StorageState) -> "StorageGroup":
        cost = np.array([store.discharge_cost], dtype=float)
        stored_mwh, end_value = np.array([[store.stored_mwh], [store.end_value]], dtype=float)
        return cls(AssetTable([store.asset]), stored_mwh, cost, end_value, store.charge_cost + 0 * cost)


def check_schedule(store: Storage, buy_mw: Floats, sell_mw: Floats, stored_mwh: float, hours: float) -> None:
    """Refuse a schedule that the store cannot follow, and trim the rounding errors of one that it can."""
    for mw, full_mw, least in (
        (buy_mw, store.max_charge_mw, store.min_charge_share),
        (sell_mw, store.power_mw, store.min_discharge_share),
    ):
        if least and full_mw:
            machines = np.ceil(mw * store.units / full_mw - TOLERANCE)
            if (low := mw < machines * least * full_mw / store.units - TOLERANCE).any():
                raise BadOfferError(
                    f"the schedule runs a machine below its least load in step {low.argmax()}"
                )
    reservoir, usable_mwh = store.reservoir(hours), float(stored_mwh) - store.min_mwh
    for step, (buy, sell) in enumerate(zip(buy_mw.tolist(), sell_mw.tolist(), strict=True)):
        wanted_mwh = usable_mwh * reservoir.retention + reservoir.gain_mwh(sell - buy)
        level_mwh = min(max(wanted_mwh, 0), reservoir.room_mwh)
        if abs(wanted_mwh - level_mwh) > TOLERANCE * max(1, reservoir.room_mwh):
            raise BadOfferError(
                f"the schedule takes the store to {wanted_mwh + store.min_mwh:g} MWh in step {step}, "
                f"outside {store.min_mwh:g} to {store.max_mwh:g}"
            )
        if wanted_mwh > level_mwh:
            buy_mw[step] = max(0, -reservoir.mw_to_reach(usable_mwh, level_mwh)) if buy else 0
        elif wanted_mwh < level_mwh:
            sell_mw[step] = max(0, reservoir.mw_to_reach(usable_mwh, level_mwh)) if sell else 0
        usable_mwh = level_mwh
