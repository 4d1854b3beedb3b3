"""The portfolios to try, as assets of a scenario and as yearly costs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

from marketsim.analysis.studies.storage_value.settings import Settings, Technology
from marketsim.errors import InputError, Problem
from marketsim.scenario.fields.spec import ScenarioSpec

BATTERY, PUMPED_HYDRO, MIXED = "battery", "pumped_hydro", "mixed"
MOST_PORTFOLIOS = 2000
STEPS_IN_PEAK = 22  # gives the paper's system steps of 500 MW


@dataclass(frozen=True)
class Store:
    kind: str
    technology: Technology
    power_mw: float
    hours: float

    @property
    def asset(self) -> str:
        return f"candidate_{self.kind}"

    @property
    def energy_mwh(self) -> float:
        return self.power_mw * self.hours

    @property
    def usable_mwh(self) -> float:
        return self.energy_mwh * (self.technology.max_charge_level - self.technology.min_charge_level)

    @property
    def investment(self) -> float:
        return float(self.technology.costs.investment(self.power_mw, self.energy_mwh))

    def yearly_cost(self, rate: float) -> float:
        return float(self.technology.costs.yearly(rate, self.power_mw, self.energy_mwh))

    def fields(self, spec: ScenarioSpec, zone: str | None) -> dict[str, Any]:
        made = self.technology
        physics = {"round_trip_efficiency", "min_charge_level", "max_charge_level", "units"}
        barred = tuple(start.lower() for start in made.barred_reserves)
        # A battery can swing from full charge to full discharge.
        reserve_mw = self.power_mw * (2 if self.kind == BATTERY else 1)
        return {
            **made.model_dump(include=physics | {"min_charge_share", "min_discharge_share"}),
            **{"kind": self.kind, "power_mw": self.power_mw, "energy_mwh": self.energy_mwh},
            "initial_charge_level": (made.min_charge_level + made.max_charge_level) / 2,
            "reserve_mw": {name: reserve_mw for name in spec.reserves if not name.lower().startswith(barred)},
            **({"zone": zone} if zone else {}),
        }


@dataclass(frozen=True)
class Portfolio:
    stores: tuple[Store, ...] = ()

    @property
    def kind(self) -> str:
        return self.stores[0].kind if len(self.stores) == 1 else MIXED

    @property
    def name(self) -> str:
        parts = (f"{s.kind.replace('_', ' ')} {s.power_mw:.10g} MW/{s.hours:.10g} h" for s in self.stores)
        return " + ".join(parts) or "no new storage"

    def overrides(self, spec: ScenarioSpec, zone: str | None) -> dict[str, Any]:
        """The market runs the new stores, whatever the scenario's own strategies."""
        assets = {f"storage.{store.asset}": store.fields(spec, zone) for store in self.stores}
        run_by = {f"agents.{store.asset}.strategy": "market-dispatch" for store in self.stores}
        return assets | (run_by if spec.strategies else {})


def list_portfolios(settings: Settings, peak_mw: float) -> list[Portfolio]:
    step_mw = _round_number(peak_mw / STEPS_IN_PEAK)
    technologies = {BATTERY: settings.battery, PUMPED_HYDRO: settings.pumped_hydro}
    powers = {
        kind: _sorted(made.power_mw, [step_mw, 2 * step_mw, 3 * step_mw])
        for kind, made in technologies.items()
    }
    alone = [
        Portfolio((Store(kind, made, mw, hours),))
        for kind, made in technologies.items()
        for hours, mw in product(sorted(set(made.hours)), powers[kind])
    ]
    mixed = settings.mixed
    pairs = product(
        _sorted(mixed.battery_mw, powers[BATTERY][:2]),
        _sorted(mixed.pumped_hydro_mw, powers[PUMPED_HYDRO][:2]),
    )
    together = [
        Portfolio(
            (
                Store(BATTERY, settings.battery, battery_mw, mixed.battery_hours),
                Store(PUMPED_HYDRO, settings.pumped_hydro, pumped_mw, mixed.pumped_hydro_hours),
            )
        )
        for battery_mw, pumped_mw in pairs
    ]
    if not 0 < (count := len(alone) + len(together)) <= MOST_PORTFOLIOS:
        cause = f"the sizes make {count:,} portfolios, and the study takes 1 to {MOST_PORTFOLIOS:,}"
        raise InputError(Problem(cause, remedy="Change power_mw and hours."))
    return alone + together


def _sorted(given: Iterable[float] | None, default: list[float]) -> list[float]:
    return sorted(set(default if given is None else given))


def _round_number(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return min((decade * lead for lead in (1, 2, 2.5, 5, 10)), key=lambda near: abs(math.log(near / value)))
