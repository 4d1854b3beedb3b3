"""Which parameters a calibration fits."""

from typing import Any

from marketsim.analysis.calibrate.trial import with_values
from marketsim.errors import InputError, Problem
from marketsim.scenario.checks.typos import unused_parameters
from marketsim.scenario.fields.parameters import Parameter
from marketsim.scenario.scenario import Scenario

MOST_PARAMETERS, MOST_FUELS = 12, 6


def free_parameters(scenario: Scenario) -> dict[str, Parameter]:
    """Each must be possible at both ends of its range."""
    free = {name: own for name, own in scenario.spec.parameters.items() if own.low < own.high}
    place = scenario.locate(("parameters",))
    if not free:
        remedy = "Name some under `parameters`, each with a `low` below its `high`. See docs/calibration.md."
        raise InputError(Problem("the scenario has no parameter to fit", *place, remedy))
    if len(free) > MOST_PARAMETERS:
        cause = f"{len(free)} parameters are too many to mean anything. The most is {MOST_PARAMETERS}"
        raise InputError(Problem(cause, *place, "Hold some, with `low` and `high` at their value."))
    # A plug-in may read any series.
    for name in [] if scenario.spec.plugins else unused_parameters(scenario.spec):
        if name in free:
            cause = f"nothing uses the parameter {name!r}"
            raise InputError(Problem(cause, *scenario.locate(("parameters", name)), "Name it in a field."))
    for name, own in free.items():
        for end in ("low", "high"):
            try:
                with_values(scenario, {name: getattr(own, end)})
            except InputError as error:
                cause = f"at the `{end}` of {name}, {error.problems[0].cause}"
                where = scenario.locate(("parameters", name, end))
                raise InputError(Problem(cause, *where, "Narrow its range.")) from None
    return free


def fuel_surcharges(scenario: Scenario) -> dict[str, Any]:
    """Overrides that give a scenario without parameters one for each of its main fuels."""
    spec, overrides = scenario.spec, dict[str, Any]()
    capacity_mw = {
        fuel: sum(unit.max_mw for unit in spec.thermal.values() if unit.fuel == fuel) for fuel in spec.fuels
    }
    for fuel in sorted(filter(capacity_mw.get, spec.fuels), key=lambda fuel: -capacity_mw[fuel])[:MOST_FUELS]:
        if "." in fuel:  # an override cannot name it
            continue
        price, name = spec.fuels[fuel].price_per_mwh, f"{fuel}_surcharge"
        reach = round(max(abs(float(scenario.values(price).mean())) / 2, 2), 1)
        meaning = f"Added to the price of {fuel}, in {spec.currency}/MWh"
        total = (
            {"sum": {name: 1, price: 1}} if isinstance(price, str) else {"sum": {name: 1}, "offset": price}
        )
        overrides |= {
            f"parameters.{name}": {"value": 0, "low": -reach, "high": reach, "meaning": meaning},
            f"series.{fuel}_with_surcharge": total,
            f"fuels.{fuel}.price_per_mwh": f"{fuel}_with_surcharge",
        }
    return overrides
