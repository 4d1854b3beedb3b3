"""A validated scenario with its series in memory."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.conditions import Conditions
from marketsim.assets.fields import Asset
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
    objects: Mapping[str, Any] = field(default_factory=dict)
    """The strategies, forecasters and instruments given as Python objects, by their stand-in names."""
    own_instruments: tuple[Instrument, ...] = ()
    """Those of `policy.instruments`, once the plug-ins have been loaded."""
    base_case: "Callable[[], Scenario] | None" = None
    """Loads the scenario that this one changes, where a border's `response` still needs its prices."""

    @cached_property
    def calendar(self) -> Calendar:
        return self.spec.calendar()

    @cached_property
    def owners(self) -> dict[str, str]:
        """The owner of each asset."""
        return {name: asset.owner or name for _, name, asset in self.spec.assets()}

    @cached_property
    def kind_of(self) -> dict[str, str]:
        return {name: kind for kind, name, _ in self.spec.assets()}

    def service_steps(self, asset: Asset) -> tuple[int, int]:
        """The run's first step in which it is in service, and the first after that in which it is not."""
        calendar = self.calendar
        first, end = (
            default
            if day is None
            else calendar.day_starts[min(max((day - calendar.start).days, 0), calendar.days)]
            for day, default in ((asset.entry_date, 0), (asset.exit_date, calendar.steps))
        )
        return first, end

    def service_of(self, asset: Asset, span: slice | None = None) -> Floats:
        """1 in each step in which it is in service, and else 0."""
        (first, end), span = self.service_steps(asset), span or slice(0, self.calendar.steps)
        step = np.arange(span.start, span.stop)
        return ((step >= first) & (step < end)).astype(float)

    @cached_property
    def in_service(self) -> "Scenario":
        """The scenario as it is simulated: each asset's size is zero outside its dates."""
        series: dict[str, Floats] = dict(self.series)

        def limited(holder: Any, path: str, service: Floats) -> Any:
            name, _, inner = path.partition(".")
            if inner:
                return holder.model_copy(
                    update={name: tuple(limited(each, inner, service) for each in getattr(holder, name))}
                )
            if not (profile := getattr(holder, name)):
                return holder
            series[label := f"\0in service {len(series)}"] = self.values(profile) * service
            return holder.model_copy(update={name: label})

        sections: dict[str, Any] = {}
        for kind, name, asset in self.spec.assets():
            if (asset.entry_date or asset.exit_date) and not (service := self.service_of(asset)).all():
                for path in asset.sized_by:
                    asset = limited(asset, path, service)
                sections.setdefault(kind, dict(getattr(self.spec, kind)))[name] = asset
        return replace(self, spec=self.spec.model_copy(update=sections), series=series) if sections else self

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
        if (key := tuple(profiles)) not in self._stacks:
            distinct = {profile: row for row, profile in enumerate(dict.fromkeys(key))}
            numbers = np.array([0.0 if isinstance(profile, str) else profile for profile in distinct], float)
            named = [(row, profile) for profile, row in distinct.items() if isinstance(profile, str)]
            self._stacks[key] = numbers[:, None], named, np.array([distinct[p] for p in key], dtype=np.int64)
        numbers, named, order = self._stacks[key]
        rows = numbers.repeat(span.stop - span.start, axis=1)
        for row, name in named:
            rows[row] = self.series[name][span]
        return rows if len(rows) == len(order) else rows.take(order, axis=0)

    @cached_property
    def _stacks(self) -> dict[tuple[float | str, ...], tuple[Floats, list[tuple[int, str]], Ints]]:
        """For each list of profiles: its distinct numbers and series, and which of them each row takes."""
        return {}

    @cached_property
    def instruments(self) -> list[Instrument]:
        """In the order in which they are settled."""
        return [instrument for _, instrument in self.spec.policy.built_in()] + list(self.own_instruments)

    def rates(self, conditions: Conditions) -> Iterator[tuple[str, Rate]]:
        """What each instrument pays each unit for a MWh."""
        for instrument in self.instruments:
            yield from instrument.rates(PolicyDay(conditions)).items()
