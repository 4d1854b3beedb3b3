"""Store every surplus and release into every deficit, for many sizes at once.

Supply and demand are sums of terms, each a series over the steps times a weight for each size:

    operate([(wind_share, wind_mw)], [(load_mw, 1)], Store(usable_mwh, 0.85, 0.9), step_hours=1)

Only the level is stepped through time. The flows follow from it a block of steps at a time, so memory does
not grow with steps times sizes.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from marketsim.analysis.studies._balance import check_balance
from marketsim.arrays import Floats
from marketsim.assets.storage.reservoir import Reservoir

Term = tuple[Floats, Floats | float]
"""A value for each step, and a weight for each size. Their product is in MW."""

BLOCK_CELLS = 1 << 15  # steps times sizes: a block's arrays stay in the processor's cache
ROUNDING = 1e-9
"""Relative to the peak demand. A smaller shortfall is none."""


@dataclass(frozen=True)
class Store:
    """Its content is in any unit: MWh, or kg of air."""

    usable: Floats | float
    """For each size, after the depth of discharge."""
    stored_per_mwh: Floats | float = 1.0
    """Content gained from 1 MWh of surplus: the charging efficiency. One value, or one for each *step*."""
    mwh_per_stored: float = 1.0
    """MWh delivered from one unit of content: the discharging efficiency."""
    charge_mw: Floats | float = np.inf
    """For each size, on the grid's side."""
    release_mw: Floats | float = np.inf
    """For each size, on the grid's side."""
    start_share: float | None = None
    """How full it starts. None: as the period leaves it when repeated, so that no energy is a gift."""
    all_or_nothing: bool = False
    """Release only in steps whose whole deficit it can cover. A repeated period then closes only nearly."""


@dataclass(frozen=True)
class Flows:
    """Steps by sizes. Supply is direct + charge + spill, and demand is direct + release + shortfall."""

    direct_mw: Floats
    charge_mw: Floats
    spill_mw: Floats
    release_mw: Floats
    shortfall_mw: Floats
    level: Floats
    """Usable content at the end of the step."""


@dataclass(frozen=True)
class Operation:
    """Totals over the period, for each size."""

    supply_mwh: Floats
    demand_mwh: Floats
    direct_mwh: Floats
    charged_mwh: Floats
    spilled_mwh: Floats
    released_mwh: Floats
    shortfall_mwh: Floats
    shortfall_hours: Floats
    """The length of the steps in which any demand is not met."""
    peak_surplus_mw: Floats
    peak_charge_mw: Floats
    peak_release_mw: Floats
    peak_shortfall_mw: Floats
    stored: Floats
    """Content that went in."""
    start_level: Floats
    end_level: Floats
    balance_error: float
    """The largest relative imbalance of supply, demand or content, over all sizes."""
    trace: Flows | None


def operate(
    supply: Sequence[Term],
    demand: Sequence[Term],
    store: Store,
    step_hours: float,
    *,
    trace: bool = False,
    each_block: Callable[[slice, Flows], None] | None = None,
) -> Operation:
    """Raises CheckError unless supply, demand and the store's content balance for every size.

    `trace` keeps every step of every size, so it suits a few sizes. `each_block` is given the steps and the
    flows of each block in turn, for totals that weigh the steps differently.
    """
    plant = _Plant(supply, demand, store, step_hours)
    start = plant.repeating_start() if store.start_share is None else store.start_share * plant.usable
    sums, peaks = np.zeros((7, plant.sizes)), np.zeros((4, plant.sizes))
    level, kept = start, []
    for steps in plant.blocks():
        f = plant.flows(steps, level)
        level = f.level[-1]
        parts = (f.direct_mw, f.charge_mw, f.spill_mw, f.release_mw, f.shortfall_mw, f.shortfall_mw > 0)
        sums += [*(part.sum(axis=0) for part in parts), plant.gain[steps] @ f.charge_mw]
        powers = (f.charge_mw + f.spill_mw, f.charge_mw, f.release_mw, f.shortfall_mw)
        np.maximum(peaks, [power.max(axis=0) for power in powers], out=peaks)
        if each_block:
            each_block(steps, f)
        if trace:
            kept.append(f)
    direct, charged, spilled, released, shortfall, short_hours, stored = sums * step_hours
    supplied, demanded = plant.supply.total() * step_hours, plant.demand.total() * step_hours
    error = max(
        check_balance("supply", [supplied], [direct, charged, spilled]),
        check_balance("demand", [demanded], [direct, released, shortfall]),
        check_balance("the store's content", [start, stored], [level, released / store.mwh_per_stored]),
    )
    whole = Flows(*(np.vstack([getattr(f, x.name) for f in kept]) for x in fields(Flows))) if trace else None
    totals = (supplied, demanded, direct, charged, spilled, released, shortfall, short_hours)
    return Operation(*totals, peaks[0], peaks[1], peaks[2], peaks[3], stored, start, level, error, whole)


class _Sum:
    """Terms as two matrices, whose product is steps by sizes."""

    def __init__(self, terms: Sequence[Term], sizes: int) -> None:
        self.series: Floats = np.column_stack([series for series, _ in terms]).astype(np.float64)
        self.weights: Floats = np.array([np.broadcast_to(w, sizes) for _, w in terms], dtype=np.float64)
        for values in (self.series, self.weights):
            if not (np.isfinite(values).all() and (values >= 0).all()):
                raise ValueError("supply and demand must be finite and at least 0")

    def at(self, steps: slice) -> Floats:
        return self.series[steps] @ self.weights

    def total(self) -> Floats:
        total: Floats = self.series.sum(axis=0) @ self.weights
        return total


class _Plant:
    def __init__(
        self, supply: Sequence[Term], demand: Sequence[Term], store: Store, step_hours: float
    ) -> None:
        limits = [store.usable, store.charge_mw, store.release_mw]
        (self.sizes,) = np.broadcast_shapes(1, *map(np.shape, [*limits, *(w for _, w in [*supply, *demand])]))
        self.supply, self.demand = _Sum(supply, self.sizes), _Sum(demand, self.sizes)
        self.steps, self.store, self.step_hours = len(self.supply.series), store, step_hours
        if not self.steps or len(self.demand.series) != self.steps:
            raise ValueError("supply and demand need the same steps, and at least one")
        self.usable: Floats = np.broadcast_to(store.usable, self.sizes).astype(np.float64)
        self.gain: Floats = np.broadcast_to(store.stored_per_mwh, self.steps).astype(np.float64)
        if not (all(np.min(limit) >= 0 for limit in limits) and np.isfinite(self.usable).all()):
            raise ValueError("a store's content must be finite, and its limits at least 0")
        if not (self.gain.min() > 0 and store.mwh_per_stored > 0 and 0 <= (store.start_share or 0) <= 1):
            raise ValueError("a store's efficiencies must be above 0, and its start between 0 and 1")
        self.draw_per_mw = step_hours / store.mwh_per_stored
        self.tiny_mw: Floats = ROUNDING * (self.demand.series.max(axis=0) @ self.demand.weights)

    def blocks(self) -> Iterator[slice]:
        length = max(BLOCK_CELLS // self.sizes, 8)
        return (slice(first, min(first + length, self.steps)) for first in range(0, self.steps, length))

    def repeating_start(self) -> Floats:
        """A period takes a level x to clip(x + drift, low, high), where drift ignores the store's bounds.

        Repeating it ends at `high` if the drift is upward and otherwise at `low`. One pass from full gives
        the first, and one from empty the second.
        """
        level, drift = np.array([np.zeros(self.sizes), self.usable]), np.zeros(self.sizes)
        for steps in self.blocks():
            change = self._wishes(steps, self.supply.at(steps) - self.demand.at(steps))[2]
            drift += change.sum(axis=0)
            level = self._levels(change, level)[-1]
        start: Floats = np.where(drift > 0, level[1], level[0])
        return start

    def flows(self, steps: slice, start: Floats) -> Flows:
        supply, demand = self.supply.at(steps), self.demand.at(steps)
        direct = np.minimum(supply, demand)
        offered, asked, change = self._wishes(steps, supply - demand)
        levels = self._levels(change, start)
        # Flows come from the level before each step, not from its change, so the balance tests the levels.
        before = levels[:-1]
        charge = np.minimum(offered, (self.usable - before) / (self.gain[steps, None] * self.step_hours))
        release = np.minimum(asked, before / self.draw_per_mw)
        if self.store.all_or_nothing:
            release[before + change < -self.tiny_mw * self.draw_per_mw] = 0
        shortfall = demand - direct - release
        shortfall[shortfall <= self.tiny_mw] = 0
        spill = np.maximum(supply - direct - charge, 0)  # so that charging from nothing fails the balance
        return Flows(direct, charge, spill, release, shortfall, levels[1:])

    def _wishes(self, steps: slice, net_mw: Floats) -> tuple[Floats, Floats, Floats]:
        """What the power limits let in and out, and the change of level if the store had no bounds."""
        offered = np.minimum(np.maximum(net_mw, 0), self.store.charge_mw)
        asked = np.minimum(np.maximum(-net_mw, 0), self.store.release_mw)
        if self.store.all_or_nothing:
            asked[-net_mw > asked + self.tiny_mw] = 0
        reservoir = Reservoir(self.usable, self.gain[steps, None], self.store.mwh_per_stored, self.step_hours)
        return offered, asked, reservoir.change_mwh(offered, asked)

    def _levels(self, change: Floats, start: Floats) -> Floats:
        """The start, then the level after each step."""
        levels = np.empty((len(change) + 1, *start.shape))
        levels[0] = start
        whole_only, floor = self.store.all_or_nothing, -self.tiny_mw * self.draw_per_mw
        for before, wish, after in zip(levels, change, levels[1:], strict=False):
            np.add(before, wish, out=after)
            if whole_only:
                np.copyto(after, before, where=after < floor)
            np.minimum(np.maximum(after, 0.0, out=after), self.usable, out=after)
        return levels
