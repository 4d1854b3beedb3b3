"""PyPSA's storage units and stores."""

import math
from typing import Any

import numpy as np

from marketsim.readers.formats._draft import LOOK_AHEAD_DAYS
from marketsim.readers.formats._pypsa_folder import Component
from marketsim.readers.formats._shared import store_fields


def add_storage_unit(unit: Component, zone: str | None) -> None:
    mw = unit.capacity()
    if not math.isfinite(mw):
        mw = unit.folder.unlimited_mw
    if _is_scheduled(unit, zone):
        return
    way_in, way_out = unit.constant("efficiency_store"), unit.constant("efficiency_dispatch")
    out_mw, in_mw = mw * unit.constant("p_max_pu"), -mw * unit.constant("p_min_pu")
    if mw <= 0 or way_out <= 0:
        unit.leave_out_as_idle("Storage units that cannot produce")
    elif in_mw <= 0 or way_in <= 0:
        _add_reservoir(unit, zone, out_mw, way_out)
    else:
        energy_mwh = mw * unit.number("max_hours")
        if (cost := unit.constant("marginal_cost")) < 0:
            unit.note("A marginal_cost below 0 of storage units")
        fields = {
            "power_mw": out_mw,
            "charge_power_mw": in_mw,
            **store_fields(energy_mwh, way_in, way_out, unit.constant("standing_loss")),
            "cycling_cost_per_mwh": max(cost, 0),
        }
        _add(unit, zone, fields, energy_mwh, "cyclic_state_of_charge", "state_of_charge_initial")


def add_store(unit: Component, zone: str | None) -> None:
    """A store has no limit on its power, and loses nothing on the way in or out."""
    energy_mwh = unit.capacity("e_nom")
    if not math.isfinite(energy_mwh):
        energy_mwh = unit.folder.unlimited_mw * unit.folder.draft.count * unit.folder.draft.hours
    if _is_scheduled(unit, zone):
        return
    low, high, loss = (unit.constant(name) for name in ("e_min_pu", "e_max_pu", "standing_loss"))
    if not 0 <= low < high or not energy_mwh:
        unit.leave_out_as_idle("Stores with no room, or an e_min_pu below 0", "e_nom")
        return
    if low and loss:
        unit.note("The standing_loss of the energy below e_min_pu")
    fields = {
        "power_mw": high * energy_mwh / unit.folder.draft.hours,
        **store_fields(high * energy_mwh, 1, 1, loss),
        "min_charge_level": low / high,
    }
    _add(unit, zone, fields, high * energy_mwh, "e_cyclic", "e_initial")


def _is_scheduled(unit: Component, zone: str | None) -> bool:
    """With a set point in every snapshot, only a fixed flow is left of it."""
    fixed = unit.set_point()
    if np.isnan(fixed).any():
        if not np.isnan(fixed).all():
            unit.note(f"A p_set of {unit.kind} that covers only some snapshots")
        return False
    unit.folder.draft.add_trade(unit.name, zone, fixed, fixed)
    return True


def _add_reservoir(unit: Component, zone: str | None, max_mw: float, way_out: float) -> None:
    draft = unit.folder.draft
    unit.note(
        "The reservoir of storage units that cannot charge (p_min_pu or efficiency_store of 0): each "
        "day's inflow and an equal share of the first content are used on that day or lost"
    )
    stored_mwh = 0 if unit.flag("cyclic_state_of_charge") else unit.number("state_of_charge_initial")
    daily_mwh = way_out * (24 * unit.values("inflow").clip(0) + stored_mwh / draft.days)
    water = {
        "mwh_per_day": draft.profile(f"{unit.name}_inflow", daily_mwh),
        "price": draft.profile(f"{unit.name}_marginal_cost", unit.values("marginal_cost")),
    }
    draft.add("hydro", unit.name, zone, {"max_mw": max_mw, "water": [water]})


def _add(
    unit: Component, zone: str | None, fields: dict[str, Any], energy_mwh: float, cyclic: str, initial: str
) -> None:
    draft, low = unit.folder.draft, fields.get("min_charge_level", 0)
    stored_mwh = unit.number(initial)
    if unit.flag(cyclic):
        unit.note(f"A cyclic state of charge ({cyclic}): these start half full and may end at any level")
        fields["initial_charge_level"] = (low + 1) / 2
    else:
        # PyPSA spares the first content the standing loss of the first snapshot.
        kept = (1 - fields["self_discharge_per_day"]) ** (draft.hours / 24)
        level = stored_mwh / (energy_mwh * kept) if energy_mwh * kept else 0
        fields["initial_charge_level"] = min(max(level, low), 1)
        if abs(fields["initial_charge_level"] - level) > 1e-9 or (stored_mwh and not energy_mwh):
            unit.note(
                f"The part of {initial} that lies outside the store's limits, its standing_loss included"
            )
        if draft.days <= LOOK_AHEAD_DAYS:
            # Each window ends where PyPSA's horizon does, and there the energy has no worth.
            fields["end_value_per_mwh"] = 0
    draft.add("storage", unit.name, zone, fields)
