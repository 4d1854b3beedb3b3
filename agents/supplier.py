"""Retail tariffs: their terms in each step, and the supplier who bills them."""

import copy
from calendar import monthrange
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from marketsim.arrays import Bools, Floats, Ints
from marketsim.assets.demand.tariff import METERED_KINDS, Tariff
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.market.settlement.ledger import Ledger
from marketsim.system.accounts import OUTSIDE
from marketsim.system.calendar import Window


@dataclass(frozen=True)
class Terms:
    """A tariff in each of a run of steps."""

    import_rate: Floats
    export_rate: Floats
    counted: Bools
    """Whether the step counts toward the month's peak."""
    month: Ints
    """Months since that of the first step."""

    @classmethod
    def of(cls, tariff: Tariff, first: date, hour: Floats, series: Callable[[str], Floats]) -> "Terms":
        """`hour` is the local time of day of consecutive steps, which begin on the day `first`."""

        def values(profile: float | str) -> Floats:
            return series(profile) if isinstance(profile, str) else np.full(len(hour), float(profile))

        days = days_ahead(hour)
        months = (np.datetime64(first) + days).astype("datetime64[M]").astype(np.int64)
        when = hour, (first.weekday() + days) % 7, months % 12 + 1
        rate = values(tariff.rate_per_mwh)
        for period in reversed(tariff.periods):
            rate = np.where(period.hold(*when), values(period.rate_per_mwh), rate)
        counted = tariff.demand_charge_times.hold(*when)
        return cls(rate, values(tariff.export_rate_per_mwh), counted, months - months[0])


def days_ahead(hour: Floats) -> Ints:
    """How many midnights lie between the first step and each step."""
    return np.cumsum(np.diff(hour, prepend=hour[0]) < -12)


@dataclass
class _Meter:
    tariff: Tariff
    billed_row: Ints
    """The load that carries the tariff, and so the bill."""
    rows: Ints
    supplied_rows: Ints
    """The units whose market trades the supplier takes over. Demand response is sold for the site's gain."""
    peak_mw: float = 0.0
    days: int = 0
    """Of this month, so far."""


class Supplier:
    """Stands outside the simulated system. It needs every day of the run, in order."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._meters = []
        owners = np.array([fleet.scenario.owners[name] for name in fleet.names])
        for name, load in fleet.scenario.spec.demand.items():
            if load.tariff:
                row = fleet.row_of[name]
                site = (
                    (owners == owners[row])
                    & (fleet.zone == fleet.zone[row])
                    & np.isin(fleet.kinds, METERED_KINDS)
                )
                supplied = site & (np.array(fleet.kinds) != "demand_response")
                self._meters.append(
                    _Meter(load.tariff, np.array([row]), np.flatnonzero(site), np.flatnonzero(supplied))
                )

    def copy(self) -> "Supplier":
        """One that can bill a day without moving these meters."""
        other = copy.copy(self)
        other._meters = [replace(meter) for meter in self._meters]
        return other

    def replay(self, day: int, outcome: Outcome) -> None:
        """Read the meters of a day that is billed already."""
        if self._meters:
            self.settle(self._fleet.scenario.calendar.window(day), outcome, Ledger(self._fleet))

    def settle(self, day: Window, outcome: Outcome, ledger: Ledger) -> None:
        scenario, hours = self._fleet.scenario, day.step_hours
        for meter in self._meters:
            tariff, hour = meter.tariff, scenario.calendar.clock_hours[day.span]
            terms = Terms.of(tariff, day.date, hour, lambda name: scenario.values(name, day.span))
            import_mw = -outcome.mw[meter.rows].sum(axis=0)
            rate = np.where(import_mw > 0, terms.import_rate, terms.export_rate)
            ledger.charge_owners(OUTSIDE, "tariff_energy", (rate * import_mw * hours)[None], meter.billed_row)
            if not tariff.plus_market_price:
                rows = meter.supplied_rows
                traded = outcome.price[self._fleet.zone[rows]] * outcome.mw[rows] * hours
                ledger.charge_owners(OUTSIDE, "supplier_energy", traded, rows)
            charge = np.zeros((1, day.steps))
            is_open = bool(scenario.service_of(self._fleet.assets[meter.billed_row[0]], day.span).any())
            charge[0, -1] = _accrue(
                meter, day.date, float(import_mw[terms.counted].max(initial=0.0)), is_open
            )
            ledger.charge_owners(OUTSIDE, "demand_charge", charge, meter.billed_row)


def _accrue(meter: _Meter, today: date, peak_mw: float, in_service: bool) -> float:
    """What the day adds to the month's charge so far, so that a run may stop or go on after any day."""
    if today.day == 1:
        meter.peak_mw, meter.days = 0.0, 0
    if not in_service:
        return 0.0
    before_mw_days = meter.peak_mw * meter.days
    meter.peak_mw, meter.days = max(meter.peak_mw, peak_mw), meter.days + 1
    added_mw_days = meter.peak_mw * meter.days - before_mw_days
    return meter.tariff.demand_charge_per_mw_month * added_mw_days / monthrange(today.year, today.month)[1]
