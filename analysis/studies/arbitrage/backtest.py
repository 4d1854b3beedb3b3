"""One pass over a price history, with the strategies and the market of an ordinary `price-series` run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from marketsim.agents.registry import Registry
from marketsim.agents.strategies._signals import Signal
from marketsim.agents.strategies.storage_signals import MovingAverage
from marketsim.agents.strategy import Strategy
from marketsim.agents.view import MarketView
from marketsim.analysis.studies.arbitrage.prices import PriceHistory
from marketsim.analysis.studies.arbitrage.settings import Settings
from marketsim.analysis.studies.arbitrage.technologies import Technology
from marketsim.arrays import Floats
from marketsim.assets.conditions import Conditions
from marketsim.assets.state import MarketState
from marketsim.errors import InputError, Problem, SolveError, suggest
from marketsim.forecast.baselines import Perfect
from marketsim.scenario.fields.choice import Choice
from marketsim.scenario.fields.spec import DAY_AHEAD, ScenarioSpec
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.sources.overrides import validation_problems
from marketsim.simulation import Market
from marketsim.system.fields import LARGEST


@dataclass(frozen=True)
class Backtest:
    """Arrays cover the whole history, and are filled in the years that are evaluated."""

    limits: dict[str, Floats]
    """Of each signal strategy: [buy and sell, steps]."""
    mw: dict[tuple[str, str], Floats]
    """Of each technology under each other strategy."""


def label_of(choice: Choice) -> str:
    details = [
        str(value) if key == "period" else f"{key}={value}" for key, value in choice.parameters.items()
    ]
    return ", ".join([choice.name, *details])


def choose_strategies(settings: Settings) -> dict[str, Strategy]:
    known = {n: c for n, c in Registry.load(settings.plugins).strategies.items() if "storage" in c.covers}
    # The market would run such a store on each day's true prices, which no strategy may know.
    del known["market-dispatch"]
    chosen = {}
    for choice in settings.strategies:
        if choice.name not in known:
            cause = f"{choice.name!r} is not a strategy by which a store can bid"
            raise InputError(Problem(cause, remedy=suggest(choice.name, known)))
        try:
            chosen[label_of(choice)] = known[choice.name](**choice.parameters)
        except ValidationError as error:
            problems = validation_problems(error, known[choice.name], lambda _: (None, None, None))
            raise InputError(
                replace(p, cause=f"strategy {choice.name!r}: {p.cause}") for p in problems
            ) from None
    if settings.hour_ahead and not any(isinstance(strategy, MovingAverage) for strategy in chosen.values()):
        raise InputError(
            Problem("hour_ahead applies only to moving-average", remedy="Add it to `strategies`.")
        )
    return chosen


def backtest(
    history: PriceHistory,
    technologies: Mapping[str, Technology],
    strategies: Mapping[str, Strategy],
    settings: Settings,
) -> Backtest:
    """Every store begins each year empty, so that the year can be set against its own optimum."""
    # A subclass of a signal that makes its own offers must go through the market.
    signals = {
        label: strategy
        for label, strategy in strategies.items()
        if isinstance(strategy, Signal) and type(strategy).__module__ == MovingAverage.__module__
    }
    pairs = [(name, label) for name in technologies for label in strategies if label not in signals]
    market = Market(_scenario(history, technologies, pairs, settings))
    forecaster, calendar = market.tso.setup.forecaster, history.calendar
    limits = {label: np.zeros((2, calendar.steps)) for label in signals}
    mw = np.zeros((len(pairs), calendar.steps))
    rows = [market.fleet.row_of[_store_name(*pair)] for pair in pairs]
    evaluated = {day for days in history.years.values() for day in days}
    with threadpool_limits(1):
        for day in range(max(evaluated, default=-1) + 1):
            window = calendar.window(day)
            if any(day == days.start for days in history.years.values()):
                market.state = MarketState.initial(market.fleet)
            if day in evaluated and pairs:
                try:
                    market.step()
                except SolveError as error:
                    raise SolveError(f"{history.name}, {window.date}: {error}") from error
                mw[:, window.span] = market.record.outcome.mw[rows]
            else:
                market.public_data.open(Conditions(market.fleet, window))
                market.public_data.close({DAY_AHEAD: history.price[None, window.span]})
                market.day += 1
            if day in evaluated:
                views = [MarketView(market.public_data, 0, f, "", {}) for f in (forecaster, Perfect())]
                for label, signal in signals.items():
                    sees_earlier_hours = settings.hour_ahead and isinstance(signal, MovingAverage)
                    limits[label][:, window.span] = signal.limits(views[sees_earlier_hours])
    return Backtest(limits, dict(zip(pairs, mw, strict=True)))


def _store_name(technology: str, strategy: str) -> str:
    return f"{technology} under {strategy}"


def _scenario(
    history: PriceHistory,
    technologies: Mapping[str, Technology],
    pairs: list[tuple[str, str]],
    settings: Settings,
) -> Scenario:
    calendar, choices = history.calendar, {label_of(choice): choice for choice in settings.strategies}
    inputs = {f"input {name}": values for name, values in history.inputs.items()}
    spec = ScenarioSpec.model_validate(
        {
            **{"start": calendar.start, "days": calendar.days, "timezone": calendar.timezone},
            **{"step_minutes": calendar.step_minutes, "seed": settings.seed, "plugins": settings.plugins},
            "forecast": settings.forecast,
            "forecast_inputs": tuple(inputs),
            "clearing": {
                "method": "price-series",
                "prices": "price",
                "price_cap": LARGEST,
                "price_floor": -LARGEST,
            },
            "fuels": {name: {"price_per_mwh": t.fuel_price_per_mwh} for name, t in technologies.items()},
            "storage": {_store_name(t, s): technologies[t].store(settings.size, fuel=t) for t, s in pairs},
            "agents": {_store_name(t, s): {"strategy": choices[s]} for t, s in pairs},
        }
    )
    return Scenario(spec, {"price": history.price, **inputs}, lambda _: (None, None, None))
