"""A thermal generator of Egret as a thermal unit."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from marketsim.assets.thermal.timing import whole_steps
from marketsim.readers.formats._costs import (
    MMBTU_PER_MWH,
    NOT_CONVEX,
    Points,
    between,
    cost_fields,
    efficiency_fields,
    is_convex,
)
from marketsim.readers.formats._documents import Entry
from marketsim.readers.formats._draft import Draft
from marketsim.readers.formats._egret_values import by_period, constant, note_other_keys, values
from marketsim.readers.formats._shared import add_fuel

POLYNOMIAL_PIECES = 2
"""Egret cuts a quadratic curve into this many."""


class ThermalUnit:
    def __init__(self, unit: Entry, draft: Draft) -> None:
        self.unit, self.draft = unit, draft
        low, self.high = values(unit, "p_min", draft, least=0), values(unit, "p_max", draft, least=0)
        if (low > self.high + 1e-6).any():
            raise unit.error(
                "p_min", f"is above p_max in period {int(np.argmax(low > self.high + 1e-6)) + 1}"
            )
        low = low[self.high > 0] if self.high.any() else low
        self.min_mw, self.max_mw = float(low.min()), max(float(self.high.max()), float(low.min()))
        if np.ptp(low):
            self._note("The change in time of p_min, whose lowest value is used")
        if self.high.any() and not self.high.all():
            self._note("Staying committed while p_max is 0: these stop, and pay to start again")

    def _note(self, reason: str) -> None:
        self.unit.source.notes.add(reason, self.unit.name)

    def _constant(self, key: str, default: float | None = None) -> float:
        return constant(self.unit, key, self.draft, default, 0)

    def fields(self) -> dict[str, Any]:
        fields = {
            "min_mw": self.min_mw,
            "max_mw": self.max_mw,
            "min_up_hours": self._constant("min_up_time", 0),
            "min_down_hours": self._constant("min_down_time", 0),
            "stop_cost": self._constant("shutdown_cost", 0),
        }
        return fields | self._costs() | self._ramps() | self._commitment() | self._initial_state(fields)

    def _ramps(self) -> dict[str, float]:
        fields = {}
        for way, key, field in (("up", "startup", "start_limit_mw"), ("down", "shutdown", "stop_limit_mw")):
            ramp = self._constant(f"ramp_{way}_60min", math.inf)
            limit_mw = self._constant(f"{key}_capacity", self.min_mw + ramp / 2)
            if limit_mw < self.min_mw - 1e-6:
                raise self.unit.error(f"{key}_capacity", f"({limit_mw:g}) is below p_min ({self.min_mw:g})")
            # Egret gives a shorter period its share of the room above the minimum.
            fields[field] = min(self.min_mw + max(limit_mw - self.min_mw, 0) * self.draft.hours, self.max_mw)
            if math.isfinite(ramp):
                fields[f"ramp_{way}_mw_per_h"] = ramp
        return fields

    def _commitment(self) -> dict[str, Any]:
        """A period that is fixed off is an outage. A unit must run only if all others are fixed on."""
        fixed = by_period(self.unit, "fixed_commitment", self.draft)
        if any(value not in (0, 1, None) for value in fixed):
            raise self.unit.error("fixed_commitment", "must be 0, 1 or null")
        if 1 in fixed and None in fixed:
            self._note("A fixed_commitment of 1 in some periods while others are free")
        high = np.where([value == 0 for value in fixed], 0, self.high)
        return {
            "must_run": 1 in fixed and None not in fixed,
            "availability": self.draft.profile(f"{self.unit.name}_p_max", high / self.max_mw),
        }

    def _initial_state(self, fields: dict[str, Any]) -> dict[str, Any]:
        unit, step = self.unit, self.draft.hours
        if not (status := unit.number("initial_status")):
            raise unit.error("initial_status", "is 0", "Give the hours on, or below 0 the hours off.")
        # Egret rounds up the time that is still owed, where the model rounds up the time that has passed.
        least, hours = fields["min_up_hours" if status > 0 else "min_down_hours"], abs(status)
        if hours < least:
            hours = step * (whole_steps(least, step) - whole_steps(least - hours, step))
        if abs(status) < least and not hours:
            self._note("An initial_status shorter than a period, which counts as a whole one")
        if status < 0:
            unit.skip("initial_p_output")
            return {"initial_on": False, "initial_hours": hours, "initial_mw": 0}
        stated_mw = unit.number("initial_p_output")
        output_mw = min(max(stated_mw, self.min_mw), self.max_mw)
        if abs(output_mw - stated_mw) > 1e-6:
            self._note("An initial_p_output outside p_min to p_max, which is moved to the nearest")
        return {"initial_on": True, "initial_hours": hours, "initial_mw": output_mw}

    def _costs(self) -> dict[str, Any]:
        """A fuel curve overrules a cost curve, as in Egret. It stays fuel where efficiencies can state it."""
        unit, name = self.unit, self.unit.text("fuel", "")
        burns = unit.peek("p_fuel") is not None
        curve = self._curve("p_fuel" if burns else "p_cost")
        fields = efficiency_fields([(mw, heat / MMBTU_PER_MWH) for mw, heat in curve]) if burns else None
        price: float | str = 0
        if fields:
            prices = MMBTU_PER_MWH * values(unit, "fuel_cost", self.draft)
            price = self.draft.profile(f"{unit.name}_fuel_cost", prices)
            fields["starts"] = self._starts(None)
        else:
            needs_price = burns or (
                unit.peek("startup_fuel") is not None and unit.peek("startup_cost") is None
            )
            fuel_cost = constant(unit, "fuel_cost", self.draft) if needs_price else 0
            fields = cost_fields([(mw, amount * (fuel_cost if burns else 1)) for mw, amount in curve])
            fields |= {"efficiency": 1, "starts": self._starts(fuel_cost)}
        if name or "no_load_cost_per_h" not in fields:
            label = price if isinstance(price, str) else f"{price / MMBTU_PER_MWH:.10g}"
            fields["fuel"] = add_fuel(
                self.draft.data["fuels"], name or "fuel", {"price_per_mwh": price}, label
            )
        no_load = constant(unit, "non_fuel_no_load_cost", self.draft, 0)
        return fields | {"no_load_cost_per_h": fields.get("no_load_cost_per_h", 0) + no_load}

    def _curve(self, key: str) -> Points:
        """From the minimum to the maximum. A curve for each period gives their mean."""
        listed = by_period(self.unit, key, self.draft)
        if all(curve == listed[0] for curve in listed):
            points = self._points(key, listed[0])
        else:
            self._note(f"The change in time of {key}, whose mean is used")
            curves = [np.array(self._points(key, curve)).T for curve in listed]
            outputs = np.unique(np.concatenate([mw for mw, _ in curves]))
            means = np.mean([np.interp(outputs, *curve) for curve in curves], axis=0)
            points = list(zip(outputs.tolist(), means.tolist(), strict=True))
        if not is_convex(points):
            self._note(f"{NOT_CONVEX} ({key})")
        return points

    def _points(self, key: str, curve: Any) -> Points:
        unit, ends = self.unit, (self.min_mw, self.max_mw)
        if curve is None:
            self._note("There is no p_cost or p_fuel, so output is free")
            return [(mw, 0.0) for mw in ends]
        if not isinstance(curve, dict):
            raise unit.error(key, "must be a curve, with its values")
        note_other_keys(unit, key, curve)
        kind = curve.get("cost_curve_type", curve.get("fuel_curve_type", "piecewise"))
        terms = curve.get("values")
        if kind == "piecewise":
            points = self._pairs(key, terms)
            if len({mw for mw, _ in points}) == 1 and self.max_mw - self.min_mw > 1e-6:
                raise unit.error(key, "has a single point, though p_min and p_max differ")
            return between(points, *ends)
        if kind != "polynomial" or not isinstance(terms, dict) or not set(terms) <= {"0", "1", "2"}:
            raise unit.error(key, "must be piecewise, or a polynomial with the powers 0, 1 and 2")
        factors = [unit.checked(key, terms.get(power, 0)) for power in "012"]
        if factors[2] and np.ptp(self.high):
            self._note(f"Cutting a quadratic {key} into other pieces where p_max is lower")
        outputs = np.linspace(*ends, POLYNOMIAL_PIECES + 1).tolist()
        return [(mw, factors[0] + factors[1] * mw + factors[2] * mw**2) for mw in outputs]

    def _pairs(self, key: str, listed: Any) -> Points:
        if (
            not isinstance(listed, list)
            or not listed
            or any(not isinstance(p, list) or len(p) != 2 for p in listed)
        ):
            raise self.unit.error(key, "must have a list of pairs of numbers")
        pairs = [(self.unit.checked(key, x, 0), self.unit.checked(key, y)) for x, y in listed]
        if any(a[0] >= b[0] and a != b for a, b in pairwise(pairs)):
            raise self.unit.error(key, "must have pairs whose first numbers rise")
        return pairs

    def _starts(self, fuel_cost: float | None) -> dict[str, Any]:
        """Without `fuel_cost`, a start's fuel stays fuel. Its cost overrules its fuel, as in Egret."""
        unit, step = self.unit, self.draft.hours
        key = "startup_fuel" if unit.peek("startup_cost") is None else "startup_cost"
        stated, fixed = unit.take(key), self._constant("non_fuel_startup_cost", 0)
        pairs = self._pairs(key, stated) if isinstance(stated, list) and stated else []
        starts = {}
        for lag, amount in pairs or [(0, unit.checked(key, stated or 0, 0))]:
            hours = step * max(round(lag / step), 1)
            start = {
                "after_hours": hours,
                "cost": fixed + amount * (1 if key == "startup_cost" else fuel_cost or 0),
            }
            if key == "startup_fuel" and fuel_cost is None:
                start["fuel_mwh"] = amount / MMBTU_PER_MWH
            starts[f"lag_{hours:g}".replace(".", "_")] = start
        return starts
