"""All offers for one window, checked and stacked into arrays."""

import copy
from collections.abc import Mapping

import numpy as np

from marketsim.arrays import Floats
from marketsim.market.conditions import Conditions
from marketsim.market.offers import (
    DemandOffer,
    HydroOffer,
    Offer,
    RenewableOffer,
    ResponseOffer,
    StorageOffer,
    ThermalOffer,
    TrialOffer,
    Values,
)
from marketsim.market.state import MarketState
from marketsim.system.assets import Storage
from marketsim.system.fields import LARGEST

TOLERANCE = 1e-6


class BadOfferError(ValueError):
    """An offer that is not finite, is misshapen, or is beyond its asset."""


class Book:
    """Starts with every asset at true cost, and stores run by the market. Axes are as in Conditions."""

    def __init__(self, conditions: Conditions, state: MarketState) -> None:
        fleet, steps = conditions.fleet, conditions.window.steps
        self._conditions, self._state = conditions, state

        def each_step(values: Floats) -> Floats:
            return np.repeat(values[..., None], steps, axis=-1)

        self.min_load_price = conditions.min_load_price.copy()
        self.block_price = conditions.block_price.copy()
        self.no_load_cost = each_step(fleet.no_load_cost)
        self.start_cost = conditions.start_cost.copy()
        self.stop_cost = each_step(fleet.stop_cost)
        self.water_price = conditions.water_price.copy()
        self.pumped_end_value = np.zeros(len(fleet.hydro))
        self.sell_price = conditions.discharge_cost.copy()
        self.buy_price = np.zeros_like(self.sell_price)
        self.sell_mw = each_step(np.array([store.power_mw for store in fleet.storage]))
        self.buy_mw = each_step(np.array([store.max_charge_mw for store in fleet.storage]))
        self.end_value = np.zeros(len(fleet.storage))
        self.has_limit_bids = np.zeros(len(fleet.storage), dtype=bool)
        self.is_scheduled = np.zeros(len(fleet.storage), dtype=bool)
        """A scheduled store buys and sells exactly `buy_mw` and `sell_mw`."""
        self.on_trial: dict[str, TrialOffer] = {}
        self.renewable_price = conditions.renewable_cost.copy()
        self.demand_mw = conditions.demand_mw.copy()
        self.response_price = conditions.response_cost.copy()
        self.response_mw = conditions.response_mw.copy()
        self.reserve_price = each_step(fleet.reserve_cost)
        """[all units, products, steps], like `reserve_mw`."""
        self.reserve_mw = each_step(fleet.reserve_mw)

    def enter(self, name: str, offer: Offer) -> None:
        fleet = self._conditions.fleet
        row, index = fleet.row_of[name], fleet.position(name)
        match fleet.kinds[row], offer:
            case "thermal", ThermalOffer():
                self._enter_thermal(index, offer)
            case "hydro", HydroOffer():
                self._enter_hydro(index, offer)
            case "storage", StorageOffer():
                self._enter_storage(index, row, offer)
                if isinstance(offer, TrialOffer):
                    self.on_trial[name] = offer
            case "renewables", RenewableOffer():
                _put(self.renewable_price[index], offer.price, "price")
            case "demand", DemandOffer():
                self._enter_demand(index, name, offer)
            case "demand_response", ResponseOffer():
                _put(self.response_price[index], offer.price, "price")
                _put_quantity(self.response_mw[index], offer.mw, "mw")
            case kind, _:
                raise BadOfferError(f"{type(offer).__name__} is no offer for an asset in {kind}")
        for product, price in getattr(offer, "reserve_prices", {}).items():
            _put(self.reserve_price[row, self._product(product)], price, f"the price of {product}")

    def rescheduled(self, schedules: Mapping[str, Values]) -> "Book":
        """A copy in which these stores follow other schedules."""
        book, fleet = copy.copy(self), self._conditions.fleet
        book.buy_mw, book.sell_mw = self.buy_mw.copy(), self.sell_mw.copy()
        for name, mw in schedules.items():
            index = fleet.position(name)
            book.buy_mw[index], book.sell_mw[index] = (
                fleet.storage[index].max_charge_mw,
                fleet.storage[index].power_mw,
            )
            book.enter(name, StorageOffer.scheduled(mw))
        return book

    def _product(self, name: str) -> int:
        if name not in self._conditions.fleet.products:
            raise BadOfferError(f"{name!r} is not a reserve product")
        return self._conditions.fleet.products.index(name)

    def _enter_thermal(self, index: int, offer: ThermalOffer) -> None:
        fleet = self._conditions.fleet
        blocks = self.block_price[index, : fleet.block_counts[index]]
        _put(self.min_load_price[index], offer.min_load_price, "min_load_price")
        _put(blocks, offer.block_prices, "block_prices")
        _put(self.no_load_cost[index], offer.no_load_cost, "no_load_cost")
        _put(self.start_cost[index, : fleet.start_counts[index]], offer.start_costs, "start_costs")
        _put(self.stop_cost[index], offer.stop_cost, "stop_cost")
        if len(blocks) > 1 and (blocks[1:] < blocks[:-1] - TOLERANCE).any():
            raise BadOfferError("block_prices fall from one block to the next")

    def _enter_hydro(self, index: int, offer: HydroOffer) -> None:
        blocks = len(self._conditions.fleet.hydro[index].water)
        _put(self.water_price[index, :blocks].T, offer.water_prices, "water_prices")
        _put(self.pumped_end_value[index : index + 1], offer.end_value, "end_value")

    def _enter_storage(self, index: int, row: int, offer: StorageOffer) -> None:
        buy_mw, sell_mw = self.buy_mw[index], self.sell_mw[index]
        _put(self.buy_price[index], offer.buy_below, "buy_below")
        _put(self.sell_price[index], offer.sell_above, "sell_above")
        _put_quantity(buy_mw, offer.buy_mw, "buy_mw")
        _put_quantity(sell_mw, offer.sell_mw, "sell_mw")
        self._enter_reserve_limits(row, offer.reserve_mw)
        if offer.schedule_mw is not None:
            schedule = np.empty_like(buy_mw)
            _put(schedule, offer.schedule_mw, "the schedule")
            schedule[np.abs(schedule) < TOLERANCE] = 0
            _put_quantity(buy_mw, np.maximum(-schedule, 0), "the scheduled charging")
            _put_quantity(sell_mw, np.maximum(schedule, 0), "the scheduled discharging")
            store, window = self._conditions.fleet.storage[index], self._conditions.window
            _check_schedule(store, buy_mw, sell_mw, self._state.stored_mwh[row], window.step_hours)
            self.is_scheduled[index] = True
        elif offer.end_value is not None:
            _put(self.end_value[index : index + 1], offer.end_value, "end_value")
        else:
            crossed = (self.buy_price[index] > self.sell_price[index]) & (buy_mw > 0) & (sell_mw > 0)
            if crossed.any():
                raise BadOfferError(f"buy_below is above sell_above in step {crossed.argmax()}")
            self.has_limit_bids[index] = True

    def _enter_reserve_limits(self, row: int, offered: Mapping[str, Values] | None) -> None:
        if offered is None:
            return
        for product, mw in offered.items():
            _put_quantity(self.reserve_mw[row, self._product(product)], mw, f"reserve_mw of {product}")
        self.reserve_mw[row, [product not in offered for product in self._conditions.fleet.products]] = 0

    def _enter_demand(self, index: int, name: str, offer: DemandOffer) -> None:
        window, load = self._conditions.window, self._conditions.demand_mw[index]
        _put(self.demand_mw[index], offer.mw, "mw")
        shift = self.demand_mw[index] - load
        share = self._conditions.fleet.scenario.spec.demand[name].shiftable_share
        if (beyond := np.abs(shift) > share * load + TOLERANCE).any():
            raise BadOfferError(f"the load moves by more than its shiftable_share in step {beyond.argmax()}")
        if abs(gained_mwh := shift[: window.day_steps].sum() * window.step_hours) > 1e-4:
            raise BadOfferError(f"shifting changes the day's energy by {gained_mwh:g} MWh")


def _put(target: Floats, values: Values, what: str) -> None:
    try:
        target[...] = values
    except (ValueError, TypeError):
        found = getattr(values, "shape", None) or type(values).__name__
        raise BadOfferError(
            f"{what} must be a number or an array of shape {target.shape}, not {found}"
        ) from None
    # The sum of squares clears nearly every offer, and is several times quicker than the exact test.
    if not (np.vdot(target, target) <= LARGEST**2 or np.abs(target).max() <= LARGEST):
        step = np.argwhere(~(np.abs(target) <= LARGEST))[0]
        raise BadOfferError(f"{what} is {target[tuple(step)]} in step {step[-1]}")


def _put_quantity(target: Floats, values: Values | None, what: str) -> None:
    """`target` holds the asset's limit, and takes the offered quantity."""
    if values is None:
        return
    limit = target.copy()
    _put(target, values, what)
    if (beyond := (target < -TOLERANCE) | (target > limit + TOLERANCE)).any():
        step = beyond.argmax()
        raise BadOfferError(f"{what} is {target[step]:g} MW in step {step}, outside 0 to {limit[step]:g}")
    np.clip(target, 0, limit, out=target)


def _check_schedule(store: Storage, buy_mw: Floats, sell_mw: Floats, stored_mwh: float, hours: float) -> None:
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
    efficiency, retention = store.one_way_efficiency, store.retention(hours)
    usable_mwh, room_mwh = stored_mwh - store.min_mwh, store.max_mwh - store.min_mwh
    for step, (buy, sell) in enumerate(zip(buy_mw.tolist(), sell_mw.tolist(), strict=True)):
        usable_mwh = usable_mwh * retention + hours * (buy * efficiency - sell / efficiency)
        excess_mwh = usable_mwh - min(max(usable_mwh, 0), room_mwh)
        if abs(excess_mwh) > TOLERANCE * max(1, room_mwh):
            raise BadOfferError(
                f"the schedule takes the store to {usable_mwh + store.min_mwh:g} MWh in step {step}, "
                f"outside {store.min_mwh:g} to {store.max_mwh:g}"
            )
        if excess_mwh > 0:
            buy_mw[step] = max(0, buy - excess_mwh / efficiency / hours)
        elif excess_mwh < 0:
            sell_mw[step] = max(0, sell + excess_mwh * efficiency / hours)
        usable_mwh -= excess_mwh
