"""The day's schedule, re-dispatched one step after another. A step sees no later step's actuals."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.market.balancing import stores
from marketsim.market.balancing.auction import Cleared, StepAuction
from marketsim.market.balancing.budgets import Budgets
from marketsim.market.balancing.curves import NOISE_MW, UNLIMITED_MW, Curves
from marketsim.market.balancing.pumps import PumpPlan
from marketsim.market.balancing.thermal import ThermalPlan
from marketsim.market.clearing import Auction, record_fixed_flows, record_renewables
from marketsim.market.conditions import Conditions
from marketsim.market.costs import scheduled_flows_mw
from marketsim.market.delivery import Delivery
from marketsim.market.fleet import Fleet
from marketsim.market.outcome import Outcome
from marketsim.market.state import MarketState
from marketsim.scenario.actuals import as_it_happened, forced_outages
from marketsim.scenario.balancing_spec import BalancingSpec
from marketsim.system.timing import Freedom


class Balancing:
    def __init__(self, fleet: Fleet, settings: BalancingSpec) -> None:
        scenario = fleet.scenario
        self._fleet, self._actual_fleet = fleet, Fleet(as_it_happened(scenario))
        self._out = np.zeros((len(fleet.thermal), 1 + scenario.calendar.steps), dtype=bool)
        """From the step before the run."""
        for name, out in forced_outages(scenario).items():
            unit = fleet.position(name)
            self._out[unit] = out
            # The day-ahead model takes outages only of units that have a Freedom when it is built.
            planned = scenario.values(fleet.thermal[unit].availability)
            fleet.freedoms[unit] = Freedom.of(fleet.thermal[unit], fleet.timings[unit], planned)
        self.is_fast = np.array(
            [
                max(unit.min_up_hours, unit.min_down_hours) <= settings.fast_start_hours
                and not (max(timing.leads) or timing.desync or unit.must_run)
                for unit, timing in zip(fleet.thermal, fleet.timings, strict=True)
            ],
            dtype=bool,
        )
        self.blocks = max(
            stores.BLOCKS, fleet.block_mw.shape[1], *(len(plant.water) for plant in fleet.hydro)
        )
        self.auction = StepAuction(fleet, self.blocks)

    def out_before(self, step: int) -> Bools:
        """[thermal units]"""
        return self._out[:, step]

    def initial(self, state: MarketState) -> MarketState:
        """A unit whose outage began before the run starts it off and cold."""
        up = ~self.out_before(0)
        return replace(
            state,
            on=state.on * up,
            above_min_mw=state.above_min_mw * up,
            starts=state.starts * up[:, None, None],
            stops=state.stops * up[:, None],
        )

    def announce(self, conditions: Conditions) -> Conditions:
        """Make the outages that last past midnight, and their ends, known to the day-ahead market."""
        span = conditions.window.span
        known = np.logical_and.accumulate(self._out[:, span.start : span.stop + 1], axis=1)[:, 1:]
        for freedom, out in zip(self._fleet.freedoms, known, strict=True):
            if freedom is not None:
                freedom.may_start[span] &= ~out
        told = copy.copy(conditions)
        told.thermal_mw = conditions.thermal_mw * ~known
        told.thermal_mw.setflags(write=False)
        told.has_forced_outage = bool(known.any())
        return told

    def run(self, auction: Auction, schedule: Outcome) -> Delivery:
        window = auction.conditions.window.without_look_ahead()
        truth = Conditions(self._actual_fleet, window)
        truth.thermal_mw = truth.thermal_mw * ~self._out[:, 1:][:, window.span]
        day = _Day(self, auction, schedule, truth)
        for step in range(window.steps):
            day.redispatch(step, self._out[:, 1 + window.first + step])
        return day.finish()


class _Day:
    def __init__(self, stage: Balancing, auction: Auction, schedule: Outcome, truth: Conditions) -> None:
        self._stage, self._auction, self._schedule, self._truth = stage, auction, schedule, truth
        self._fleet = fleet = auction.conditions.fleet
        arrays: dict[str, Any] = {name: values.copy() for name, values in schedule.arrays().items()}
        self._actual = actual = replace(schedule, **arrays)
        self._thermal = ThermalPlan(auction, schedule, actual, stage.is_fast)
        day = np.s_[:, : truth.window.steps]
        # A load that was shifted keeps its shift.
        self._load_error_mw = np.maximum(
            truth.demand_mw - auction.conditions.demand_mw[day], -auction.book.demand_mw[day]
        )
        self._load_mw = auction.book.demand_mw[day] + self._load_error_mw
        self._renewable_error_mw = truth.renewable_mw - auction.conditions.renewable_mw[day]
        self._buyers: list[PumpPlan | stores.StorePlan] = [
            *(PumpPlan(auction, actual, i, plant.pump) for i, plant in enumerate(fleet.hydro) if plant.pump),
            *(stores.StorePlan(auction, schedule, actual, index) for index in range(len(fleet.storage))),
        ]
        budgets = Budgets(auction, actual, fleet.by_zone(self._load_mw, "demand"))
        self._plans: list[ThermalPlan | PumpPlan | stores.StorePlan | Budgets] = [
            self._thermal,
            *self._buyers,
            budgets,
        ]

    def redispatch(self, step: int, out: Bools) -> None:
        schedule, actual, units = self._schedule, self._actual, self._fleet.size
        for unit in np.flatnonzero(out).tolist():
            self._thermal.fail(unit, step)
        planned_mw = np.append(schedule.mw[:, step], -schedule.surplus_mw[:, step])
        curves = Curves.fixed(planned_mw, self._stage.blocks)
        for plan in self._plans:
            plan.offer(curves, step)
        self._offer_renewables(curves, step)
        self._offer_export_cuts(curves, step)
        self._offer_last_resorts(curves, step)

        flow_mw, truth = schedule.flow_mw[:, step], self._truth
        room_mw = np.maximum([truth.link_mw[:, step] - flow_mw, truth.reverse_link_mw[:, step] + flow_mw], 0)
        cleared = self._clear(curves, step, out, planned_mw, room_mw, schedule.price[:, step])
        actual.mw[:, step], actual.surplus_mw[:, step] = cleared.mw[:units], 0.0 - cleared.mw[units:]
        borders = self._fleet.rows["borders"]
        cut_mw = actual.mw[borders, step] - schedule.mw[borders, step] - self._priced_exports_mw(step)
        actual.curtailed_mw[borders, step] += np.where(cut_mw > NOISE_MW, cut_mw, 0)
        actual.flow_mw[:, step] += cleared.flow_change_mw
        actual.price[:, step] = cleared.price
        for plan in self._plans:
            plan.record(step)

    def finish(self) -> Delivery:
        """Share curtailment and lost load by the day-ahead market's rules, in each step that changed."""
        fleet, actual, truth = self._fleet, self._actual, self._truth
        plants, loads, borders = (fleet.rows[kind] for kind in ("renewables", "demand", "borders"))
        actual.export_mw[borders] -= actual.mw[borders] - self._schedule.mw[borders]
        book = copy.copy(self._auction.book)
        book.demand_mw = self._load_mw
        happened, shared = replace(self._auction, conditions=truth, book=book), copy.deepcopy(actual)
        curtailed_mw, lost_mw = truth.renewable_mw - actual.mw[plants], self._load_mw + actual.mw[loads]
        record_renewables(happened, shared, curtailed_mw * (curtailed_mw > 1e-8))
        record_fixed_flows(happened, shared, fleet.by_zone(lost_mw * (lost_mw > 1e-8), "demand"))
        for rows, error_mw in ((plants, self._renewable_error_mw), (loads, self._load_error_mw)):
            changed = ((actual.mw[rows] != self._schedule.mw[rows]) | (error_mw != 0)).any(axis=0)
            actual.mw[rows, changed] = shared.mw[rows, changed]
            actual.curtailed_mw[rows, changed] = shared.curtailed_mw[rows, changed]
        return Delivery(truth, actual, self._thermal.hand_over(self._auction.state.after(truth, actual)))

    def _clear(self, curves: Curves, step: int, out: Bools, *day_ahead: Floats) -> Cleared:
        """Clear, and then start each fast unit that makes the step cheaper, in order of cost."""
        clear, zone = self._stage.auction.clear, self._fleet.zone
        best = clear(curves, *day_ahead)
        for least_price, unit in self._thermal.fast_starts(step, out) if best.cost_per_h else ():
            price = best.price[zone[unit]]
            if least_price >= price or price <= self._schedule.price[zone[unit], step] - 1e-6:
                continue  # it is too dear, or the zone is long
            with_unit, cost_per_h = self._thermal.try_start(curves, unit, step)
            trial = clear(with_unit, *day_ahead)
            if trial.cost_per_h + cost_per_h < best.cost_per_h:
                self._thermal.start(unit, step)
                curves, best = with_unit, trial
        while any(buyer.stop_machine(curves, best.mw) for buyer in self._buyers):
            best = clear(curves, *day_ahead)
        return best

    def _offer_renewables(self, curves: Curves, step: int) -> None:
        """A plant delivers what it can, unless it was curtailed: then it keeps to its schedule."""
        rows, available_mw = self._fleet.rows["renewables"], self._truth.renewable_mw[:, step]
        curves.anchor_mw[rows] += self._renewable_error_mw[:, step] * (
            self._schedule.curtailed_mw[rows, step] == 0
        )
        curves.allow(rows, available_mw - self._truth.curtailable_mw[:, step], available_mw)
        curves.ask(rows, self._auction.book.renewable_price[:, step])

    def _priced_exports_mw(self, step: int) -> Floats:
        """Those that can be cut, within the limit on the blocks' net import."""
        rows, truth, schedule = self._fleet.rows["borders"], self._truth, self._schedule
        fixed_in_mw, fixed_out_mw = (mw[:, step] for mw in scheduled_flows_mw(truth))
        fixed_out_mw = fixed_out_mw - schedule.curtailed_mw[rows, step]
        room_mw = truth.import_limit_mw[:, step] + fixed_in_mw - fixed_out_mw - schedule.mw[rows, step]
        cut_mw: Floats = np.maximum(np.minimum(schedule.export_mw[rows, step] - fixed_out_mw, room_mw), 0)
        return cut_mw

    def _offer_export_cuts(self, curves: Curves, step: int) -> None:
        rows = self._fleet.rows["borders"]
        fixed_mw = scheduled_flows_mw(self._truth)[1][:, step] - self._schedule.curtailed_mw[rows, step]
        curves.last_resort_mw[rows] = self._priced_exports_mw(step) + np.maximum(fixed_mw, 0)

    def _offer_last_resorts(self, curves: Curves, step: int) -> None:
        """The load that demand response leaves is shed at the cap, and surplus is dumped at the floor."""
        fleet, load_mw = self._fleet, self._load_mw[:, step]
        clearing, loads = fleet.scenario.spec.clearing, fleet.rows["demand"]
        given_up_mw = fleet.by_zone(curves.high_mw[fleet.rows["demand_response"]], "demand_response")
        share = given_up_mw / np.maximum(fleet.by_zone(load_mw, "demand"), NOISE_MW)
        least_served_mw = load_mw * np.minimum(share, 1)[fleet.zone[loads]]
        curves.anchor_mw[loads] -= self._load_error_mw[:, step]
        curves.allow(loads, -load_mw, -least_served_mw)
        curves.last_resort_mw[loads] = curves.high_mw[loads] - curves.anchor_mw[loads]
        curves.high_mw[loads] = curves.anchor_mw[loads]
        curves.ask(loads, np.array(float(clearing.price_cap)))
        zones = slice(self._fleet.size, None)
        curves.allow(zones, -UNLIMITED_MW, 0)
        curves.ask(zones, np.array(float(clearing.price_floor)))
