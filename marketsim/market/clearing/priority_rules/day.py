"""One day under the four steps of Dianellou and others. Arrays are [steps] unless stated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.assets.primitives import NOISE_MW
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.market.clearing.divisible.uniform_price import clear_step
from marketsim.market.clearing.merit_order import TIE_DECIMALS

BASE_LOAD_DAYS = 7


@dataclass(frozen=True)
class Source:
    """Renewable plants of one kind, together."""

    mw: Floats
    fixed_mw: Floats
    """The part that cannot be turned down."""


@dataclass(frozen=True)
class Units:
    """Thermal units. Of two that ask the same, the earlier is committed first."""

    min_mw: Floats
    """[units], like the next three."""
    full_load_price: Floats
    is_base: Bools
    must_run: Bools
    available_mw: Floats
    """[units, steps]: 0, or at least `min_mw`."""
    block_mw: Floats
    """[units, blocks, steps], like `block_price`: from `min_mw` up to `available_mw`."""
    block_price: Floats

    @cached_property
    def order(self) -> Ints:
        return np.lexsort((self.full_load_price, ~self.is_base, ~self.must_run))

    def running_total(self, values: Floats, order: Ints | None = None) -> Floats:
        """[units, steps]: each unit's value, with those of all that are called on before it."""
        order = self.order if order is None else order
        total = np.empty_like(values)
        total[order] = values[order].cumsum(axis=0)
        return total


@dataclass(frozen=True)
class Day:
    load_mw: Floats
    pv: Source
    wind: Source
    other: Source
    """Biomass, CHP and the like, which count with the technical minimums."""
    units: Units
    week_least_mw: float
    """The lowest residual load of this day and the next six."""
    wind_limit: float

    @cached_property
    def residual_mw(self) -> Floats:
        """Step 1, eq. 1."""
        return self.load_mw - self.pv.mw

    @cached_property
    def free_mw(self) -> Floats:
        """The load less the renewable output that cannot be turned down."""
        return self.load_mw - self.pv.fixed_mw - self.wind.fixed_mw - self.other.fixed_mw


@dataclass(frozen=True)
class Balance:
    """What is left once the technical minimums and the wind are in."""

    wind_surplus_mw: Floats
    remaining_mw: Floats
    """Load that is still to be met. Negative where there is too much even with the wind turned down."""
    is_full: Bools
    """The system could take no more renewable output, whatever the wind limit."""

    @property
    def excess_mw(self) -> Floats:
        return np.maximum(-self.remaining_mw, 0)

    @property
    def surplus_mw(self) -> Floats:
        return self.wind_surplus_mw + self.excess_mw


@dataclass(frozen=True)
class Stores:
    reservoir: Reservoir
    usable_mwh: Floats
    charge_mw: Floats
    """[stores, steps], like `discharge_mw`: the most that each can take."""
    discharge_mw: Floats


@dataclass(frozen=True)
class Dispatch:
    thermal_mw: Floats
    """[units, steps]"""
    store_mw: Floats
    """[stores, steps]. Charging is negative."""
    usable_mwh: Floats
    """[stores, steps], at the end of the step."""
    balance: Balance
    curtailed_mw: tuple[Floats, Floats, Floats]
    """Of PV, wind and the other plants, after the stores have taken their part."""
    dumped_mw: Floats
    missing_mw: Floats
    thermal_price: Floats
    """The offer of the block that follows the load. NaN where none does."""


def week_least_mw(residual_mw: Floats, day_starts: list[int]) -> Floats:
    """[days]. The last weeks are cut short by the end of the period."""
    daily = np.minimum.reduceat(residual_mw, day_starts[:-1])
    return np.array([daily[day : day + BASE_LOAD_DAYS].min() for day in range(len(daily))])


def commit(day: Day) -> Bools:
    """Step 2, [units, steps]."""
    units = day.units
    available, forced, base = units.available_mw > 0, units.must_run[:, None], units.is_base[:, None]
    least_mw = units.min_mw[:, None] * available
    fits = units.running_total(least_mw * (forced | base)) <= day.week_least_mw + NOISE_MW
    on = available & (forced | (base & fits))

    flexible_mw = units.available_mw * ~(forced | base)
    before_mw = (units.available_mw * on).sum(axis=0) + units.running_total(flexible_mw) - flexible_mw
    on |= (flexible_mw > 0) & (before_mw < day.residual_mw.mean() - NOISE_MW)
    return _make_room(day, on, 0.0)


def _make_room(day: Day, on: Bools, hydro_mw: Floats | float) -> Bools:
    """The paper can turn every renewable plant down. Where some cannot be, units stop before any dumping."""
    total_mw = day.units.running_total(day.units.min_mw[:, None] * on)
    kept: Bools = on & (day.units.must_run[:, None] | (total_mw <= day.free_mw - hydro_mw + 10 * NOISE_MW))
    return kept


def absorb_wind(day: Day, on: Bools, hydro_mw: Floats | float = 0.0) -> Balance:
    """Step 3, eq. 2 and 3."""
    room_mw = day.residual_mw - day.other.mw - day.units.min_mw @ on - hydro_mw
    allowed_mw = np.clip(day.wind_limit * day.residual_mw, day.wind.fixed_mw, day.wind.mw)
    absorbed_mw = np.clip(room_mw, day.wind.fixed_mw, allowed_mw)
    return Balance(day.wind.mw - absorbed_mw, room_mw - absorbed_mw, room_mw < allowed_mw - 10 * NOISE_MW)


def dispatch(day: Day, on: Bools, hydro_mw: Floats, stores: Stores) -> Dispatch:
    """Step 4 after the hydro: stores, then thermal output above the minimums, with further starts."""
    units, on = day.units, _make_room(day, on, hydro_mw)
    while True:
        balance = absorb_wind(day, on, hydro_mw)
        least_mw, remaining_mw = units.min_mw @ on, np.maximum(balance.remaining_mw, 0)
        is_short = least_mw + remaining_mw > units.available_mw.sum(axis=0) + NOISE_MW
        pumps = (balance.surplus_mw > NOISE_MW) & ~is_short
        store_mw, usable_mwh = _run_stores(stores, np.where(pumps, -balance.surplus_mw, remaining_mw))
        above_mw = remaining_mw - np.maximum(store_mw, 0).sum(axis=0)
        started = _further_starts(units, on, least_mw + above_mw)
        if not started.any():
            break
        on = on | started  # their minimums change the balance, so it is struck again

    raised_mw, price = _raise_units(units, on, above_mw)
    charge_mw = np.maximum(-store_mw, 0).sum(axis=0)
    excess_mw = np.maximum(balance.excess_mw - charge_mw, 0)
    wind_mw = np.maximum(balance.surplus_mw - charge_mw - excess_mw, 0)
    pv_mw = np.minimum(excess_mw, day.pv.mw - day.pv.fixed_mw)
    other_mw = np.minimum(excess_mw - pv_mw, day.other.mw - day.other.fixed_mw)
    return Dispatch(
        units.min_mw[:, None] * on + raised_mw,
        store_mw,
        usable_mwh,
        balance,
        (pv_mw, wind_mw, other_mw),
        _without_noise(excess_mw - pv_mw - other_mw),
        _without_noise(above_mw - raised_mw.sum(axis=0)),
        np.where(balance.is_full, np.nan, price),
    )


def _without_noise(mw: Floats) -> Floats:
    return np.where(mw > 10 * NOISE_MW, mw, 0.0)


def _run_stores(stores: Stores, wanted_mw: Floats) -> tuple[Floats, Floats]:
    """Each store gives or takes at once what it can of `wanted_mw`, pro rata where they could do more."""
    net_mw, path_mwh = np.zeros(stores.charge_mw.shape), np.zeros(stores.charge_mw.shape)
    reservoir, usable_mwh = stores.reservoir, stores.usable_mwh
    for step, wanted in enumerate(wanted_mw.tolist() if len(net_mw) else ()):
        can_take_mw, can_give_mw = reservoir.limits_mw(usable_mwh)
        if wanted < 0:
            able_mw = np.minimum(can_take_mw, stores.charge_mw[:, step])
        else:
            able_mw = np.minimum(can_give_mw, stores.discharge_mw[:, step])
        net_mw[:, step] = moved_mw = able_mw * (wanted / max(able_mw.sum(), abs(wanted), NOISE_MW))
        path_mwh[:, step] = usable_mwh = reservoir.after(usable_mwh, moved_mw)
    return net_mw, path_mwh


def _further_starts(units: Units, on: Bools, need_mw: Floats) -> Bools:
    """Flexible units start first, and base-load units only if load would be lost."""
    idle_mw = units.available_mw * ~on
    order = units.order[np.argsort(units.is_base[units.order], kind="stable")]
    before_mw = (units.available_mw * on).sum(axis=0) + units.running_total(idle_mw, order) - idle_mw
    started: Bools = (idle_mw > 0) & (before_mw < need_mw - 10 * NOISE_MW)
    return started


def _raise_units(units: Units, on: Bools, need_mw: Floats) -> tuple[Floats, Floats]:
    """Output above the minimums, cheapest block first, and the price of the last block or else the next."""
    block_mw, block_price = units.block_mw * on[:, None], units.block_price.round(TIE_DECIMALS)
    price = np.where(block_mw > NOISE_MW, block_price, np.inf).min(axis=(0, 1), initial=np.inf)
    taken_mw = np.zeros_like(block_mw)
    for step in np.flatnonzero((need_mw > 10 * NOISE_MW) & np.isfinite(price)):
        offered = block_price[..., step].ravel(), block_mw[..., step].ravel()
        accepted_mw, price[step], _ = clear_step(*offered, need_mw[step])
        taken_mw[..., step] = accepted_mw.reshape(block_mw.shape[:2])
    return taken_mw.sum(axis=1), np.where(np.isfinite(price), price, np.nan)
