"""A validated scenario with its series in memory."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.conditions import Conditions
from marketsim.policy.day import PolicyDay
from marketsim.policy.instrument import Instrument, Rate
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.sources.overrides import Locate
from marketsim.system.accounts import TSO
from marketsim.system.calendar import Calendar


@dataclass(frozen=True)
class Scenario:
    spec: ScenarioSpec
    series: Mapping[str, Floats]
    """Each named series, with one value per step of the run."""
    locate: Locate
    """The file, line and column that set a field."""
    synthetic: tuple[str, ...] = ()
    """The series that were generated, or made from generated ones."""
    warnings: tuple[str, ...] = ()
    open_initial: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By thermal unit: which of `initial_on` and `initial_mw` were filled in, and not given."""

    @cached_property
    def calendar(self) -> Calendar:
        return self.spec.calendar()

    @cached_property
    def owners(self) -> dict[str, str]:
        """The owner of each asset."""
        return {name: asset.owner or name for _, name, asset in self.spec.assets()}

    @cached_property
    def agent_names(self) -> list[str]:
        return list(dict.fromkeys([*self.owners.values(), TSO]))

    def values(self, profile: float | str, span: slice | None = None) -> Floats:
        """A number or a named series, step by step over `span`, or else over the run."""
        span = span or slice(0, self.calendar.steps)
        if isinstance(profile, str):
            return self.series[profile][span]
        return np.full(span.stop - span.start, float(profile))

    def stack(self, profiles: Iterable[float | str], span: slice) -> Floats:
        """Several profiles as the rows of one array."""
        distinct: dict[float | str, int] = {}
        order = [distinct.setdefault(profile, len(distinct)) for profile in profiles]
        rows = np.empty((len(distinct), span.stop - span.start))
        for row, profile in enumerate(distinct):
            rows[row] = self.series[profile][span] if isinstance(profile, str) else profile
        return rows[order]

    @cached_property
    def instruments(self) -> list[Instrument]:
        """In the order in which they are settled."""
        return [instrument for _, instrument in self.spec.policy.built_in()]

    def rates(self, conditions: Conditions) -> Iterator[tuple[str, Rate]]:
        """What each instrument pays each unit for a MWh."""
        for instrument in self.instruments:
            yield from instrument.rates(PolicyDay(conditions)).items()
