"""Thermal units in the market."""

import copy
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.assets.auction import Auction
from marketsim.assets.balancing import Balancer, Redispatch
from marketsim.assets.conditions import Conditions
from marketsim.assets.kind import SELLER_COLUMNS, Asked, Kind, Read
from marketsim.assets.market_model import MarketModel
from marketsim.assets.offers import TOLERANCE, BadOfferError, OwnerKnowledge, in_range, put
from marketsim.assets.order_book import OrderBook
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import (
    NOISE_MW,
    Blocks,
    Budget,
    PublicSupply,
    block_cumsum,
    fill_in_order,
    weigh,
)
from marketsim.assets.table import AssetTable
from marketsim.assets.thermal.fields import Thermal
from marketsim.assets.thermal.offers import ThermalGroup, ThermalOffer, ThermalState
from marketsim.assets.thermal.output_equations import add_thermal_output
from marketsim.assets.thermal.real_time import ThermalBalancer
from marketsim.assets.thermal.status_equations import add_thermal_status


class ThermalPlants(Kind[Thermal]):
    name = "thermal"
    columns = ("committed", "trajectory_mw", "fuel_mwh", "co2_t", *SELLER_COLUMNS)
    offer_type = ThermalOffer
    offered = ("min_load_price", "block_price", "no_load_cost", "start_cost", "stop_cost")
    tied = ("on", "block")

    def __init__(self, now: Conditions) -> None:
        super().__init__(now)
        self.units = units = now.fleet.thermal
        fuel = now.fuel_and_co2_price[self.rows]
        self.available_mw = units.max_mw[:, None] * self.profiles(self.assets.values("availability"))
        self.variable_cost = self.profiles(self.assets.values("cost_per_mwh"))
        self.min_load_price = self.variable_cost + units.min_load_heat_rate[:, None] * fuel
        self.block_price = (
            self.variable_cost[:, None]
            + units.block_extra_cost[:, :, None]
            + units.block_heat_rate[:, :, None] * fuel[:, None]
        )
        self.start_cost = units.start_cost[:, :, None].repeat(now.window.steps, axis=2)
        if units.start_fuel_mwh.any():
            self.start_cost += units.start_fuel_mwh[:, :, None] * fuel[:, None]
        self.no_load_cost, self.stop_cost = (
            cost[:, None].repeat(now.window.steps, axis=1) for cost in (units.no_load_cost, units.stop_cost)
        )
        self.is_out = np.zeros(self.available_mw.shape, dtype=bool)
        """The forced outages that are known."""
        self.was_out = np.zeros(len(units), dtype=bool)
        """In the step before the window."""

    def with_outages(self, out: Bools) -> "ThermalPlants":
        """`out` begins with the step before the window."""
        told = copy.copy(self)
        told.was_out, told.is_out, told.available_mw = out[:, 0], out[:, 1:], self.available_mw * ~out[:, 1:]
        told.available_mw.setflags(write=False)
        return told

    def add_rates(self, output: Floats, intake: Floats) -> None:
        self.min_load_price -= output
        self.block_price -= output[:, None]

    def full_load_cost_per_h(self) -> Floats:
        units = self.units
        cost: Floats = self.no_load_cost + units.min_mw[:, None] * self.min_load_price
        cost += (units.block_mw[:, :, None] * self.block_price).sum(axis=1)
        return cost

    def public_supply(self) -> list[PublicSupply]:
        """Each unit as one block, at its mean cost at full load."""
        price = self.full_load_cost_per_h() / np.maximum(self.units.max_mw, 1e-9)[:, None]
        return [PublicSupply(self.units.fuels, price[:, None], self.available_mw[:, None])]

    def fixed_mw(self) -> Floats:
        return np.zeros_like(self.available_mw)

    def firm_mw(self, index: int, stress_hours: float) -> float:
        mw = self.available_mw[index]
        return float(np.mean(mw * (mw >= self.units.min_mw[index] - 1e-9)))  # less than that is an outage

    def state(self, index: int, name: str, known: OwnerKnowledge) -> ThermalState:
        unit, units, state = self.assets[index], self.units, known.state
        cost = ThermalOffer(
            min_load_price=self.min_load_price[index],
            block_prices=self.block_price[index, : units.block_counts[index]],
            no_load_cost=unit.no_load_cost_per_h,
            start_costs=self.start_cost[index, : units.start_counts[index]],
            stop_cost=unit.stop_cost,
        )
        on, hours = bool(state.on[index] > 0.5), float(state.hours_in_state[index])
        supply = known.supply_curve(int(self.fleet.zone[index]))
        return ThermalState(name, unit, cost, self.available_mw[index], on, hours, supply)

    def enter(self, index: int, offer: ThermalOffer, book: OrderBook) -> None:
        blocks = self.block_price[index, : self.units.block_counts[index]]
        put(self.min_load_price[index], offer.min_load_price, "min_load_price")
        put(blocks, offer.block_prices, "block_prices")
        put(self.no_load_cost[index], offer.no_load_cost, "no_load_cost")
        put(self.start_cost[index, : self.units.start_counts[index]], offer.start_costs, "start_costs")
        put(self.stop_cost[index], offer.stop_cost, "stop_cost")
        if len(blocks) > 1 and (blocks[1:] < blocks[:-1] - TOLERANCE).any():
            raise BadOfferError("block_prices fall from one block to the next")

    def group(self, indices: Ints, assets: AssetTable[Thermal], known: OwnerKnowledge) -> ThermalGroup:
        cost = ThermalOffer(
            min_load_price=self.min_load_price[indices],
            block_prices=self.block_price[indices],
            no_load_cost=self.no_load_cost[indices],
            start_costs=self.start_cost[indices],
            stop_cost=self.stop_cost[indices],
        )
        on, hours = known.state.on[indices] > 0.5, known.state.hours_in_state[indices]
        supply = known.supply_curve(int(self.fleet.zone[indices[0]]))
        return ThermalGroup(assets, cost, supply.price[indices], on, hours, supply)

    def enter_group(self, indices: Ints, offer: ThermalOffer, book: OrderBook) -> bool:
        blocks, starts = np.asarray(offer.block_prices), offer.start_costs
        if not all(
            map(in_range, (offer.min_load_price, blocks, offer.no_load_cost, starts, offer.stop_cost))
        ):
            return False
        if (blocks[:, 1:] < blocks[:, :-1] - TOLERANCE).any():
            return False
        self.min_load_price[indices] = offer.min_load_price
        self.no_load_cost[indices], self.stop_cost[indices] = offer.no_load_cost, offer.stop_cost
        for target, values, is_own in (
            (self.block_price, blocks, self.units.has_block),
            (self.start_cost, starts, self.units.has_start),
        ):
            unit, place = is_own[indices].nonzero()
            target[indices[unit], place] = np.asarray(values)[unit, place] if np.ndim(values) else values
        return True

    def blocks(self) -> Blocks:
        units = self.units
        available_mw = np.where(self.available_mw < units.min_mw[:, None] - NOISE_MW, 0, self.available_mw)
        mw = fill_in_order(available_mw, np.column_stack([units.min_mw, units.block_mw])[:, :, None])
        price = np.concatenate([self.min_load_price[:, None], self.block_price], axis=1)
        return Blocks(rising_prices(price, mw), mw)

    def budgets(self, auction: Auction) -> Iterator[Budget]:
        return iter(())

    def add_equations(self, model: MarketModel) -> None:
        for unit in range(len(self.units)):
            add_thermal_output(model, unit, add_thermal_status(model, unit))

    def parameters(self, auction: Auction) -> dict[str, Any]:
        units, window, state = self.units, self.window, auction.state
        span, start_room, stop_room = units.timing("span_mw", "start_room_mw", "stop_room_mw")
        may_run, may_start = np.ones((2, len(span), window.steps))
        room = np.repeat(span[:, None], window.steps, axis=1)
        for unit, outage in enumerate(units.outage_limits):
            if outage is not None:
                may_run[unit], may_start[unit] = outage.may_run[window.span], outage.may_start[window.span]
                room[unit] = outage.room_mw[window.span]
                # The model cannot see past its last step, so it must end where tomorrow's limits can be met.
                room[unit, -1] = outage.safe_room_mw[window.span][-1]
        spare_mw = span * state.on - state.above_min_mw - state.up_reserve_mw
        may_stop = np.clip(spare_mw / np.maximum(span - stop_room, 1e-9), 0, 1)
        # Yesterday's rounding errors must neither forbid a stop nor leave a sliver of one.
        may_stop = np.where(
            spare_mw >= (span - stop_room) * state.on - 1e-6, 1.0, may_stop * (may_stop > 1e-5)
        )

        return {name: getattr(self, name) for name in self.offered} | {
            "was_on": state.on,
            "was_above_min": state.above_min_mw,
            "past_starts": state.starts,
            "past_stops": state.stops,
            "may_run": may_run,
            "may_start": may_start,
            "room": room,
            "start_cut": np.maximum(room - start_room[:, None], 0),
            "stop_cut": np.maximum(room - stop_room[:, None], 0),
            "may_stop_first": may_stop,
            "free_rise": span * state.on * (window.first == 0),
        }

    def read_solution(self, auction: Auction, read: Read, outcome: Outcome) -> None:
        units, rows, memory = self.units, self.rows, auction.state.stops.shape[-1]
        outcome.committed[rows] = read("on", len(units))
        outcome.starts, outcome.stops = read("start", *units.start_cost.shape), read("stop", len(units))
        starts = np.concatenate([auction.state.starts, outcome.starts], axis=-1)
        stops = np.concatenate([auction.state.stops, outcome.stops], axis=-1)
        for unit, timing in enumerate(units.timings):
            for events, trajectory in [
                *zip(starts[unit], timing.start_mw, strict=False),
                (stops[unit], timing.stop_mw),
            ]:
                if trajectory:
                    outcome.trajectory_mw[unit] += np.convolve(events, trajectory)[memory : len(events)]
        min_load_mw = units.min_mw[:, None] * outcome.committed[rows] + outcome.trajectory_mw[rows]
        outcome.mw[rows] = min_load_mw + read("block", *units.block_mw.shape).sum(axis=1)

    def record(self, auction: Auction, outcome: Outcome) -> None:
        units, state, on = self.units, auction.state, outcome.mw[self.rows] > 0
        was_on = np.column_stack([state.on > 0.5, on[:, :-1]])
        outcome.committed[self.rows], outcome.stops[:] = on, was_on & ~on
        now_hours = self.hours * np.arange(on.shape[1])
        unit, step = np.divmod(np.flatnonzero(on & ~was_on), on.shape[1])
        ran = was_on[unit] & (now_hours <= now_hours[step, None])
        hours_off = now_hours[step] - np.where(ran, now_hours, -state.hours_in_state[unit, None]).max(axis=1)
        start_type = (hours_off[:, None] >= units.start_after_hours[unit, 1:] - 1e-9).sum(axis=1)
        outcome.starts[
            unit, np.minimum(start_type, np.array(units.start_counts, dtype=int)[unit] - 1), step
        ] = 1

    def balancers(self, day: Redispatch) -> list[Balancer]:
        return [ThermalBalancer(day, self.rows)]

    def split_mw(self, outcome: Outcome) -> tuple[Floats, Floats]:
        """Output at the minimum-load price [units, steps], and in each block [units, blocks, steps]."""
        on, mw = outcome.committed[self.rows], outcome.mw[self.rows]
        above_min = mw - outcome.trajectory_mw[self.rows] - self.units.min_mw[:, None] * on
        blocks = fill_in_order(above_min, self.units.block_mw[:, :, None] * on[:, None])
        return mw - blocks.sum(axis=1), blocks

    def fuel_mwh(self, outcome: Outcome) -> Floats:
        units, (min_load_mw, block_mw) = self.units, self.split_mw(outcome)
        fuel_mw: Floats = units.min_load_heat_rate[:, None] * min_load_mw + weigh(
            units.block_heat_rate, block_mw
        )
        return self.hours * fuel_mw + weigh(units.start_fuel_mwh, outcome.starts)

    def true_costs(self, outcome: Outcome) -> dict[str, Floats]:
        units, rows = self.units, self.rows
        variable = self.variable_cost * outcome.mw[rows] + weigh(
            units.block_extra_cost, self.split_mw(outcome)[1]
        )
        return {
            "variable": self.hours * variable,
            "no_load": self.hours * units.no_load_cost[:, None] * outcome.committed[rows],
            "start": weigh(units.start_cost, outcome.starts) + units.stop_cost[:, None] * outcome.stops,
        }

    def asked(self, day: Self, outcome: Outcome) -> Asked:
        steps, (min_load_mw, block_mw) = np.s_[..., : day.window.steps], self.split_mw(outcome)
        events = (self.start_cost[steps] * outcome.starts).sum(axis=1) + self.stop_cost[steps] * outcome.stops
        running = (
            self.no_load_cost[steps] * outcome.committed[self.rows] + self.min_load_price[steps] * min_load_mw
        )
        running += events / self.hours
        forced = self.units.must_run[:, None]
        return Asked(
            running + (self.block_price[steps] * block_mw).sum(axis=1), min_load_mw * forced, running * forced
        )

    def objective(self, auction: Auction, outcome: Outcome) -> float:
        min_load_mw, block_mw = self.split_mw(outcome)
        return self.hours * float(
            (self.min_load_price * min_load_mw).sum() + (self.block_price * block_mw).sum()
        )

    def above_cap_mw(self, outcome: Outcome, lost_mw: Floats, cap: float) -> Floats:
        """An idle unit must also earn its start, on no more than the load that is lost."""
        day, units = np.s_[..., : len(lost_mw)], self.units
        sold_mw = np.clip(lost_mw, np.maximum(units.min_mw, 1e-3)[:, None], None)
        overhead = self.no_load_cost[day] / sold_mw + self.start_cost[day].min(axis=1) / (
            lost_mw.sum() * self.hours
        )
        asked = np.maximum(self.min_load_price, self.block_price[:, 0])[day] + overhead
        dear_mw = (units.block_mw[:, :, None] * (self.block_price[day] > cap)).sum(axis=1)
        idle_mw = np.maximum(self.available_mw[day] - outcome.mw[self.rows], 0)
        return np.where(
            (outcome.committed[self.rows] < 0.5) & (asked > cap), idle_mw, np.minimum(dear_mw, idle_mw)
        )


def rising_prices(price: Floats, mw: Floats) -> Floats:
    """Pool a dear first block with the cheaper ones above it, at their mean price. [units, blocks, steps].

    A unit cannot sell an upper block without the minimum load beneath it.
    """
    falls = ((price < price[:, :1]) & (mw > 0)).any(axis=1, keepdims=True) & (mw[:, :1] > NOISE_MW)
    if not falls.any():
        return price
    total_mw = block_cumsum(mw)
    mean = block_cumsum(price * mw) / np.maximum(total_mw, NOISE_MW)
    pooled = np.where(total_mw > NOISE_MW, mean, np.inf).min(axis=1, keepdims=True)
    rising = np.maximum(price, pooled)
    rising[:, :1] = pooled
    return np.where(falls, rising, price)


KIND = ThermalPlants
