"""Which strategy offers each asset, and which forecaster each agent uses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from marketsim.agents.registry import Registry
from marketsim.agents.strategies.defaults import DEFAULTS
from marketsim.agents.strategy import Strategy, scenario_name
from marketsim.agents.view import reveals_prices
from marketsim.errors import InputError, Problem, suggest
from marketsim.forecast.base import Forecaster
from marketsim.scenario.overrides import validation_problems
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.spec import AgentSpec, Choice
from marketsim.system.fields import FieldPath

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Desk:
    """The assets of one owner, in one zone, that one strategy offers."""

    strategy: Strategy
    zone: int
    assets: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Mandate:
    forecaster: Forecaster
    desks: list[Desk]


def roster_problems(scenario: Scenario) -> list[Problem]:
    try:
        make_roster(scenario)
    except InputError as error:
        return error.problems
    return []


def make_roster(scenario: Scenario) -> dict[str, Mandate]:
    spec = scenario.spec
    maker = _Maker(scenario, Registry.load(spec.plugins))
    common = [*maker.strategies(spec.strategies, ("strategies",)), *DEFAULTS]
    common_forecaster = maker.forecaster(spec.forecast, ("forecast",))
    for name in spec.forecast_inputs:
        if reveals_prices(name, spec):
            cause = f"the forecast input {name!r} holds a market price, and is not known at gate closure"
            remedy = "For perfect foresight, choose the forecaster `perfect`."
            maker.problems.append(Problem(cause, *scenario.locate(("forecast_inputs",)), remedy))
    owned: dict[str, list[tuple[str, str, str]]] = {name: [] for name in scenario.agent_names}
    for kind, name, asset in spec.assets():
        owned[scenario.owners[name]].append((kind, name, spec.zone_of(asset)))
    roster = {}
    for agent, assets in owned.items():
        settings = spec.agents.get(agent, AgentSpec())
        own = maker.strategies(settings.strategy, ("agents", agent, "strategy"))
        desks: dict[tuple[int, str], Desk] = {}
        for kind, name, zone in assets:
            if (
                strategy := next((s for s in [*own, *common] if kind in s.covers), None)
            ) and zone in spec.zones:
                desks.setdefault((id(strategy), zone), Desk(strategy, spec.zones.index(zone))).assets.append(
                    name
                )
        for strategy in own:
            if not any(desk.strategy is strategy for desk in desks.values()):
                kinds = " or ".join(strategy.covers)
                cause = f"{agent!r} owns nothing in {kinds} for {scenario_name(type(strategy))} to offer"
                maker.problems.append(Problem(cause, *scenario.locate(("agents", agent, "strategy"))))
        forecaster = common_forecaster
        if settings.forecast:
            forecaster = maker.forecaster(settings.forecast, ("agents", agent, "forecast"))
        if forecaster:
            roster[agent] = Mandate(forecaster, list(desks.values()))
    if maker.problems:
        raise InputError(maker.problems)
    return roster


@dataclass
class _Maker:
    scenario: Scenario
    registry: Registry
    problems: list[Problem] = field(default_factory=list)
    forecasters: dict[tuple[type, str], Forecaster] = field(default_factory=dict)

    def strategies(self, choices: tuple[Choice, ...], path: FieldPath) -> list[Strategy]:
        paths = [path if len(choices) == 1 else (*path, str(index)) for index in range(len(choices))]
        made = [
            self._make(c, self.registry.strategies, "strategy", p)
            for c, p in zip(choices, paths, strict=True)
        ]
        strategies = [strategy for strategy in made if strategy]
        for strategy in strategies:
            if not strategy.covers:
                cause = f"{type(strategy).__name__} covers no kind of asset"
                remedy = "Derive it from StorageStrategy or the like, or set `covers`."
                self.problems.append(Problem(cause, *self.scenario.locate(path), remedy))
        strategies = [strategy for strategy in strategies if strategy.covers]
        covered = [kind for strategy in strategies for kind in strategy.covers]
        for kind in sorted({kind for kind in covered if covered.count(kind) > 1}):
            self.problems.append(
                Problem(f"{'.'.join(path)} has two strategies for {kind}", *self.scenario.locate(path))
            )
        return strategies

    def forecaster(self, choice: Choice, path: FieldPath) -> Forecaster | None:
        made = self._make(choice, self.registry.forecasters, "forecaster", path)
        if made and made.sees_future and self.scenario.spec.clearing.method != "price-series":
            cause = (
                f"{choice.name!r} needs the day's prices, and a simulated market has none until agents bid"
            )
            self.problems.append(
                Problem(cause, *self.scenario.locate(path), "Use it with method price-series.")
            )
        # Equal forecasters become one object, whose forecast the agents then share.
        return self.forecasters.setdefault((type(made), repr(choice.parameters)), made) if made else None

    def _make(
        self, choice: Choice, known: Mapping[str, type[Model]], what: str, path: FieldPath
    ) -> Model | None:
        cls = known.get(choice.name) or next((c for c in known.values() if c.__name__ == choice.name), None)
        if cls is None:
            cause = f"{'.'.join(path)}: unknown {what} {choice.name!r}"
            self.problems.append(
                Problem(cause, *self.scenario.locate((*path, "name")), suggest(choice.name, known))
            )
            return None
        try:
            return cls(**choice.parameters)
        except ValidationError as error:
            self.problems += validation_problems(error, cls, lambda inner: self.scenario.locate(path + inner))
            return None
