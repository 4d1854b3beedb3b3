"""A scenario's assets and offers, as the rules see them."""

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.assets.conditions import Conditions
from marketsim.assets.fleet import Fleet
from marketsim.assets.order_book import OrderBook
from marketsim.assets.primitives import NOISE_MW, fill_in_order, shave_peaks
from marketsim.assets.state import MarketState
from marketsim.market.clearing.priority_rules.day import (
    Day,
    Source,
    Units,
    absorb_wind,
    commit,
    week_least_mw,
)
from marketsim.market.clearing.priority_rules.water import day_spans, plan_water, shave
from marketsim.scenario.fields.clearing import RULED_KINDS


class RuleInputs:
    """What is planned ahead depends on the scenario alone, so a resumed run plans the same."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        spec = fleet.scenario.spec
        self._rules = rules = spec.clearing.rules
        roles = np.array([rules.role_of(plant.fuel) for plant in spec.renewables.values()], dtype=str)
        self.roles = [roles == role for role in ("solar", "wind", "other")]
        """Which renewable plants are of each kind, in the order of `Dispatch.curtailed_mw`."""
        # In the order of their names, so that the order of the file decides nothing.
        self.thermal = np.argsort(np.array(list(spec.thermal), dtype=str))
        self._hydro = np.argsort(np.array(list(spec.hydro), dtype=str))
        self._is_base = np.array([rules.is_base(unit.fuel) for unit in fleet.thermal], dtype=bool)
        self._week_least_mw = week_least_mw(self._expected_residual_mw(), fleet.scenario.calendar.day_starts)
        self._planned_mwh = self._plan_water()

    def day(self, now: Conditions, book: OrderBook, others_mw: Floats) -> Day:
        """`others_mw` is the injection of the kinds that the rules do not dispatch."""
        load_mw = book.demand.mw.sum(axis=0) - now.borders.scheduled_mw.sum(axis=0)
        load_mw -= book.storage.scheduled_mw.sum(axis=0) + others_mw
        fixed_mw = now.renewables.must_take_mw
        pv, wind, other = (Source(own @ now.renewables.available_mw, own @ fixed_mw) for own in self.roles)
        week_mw = min(self._week_least_mw[now.window.day], (load_mw - pv.mw).min())
        return Day(load_mw, pv, wind, other, self._units(now, book), week_mw, self._rules.wind_limit)

    def hydro_mw(self, now: Conditions, day: Day, on: Bools) -> Floats:
        """[plants, steps]: mandatory water, and then the day's part of each annual energy."""
        remaining_mw = absorb_wind(day, on).remaining_mw
        output_mw = self._mandatory_mw(now, day, on)
        for plant in self._hydro:
            output_mw[plant] += shave(
                remaining_mw - output_mw.sum(axis=0),
                np.maximum(now.hydro.available_mw[plant] - output_mw[plant], 0),
                self._planned_mwh[plant, now.window.day],
                self.fleet.step_hours,
            )
        return output_mw

    def _mandatory_mw(self, now: Conditions, day: Day, on: Bools) -> Floats:
        """Water that the remaining load cannot take goes where the most other output can give way."""
        output_mw: Floats = np.zeros_like(now.hydro.available_mw)
        remaining_mw, hours = absorb_wind(day, on).remaining_mw, self.fleet.step_hours
        for plant in self._hydro:
            room_mw, mwh = now.hydro.available_mw[plant], now.hydro.mandatory_mwh[plant, 0]
            output_mw[plant] = shave(remaining_mw - output_mw.sum(axis=0), room_mw, mwh, hours)
            if (left_mw := mwh / hours - output_mw[plant].sum()) > 10 * NOISE_MW:
                load_mw = day.free_mw - output_mw.sum(axis=0)
                output_mw[plant] += shave_peaks(load_mw, room_mw - output_mw[plant], left_mw)
        return output_mw

    def _units(self, now: Conditions, book: OrderBook) -> Units:
        fleet, cap = self.fleet, self.fleet.scenario.spec.clearing.price_cap
        min_mw = fleet.thermal.min_mw[:, None]
        runs = (now.thermal.available_mw >= min_mw - NOISE_MW) & (
            (book.thermal.min_load_price <= cap) | (min_mw == 0)
        )
        block_mw = fill_in_order(
            (now.thermal.available_mw - min_mw) * runs, fleet.thermal.block_mw[:, :, None]
        )
        block_mw *= book.thermal.block_price <= cap
        per_hour = book.thermal.full_load_cost_per_h()
        full_load_price = (per_hour.mean(axis=1) / np.maximum(fleet.thermal.max_mw, NOISE_MW)).round(6)
        own = self.thermal
        return Units(
            fleet.thermal.min_mw[own],
            full_load_price[own],
            self._is_base[own],
            fleet.thermal.must_run[own],
            (min_mw * runs + block_mw.sum(axis=1))[own],
            block_mw[own],
            book.thermal.block_price[own],
        )

    def _expected_residual_mw(self) -> Floats:
        spec, values = self.fleet.scenario.spec, self.fleet.scenario.values
        residual_mw = values(0.0)
        for load in spec.demand.values():
            residual_mw += values(load.mw)
        for border in spec.borders.values():
            residual_mw -= values(border.scheduled_import_mw) - values(border.scheduled_export_mw)
        for plant, is_pv in zip(spec.renewables.values(), self.roles[0], strict=True):
            residual_mw -= is_pv * plant.capacity_mw * values(plant.availability)
        return residual_mw

    def _plan_water(self) -> Floats:
        """[plants, days], from the whole run with every offer at cost."""
        fleet, calendar = self.fleet, self.fleet.scenario.calendar
        planned_mwh = np.zeros((len(fleet.hydro), calendar.days))
        yearly_mwh = {i: mwh for i in self._hydro if (mwh := fleet.hydro[i].priced_water_mwh_per_year)}
        if not yearly_mwh:
            return planned_mwh
        spans, state = day_spans(calendar), MarketState.initial(fleet)
        load_mw, room_mw = np.zeros(calendar.steps), np.zeros((len(fleet.hydro), calendar.steps))
        most_mwh = np.zeros_like(planned_mwh)
        for number, span in enumerate(spans):
            now = Conditions(fleet, calendar.window(number))
            day = self.day(
                now,
                OrderBook(now, state),
                sum(
                    (own.expected_mw().sum(axis=0) for own in now if own.name not in RULED_KINDS),
                    np.zeros(now.window.steps),
                ),
            )
            on = commit(day)
            mandatory_mw = self._mandatory_mw(now, day, on)
            load_mw[span] = absorb_wind(day, on).remaining_mw - mandatory_mw.sum(axis=0)
            room_mw[:, span] = np.maximum(now.hydro.available_mw - mandatory_mw, 0)
            most_mwh[:, number] = now.hydro.water_mwh.sum(axis=(1, 2))
        for plant, mwh in yearly_mwh.items():
            planned_mwh[plant], _ = plan_water(calendar, load_mw, room_mw[plant], most_mwh[plant], mwh)
            for span, day_mwh in zip(spans, planned_mwh[plant], strict=True):
                load_mw[span] -= shave(load_mw[span], room_mw[plant, span], day_mwh, fleet.step_hours)
        return planned_mwh
