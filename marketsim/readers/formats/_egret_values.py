"""Egret's values that may vary in time, and the keys that its unit commitment does not depend on."""

import math
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.readers.formats._documents import Entry
from marketsim.readers.formats._draft import Draft
from marketsim.readers.formats._source import Conventions
from marketsim.system.fields import LARGEST

_RESULTS = (
    r"pg|pf|pt|pl|va|vm|lmp|commitment(_cost)?|production_cost|headroom|fuel_consumed|.*_supplied|regulation_provider"
    r"|.*_violation|p_load_shed|payment_revenue|operational_cost|p_(dis)?charge|state_of_charge|total_cost"
    r"|.*(reserve|regulation_up|regulation_down|ramp_up|ramp_down)_(price|shortfall)"
)
_POWER_FLOW = (
    r"q[gft]|q_.*|.*_q(_output)?|base_kv|baseMVA|mbase|v_(min|max)|vg|reference_bus(_angle)?|matpower_bustype"
    r"|resistance|charging_susceptance|branch_type|rating_(short_term|emergency)"
)
CONVENTIONS = Conventions(
    defaults=dict.fromkeys(
        (
            *(
                "fast_start",
                "supplemental_start",
                "agc_capable",
                "aux_fuel_capable",
                "future_status",
                "failure_rate",
            ),
            *("initial_charge_rate", "initial_discharge_rate", "transformer_phase_shift", "agc_fixed_cost"),
        ),
        0,
    ),
    labels=f"{_RESULTS}|{_POWER_FLOW}|name|id|area|zone|unit_type|fuel|description",
)


def by_period(entry: Entry, key: str, draft: Draft) -> list[Any]:
    """What the key holds in each period, as it is written."""
    value = entry.take(key)
    if not isinstance(value, dict) or value.get("data_type") != "time_series":
        return [value] * draft.count
    if not isinstance(listed := value.get("values"), list) or len(listed) != draft.count:
        raise entry.error(key, f"must have a list of {draft.count} values, one for each of time_keys")
    note_other_keys(entry, key, value)
    return listed


def note_other_keys(entry: Entry, key: str, series_or_curve: dict[str, Any]) -> None:
    for other in sorted(set(series_or_curve) - {"data_type", "values", "cost_curve_type", "fuel_curve_type"}):
        entry.source.notes.add(f"The values of {key}.{other} in {entry.place}", *filter(None, [entry.name]))


def values(
    entry: Entry, key: str, draft: Draft, default: float | None = None, least: float = -LARGEST
) -> Floats:
    listed = by_period(entry, key, draft)
    if entry.peek(key) is None and default is not None:
        return np.full(draft.count, float(default))
    return np.array([entry.checked(key, value, least) for value in listed])


def constant(
    entry: Entry, key: str, draft: Draft, default: float | None = None, least: float = -LARGEST
) -> float:
    """For a field that cannot change in time. No limit may be written as infinity, which is the default's."""
    if default == math.inf == entry.peek(key):
        entry.skip(key)
        return default
    own = values(entry, key, draft, default, least)
    if (own == own[0]).all():
        return float(own[0])
    entry.source.notes.add(f"The change in time of {key}, whose mean is used", entry.name)
    return float(own.mean())
