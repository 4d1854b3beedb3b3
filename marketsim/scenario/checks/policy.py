"""Instruments that name the wrong assets, or clash with each other, and limits that undo one another."""

from collections import defaultdict
from collections.abc import Iterator

from marketsim.errors import Problem, some_names, suggest
from marketsim.policy.instrument import Fault, Instrument
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.scenario import Scenario


def policy_problems(scenario: Scenario, dropped: set[str]) -> Iterator[Problem]:
    """`dropped` holds entries that were refused already."""
    spec = scenario.spec
    under: dict[str, list[tuple[str, Instrument]]] = defaultdict(list)
    for path, instrument in spec.policy.built_in():
        faults = [*_misnamed(spec, instrument, dropped), *instrument.faults(spec, dropped)]
        for unit in dict.fromkeys(getattr(instrument, "units", ())):
            for first, other in under[unit]:
                if shared := [claim for claim in other.claims() if claim in instrument.claims()]:
                    cause = f"{unit!r} is under both {first!r} and {path[-1]!r}, which {shared[0]}"
                    faults.append(("units", cause, "Take it out of one."))
            under[unit].append((path[-1], instrument))
        for field, cause, remedy in faults:
            yield Problem(f"{'.'.join(path)}.{field}: {cause}", *scenario.locate((*path, field)), remedy)


def _misnamed(spec: ScenarioSpec, instrument: Instrument, dropped: set[str]) -> Iterator[Fault]:
    if not instrument.applies_to:
        return
    (kinds, what), units = instrument.applies_to, getattr(instrument, "units", ())
    kind_of = {name: kind for kind, name, _ in spec.assets()}
    eligible = [name for name, kind in kind_of.items() if kind in kinds]
    for unit in dict.fromkeys(units):
        if unit in kind_of and unit not in eligible:
            yield "units", f"{unit!r} is in {kind_of[unit]}, and this applies only to a {what}", None
        elif unit not in kind_of and unit not in dropped:
            yield "units", f"unknown {what} {unit!r}", suggest(unit, eligible)
        elif units.count(unit) > 1:
            yield "units", f"{unit!r} is listed twice", None


def policy_warnings(spec: ScenarioSpec) -> list[str]:
    warnings = [text for path, own in spec.policy.built_in() for text in own.warnings(spec, ".".join(path))]
    if own := list(spec.policy.instruments):
        warnings.append(f"the check takes the payments of your own instruments as given ({some_names(own)})")
    for name, product in spec.reserves.items():
        if product.demand_curve and not any(
            getattr(a, "reserve_mw", {}).get(name) for _, _, a in spec.assets()
        ):
            warnings.append(f"reserves.{name}.demand_curve has no effect, as no unit names it in reserve_mw")
    cap = spec.clearing.price_cap
    dearer = [n for n, p in spec.reserves.items() if p.direction == "up" and p.shortfall_price > cap]
    if dearer and spec.method.commits_units:
        warnings.append(
            f"the shortfall_price of {', '.join(dearer)} is above clearing.price_cap, "
            "so load may be shed to hold reserve"
        )
    if spec.clearing.value_of_lost_load < cap:
        warnings.append(
            "clearing.value_of_lost_load is below clearing.price_cap, "
            "so shedding load can count as cheaper than the offers that served it"
        )
    return warnings
