"""The renewables quota: who gets certificates, who must buy them, and their price."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Floats


def certified(run: Schedule) -> list[str]:
    spec, quota = run.spec, run.spec.policy.renewables_quota
    if quota and quota.units:
        return list(quota.units)
    burning = [name for name, unit in spec.thermal.items() if unit.fuel and spec.fuels[unit.fuel].renewable]
    return [*burning, *spec.renewables]


def _mwh(run: Schedule, names: list[str]) -> dict[str, Floats]:
    return {name: np.abs(run.units[name]["mw"]) * run.hours for name in names}


def payments(run: Schedule) -> dict[tuple[str, str], Floats]:
    """By kind and unit: what the government pays, or at a given price the wider market."""
    if not (quota := run.spec.policy.renewables_quota):
        return {}
    price = (quota.found_price if quota.price is None else quota.price) or 0.0
    issued, consumed = _mwh(run, certified(run)), _mwh(run, run.consumers)
    all_issued, all_consumed = (sum(float(mwh.sum()) for mwh in side.values()) for side in (issued, consumed))
    unsold_share = max(1 - quota.share * all_consumed / all_issued, 0) if all_issued else 0
    unsold_share *= quota.price is None
    due = {("certificate_purchase", name): -price * quota.share * mwh for name, mwh in consumed.items()}
    for name, mwh in issued.items():
        due["certificate_sale", name] = price * mwh
        due["certificate_sale", name][-1] -= price * unsold_share * mwh.sum()
    return due


def check(run: Schedule, manifest: Mapping[str, Any], found: Findings) -> None:
    if not (quota := run.spec.policy.renewables_quota):
        return
    issued, consumed = (
        sum(float(mwh.sum()) for mwh in _mwh(run, names).values())
        for names in (certified(run), run.consumers)
    )
    stated, price = (
        manifest.get("renewables_quota", {}),
        quota.found_price if quota.price is None else quota.price,
    )
    for key, due in (
        ("issued_mwh", issued),
        ("required_mwh", quota.share * consumed),
        ("price", price or 0.0),
    ):
        if not math.isclose(stated.get(key, math.nan), due, rel_tol=1e-8, abs_tol=0.01):
            found.add("quota.totals", "", None, f"{key} is {stated.get(key)}, and should be {due:.12g}")
    if quota.price is None and issued < quota.share * consumed - 0.01 and price != quota.buy_out_price:
        message = f"certificates are short, and their price of {price} is not the buy-out price"
        found.add("quota.price", "", None, message)
    dearest_short = max(
        (own["price"] for own in stated.get("trials", []) if own["issued_mwh"] < own["required_mwh"]),
        default=0,
    )
    if quota.price is None and (price or 0.0) > dearest_short + quota.price_tolerance:
        found.add(
            "quota.price", "", None, f"the price is {price}, and no trial near it was short of certificates"
        )
