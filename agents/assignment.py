"""Which strategy offers each asset, and which forecaster each agent uses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

from pydantic import BaseModel, ValidationError

from marketsim.agents.generators import Cost, WaterValue
from marketsim.agents.owner import AgentSetup, Assignment
from marketsim.agents.registry import Registry
from marketsim.agents.renewables import SupportAware
from marketsim.agents.storage import MarketDispatch
from marketsim.agents.strategy import Strategy
from marketsim.agents.view import reveals_prices
from marketsim.errors import InputError, Problem, suggest
from marketsim.forecast.base import Forecaster
from marketsim.policy.instrument import Instrument
from marketsim.policy.plugged import Plugged, faults_of
from marketsim.scenario.fields.choice import Choice
from marketsim.scenario.fields.spec import AgentSpec
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.sources.objects import IN_MEMORY, parameters_of
from marketsim.scenario.sources.overrides import validation_problems
from marketsim.system.fields import FieldPath, scenario_name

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
    maker.instruments()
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


def with_own_instruments(scenario: Scenario) -> Scenario:
    """With the instruments that its plug-ins define."""
    if not scenario.spec.policy.instruments:
        return scenario
    maker = _Maker(scenario, Registry.load(scenario.spec.plugins))
    made = maker.instruments()
    if maker.problems:
        raise InputError(maker.problems)
    return replace(scenario, own_instruments=made)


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

    def instruments(self) -> tuple[Instrument, ...]:
        plugged = []
        for label, choice in self.scenario.spec.policy.instruments.items():
            path = ("policy", "instruments", label)
            if made := self._make(choice, self.registry.instruments, "instrument", path):
                plugged.append(Plugged(label=label, own=made, passed_on=choice.funded_by == "levy"))
                self.problems += [
                    Problem(cause, *self.scenario.locate(path)) for cause in faults_of(type(made))
                ]
        return tuple(plugged)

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
        return self.forecasters.setdefault((type(made), repr(choice)), made) if made else None

    def _make(
        self, choice: Choice, known: Mapping[str, type[Model]], what: str, path: FieldPath
    ) -> Model | None:
        given = self.scenario.objects.get(choice.name)
        if choice.name.startswith(IN_MEMORY) and getattr(given, "plugin_kind", None) != what:
            cause = f"{'.'.join(path)}: " + (
                f"this is no {what}"
                if given
                else f"this {what} was a Python object, which a run folder does not hold"
            )
            self.problems.append(
                Problem(
                    cause,
                    *self.scenario.locate(path),
                    "Pass it again, or put its class in a file under `plugins`." if not given else None,
                )
            )
            return None
        parameters = choice.parameters
        if isinstance(given, BaseModel):
            stated = parameters_of(given)
            changed = {key: value for key, value in parameters.items() if stated.get(key) != value}
            if not changed and stated.keys() <= parameters.keys():
                return cast(Model, given)
            if given.__pydantic_private__:
                cause = (
                    f"{'.'.join(path)}: new parameters would rebuild this instance, without its private state"
                )
                self.problems.append(
                    Problem(cause, *self.scenario.locate(path), "Pass an instance for each.")
                )
                return None
            parameters, given = (
                {key: value for key, value in given if key in parameters} | changed,
                type(given),
            )
        cls = (
            given
            or known.get(choice.name)
            or next((c for c in known.values() if c.__name__ == choice.name), None)
        )
        if cls is None:
            cause = f"{'.'.join(path)}: unknown {what} {choice.name!r}"
            self.problems.append(
                Problem(cause, *self.scenario.locate((*path, "name")), suggest(choice.name, known))
            )
            return None
        try:
            return cast(Model, cls(**parameters))
        except ValidationError as error:
            self.problems += validation_problems(error, cls, lambda inner: self.scenario.locate(path + inner))
        except TypeError as error:
            cause = f"{'.'.join(path)}: {cls.__name__} could not be made: {error}"
            remedy = "Declare its parameters as fields, such as `margin: float = 5`, and define no __init__."
            self.problems.append(Problem(cause, *self.scenario.locate(path), remedy))
        return None
