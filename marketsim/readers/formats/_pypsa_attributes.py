"""PyPSA's defaults, and the attributes that its dispatch does not depend on.

An attribute that is missing here is listed whenever a network gives it and the import does not read it.
"""

import math

from marketsim.readers.formats._source import Conventions

_ZERO = (
    "p_nom s_nom e_nom p_nom_mod s_nom_mod e_nom_mod p_nom_min s_nom_min e_nom_min p_min_pu e_min_pu q_set "
    "marginal_cost marginal_cost_quadratic marginal_cost_storage spill_cost capital_cost fom_cost "
    "build_year start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time down_time_before "
    "maintenance_duration state_of_charge_initial e_initial standing_loss inflow co2_emissions "
    "max_relative_growth delay length x y r g b phase_shift phase_shift_min phase_shift_max tap_side "
    "tap_position p_nom_opt s_nom_opt e_nom_opt"
)
_ONE = (
    "p_max_pu s_max_pu e_max_pu sign efficiency efficiency_store efficiency_dispatch max_hours "
    "up_time_before maintenance_pu maintenance_events weight terrain_factor num_parallel tap_ratio v_nom "
    "v_mag_pu_set"
)
_FALSE = (
    "p_nom_extendable s_nom_extendable e_nom_extendable committable maintainable cyclic_state_of_charge "
    "e_cyclic"
)
_INFINITE = "p_nom_max s_nom_max e_nom_max e_sum_max lifetime v_ang_max max_growth v_mag_pu_max"
_DEFAULTS: dict[str, object] = {
    **dict.fromkeys(_ZERO.split(), 0),
    **dict.fromkeys(_ONE.split(), 1),
    **dict.fromkeys(_FALSE.split(), False),
    **dict.fromkeys(_INFINITE.split(), math.inf),
    **{"e_sum_min": -math.inf, "v_ang_min": -math.inf, "active": True, "cyclic_delay": True},
    **{"control": "PQ", "model": "t"},
}
_OWN_DEFAULTS: dict[str, dict[str, object]] = {
    "loads": {"sign": -1, "p_set": 0},
    "storage_units": {"p_min_pu": -1},
    "network": {"srid": 4326, "_multi_invest": 0, "now": "now", "name": "Unnamed Network"},
}

_RESULTS = (
    r"[pq]\d*|e|mu_.*|.*_opt|status|start_up|shut_down|maintenance(_start)?|marginal_price|v_mag_pu|v_ang"
)
_RESULTS += "|p_dispatch|p_store|state_of_charge|spill|loss"
_POWER_FLOW = "control|q_set|v_nom|v_mag_pu_(set|min|max)|sub_network|generator|[xrgb]_pu(_eff)?"
_PLANNING = (
    "[pse]_nom_(mod|min|max)|capital_cost|overnight_cost|discount_rate|fom_cost|build_year|lifetime|weight"
    "|terrain_factor|length|max_growth|max_relative_growth|.*_per_period"
)
_LABELS = f"{_RESULTS}|{_POWER_FLOW}|{_PLANNING}|color|nice_name|unit|location"
_OWN_LABELS = {
    "buses": "x|y|type",
    "generators": "type",
    "network": "name|srid|now|_?objective(_constant)?|_linearized_uc|_multi_invest",
    **dict.fromkeys(("loads", "links", "storage_units", "stores"), "type|carrier"),
    **dict.fromkeys(("lines", "transformers"), "carrier"),
}
LABEL_FILES = rf"(crs|meta)\.json|(sub_networks|shapes)\.csv|\w+-({_RESULTS}|{_POWER_FLOW})\.csv"


def conventions(kind: str) -> Conventions:
    labels = f"{_LABELS}|{_OWN_LABELS[kind]}" if kind in _OWN_LABELS else _LABELS
    return Conventions(_DEFAULTS | _OWN_DEFAULTS.get(kind, {}), labels)
