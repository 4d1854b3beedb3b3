"""Instruments that name the wrong assets, clash with each other, or cannot work under the method."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from marketsim.errors import Problem, suggest
from marketsim.scenario.clearing_spec import COMMITMENT_METHODS
from marketsim.scenario.policy_spec import PRICE_SUPPORT
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.spec import ScenarioSpec
from marketsim.system.fields import FieldPath

_ELIGIBLE = {
    "support": (("renewables", "storage"), "renewable plant or store"),
    "revenue_caps": (("thermal", "hydro", "renewables"), "thermal, hydro or renewable plant"),
    "capacity_payments": (
        ("thermal", "hydro", "storage", "renewables", "demand_response"),
        "plant, store or demand response",
    ),
    "grid_fees": (("storage",), "store"),
}
_RETURNS_PRICE = ("feed-in-tariff", "contract-for-difference")
_CAPACITY = ("capacity-premium", "capacity_payments")
# Each pair of schemes or sections that one unit cannot be under, and why.
_CLASHES = (
    (PRICE_SUPPORT, PRICE_SUPPORT, "would pay its energy twice"),
    (("production-tax-credit",), ("production-tax-credit",), "would credit its energy twice"),
    (("investment-subsidy",), ("investment-subsidy",), "would subsidise its building twice"),
    (("production-tax-credit",), ("investment-subsidy",), "are alternatives: a plant claims one of them"),
    (_CAPACITY, _CAPACITY, "would pay its capacity twice"),
    ((*_RETURNS_PRICE, "revenue_caps"), ("revenue_caps",), "would take back a high price twice"),
)


def policy_problems(scenario: Scenario, dropped: set[str]) -> Iterator[Problem]:
    """`dropped` holds entries that were refused already."""
    spec = scenario.spec
    for path, cause, remedy in (*_misnamed(spec, dropped), *_misapplied(spec), *_clashes(spec)):
        yield Problem(f"{'.'.join(path)}: {cause}", *scenario.locate(path), remedy)


def _has_co2(spec: ScenarioSpec) -> bool:
    return (
        any(fuel.co2_t_per_mwh for fuel in spec.fuels.values())
        or any(unit.co2_t_per_mwh_fuel for unit in spec.thermal.values())
        or any(border.co2_t_per_mwh for border in spec.borders.values())
    )


def policy_warnings(spec: ScenarioSpec) -> list[str]:
    policy, warnings = spec.policy, []
    if policy.co2_cap and policy.co2_price != 0:
        warnings.append(
            "policy.co2_price is replaced by the price that meets policy.co2_cap. "
            "For a floor, set policy.co2_cap.min_price"
        )
    charge = policy.border_charge
    if policy.co2_price and not charge and not _has_co2(spec):
        warnings.append("policy.co2_price has no effect, as no fuel, unit or border has any CO2")
    for name, support in policy.support.items():
        if spec.days < {"month": 28, "year": 365}.get(support.reference, 0):
            warnings.append(f"the {support.reference} of policy.support.{name} is only the run's part of it")
    if charge and charge.price is None and policy.co2_price == 0 and not policy.co2_cap:
        warnings.append("policy.border_charge charges nothing: it has no price, and the CO2 price is 0")
    for name in charge.co2_t_per_mwh if charge else ():
        if name in spec.borders and spec.borders[name].prices_at_co2_price is not None:
            warnings.append(
                f"imports from {name} pay for their CO2 twice: their price follows the CO2 price, "
                "and policy.border_charge is added to it"
            )
    for name, product in spec.reserves.items():
        if product.demand_curve and not any(
            getattr(a, "reserve_mw", {}).get(name) for _, _, a in spec.assets()
        ):
            warnings.append(f"reserves.{name}.demand_curve has no effect, as no unit names it in reserve_mw")
    cap = spec.clearing.price_cap
    dearer = [n for n, p in spec.reserves.items() if p.direction == "up" and p.shortfall_price > cap]
    if dearer and spec.clearing.method in COMMITMENT_METHODS:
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


Fault = tuple[FieldPath, str, str | None]


def _misnamed(spec: ScenarioSpec, dropped: set[str]) -> Iterator[Fault]:
    kind_of = {name: kind for kind, name, _ in spec.assets()}
    for section, (kinds, what) in _ELIGIBLE.items():
        eligible = [name for name, kind in kind_of.items() if kind in kinds]
        for name, instrument in getattr(spec.policy, section).items():
            path = ("policy", section, name, "units")
            for unit in dict.fromkeys(instrument.units):
                if unit in kind_of and unit not in eligible:
                    yield path, f"{unit!r} is in {kind_of[unit]}, and this applies only to a {what}", None
                elif unit not in kind_of and unit not in dropped:
                    yield path, f"unknown {what} {unit!r}", suggest(unit, eligible)
                elif instrument.units.count(unit) > 1:
                    yield path, f"{unit!r} is listed twice", None
    for name, payment in spec.policy.capacity_payments.items():
        for unit in payment.derating:
            if unit not in payment.units:
                path = ("policy", "capacity_payments", name, "derating")
                yield path, f"{unit!r} is not among its units", suggest(unit, payment.units)
    for border in spec.policy.border_charge.co2_t_per_mwh if spec.policy.border_charge else ():
        if border not in spec.borders and border not in dropped:
            cause = f"unknown border {border!r}"
            yield ("policy", "border_charge", "co2_t_per_mwh"), cause, suggest(border, spec.borders)


def _misapplied(spec: ScenarioSpec) -> Iterator[Fault]:
    for name, support in spec.policy.support.items():
        if support.curtailed_share_paid and not any(unit not in spec.storage for unit in support.units):
            path = ("policy", "support", name, "curtailed_share_paid")
            yield path, "all of its units are stores, and a store is never curtailed", None
        if support.reference_weights == "output" and (stores := set(support.units) & set(spec.storage)):
            path = ("policy", "support", name, "reference_weights")
            yield (
                path,
                f"{min(stores)!r} is a store, and has no fuel whose output could weight the price",
                None,
            )
    for name, cap in spec.policy.revenue_caps.items():
        for unit in cap.units:
            if unit in spec.hydro and spec.hydro[unit].pump:
                cause = f"{unit!r} has a pump, and a cap on its sales would ignore what it pays to refill"
                yield ("policy", "revenue_caps", name, "units"), cause, None


def _clashes(spec: ScenarioSpec) -> Iterator[Fault]:
    under: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
    for section in _ELIGIBLE:
        for name, instrument in getattr(spec.policy, section).items():
            for unit in dict.fromkeys(instrument.units):
                under[unit].append((section, name, getattr(instrument, "scheme", section)))
    for unit, instruments in under.items():
        for (_, first, one), (section, second, other) in combinations(instruments, 2):
            for left, right, reason in _CLASHES:
                if (one in left and other in right) or (other in left and one in right):
                    cause = f"{unit!r} is under both {first!r} and {second!r}, which {reason}"
                    yield ("policy", section, second, "units"), cause, "Take it out of one."
