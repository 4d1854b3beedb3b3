"""What instruments remember of earlier days, and the mean prices that strike prices are set against."""

from datetime import date, timedelta
from typing import TYPE_CHECKING

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.conditions import Conditions
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome

if TYPE_CHECKING:
    from marketsim.policy.support import Support

# A period in which nothing is produced takes the mean over time.
LEAST_WEIGHT_MW = 1e-9


def period_start(reference: str, day: date) -> date:
    return {"day": day, "month": day.replace(day=1), "year": day.replace(month=1, day=1)}[reference]


class History:
    """Each day's energy so far. If a scheme asks, also each step's prices and renewable and stored output."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, spec = fleet, fleet.scenario.spec
        is_needed = any(support.reference != "step" for support in spec.policy.support.values())
        steps = fleet.scenario.calendar.steps * is_needed
        self._rows = slice(fleet.rows["storage"].start, fleet.rows["renewables"].stop)
        self._price = np.zeros((len(spec.zones), steps))
        self._delivered_mw, self._curtailed_mw = np.zeros((2, self._rows.stop - self._rows.start, steps))

        self.output_mwh, self.intake_mwh = np.zeros((2, fleet.size, spec.days))
        """[all units, days]"""

    def record(self, day: Conditions, metered: Outcome) -> None:
        output_mw = metered.mw + (intake_mw := metered.intake_mw)
        self.output_mwh[:, day.window.day] = output_mw.sum(axis=1) * day.window.step_hours
        self.intake_mwh[:, day.window.day] = intake_mw.sum(axis=1) * day.window.step_hours
        if self._price.size:
            self._price[:, day.window.span] = metered.price
            self._delivered_mw[:, day.window.span] = output_mw[self._rows]
            self._curtailed_mw[:, day.window.span] = metered.curtailed_mw[self._rows]

    def earlier(self, support: "Support", now: Conditions) -> slice:
        """The run's steps that lie in the window's first period, before the window."""
        calendar = self._fleet.scenario.calendar
        days = (period_start(support.reference, now.window.date) - calendar.start).days
        return slice(calendar.day_starts[max(days, 0)], now.window.first)

    def price(self, row: int, span: slice) -> Floats:
        return self._price[int(self._fleet.zone[row]), span]

    def output_mw(self, row: int, span: slice) -> tuple[Floats, Floats]:
        """What a unit delivered, and what it had curtailed."""
        return self._delivered_mw[row - self._rows.start, span], self._curtailed_mw[
            row - self._rows.start, span
        ]

    def mean_price(self, support: "Support", row: int, span: slice) -> float:
        """Over recorded steps."""
        weighted, weights = self._sums(support, row, span)
        return weighted / weights if weights else 0.0

    def expected_price(self, support: "Support", row: int, now: Conditions, forecast: Floats) -> Floats:
        """For each step of the window: its period's mean, of the prices so far and of the forecast."""
        window, plants = now.window, self._fleet.rows["renewables"]
        days = [period_start(support.reference, window.date + timedelta(n)) for n in range(len(window.parts))]
        period = np.repeat(np.unique([day.toordinal() for day in days], return_inverse=True)[1], window.parts)
        weights = self._weights(support, row, now.renewables.available_mw, plants.start)
        sums = np.array([np.bincount(period, weights * forecast), np.bincount(period, weights)], dtype=float)
        sums[:, 0] += self._sums(support, row, self.earlier(support, now))
        mean: Floats = (sums[0] / sums[1])[period]
        return mean

    def _sums(self, support: "Support", row: int, span: slice) -> tuple[float, float]:
        weights = self._weights(support, row, self._delivered_mw[:, span], self._rows.start)
        return float(weights @ self.price(row, span)), float(weights.sum())

    def _weights(self, support: "Support", row: int, mw: Floats, first_row: int) -> Floats:
        """`mw` has a row for each unit from `first_row` on."""
        if support.reference_weights == "time":
            return np.ones(mw.shape[1])
        fleet, spec = self._fleet, self._fleet.scenario.spec
        plant = spec.renewables[fleet.names[row]]
        alike = [
            fleet.row_of[name] - first_row
            for name, other in spec.renewables.items()
            if other.fuel == plant.fuel and spec.zone_of(other) == spec.zone_of(plant)
        ]
        weights: Floats = mw[alike].sum(axis=0) + LEAST_WEIGHT_MW
        return weights
