"""Storage technologies: their physics, and what a store of any size costs (eq. 3.4 to 3.9)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import Field, ValidationError, model_validator

from marketsim.analysis.studies._inputs import load_preset
from marketsim.analysis.studies.arbitrage.settings import Size
from marketsim.arrays import Floats
from marketsim.assets.storage.fields import Storage
from marketsim.errors import InputError, Problem, suggest
from marketsim.scenario.fields.choice import Choice
from marketsim.scenario.sources.overrides import validation_problems
from marketsim.system.fields import Amount, Efficiency, Positive, Share, Spec
from marketsim.system.technology import TechnologyCosts

PRESETS = "storage-technologies"


@dataclass(frozen=True)
class Sizes:
    """Powers are at the grid connection. The capacity is inside the store, unusable part included."""

    input_mw: Floats
    output_mw: Floats
    energy_mwh: Floats


class Technology(Spec):
    kind: Literal["battery", "pumped_hydro", "compressed_air"] = "battery"
    round_trip_efficiency: Annotated[float, Field(gt=0, le=3)]
    depth_of_discharge: Efficiency = 1
    self_discharge_per_day: Annotated[float, Field(ge=0, lt=1)] = 0
    hours: Positive
    """Typical capacity per MW of output."""
    cycling_cost_per_mwh: Amount = 0
    fuel_mwh_per_mwh: Amount = 0
    fuel_price_per_mwh: Amount = 0
    energy_cost_per_kwh: Amount
    input_cost_per_kw: Amount = 0
    output_cost_per_kw: Amount = 0
    converter_cost_per_kw: Amount = 0
    """For equipment that serves both directions, on the larger power."""
    maintenance_share: Share = 0
    """Of the investment, each year."""
    life_years: Positive
    cycle_life: Positive | None = None
    """Full cycles that end its life, if they come first."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 1 / self.round_trip_efficiency + self.fuel_mwh_per_mwh < 1:
            raise ValueError("round_trip_efficiency above 1 needs enough fuel to supply the difference")
        return self

    @property
    def discharge_cost(self) -> float:
        return self.cycling_cost_per_mwh + self.fuel_mwh_per_mwh * self.fuel_price_per_mwh

    def store(self, size: Size, fuel: str = "gas") -> Storage:
        return Storage(
            kind=self.kind,
            power_mw=size.output_mw,
            charge_power_mw=size.input_mw or size.output_mw,
            energy_mwh=size.energy_mwh or size.output_mw * self.hours,
            round_trip_efficiency=self.round_trip_efficiency,
            min_charge_level=round(1 - self.depth_of_discharge, 12),
            self_discharge_per_day=self.self_discharge_per_day,
            cycling_cost_per_mwh=self.cycling_cost_per_mwh,
            fuel=fuel if self.fuel_mwh_per_mwh else None,
            fuel_mwh_per_mwh=self.fuel_mwh_per_mwh,
        )

    @property
    def costs(self) -> TechnologyCosts:
        """Eq. 3.5 and 3.8."""
        return TechnologyCosts(
            self.life_years,
            per_kw=self.output_cost_per_kw,
            per_kwh=self.energy_cost_per_kwh,
            charge_per_kw=self.input_cost_per_kw,
            converter_per_kw=self.converter_cost_per_kw,
            upkeep_share=self.maintenance_share,
        )


def choose_technologies(choices: tuple[Choice, ...]) -> dict[str, Technology]:
    """A name that is no preset must bring its own figures."""
    presets, chosen = load_preset(PRESETS), {}
    for choice in choices:
        if choice.name in chosen:
            raise InputError(Problem(f"technologies names {choice.name!r} twice", remedy="Keep one."))
        if choice.name not in presets and "round_trip_efficiency" not in choice.parameters:
            raise InputError(
                Problem(f"unknown technology {choice.name!r}", remedy=suggest(choice.name, presets))
            )
        figures = {name: value for name, (value, _) in _figures(choice, presets).items()}
        try:
            chosen[choice.name] = Technology(**figures)
        except ValidationError as error:
            problems = validation_problems(error, Technology, lambda _: (None, None, None))
            raise InputError(
                Problem(f"technology {choice.name!r}: {p.cause}", remedy=p.remedy) for p in problems
            ) from None
    return chosen


def _figures(choice: Choice, presets: Mapping[str, Any]) -> dict[str, tuple[Any, str]]:
    preset = presets.get(choice.name, {})
    figures = {
        name: (entry, "") if name == "kind" else (entry[0], entry[1]) for name, entry in preset.items()
    }
    return figures | {name: (value, "your setting") for name, value in choice.parameters.items()}


def figures_table(choices: tuple[Choice, ...]) -> pd.DataFrame:
    presets = load_preset(PRESETS)
    rows = [
        (choice.name, name, float(value), basis)
        for choice in choices
        for name, (value, basis) in _figures(choice, presets).items()
        if name != "kind" and value is not None
    ]
    return pd.DataFrame(rows, columns=["technology", "figure", "value", "basis"])


def stores_table(technologies: Mapping[str, Technology], size: Size) -> pd.DataFrame:
    """The compared stores, as a table that a scenario's `storage` takes."""
    return pd.DataFrame(
        {"name": name, **technology.store(size).model_dump(exclude_unset=True)}
        for name, technology in technologies.items()
    )
