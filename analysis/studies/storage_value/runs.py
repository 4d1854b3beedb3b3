"""The scenario under study, and its runs with each portfolio."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from marketsim.analysis.studies.storage_value.benefits import Operated, stored_worth
from marketsim.analysis.studies.storage_value.portfolios import BATTERY, PUMPED_HYDRO, Portfolio
from marketsim.analysis.studies.storage_value.settings import Settings
from marketsim.analysis.sweep.execute import Subject, Workers, execute
from marketsim.analysis.sweep.plan import Case, Draw, SweepPlan
from marketsim.analysis.sweep.store import Store
from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, SolveError, suggest
from marketsim.scenario.sources.overrides import dotted

SCREEN, CONFIRM = "relaxed", "fast"


class Runs:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        own = dotted(settings.overrides)
        if "clearing.method" in own:
            cause = f"the study chooses the method: it screens with {SCREEN} and confirms with {CONFIRM}"
            raise InputError(
                Problem(cause, "--set overrides.clearing.method", remedy="See the setting `confirm`.")
            )
        self._subject = Subject(
            settings.scenario, own | settings.model_dump(include={"start", "days"}, exclude_none=True)
        )
        self.scenario = self.peak_scenario = self._subject.load(Case(""), Draw())
        if problems := list(self._problems()):
            raise InputError(problems)
        if settings.start or settings.days:
            # A shortened run may miss the peak. The user's series may cover only that run, though.
            with suppress(InputError):
                whole = Subject(settings.scenario, own).load(Case(""), Draw())
                self.peak_scenario = max(self.scenario, whole, key=lambda one: one.spec.days)

    def load_mw(self, *, residual: bool = False) -> Floats:
        scenario = self.peak_scenario
        load_mw = sum(
            (scenario.values(load.mw) for load in scenario.spec.demand.values()), scenario.values(0)
        )
        for plant in scenario.spec.renewables.values() if residual else ():
            load_mw = load_mw - plant.capacity_mw * scenario.values(plant.availability)
        return load_mw

    def operate(self, portfolios: Sequence[Portfolio], method: str) -> list[Operated]:
        """The run with no new storage, and then each portfolio's."""
        settings, everyone = self._settings, [Portfolio(), *portfolios]
        cases = [
            Case(one.name, one.overrides(self.scenario.spec, settings.zone) | {"clearing.method": method})
            for one in everyone
        ]
        self._subject.probe(SweepPlan(cases[1:]))

        def progress(done: int, total: int) -> None:
            print(f"{method}: {done} of {total} runs done", file=sys.stderr, flush=True)

        with ExitStack() as held:
            try:
                store = held.enter_context(Store.claim(Path(settings.cache).expanduser().absolute()))
            except InputError as error:
                raise InputError(
                    replace(p, remedy="Set cache to another folder.") for p in error.problems
                ) from None
            workers = Workers(settings.jobs, settings.scheduler)
            runs = execute(
                self._subject, SweepPlan(cases), store, workers, summary_only=True, progress=progress
            )
        if failed := [f"{run.case.name} by {method}: {run.error}" for run in runs if run.error]:
            raise SolveError("\n".join([*failed, f"The other runs are kept in {settings.cache}."]))
        base, operated = runs[0].summary(), []
        for portfolio, run in zip(everyone, runs, strict=True):
            summary = run.summary()
            worth = stored_worth(self._subject.load(run.case, run.draw), summary, base)
            operated.append(Operated(portfolio, summary, worth))
        return operated

    def _problems(self) -> Iterator[Problem]:
        spec, zone, where = self.scenario.spec, self._settings.zone, self.scenario.locate
        if spec.method.takes_prices or self.load_mw().max() <= 0:
            remedy = "To value a store against given prices, use `marketsim study arbitrage`."
            yield Problem(
                "this scenario has no system whose cost could fall", self._settings.scenario, remedy=remedy
            )
        if spec.policy.co2_cap:
            cause = "under a CO2 cap each portfolio has its own CO2 price, so their costs cannot be compared"
            remedy = "Use a price instead: --set overrides.policy.co2_cap=null."
            yield Problem(cause, *where(("policy", "co2_cap")), remedy)
        if spec.redispatches:
            cause = f"the study screens with {SCREEN}, which cannot re-dispatch against errors and outages"
            yield Problem(cause, *where(("balancing",)), "Add --set overrides.balancing.enabled=false.")
        if zone is None and len(spec.zones) > 1:
            yield Problem("the scenario has several zones", remedy=f"Set zone. {suggest('', spec.zones)}")
        elif zone is not None and zone not in spec.zones:
            yield Problem(f"the scenario has no zone {zone!r}", remedy=suggest(zone, spec.zones))
        for name in (f"candidate_{BATTERY}", f"candidate_{PUMPED_HYDRO}"):
            if name in self.scenario.owners or name in self.scenario.agent_names:
                yield Problem(
                    f"the study needs the name {name!r}", self._settings.scenario, remedy="Rename it there."
                )
