"""The balancing market: each step is re-dispatched in turn, and sees no later step's actuals."""

import copy
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.balancing import UNLIMITED_MW, Balancer, Cleared, Curves, Redispatch
from marketsim.assets.conditions import Conditions
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.assets.state import MarketState
from marketsim.assets.thermal.timing import OutageLimits
from marketsim.market.settlement.uplift import daily_loss
from marketsim.market.stages.stage import Labels, Position, Stage
from marketsim.market.stages.step_auction import SIGNS, StepAuction
from marketsim.scenario.actuals import as_it_happened, forced_outages
from marketsim.scenario.fields.spec import REAL_TIME

STORE_BLOCKS = 4


class RealTime(Stage):
    name = REAL_TIME
    labels = Labels("imbalance", "imbalance_surplus", "imbalance_rent", "balancing_charge")
    takes_offers = False

    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        scenario = fleet.scenario
        self._actual_fleet = Fleet(as_it_happened(scenario))
        self._out = np.zeros((len(fleet.thermal), 1 + scenario.calendar.steps), dtype=bool)
        """From the step before the run."""
        for name, out in forced_outages(scenario).items():
            unit = fleet.row_of[name]
            self._out[unit] = out
            # The day-ahead model takes outages only of units that have limits when it is built.
            planned = scenario.values(fleet.thermal[unit].availability)
            fleet.thermal.outage_limits[unit] = OutageLimits.of(
                fleet.thermal[unit], fleet.thermal.timings[unit], planned
            )
        self._blocks = max(
            STORE_BLOCKS, fleet.thermal.block_mw.shape[1], *(len(plant.water) for plant in fleet.hydro)
        )
        self._auction = StepAuction(fleet, self.network, self._blocks)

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
        known = np.logical_and.accumulate(self._out[:, span.start : span.stop + 1], axis=1)
        for limits, out in zip(self.fleet.thermal.outage_limits, known[:, 1:], strict=True):
            if limits is not None:
                limits.may_start[span] &= ~out
        told = copy.copy(conditions)
        told.thermal = conditions.thermal.with_outages(known)
        return told

    def clear(self, auction: Auction, before: Position | None) -> Position:
        assert before is not None
        schedule, window, units = before.outcome, before.conditions.window, self.fleet.size
        truth = Conditions(self._actual_fleet, window)
        truth.thermal = truth.thermal.with_outages(self._out[:, window.first : window.span.stop + 1])
        arrays: dict[str, Any] = {name: values.copy() for name, values in schedule.arrays().items()}
        day = Redispatch(auction, schedule, truth, actual := replace(schedule, **arrays))
        balancers = sorted(
            (own for kind in auction.book for own in kind.balancers(day)), key=lambda own: own.offers_last
        )
        room_mw = np.maximum(self.network.limits_mw(window) - SIGNS[:, None, None] * schedule.flow_mw, 0)
        for step in range(window.steps):
            cleared = self._clear_step(balancers, schedule, step, room_mw[..., step])
            actual.mw[:, step], actual.surplus_mw[:, step] = cleared.mw[:units], 0.0 - cleared.mw[units:]
            actual.flow_mw[:, step] += cleared.flow_change_mw
            actual.price[:, step] = cleared.price
            for balancer in balancers:
                balancer.record(step)
        for balancer in balancers:
            balancer.finish()
        state = reduce(lambda state, own: own.hand_over(state), balancers, auction.state.after(truth, actual))
        return Position(self, auction, truth, actual, state, before)

    def _clear_step(
        self, balancers: list[Balancer], schedule: Outcome, step: int, room_mw: Floats
    ) -> Cleared:
        planned_mw = np.append(schedule.mw[:, step], -schedule.surplus_mw[:, step])
        curves, zones = Curves.fixed(planned_mw, self._blocks), slice(self.fleet.size, None)
        for balancer in balancers:
            balancer.offer(curves, step)
        curves.allow(zones, -UNLIMITED_MW, 0)  # surplus is dumped at the floor
        curves.ask(zones, np.array(float(self.fleet.scenario.spec.clearing.price_floor)))
        clear = partial(
            self._auction.clear, planned_mw=planned_mw, link_room_mw=room_mw, price=schedule.price[:, step]
        )
        best = clear(curves)
        for balancer in balancers:
            curves, best = balancer.commit(curves, step, best, clear)
        while any(balancer.stop_machine(curves, best.mw) for balancer in balancers):
            best = clear(curves)
        return best

    def services(self, position: Position) -> dict[str, Floats]:
        """Fast starts are made whole."""
        assert position.before is not None
        extra = position.change("committed") * (np.array(self.fleet.kinds) == "thermal")[:, None]
        counted = extra > 0
        counted[:, 1:] |= (extra[:, :-1] > 0) & (extra[:, 1:] == 0)  # its stop, or the start that it saved
        asked_more = position.notes["offered_cost"] - position.before.notes["offered_cost"]
        return {"fast_start_make_whole": daily_loss((asked_more - self.energy_payments(position)) * counted)}


STAGE = RealTime
