"""A store through one day: how far it may leave its schedule, and what that is worth."""

import math
from functools import partial

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.balancing import LEAST_LOAD_SLACK_MW, NOISE_MW, Balancer, Curves, Redispatch


class StoreBalancer(Balancer):
    """Of one store. Energies are above its lowest level."""

    def __init__(self, day: Redispatch, index: int) -> None:
        fleet, book, schedule = day.auction.fleet, day.auction.book.storage, day.schedule
        self._store = store = fleet.storage[index]
        self._row = row = book.rows.start + index
        super().__init__(day, slice(row, row + 1))
        self._reservoir = reservoir = store.reservoir(self.hours)
        self._price = schedule.price[fleet.zone[row]]
        self._wear = day.auction.conditions.storage.sell_price[index]
        self._usable_mwh = float(day.auction.state.stored_mwh[row]) - store.min_mwh
        self._ahead_mwh = 0.0
        """What it holds beyond its schedule."""
        self._least_charge_mw = 0.0
        """In the present step, unless it is cut."""
        self._was_cut = False
        """Whether it has lost charging today, and so may be unable to follow its schedule."""

        planned_mw = schedule.mw[row]
        self._low_mw, self._high_mw = (
            -book.buy_mw[index, : len(planned_mw)],
            book.sell_mw[index, : len(planned_mw)],
        )
        if book.is_scheduled[index] or book.has_limit_bids[index]:
            # Its owner runs it, and has sold the operator only its reserves.
            self._low_mw = np.maximum(
                planned_mw - ~fleet.upward @ schedule.reserve_mw[row], -store.max_charge_mw
            )
            self._high_mw = np.minimum(planned_mw + fleet.upward @ schedule.reserve_mw[row], store.power_mw)

        # The levels, at the end of each step, from which the rest of the schedule can be followed.
        self._floor_mwh, self._roof_mwh = [0.0], [reservoir.room_mwh]
        for mw in planned_mw[:0:-1].tolist():
            gain_mwh = reservoir.gain_mwh(mw)
            self._floor_mwh.insert(0, max((self._floor_mwh[0] - gain_mwh) / reservoir.retention, 0))
            self._roof_mwh.insert(
                0, min((self._roof_mwh[0] - gain_mwh) / reservoir.retention, reservoir.room_mwh)
            )

    def offer(self, curves: Curves, step: int) -> None:
        store, row = self._store, self._row
        to_reach = partial(self._reservoir.mw_to_reach, self._usable_mwh)
        spare = to_reach(self._roof_mwh[step]), to_reach(self._floor_mwh[step])
        able = to_reach(self._reservoir.room_mwh), to_reach(0)
        low_mw, high_mw = self._low_mw[step], self._high_mw[step]
        if store.counts_machines:
            least_mw, most_mw = self._machine_range_mw(step, *able)
            low_mw, high_mw = np.clip([low_mw, high_mw], least_mw, most_mw)
        # Machines that are scheduled have to run, so their store must stay able to follow.
        limits = spare if store.counts_machines and not self._was_cut else able
        curves.allow(row, *np.clip([low_mw, high_mw], *limits))
        curves.last_resort_mw[row] = self._least_charge_mw = max(-curves.high_mw[row], 0)
        anchor_mw, mean, wear = curves.anchor_mw[row], self._price.mean(), self._wear[step]
        cheapest, dearest = self._price[step:].min(initial=mean), self._price[step:].max(initial=mean)
        efficiency = store.round_trip_efficiency
        price = np.array(
            [min(cheapest, (mean - wear) * efficiency), (mean - wear) * efficiency, mean, dearest]
        )
        price[2:] += wear
        curves.ask(row, price, np.array([min(spare[0], anchor_mw), anchor_mw, max(spare[1], anchor_mw)]))

    def stop_machine(self, curves: Curves, cleared_mw: Floats) -> bool:
        store, charge_mw = self._store, -float(cleared_mw[self._row])
        if charge_mw <= NOISE_MW or not store.min_charge_share:
            return False
        pumps, machine_mw = self._pumps_for(charge_mw), store.max_charge_mw / store.units
        if too_low := charge_mw < pumps * machine_mw * store.min_charge_share - LEAST_LOAD_SLACK_MW:
            curves.pin(self._row, -(pumps - 1) * machine_mw)
        return too_low

    def _pumps_for(self, charge_mw: float) -> int:
        return math.ceil(
            max(charge_mw - LEAST_LOAD_SLACK_MW, 0) * self._store.units / self._store.max_charge_mw
        )

    def _machine_range_mw(self, step: int, lowest_mw: float, highest_mw: float) -> tuple[float, float]:
        """After a cut, the machines whose least load the store cannot sustain are stopped."""
        store, actual, cell = self._store, self.actual, (self._row, step)
        turbine_mw, pump_mw = store.power_mw / store.units, store.max_charge_mw / store.units
        for running, least_mw, able_mw in (
            (actual.committed, store.min_discharge_share * turbine_mw, highest_mw),
            (actual.charging, store.min_charge_share * pump_mw, -lowest_mw),
        ):
            if self._was_cut and least_mw:
                running[cell] = min(running[cell], max(able_mw + NOISE_MW, 0) // least_mw)
        turbines_mw, pumps_mw = turbine_mw * actual.committed[cell], pump_mw * actual.charging[cell]
        return (
            store.min_discharge_share * turbines_mw - pumps_mw,
            turbines_mw - store.min_charge_share * pumps_mw,
        )

    def record(self, step: int) -> None:
        actual, cell = self.actual, (self._row, step)
        mw, planned_mw = float(actual.mw[cell]), float(self.schedule.mw[cell])
        self._ahead_mwh = self._ahead_mwh * self._reservoir.retention + (
            self._reservoir.gain_mwh(mw) - self._reservoir.gain_mwh(planned_mw)
        )
        if self._store.counts_machines and max(-mw, 0) < self._least_charge_mw - NOISE_MW:
            self._was_cut, actual.charging[cell] = True, self._pumps_for(-mw)
        if mw != planned_mw:
            actual.charge_mw[cell], actual.discharge_mw[cell] = max(-mw, 0), max(mw, 0)
        if self._ahead_mwh:
            level_mwh = actual.stored_mwh[cell] + self._ahead_mwh
            actual.stored_mwh[cell] = min(max(level_mwh, self._store.min_mwh), self._store.max_mwh)
        self._usable_mwh = float(actual.stored_mwh[cell]) - self._store.min_mwh
