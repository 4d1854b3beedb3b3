"""Thermal units through one day: the plan that is left, trips, fast starts and ramps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.balancing import Balancer, Cleared, Curves, Redispatch
from marketsim.assets.state import MarketState


class ThermalBalancer(Balancer):
    """Rooms are above the minimum output."""

    def __init__(self, day: Redispatch, rows: slice) -> None:
        super().__init__(day, rows)
        auction, schedule, actual = day.auction, day.schedule, day.actual
        fleet, state, self._book = auction.fleet, auction.state, auction.book.thermal
        self._units, self._out = fleet.thermal, day.truth.thermal.is_out
        fast_hours = settings.fast_start_hours if (settings := fleet.scenario.spec.balancing) else 0
        self._is_fast = np.array(
            [
                max(unit.min_up_hours, unit.min_down_hours) <= fast_hours
                and not (max(timing.leads) or timing.desync or unit.must_run)
                for unit, timing in zip(fleet.thermal, fleet.thermal.timings, strict=True)
            ]
        )
        self._on, self._trajectory_mw = actual.committed[self.rows], actual.trajectory_mw[self.rows]
        self._steps, self._memory = schedule.mw.shape[1], state.stops.shape[-1]
        self._planned_mw = schedule.mw[self.rows]
        self._planned_above_mw = self._planned_mw - self._least_mw(np.s_[:, :])
        # The events that bind a unit later. After a trip they differ from those that are reported.
        self._starts = np.concatenate([state.starts, schedule.starts], axis=-1)
        self._stops = np.concatenate([state.stops, schedule.stops], axis=-1)
        self._rise_mw, self._fall_mw, self._start_room_mw, span_mw = self._units.timing(
            "ramp_up_mw", "ramp_down_mw", "start_room_mw", "span_mw"
        )
        self._room_mw = np.repeat(span_mw[:, None], self._steps, axis=1)
        self._may_start, self._unhindered = np.ones((2, *self._on.shape), dtype=bool)
        span = day.truth.window.span
        for unit, outage in enumerate(fleet.thermal.outage_limits):
            if outage is not None:
                self._room_mw[unit], self._may_start[unit] = outage.room_mw[span], outage.may_start[span]
                self._room_mw[unit, -1] = max(outage.safe_room_mw[span][-1], self._planned_above_mw[unit, -1])
                safe = outage.safe_room_mw[span] >= span_mw[unit] - 1e-6
                self._unhindered[unit] = outage.may_run[span] & safe
        self._ceiling_mw = np.zeros_like(self._on)
        for unit, on in enumerate(self._on):
            self._ceiling_mw[unit] = self._ceiling(unit, on)
        self._was_on, self._was_above_mw = state.on.copy(), state.above_min_mw.copy()
        if auction.conditions.window.first == 0:
            free = np.array([unit.free_first_ramp for unit in fleet.thermal], dtype=bool)
            self._was_above_mw = np.maximum(self._was_above_mw, free * self._planned_above_mw[:, 0])

    def _fail(self, unit: int, step: int) -> None:
        """The unit is out in this step. If it should be doing anything, it loses the rest of its schedule."""
        timing, now = self._units.timings[unit], self._memory + step
        starting = any(self._starts[unit, k, now - lead : now].any() for k, lead in enumerate(timing.leads))
        stopping = self._stops[unit, now - timing.desync + 1 : now + 1].any()
        trips = starting or stopping or (self._was_on[unit] and self._on[unit, step])
        if not trips and not self._starts[unit, :, now].any():
            return
        self._on[unit, step:] = self._trajectory_mw[unit, step:] = self._ceiling_mw[unit, step:] = 0
        self._starts[unit, :, now:] = self.actual.starts[unit, :, step:] = 0
        self._stops[unit, now:] = self.actual.stops[unit, step:] = 0
        if trips:
            # As if a stop's trajectory had just ended, and nothing before it were still owed.
            self._starts[unit] = self._stops[unit] = 0
            self._stops[unit, now - timing.desync] = 1

    def offer(self, curves: Curves, step: int) -> None:
        for unit in np.flatnonzero(self._out[:, step]).tolist():
            self._fail(unit, step)
        self._offer(curves, self.rows, step, self._on[:, step], self._ceiling_mw[:, step])
        edges_mw = self._units.min_mw[:, None] + np.cumsum(self._units.block_mw, axis=1)[:, :-1]
        curves.ask(self.rows, self._book.block_price[..., step], edges_mw)

    def commit(
        self, curves: Curves, step: int, best: Cleared, clear: Callable[[Curves], Cleared]
    ) -> tuple[Curves, Cleared]:
        """Each fast unit is tried in order of cost."""
        for least_price, unit in self._fast_starts(step) if best.cost_per_h else ():
            zone, on = self.fleet.zone[unit], self._with_run(unit, step)
            price = best.price[zone]
            if on is None or least_price >= price or price <= self.schedule.price[zone, step] - 1e-6:
                continue  # it is too dear, or the zone is long
            with_unit = Curves(*(values.copy() for values in vars(curves).values()))
            self._offer(with_unit, slice(unit, unit + 1), step, np.ones(1), self._ceiling(unit, on)[[step]])
            trial = clear(with_unit)
            if trial.cost_per_h + self._running_cost_per_h(unit, step) < best.cost_per_h:
                self._start(unit, step, on)
                curves, best = with_unit, trial
        return curves, best

    def _fast_starts(self, step: int) -> list[tuple[float, int]]:
        """The idle units that could run in this step, each after its least cost per MWh, cheapest first."""
        fleet, found = self.fleet, []
        for unit in np.flatnonzero(self._is_fast & ~self._out[:, step] & (self._on[:, step] == 0)).tolist():
            if self._with_run(unit, step) is not None:
                sizes_mw = np.append(fleet.thermal.min_mw[unit], fleet.thermal.block_mw[unit])
                blocks = fleet.thermal.block_mw[unit] * self._book.block_price[unit, :, step]
                costs = np.cumsum(np.append(self._running_cost_per_h(unit, step), blocks))
                found.append((float((costs / np.maximum(np.cumsum(sizes_mw), 1e-9))[1:].min()), unit))
        return sorted(found, key=lambda entry: (entry[0], fleet.names[entry[1]]))

    def _start(self, unit: int, step: int, on: Floats) -> None:
        self._on[unit], self._ceiling_mw[unit] = on, self._ceiling(unit, on)
        now = self._memory + step
        change = np.diff(on[step:], prepend=self._was_on[unit])
        self._stops[unit, now:], self._starts[unit, :, now:] = change < 0, 0
        for entry in (np.flatnonzero(change > 0) + step).tolist():
            self._starts[unit, self._start_type(unit, entry), self._memory + entry] = 1
        self.actual.starts[unit, :, step:] = self._starts[unit, :, now:]
        self.actual.stops[unit, step:] = self._stops[unit, now:]

    def record(self, step: int) -> None:
        self._was_on = self._on[:, step].copy()
        above_mw = self.actual.mw[self.rows, step] - self._least_mw(np.s_[:, step : step + 1])[:, 0]
        self._was_above_mw = np.maximum(above_mw, 0)

    def hand_over(self, state: MarketState) -> MarketState:
        """What trips and activated reserves changed."""
        activated_mw = np.maximum(self.actual.mw[self.rows, -1] - self._planned_mw[:, -1], 0)
        left_mw = np.maximum(state.up_reserve_mw - activated_mw, 0) * state.on
        past = np.s_[..., -self._memory :]
        return replace(state, starts=self._starts[past], stops=self._stops[past], up_reserve_mw=left_mw)

    def _least_mw(self, cells: tuple[slice, slice]) -> Floats:
        least_mw: Floats = self._units.min_mw[:, None] * self._on[cells] + self._trajectory_mw[cells]
        return least_mw

    def _offer(self, curves: Curves, units: slice, step: int, on: Floats, ceiling_mw: Floats) -> None:
        stays, before_mw = on * self._was_on[units] > 0, self._was_above_mw[units]
        reach_mw = np.where(stays, before_mw + self._rise_mw[units], self._start_room_mw[units])
        least_mw = self._units.min_mw[units] * on + self._trajectory_mw[units, step]
        low_mw = np.where(stays, np.maximum(before_mw - self._fall_mw[units], 0), 0)
        curves.allow(units, least_mw + low_mw, least_mw + on * np.minimum(reach_mw, ceiling_mw))

    def _ceiling(self, unit: int, on: Floats) -> Floats:
        """The most output from which the unit can still come down for each later limit and stop."""
        timing = self._units.timings[unit]
        ceiling, running = self._room_mw[unit].tolist(), on.tolist()
        for step in reversed(range(self._steps - 1)):
            later_mw = ceiling[step + 1] + timing.ramp_down_mw if running[step + 1] else timing.stop_room_mw
            ceiling[step] = min(ceiling[step], later_mw)
        return np.where(on > 0, np.array(ceiling), 0.0)

    def _with_run(self, unit: int, step: int) -> Floats | None:
        """Its plan with the shortest run that covers this step. None if it may not have one."""
        timing, on, end = self._units.timings[unit], self._on[unit].copy(), step + 1
        if not self._was_on[unit]:
            if self._steps_off(unit, step) < timing.min_down or not self._may_start[unit, step]:
                return None
            end = step + timing.min_up
        # With no time to rest before its next scheduled run, it stays on.
        if len(next_run := np.flatnonzero(on[end : end + timing.min_down])):
            end += int(next_run[0])
        on[step:end] = 1
        return on if self._unhindered[unit, step:end].all() else None

    def _steps_off(self, unit: int, step: int) -> float:
        stopped = np.flatnonzero(self._stops[unit, : self._memory + step])
        return float(self._memory + step - stopped[-1]) if len(stopped) else np.inf

    def _start_type(self, unit: int, step: int) -> int:
        steps_off = self._steps_off(unit, step)
        return sum(steps_off >= after for after in self._units.timings[unit].start_after[1:])

    def _running_cost_per_h(self, unit: int, step: int) -> float:
        """A start and its stop are spread over the shortest run."""
        book, fleet = self._book, self.fleet
        cost = book.no_load_cost[unit, step] + book.min_load_price[unit, step] * fleet.thermal.min_mw[unit]
        if not self._was_on[unit]:
            cycle = book.start_cost[unit, self._start_type(unit, step), step] + book.stop_cost[unit, step]
            cost += cycle / (fleet.thermal.timings[unit].min_up * fleet.step_hours)
        return float(cost)
