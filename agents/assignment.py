"""Which strategy offers each asset, and which forecaster each agent uses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from marketsim.agents.generators import Cost, WaterValue
from marketsim.agents.owner import AgentSetup, Assignment
from marketsim.agents.registry import Registry
from marketsim.agents.renewables import SupportAware
from marketsim.agents.storage import MarketDispatch
from marketsim.agents.strategy import Strategy, scenario_name
from marketsim.agents.view import reveals_prices
from marketsim.errors import InputError, Problem, suggest
from marketsim.forecast.base import Forecaster
from marketsim.scenario.fields.spec import AgentSpec, Choice
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.sources.overrides import validation_problems
from marketsim.system.fields import FieldPath

DEFAULTS = (Cost(), WaterValue(), MarketDispatch(), SupportAware())
"""The strategies of assets for which the scenario names none."""
Model = TypeVar("Model", bound=BaseModel)


def setup_problems(scenario: Scenario) -> list[Problem]:
    try:
        agent_setups(scenario)
    except InputError as error:
        return error.problems
    return []


def agent_setups(scenario: Scenario) -> dict[str, AgentSetup]:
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
    setups = {}
    for agent, assets in owned.items():
        settings = spec.agents.get(agent, AgentSpec())
        own = maker.strategies(settings.strategy, ("agents", agent, "strategy"))
        assignments: dict[tuple[int, str], Assignment] = {}
        for kind, name, zone in assets:
            if (
                strategy := next((s for s in [*own, *common] if kind in s.covers), None)
            ) and zone in spec.zones:
                assignments.setdefault(
                    (id(strategy), zone), Assignment(strategy, spec.zones.index(zone))
                ).assets.append(name)
        for strategy in own:
            if not any(assignment.strategy is strategy for assignment in assignments.values()):
                kinds = " or ".join(strategy.covers)
                cause = f"{agent!r} owns nothing in {kinds} for {scenario_name(type(strategy))} to offer"
                maker.problems.append(Problem(cause, *scenario.locate(("agents", agent, "strategy"))))
        forecaster = common_forecaster
        if settings.forecast:
            forecaster = maker.forecaster(settings.forecast, ("agents", agent, "forecast"))
        if forecaster:
            setups[agent] = AgentSetup(
                forecaster, list(assignments.values()), [name for _, name, _ in assets]
            )
    if maker.problems:
        raise InputError(maker.problems)
    return setups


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
        if made and made.sees_future and not self.scenario.spec.method.takes_prices:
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
