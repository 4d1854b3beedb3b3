"""Stores: energy, direction, machines and the rules for their reserves."""

import numpy as np

from marketsim.analysis.verify.findings import SHARE_TOLERANCE, TOLERANCE, Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.assets.storage.fields import Storage

COLUMNS = ("committed", "charging", "charge_mw", "discharge_mw", "stored_mwh", "fuel_mwh", "co2_t")


def check(run: Schedule, found: Findings) -> None:
    for name, store in run.spec.storage.items():
        _check_power(run, name, store, found)
        _check_energy(run, name, store, found)
        has_least_load = store.min_charge_share > 0 or store.min_discharge_share > 0
        needs_spinning = store.kind != "battery" and any(store.reserve_mw.values())
        if run.commits and (has_least_load or needs_spinning):
            _check_machines(run, name, store, found)
        if run.commits and needs_spinning:
            _check_spinning_reserves(run, name, store, found)
        else:
            _check_swing_reserves(run, name, store, found)


def _check_power(run: Schedule, name: str, store: Storage, found: Findings) -> None:
    saved = run.units[name]
    charge_mw, discharge_mw = saved["charge_mw"], saved["discharge_mw"]
    found.equal("storage.power", name, "mw", saved["mw"], discharge_mw - charge_mw)
    found.within("storage.power", name, "charging", charge_mw, 0, store.max_charge_mw)
    found.within("storage.power", name, "discharging", discharge_mw, 0, store.power_mw)
    both = np.minimum(charge_mw, discharge_mw) > TOLERANCE
    if not run.whole:
        # A fraction of the step may go each way.
        share = charge_mw / max(store.max_charge_mw, TOLERANCE) + discharge_mw / max(
            store.power_mw, TOLERANCE
        )
        both &= share > 1 + SHARE_TOLERANCE
    message = "it charges {} MW and discharges {} MW at once"
    found.flag("storage.one_direction", name, both, message, charge_mw, discharge_mw)


def _check_energy(run: Schedule, name: str, store: Storage, found: Findings) -> None:
    saved, one_way = run.units[name], store.round_trip_efficiency**0.5
    stored_mwh, low_mwh, high_mwh = saved["stored_mwh"], store.min_mwh, store.max_mwh
    kept = (1 - store.self_discharge_per_day) ** (run.hours / 24)
    gain_mwh = run.hours * (one_way * saved["charge_mw"] - saved["discharge_mw"] / one_way)
    before_mwh = run.before(lambda each: each.units[name]["stored_mwh"], store.initial_mwh)
    due_mwh = low_mwh + kept * (before_mwh - low_mwh) + gain_mwh
    found.equal("storage.energy", name, "stored_mwh", stored_mwh, due_mwh)
    found.within("storage.level", name, "stored_mwh", stored_mwh, low_mwh, high_mwh)

    behind_mwh = {"up": run.zeros(), "down": run.zeros()}
    for product, held in run.held_mw[name].items():
        rule = run.spec.reserves[product]
        behind_mwh[rule.direction] += held * rule.sustain_minutes / 60
    room_mwh = {"up": one_way * (stored_mwh - low_mwh), "down": (high_mwh - stored_mwh) / one_way}
    for direction, needed in behind_mwh.items():
        what = f"the energy behind its {direction}ward reserves"
        found.within(
            "storage.reserve_energy", name, what, needed, None, room_mwh[direction], where=needed > 0
        )


def _check_machines(run: Schedule, name: str, store: Storage, found: Findings) -> None:
    saved = run.units[name]
    for count, power, full_mw, least_share in (
        ("committed", "discharge_mw", store.power_mw, store.min_discharge_share),
        ("charging", "charge_mw", store.max_charge_mw, store.min_charge_share),
    ):
        found.count("storage.machines", name, count, saved[count], store.units, whole=run.whole)
        running_mw = full_mw * saved[count] / store.units
        found.within("storage.machines", name, power, saved[power], least_share * running_mw, running_mw)
    turbines, pumps = saved["committed"], saved["charging"]
    both = (
        np.minimum(turbines, pumps) > 0.5 if run.whole else turbines + pumps > store.units + SHARE_TOLERANCE
    )
    message = "{} machines discharge while {} charge"
    found.flag("storage.one_direction", name, both, message, turbines, pumps)


def _check_swing_reserves(run: Schedule, name: str, store: Storage, found: Findings) -> None:
    """The store may swing from any output to any other."""
    mw = run.units[name]["mw"]
    for direction, room_mw in (("up", store.power_mw - mw), ("down", store.max_charge_mw + mw)):
        held = run.reserve_mw(name, direction)
        found.within("storage.reserve", name, f"{direction}ward reserve", held, None, room_mw, where=held > 0)
    for product, held in run.held_mw[name].items():
        found.within("reserve.limit", name, product, held, 0, store.reserve_mw[product])


def _check_spinning_reserves(run: Schedule, name: str, store: Storage, found: Findings) -> None:
    saved = run.units[name]
    turbines, compressors = saved["committed"] / store.units, saved["charging"] / store.units
    able = {"up": turbines, "down": turbines}
    room_mw = {
        "up": store.power_mw * turbines - saved["discharge_mw"],
        "down": saved["discharge_mw"] - store.min_discharge_share * store.power_mw * turbines,
    }
    if store.kind == "compressed_air":
        able["up"] = turbines + compressors
        room_mw["up"] += saved["charge_mw"] - store.min_charge_share * store.max_charge_mw * compressors
    for direction, room in room_mw.items():
        held = run.reserve_mw(name, direction)
        found.within("storage.reserve", name, f"{direction}ward reserve", held, None, room, where=held > 0)
    for product, held in run.held_mw[name].items():
        most_mw = store.reserve_mw[product] * able[run.spec.reserves[product].direction]
        found.within("reserve.limit", name, product, held, 0, most_mw)
