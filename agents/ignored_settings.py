"""Settings of assets that their strategies take no notice of."""

from collections import defaultdict
from collections.abc import Mapping

from marketsim.agents.owner import AgentSetup
from marketsim.errors import some_names
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.system.fields import scenario_name

_CONSEQUENCES = {
    "grid_fees": "does not weigh grid fees, which are charged all the same",
    "support": "does not weigh the support of a store, which is paid all the same",
    "end_value_per_mwh": "does not use end_value_per_mwh",
    "reserve_mw": "offers no reserves, so reserve_mw has no effect",
    "shiftable_share": "shifts no load, so shiftable_share has no effect",
}


def strategy_warnings(spec: ScenarioSpec, setups: Mapping[str, AgentSetup]) -> list[str]:
    given = _given_to(spec)
    ignored: dict[str, list[str]] = defaultdict(list)
    unoffered = dict.fromkeys(name for name in spec.demand if name in given["shiftable_share"])
    for assignment in (assignment for setup in setups.values() for assignment in setup.assignments):
        for setting in assignment.strategy.ignored_settings():
            text = f"strategy {scenario_name(type(assignment.strategy))} {_CONSEQUENCES[setting]}"
            ignored[text] += [name for name in assignment.assets if name in given[setting]]
        for name in assignment.assets:
            unoffered.pop(name, None)
    text = "shiftable_share has no effect until the load's owner has a strategy such as load-shifting"
    ignored[text] = list(unoffered)
    return [f"{text} ({some_names(names)})" for text, names in ignored.items() if names]


def _given_to(spec: ScenarioSpec) -> dict[str, set[str]]:
    """The assets that have each setting."""
    policy, stores = spec.policy, spec.storage.items()
    supported = {unit for scheme in policy.support.values() if scheme.rate_per_mwh for unit in scheme.units}
    return {
        "grid_fees": {unit for fee in policy.grid_fees.values() if fee.rate_per_mwh for unit in fee.units},
        "support": supported & set(spec.storage),
        "end_value_per_mwh": {name for name, store in stores if store.end_value_per_mwh is not None},
        "reserve_mw": {name for name, store in stores if any(store.reserve_mw.values())},
        "shiftable_share": {name for name, load in spec.demand.items() if load.shiftable_share},
    }
