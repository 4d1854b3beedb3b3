"""What could mislead in the difference between two runs."""

from collections.abc import Iterator, Mapping
from typing import Any

from marketsim.analysis.run.welfare import UNVALUED_RESERVE, Summary, valued_reserves
from marketsim.assets.conditions import kind_classes
from marketsim.policy.quota import OVERSHOT
from marketsim.results.reading import SavedRun

# A shift in trade or water is named once it is this share of the change in the output that emits.
NOTICEABLE_SHARE = 0.1
LEAST_TONNES = 1e-3


def cautions(
    base: SavedRun, run: SavedRun, before: Summary, after: Summary, change: Mapping[str, Any]
) -> list[str]:
    """`before` and `after` are the runs' summaries, and `change` is their difference."""
    return [
        *_other_inputs(base, run),
        *_unvalued_reserve(base, run, before, after),
        *_unchanged_offers(base, run),
        *_penalty_prices(before, after, change),
        *_moved_emissions(run, change),
    ]


def _unvalued_reserve(base: SavedRun, run: SavedRun, before: Summary, after: Summary) -> Iterator[str]:
    valued, short = valued_reserves(after, before), []
    for one in (base, run):
        rows = one.table("reserves", ["product", "shortfall_mw"])
        short.append(
            rows.loc[~rows["product"].isin(valued), "shortfall_mw"].sum() * one.scenario.calendar.step_hours
        )
    if abs(short[1] - short[0]) > 1e-3:
        yield UNVALUED_RESERVE
    elif any(base.scenario.spec.reserves[name] != run.scenario.spec.reserves[name] for name in valued):
        yield "The reserve needs differ. Welfare counts the cost of meeting them, and not their worth."


def _unchanged_offers(base: SavedRun, run: SavedRun) -> Iterator[str]:
    before, after = base.scenario.spec, run.scenario.spec
    if (before.clearing.pricing == "pay-as-bid") == (after.clearing.pricing == "pay-as-bid"):
        return
    own = (
        {name: agent.strategy for name, agent in spec.agents.items() if agent.strategy}
        for spec in (before, after)
    )
    if before.strategies == after.strategies and next(own) == next(own):
        yield (
            "Only one run is pay-as-bid, and the sellers' strategies are the same in both. Real sellers "
            "would raise their offers towards the price, so the consumers' saving is overstated."
        )


def _penalty_prices(before: Summary, after: Summary, change: Mapping[str, Any]) -> Iterator[str]:
    first, second = (one["penalty_priced"]["total"] for one in (before, after))
    if abs(second - first) >= max(NOTICEABLE_SHARE * abs(change["consumer_cost"]), 1):
        yield (
            f"The money that changed hands at prices set by a penalty went from {first:,.0f} to "
            f"{second:,.0f} {after['currency']}. Who gains then depends on the size of that penalty."
        )


def _moved_emissions(run: SavedRun, change: Mapping[str, Any]) -> Iterator[str]:
    """Emissions that fall because they are made elsewhere, or later."""
    spec, avoided_t = run.scenario.spec, -change["co2_t"]
    if avoided_t <= max(LEAST_TONNES, change["uncertainty"]["co2_t"]):
        return
    if (change["leakage_share"] or 0) >= NOTICEABLE_SHARE:
        yield (
            f"Of the {avoided_t:,.0f} t of CO2 avoided at home, {change['co2_abroad_t']:,.0f} t "
            f"({change['leakage_share']:.0%}) moved abroad. The cost per tonne counts only what is left."
        )
    burnt = [
        fuel for fuel in change["generation_mwh"] if fuel in spec.fuels and spec.fuels[fuel].co2_t_per_mwh > 0
    ]
    least_mwh = max(NOTICEABLE_SHARE * sum(max(-change["generation_mwh"][fuel], 0) for fuel in burnt), 1e-3)
    unrated = [name for name, border in spec.borders.items() if border.co2_t_per_mwh == 0]
    if (imported_mwh := sum(change["net_import_mwh"].get(name, 0) for name in unrated)) >= least_mwh:
        yield (
            f"Net imports rose by {imported_mwh:,.0f} MWh over borders that carry no CO2, so emissions may "
            "only have moved abroad. Give each border its co2_t_per_mwh."
        )
    if (water_mwh := change["priced_water_mwh"]) >= least_mwh:
        yield (
            f"{water_mwh:,.0f} MWh more priced water was released from the same inflow. "
            "It will be missing later, so that part of the CO2 is only put off."
        )


def _sizes(run: SavedRun) -> dict[str, dict[str, Any]]:
    fields = {"max_mw", "capacity_mw", "power_mw", "charge_power_mw", "energy_mwh", "pump", "limit_mw"}
    fields |= {"battery_mwh", "entry_date", "exit_date"}
    spec = run.scenario.spec
    sizes = {f"{kind}.{name}": asset.model_dump(include=fields) for kind, name, asset in spec.assets()}
    return sizes | {f"links.{name}": link.model_dump(include=fields) for name, link in spec.links.items()}


def _demand_mwh(run: SavedRun) -> float:
    further = (kind.needed_mwh(run.scenario.in_service) for kind in kind_classes().values())
    return float(run.summary["demand_mwh"] + sum(further))


def _other_inputs(base: SavedRun, run: SavedRun) -> Iterator[str]:
    before, after = base.scenario.spec, run.scenario.spec
    for which, one in (("The first run", base), ("This run", run)):
        if one.summary["violations"] != 0:
            yield f"{which} did not pass its own check."
        if not one.summary.get("co2_cap", {}).get("met", True):
            yield f"{which} does not meet its CO2 cap."
        yield from (f"{which}: {text}" for text in one.summary["warnings"] if text.startswith(OVERSHOT))
    for what, first, second in (
        ("clearing method", before.clearing.method, after.clearing.method),
        ("pricing rule", before.clearing.pricing, after.clearing.pricing),
        ("step in minutes", before.step_minutes, after.step_minutes),
        ("seed", before.seed, after.seed),
        ("spike price", before.indices.spike_price, after.indices.spike_price),
    ):
        if first != second:
            yield f"The {what} differs ({first}, then {second}), which may cause some of the change."
    if before.clearing.value_of_lost_load != after.clearing.value_of_lost_load:
        yield (
            "The value of lost load differs. Welfare uses the first run's, and each system cost its own. "
            "Give both the same clearing.value_of_lost_load, at or above the higher price cap."
        )
    if abs(_demand_mwh(run) - (base_mwh := _demand_mwh(base))) > 1e-3 + 1e-9 * base_mwh:
        yield "Demand differs. Welfare counts the cost of serving it, and not what it is worth."
    if _sizes(base) != _sizes(run):
        yield "The assets or their sizes differ. Welfare leaves out what they cost to build and keep."
