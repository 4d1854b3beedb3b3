"""The day's schedule, re-dispatched one step after another. A step sees no later step's actuals."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.errors import SolveError
from marketsim.market.balancing import stores
from marketsim.market.balancing.auction import Cleared, StepAuction
from marketsim.market.balancing.budgets import Budgets
from marketsim.market.balancing.curves import UNLIMITED_MW, Curves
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

# Exports are cut at this much below the cap, so that they go before load does.
BEFORE_LOAD = 1e-3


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

    def initial(self, state: MarketState) -> MarketState:
        """A unit whose outage began before the run starts it off and cold."""
        up = ~self._out[:, 0]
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
        return told

    def run(self, auction: Auction, schedule: Outcome) -> Delivery:
        window = auction.conditions.window.without_look_ahead()
        day = _Day(self, auction, schedule, Conditions(self._actual_fleet, window))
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
        self._plans: list[ThermalPlan | Budgets | stores.StorePlan] = [
            self._thermal,
            Budgets(auction, schedule, actual),
            *(stores.StorePlan(auction, schedule, actual, index) for index in range(len(fleet.storage))),
        ]
        day = np.s_[:, : truth.window.steps]
        # A load that was shifted keeps its shift.
        self._load_error_mw = np.maximum(
            truth.demand_mw - auction.conditions.demand_mw[day], -auction.book.demand_mw[day]
        )
        self._load_mw = auction.book.demand_mw[day] + self._load_error_mw
        self._renewable_error_mw = truth.renewable_mw - auction.conditions.renewable_mw[day]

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
        if best is not None and not best.cost_per_h:
            return best
        for least_price, unit in self._thermal.fast_starts(step, out):
            if best is not None and least_price >= best.price[zone[unit]]:
                continue
            if best is not None and best.price[zone[unit]] <= self._schedule.price[zone[unit], step] - 1e-6:
                continue  # the zone is long
            with_unit, cost_per_h = self._thermal.try_start(curves, unit, step)
            trial = clear(with_unit, *day_ahead)
            if best is None or (trial is not None and trial.cost_per_h + cost_per_h < best.cost_per_h):
                self._thermal.start(unit, step)
                curves, best = with_unit, trial
        if best is None:
            time = self._fleet.scenario.calendar.local_time(self._truth.window.first + step)
            raise SolveError(f"in real time at {time:%H:%M}, scheduled exports and pumping exceed all supply")
        return best

    def _offer_renewables(self, curves: Curves, step: int) -> None:
        """A plant delivers what it can, unless it was curtailed: then it keeps to its schedule."""
        rows, available_mw = self._fleet.rows["renewables"], self._truth.renewable_mw[:, step]
        curves.anchor_mw[rows] += self._renewable_error_mw[:, step] * (
            self._schedule.curtailed_mw[rows, step] == 0
        )
        curves.allow(rows, available_mw - self._truth.curtailable_mw[:, step], available_mw)
        curves.ask(rows, self._auction.book.renewable_price[:, step])

    def _offer_export_cuts(self, curves: Curves, step: int) -> None:
        rows, truth = self._fleet.rows["borders"], self._truth
        fixed_in_mw, fixed_out_mw = (mw[:, step] for mw in scheduled_flows_mw(truth))
        mw, sold_mw = self._schedule.mw[rows, step], self._schedule.export_mw[rows, step] - fixed_out_mw
        most_mw = np.minimum(mw + sold_mw, truth.import_limit_mw[:, step] + fixed_in_mw - fixed_out_mw)
        curves.allow(rows, mw, np.maximum(most_mw, mw))
        curves.ask(rows, np.array(self._fleet.scenario.spec.clearing.price_cap - BEFORE_LOAD))

    def _offer_last_resorts(self, curves: Curves, step: int) -> None:
        """Load is shed at the cap, and surplus is dumped at the floor."""
        clearing, loads = self._fleet.scenario.spec.clearing, self._fleet.rows["demand"]
        curves.anchor_mw[loads] -= self._load_error_mw[:, step]
        curves.allow(loads, -self._load_mw[:, step], 0)
        curves.ask(loads, np.array(float(clearing.price_cap)))
        zones = slice(self._fleet.size, None)
        curves.allow(zones, -UNLIMITED_MW, 0)
        curves.ask(zones, np.array(float(clearing.price_floor)))
