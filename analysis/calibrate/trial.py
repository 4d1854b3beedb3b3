"""A scenario simulated in memory with other values of its parameters."""

import gc
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from marketsim.arrays import Floats, Ints
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome
from marketsim.errors import InputError, SolveError
from marketsim.scenario.checks.references import range_problems
from marketsim.scenario.fields.series import SumSeries
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.series.build import add_sums
from marketsim.simulation import Market

# Days without observations are simulated too, unless this many follow each other.
LONGEST_GAP_DAYS, WARM_UP_DAYS = 45, 7


def with_values(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    """No file is read again: the parameters, and the sums that they enter, are all that change."""
    sums = {name: source for name, source in scenario.spec.series.items() if isinstance(source, SumSeries)}
    series = {name: own for name, own in scenario.series.items() if name not in sums}
    series |= {name: np.full(scenario.calendar.steps, value) for name, value in values.items()}
    add_sums(sums, series, set(), scenario.calendar.steps, scenario.locate)
    changed = replace(scenario, series=series)
    if problems := list(range_problems(changed)):
        raise InputError(problems)
    return changed


def spans_of(observed_days: Ints) -> list[range]:
    """The days to simulate, from the rising numbers of those that are observed."""
    parts = np.split(observed_days, np.flatnonzero(np.diff(observed_days) > LONGEST_GAP_DAYS) + 1)
    return [range(max(part[0] - WARM_UP_DAYS, 0), part[-1] + 1) for part in parts]


@dataclass(frozen=True)
class Simulator:
    scenario: Scenario
    spans: Sequence[range]
    zone: str | None
    groups: Sequence[Collection[str]]
    """The units whose output is summed."""

    def __call__(self, values: Mapping[str, float]) -> Floats | None:
        """None for values that are impossible together."""
        try:
            return self.simulate(with_values(self.scenario, values))
        except (InputError, SolveError):
            return None
        finally:
            gc.collect()  # a market and its agents refer to each other, and hold large arrays

    def simulate(self, scenario: Scenario) -> Floats:
        """[the price and then each group's MW, steps]. NaN outside the spans."""
        calendar, spec = scenario.calendar, scenario.spec
        found = np.full((1 + len(self.groups), calendar.steps), np.nan)
        members = np.array([[name in group for _, name, _ in spec.assets()] for group in self.groups], float)
        with threadpool_limits(1):
            for days in self.spans:
                market = Market(_part(scenario, days))
                for day in days:
                    market.step()
                    outcome, steps = market.record.outcome, slice(*calendar.day_starts[day : day + 2])
                    found[0, steps] = self._price(market.fleet, outcome)
                    if self.groups:
                        found[1:, steps] = members @ np.maximum(outcome.mw, 0)
        return found

    def _price(self, fleet: Fleet, outcome: Outcome) -> Floats:
        """As `backtest` takes it: of one zone, or else of all, weighted by their demand."""
        if self.zone is not None or len(outcome.price) == 1:
            return np.asarray(outcome.price[fleet.scenario.spec.zones.index(self.zone) if self.zone else 0])
        rows = fleet.rows["demand"]
        demand_mw = fleet.by_zone(outcome.curtailed_mw[rows] - outcome.mw[rows], "demand")
        return np.asarray(np.average(outcome.price, 0, np.where(demand_mw.sum(axis=0) > 0, demand_mw, 1)))


def _part(scenario: Scenario, days: range) -> Scenario:
    calendar = scenario.calendar
    steps = slice(calendar.day_starts[days.start], calendar.day_starts[days.stop])
    spec = scenario.spec.model_copy(update={"start": calendar.date_of(days.start), "days": len(days)})
    return replace(scenario, spec=spec, series={name: own[steps] for name, own in scenario.series.items()})
