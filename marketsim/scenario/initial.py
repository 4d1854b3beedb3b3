"""The state of thermal units before the first step."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from marketsim.assets.thermal.fields import Thermal
from marketsim.assets.thermal.timing import OutageLimits, Timing, whole_steps
from marketsim.errors import InputError, Problem
from marketsim.scenario.scenario import Scenario

LONG_AGO_HOURS = 10_000.0
InitialOutputs = Mapping[str, float | None]
"""By thermal unit: its MW before the first step, or None if it is off."""


def with_initial_states(scenario: Scenario) -> Scenario:
    """Fill in what the scenario leaves open, and refuse a state from which the first day has no schedule.

    Units are switched on in merit order until they cover the first step. Starting them all cold would
    lose load for hours, for a reason that has nothing to do with the system. This rule knows no links and no
    later steps, so the market chooses again if the first day then loses load or dumps energy.
    """
    spec = scenario.spec
    units = dict(spec.thermal)
    missing_mw = _first_residual_mw(scenario.in_service) - sum(
        unit.initial_mw or 0 for unit in units.values()
    )
    problems = []
    for name in sorted(units, key=lambda n: (not units[n].must_run, _full_load_cost(scenario, units[n]), n)):
        unit = units[name]
        timing = Timing.of(unit, scenario.calendar.step_hours)
        # Entry 0 stands for the step before the run.
        outage = OutageLimits.of(
            unit, timing, np.append(1.0, scenario.values(unit.availability) * scenario.service_of(unit))
        )
        wanted = unit.must_run or missing_mw > 0
        on = bool(wanted and outage.may_run[:2].all()) if unit.initial_on is None else unit.initial_on
        hours = LONG_AGO_HOURS if unit.initial_hours is None else unit.initial_hours
        output_mw = unit.initial_mw
        if output_mw is None:
            output_mw = float(np.clip(missing_mw, unit.min_mw, unit.min_mw + outage.safe_room_mw[0])) * on
            missing_mw -= output_mw
        units[name] = unit.model_copy(
            update={"initial_on": on, "initial_hours": hours, "initial_mw": output_mw}
        )
        if on and not scenario.service_of(unit, slice(0, 1))[0] and unit.exit_date != spec.start:
            cause = f"thermal.{name} is on before the first step, when its dates have it out of service"
            remedy = "Leave its initial state out."
            problems.append(Problem(cause, *scenario.locate(("thermal", name, "initial_on")), remedy))
        elif on and spec.method.commits_units:
            owed = timing.min_up - max(1, whole_steps(hours, scenario.calendar.step_hours))
            too_high = output_mw > unit.min_mw + outage.safe_room_mw[0] + 1e-6
            if too_high or not outage.may_run[: max(owed, 0) + 1].all():
                cause = (
                    f"thermal.{name} is on at {output_mw:g} MW before the first step, and its ramp, "
                    "minimum up time or shut-down cannot bring it within its availability in time"
                )
                remedy = "Lower initial_mw, raise initial_hours, or leave the initial state out."
                problems.append(Problem(cause, *scenario.locate(("thermal", name, "initial_on")), remedy))
    if problems:
        raise InputError(problems)
    left_open = {
        name: ("initial_mw",) if unit.initial_on else ("initial_on", "initial_mw")
        for name, unit in spec.thermal.items()
        if unit.initial_mw is None and unit.initial_on is not False
    }
    return replace(scenario, spec=spec.model_copy(update={"thermal": units}), open_initial=left_open)


def starting_from(scenario: Scenario, output_mw: InitialOutputs) -> Scenario:
    """With these units' outputs before the first step, and no state left open."""
    units = dict(scenario.spec.thermal)
    for name, mw in output_mw.items():
        units[name] = units[name].model_copy(update={"initial_on": mw is not None, "initial_mw": mw or 0.0})
    return replace(scenario, spec=scenario.spec.model_copy(update={"thermal": units}), open_initial={})


def _first(scenario: Scenario, profile: float | str) -> float:
    return float(scenario.values(profile, slice(0, 1))[0])


def _first_residual_mw(scenario: Scenario) -> float:
    spec = scenario.spec
    return (
        sum(_first(scenario, load.mw) for load in spec.demand.values())
        - sum(plant.capacity_mw * _first(scenario, plant.availability) for plant in spec.renewables.values())
        - sum(
            _first(scenario, border.scheduled_import_mw) - _first(scenario, border.scheduled_export_mw)
            for border in spec.borders.values()
        )
    )


def _full_load_cost(scenario: Scenario, unit: Thermal) -> float:
    cost = _first(scenario, unit.cost_per_mwh) + unit.no_load_cost_per_h / max(unit.max_mw, 1e-9)
    edges = [unit.min_mw, *(block.up_to_mw for block in unit.cost_blocks)]
    extras = [block.extra_cost_per_mwh for block in unit.cost_blocks]
    cost += float(np.diff(edges) @ extras) / max(unit.max_mw, 1e-9)
    if unit.fuel is None:
        return cost
    fuel = scenario.spec.fuels[unit.fuel]
    co2 = fuel.co2_t_per_mwh if unit.co2_t_per_mwh_fuel is None else unit.co2_t_per_mwh_fuel
    fuel_cost = _first(scenario, fuel.price_per_mwh) + co2 * _first(scenario, scenario.spec.policy.co2_price)
    return cost + fuel_cost / unit.efficiency
