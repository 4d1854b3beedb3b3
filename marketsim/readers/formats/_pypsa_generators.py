"""PyPSA's generators as thermal units, renewable plants or borders."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.formats._costs import NOT_CONVEX, Points, between, cost_fields, is_convex
from marketsim.readers.formats._draft import forced_mw
from marketsim.readers.formats._pypsa_folder import Component
from marketsim.readers.formats._shared import is_renewable, weather_source
from marketsim.system.fields import LARGEST

LONG_AGO_HOURS = 10_000
MOST_MODULES = 1000
NOISE_MW = 1e-4
"""A solve leaves capacities like 1e-12 MW, which no check can tell from an outage."""
QUADRATIC_BLOCKS = 10
EXACT_LEVELS, ROUNDED_LEVELS = 24, 8
"""A least output with up to so many values is kept exactly, and any other is rounded down to so many."""
_RAMPS = ("ramp_limit_up", "ramp_limit_down")
_SWITCHING = ("ramp_limit_start_up", "ramp_limit_shut_down")


class Generator:
    """`low` and `high` are its limits in MW at the bus in each snapshot, while it runs."""

    def __init__(self, unit: Component, zone: str | None, renewable_carriers: Collection[str]) -> None:
        self.unit, self.zone, self.draft = unit, zone, unit.folder.draft
        self.carrier: str = unit.record.peek("carrier") or ""
        # A sign of 0.001 states a generator in kW, and one of -1 makes it a consumer.
        self.sign, capacity = unit.number("sign"), unit.capacity()
        low, high = unit.bounds_mw(capacity, unit.limit_mw(capacity, "p_min_pu"))
        if self.sign < 0:
            low, high = high, low
        self.low, self.high = (np.clip(self.sign * mw, -LARGEST, LARGEST) for mw in (low, high))
        self.low, self.high = (np.where(np.abs(mw) < NOISE_MW, 0, mw) for mw in (self.low, self.high))
        self.mw = abs(self.sign) * capacity if math.isfinite(capacity) else unit.folder.unlimited_mw
        self.mw = min(self.mw, LARGEST)
        technology = self.carrier or unit.name
        self.follows_weather = bool(weather_source(technology)) or self.carrier in renewable_carriers
        self.is_renewable = self.follows_weather or is_renewable(technology)

    def add(self) -> None:
        unit, low, high = self.unit, self.low, self.high
        committable = unit.states("committable")
        if not committable and (low > high + 1e-6).any():
            cause = f"the p_min_pu of {unit.name!r} is above its p_max_pu in a snapshot"
            raise unit.record.error("p_min_pu", cause, "Correct it.")
        if low.min() < -1e-6 or self.sign < 0:
            self._add_consumer(committable)
        elif high.max() <= 0:
            unit.leave_out_as_idle("Generators that cannot produce, or that p_set holds at 0")
        elif self.follows_weather and not (committable or self._has_ramps() or self._has_curve()):
            fields = {
                "fuel": unit.record.text("carrier", "renewable"),
                "capacity_mw": max(self.mw, float(high.max())),
                "cost_per_mwh": self.draft.profile(f"{unit.name}_marginal_cost", self._price()),
            }
            self.draft.add_renewable(unit.name, self.zone, low, high.clip(0), fields)
        else:
            self.low, self.high = low.clip(0), high.clip(0)
            if not self.is_renewable and np.ptp(high) and not unit.states("p_set"):
                label = f"carrier {self.carrier}" if self.carrier else "no carrier"
                unit.note(
                    f"Generators with {label} count as thermal, not renewable (option renewable_carriers)"
                )
            self._add_committable() if unit.flag("committable") else self._add_continuous()

    def _price(self) -> Floats:
        return self.unit.values("marginal_cost") / self.sign

    def _has_ramps(self) -> bool:
        """Ramps play no part where the output is fixed throughout."""
        return any(map(self.unit.states, _RAMPS)) and bool((self.high > self.low).any())

    def _has_curve(self) -> bool:
        curves = self.unit.folder.curves("generators", "marginal_cost")
        return curves.peek(self.unit.name) is not None or self.unit.states("marginal_cost_quadratic")

    def _add_consumer(self, committable: bool) -> None:
        low, high = (self.low.clip(max=0), self.high.clip(0)) if committable else (self.low, self.high)
        price = self._price()
        if (price * forced_mw(low, high)).any():
            self.unit.note(
                "The cost of the flow that p_min_pu, p_max_pu or p_set force on generators that draw power"
            )
        self.draft.add_trade(self.unit.name, self.zone, low, high, price)

    def _add_continuous(self) -> None:
        """A generator that is not committable always runs."""
        unit, min_mw = self.unit, float(self.low.min())
        fields = self._fuel() | {"must_run": True}
        slices = {}
        if np.ptp(self.low) and (self._has_ramps() or self._has_curve()):
            self._note_least_output()
        elif np.ptp(self.low):
            slices = self._slices()
        high = self.high - sum(mw * on for mw, on in slices.values())
        fields |= self._output(min_mw, np.where(high < NOISE_MW, 0, high).clip(min_mw), 1)
        if self._has_ramps():
            fields |= self._ramps(self.mw)
            fields |= self._running_before(fields, LONG_AGO_HOURS)
        name = self.draft.add("thermal", unit.name, self.zone, fields)
        for label, (mw, on) in slices.items():
            block = {"min_mw": mw, "max_mw": mw, "availability": self.draft.profile(label, on), "owner": name}
            self.draft.add("thermal", label, self.zone, fields | block)

    def _slices(self) -> dict[str, tuple[float, Floats]]:
        """A unit's minimum is constant, so each further level is a fixed unit that runs when it is due."""
        levels = np.unique(self.low)
        if len(levels) > EXACT_LEVELS:
            levels = np.unique(
                np.quantile(self.low, np.arange(ROUNDED_LEVELS) / ROUNDED_LEVELS, method="lower")
            )
            self.unit.note(
                f"A least output (p_min_pu or p_set) that is rounded down to {ROUNDED_LEVELS} levels"
            )
        levels = levels[np.append(True, np.diff(levels) >= NOISE_MW)]
        return {
            f"{self.unit.name} level {n}": (float(levels[n] - levels[n - 1]), 1.0 * (self.low >= levels[n]))
            for n in range(1, len(levels))
        }

    def _note_least_output(self) -> None:
        self.unit.note(
            "The change in time of the least output (p_min_pu or p_set) of generators with commitment, "
            "ramps or a cost curve, whose lowest value is used"
        )

    def _add_committable(self) -> None:
        unit, hours, count = self.unit, self.draft.hours, self._module_count()
        is_set = ~np.isnan(unit.set_point())
        possible = (self.high > 0) & (self.high >= self.low)
        least = self.low[possible] if possible.any() else self.high.max(keepdims=True)
        if np.ptp(least) or (is_set.any() and (count > 1 or not is_set.all())):
            self._note_least_output()
        if is_set.any() and count > 1:
            least = unit.limit_mw(self.mw, "p_min_pu").clip(0, self.high.max())
        if ((self.high == 0) & (unit.values("p_min_pu") == 0)).any():
            unit.note("Staying committed while p_max_pu or p_set is 0: these stop, and pay to start again")
        high = np.where(possible, self.high, 0.0) if possible.any() else 0 * self.high
        fields = self._fuel() | self._output(float(least.min()) / count, high / count, count)
        fields |= {
            "no_load_cost_per_h": fields.get("no_load_cost_per_h", 0) + unit.constant("stand_by_cost"),
            "start_cost": unit.constant("start_up_cost"),
            "stop_cost": unit.constant("shut_down_cost"),
            "min_up_hours": hours * unit.number("min_up_time"),
            "min_down_hours": hours * unit.number("min_down_time"),
            "must_run": bool(is_set.all()) and count == 1,
        }
        fields |= self._ramps(self.mw / count) | self._switching_limits(self.mw / count, fields)
        up, down = unit.number("up_time_before"), unit.number("down_time_before")
        off = {"initial_on": False, "initial_hours": hours * down or LONG_AGO_HOURS}
        # PyPSA counts one module as running, and lets a time off overrule the default time on.
        first = self._running_before(fields, hours * up) if up > 0 and not down else off
        for number in range(1, count + 1):
            name = unit.name if count == 1 else f"{unit.name} {number}"
            self.draft.add("thermal", name, self.zone, fields | (first if number == 1 else off))

    def _module_count(self) -> int:
        unit = self.unit
        if not (module_mw := abs(self.sign) * unit.number("p_nom_mod")):
            return 1
        count = round(self.mw / module_mw)
        if abs(count - self.mw / module_mw) > 1e-4 or not 1 <= count <= MOST_MODULES:
            cause = f"the capacity of {unit.name!r} is not 1 to {MOST_MODULES} whole modules"
            raise unit.record.error("p_nom_mod", cause, "Correct it or p_nom.")
        if count > 1:
            for attribute in filter(unit.states, (*_RAMPS, *_SWITCHING, "min_down_time", "p_init")):
                unit.note(f"PyPSA's {attribute} for all modules together: here each module has its own")
            if self._has_curve():
                unit.note(
                    "PyPSA's marginal_cost curve for all modules together: here each module has its own"
                )
        return count

    def _output(self, min_mw: float, high: Floats, count: int) -> dict[str, Any]:
        """The limits and costs of one of `count` equal units."""
        unit = self.unit
        max_mw = max(float(high.max()), min_mw)
        if not unit.states("p_set") and not np.ptp(self.low):
            max_mw = max(max_mw, self.mw / count)
        fields: dict[str, Any] = {
            "min_mw": min_mw,
            "max_mw": max_mw,
            "availability": self.draft.profile(f"{unit.name}_p_max_pu", high / max_mw if max_mw else high),
        }
        if not self._has_curve():
            return fields | {"cost_per_mwh": self.draft.profile(f"{unit.name}_marginal_cost", self._price())}
        curve, price = self._curve(count * min_mw, count * max_mw)
        if not is_convex(curve):
            unit.note(f"{NOT_CONVEX} (marginal_cost)")
        fields |= cost_fields([(mw / count, cost / count) for mw, cost in curve])
        fields["blocks"] = [
            *fields["blocks"][:-1],
            *(last | {"up_to_mw": max_mw} for last in fields["blocks"][-1:]),
        ]
        cost = self.draft.profile(f"{unit.name}_marginal_cost", price + fields["cost_per_mwh"])
        return fields | {"cost_per_mwh": cost}

    def _curve(self, min_mw: float, max_mw: float) -> tuple[Points, Floats]:
        """The cost per hour that is not linear, and the price that is added to it."""
        unit, points = self.unit, self._piecewise()
        if points:
            unit.values("marginal_cost")  # PyPSA's curve overrules it
        price = np.zeros(self.draft.count) if points else self._price()
        curve = between(points or [(0, 0), (1, 0)], min_mw, max_mw)
        if quadratic := unit.constant("marginal_cost_quadratic") / self.sign**2:
            unit.note(f"The exact marginal_cost_quadratic, which becomes {QUADRATIC_BLOCKS} blocks")
            outputs, costs = np.array(curve).T
            grid = np.union1d(outputs, np.linspace(min_mw, max_mw, QUADRATIC_BLOCKS + 1))
            totals = np.interp(grid, outputs, costs) + quadratic * grid**2
            curve = list(zip(grid.tolist(), totals.tolist(), strict=True))
        return curve, price

    def _piecewise(self) -> Points:
        """Each breakpoint's marginal cost is that of the piece which ends there."""
        curves = self.unit.folder.curves("generators", "marginal_cost")
        if (curve := curves.take(self.unit.name)) is None:
            return []
        if set(curve) == {"p_pu", "marginal_cost"}:
            shares, prices = curve["p_pu"], curve["marginal_cost"]
            order = np.argsort(shares, kind="stable")[: np.isfinite(shares).sum()]
            if len(order) > 1 and np.isfinite(prices[order[1:]]).all() and not shares[order[0]]:
                mw = self.mw * shares[order]
                if self.high.max() > mw[-1] + 1e-6:
                    self.unit.note("The end of a marginal_cost curve as a limit on a p_max_pu above it")
                costs = np.append(0, np.cumsum(np.diff(mw) * prices[order[1:]] / self.sign))
                return list(zip(mw.tolist(), costs.tolist(), strict=True))
        cause = "a curve needs p_pu and marginal_cost at two or more breakpoints, from a p_pu of 0"
        raise InputError(Problem(cause, self.unit.folder.path / curves.place, None, self.unit.name))

    def _fuel(self) -> dict[str, Any]:
        """The marginal cost covers the fuel, so the fuel is free and serves to count CO2."""
        unit = self.unit
        if not (name := unit.record.text("carrier", "renewable" if self.is_renewable else "")):
            return {}
        carrier = unit.folder.table("carriers").get(name)
        co2 = carrier.number("co2_emissions", 0) if carrier else 0
        self.draft.data["fuels"][name] = {
            "price_per_mwh": 0,
            "co2_t_per_mwh": co2,
            "renewable": self.is_renewable,
        }
        efficiency = unit.constant("efficiency") * self.sign
        if efficiency <= 0 and co2:
            raise unit.record.error("efficiency", f"{efficiency:g} is not above 0", "Correct it.")
        if 0 < efficiency <= 1:
            return {"fuel": name, "efficiency": efficiency}
        return {"fuel": name, "efficiency": 1, "co2_t_per_mwh_fuel": co2 and co2 / efficiency}

    def _ramps(self, mw: float) -> dict[str, float]:
        """An empty limit is 1 where any other limit of that direction is given."""
        fields = {}
        for attribute, switching in zip(_RAMPS, _SWITCHING, strict=True):
            limits = self.unit.values(attribute)
            if not np.isnan(limits).all() or self.unit.states(switching):
                share = self.unit.constant(attribute, np.where(np.isnan(limits), 1, limits))
                if share * mw < self.high.max():
                    fields[f"ramp_{attribute.removeprefix('ramp_limit_')}_mw_per_h"] = (
                        share * mw / self.draft.hours
                    )
        return fields

    def _switching_limits(self, mw: float, fields: dict[str, Any]) -> dict[str, float]:
        unit, min_mw, limits = self.unit, fields["min_mw"], {}
        for field, attribute, ramp in zip(
            ("start_limit_mw", "stop_limit_mw"), _SWITCHING, _RAMPS, strict=True
        ):
            if not unit.states(attribute) and not unit.states(ramp):
                continue
            share = unit.number(attribute)
            limit_mw = mw * (1 if math.isnan(share) else share)
            if limit_mw < min_mw - 1e-9:
                unit.note(f"A {attribute} below the minimum load, which is raised to it")
            if limit_mw - mw * np.nan_to_num(unit.values(ramp), nan=1).min() > min_mw + 1e-9:
                event = "before a stop" if field == "start_limit_mw" else "after a start"
                unit.note(
                    f"The least output of {attribute} less {ramp} that PyPSA's ramp equations force {event}"
                )
            limits[field] = min(max(limit_mw, min_mw), fields["max_mw"])
        return limits

    def _running_before(self, fields: dict[str, Any], hours: float) -> dict[str, Any]:
        """Without p_init, PyPSA limits no ramp into the first snapshot."""
        state = {"initial_on": True, "initial_hours": hours, "initial_mw": fields["min_mw"]}
        if math.isnan(output_mw := self.sign * self.unit.number("p_init")):
            return state | {"free_first_ramp": "ramp_up_mw_per_h" in fields}
        state["initial_mw"] = float(np.clip(output_mw, fields["min_mw"], fields["max_mw"]))
        if abs(state["initial_mw"] - output_mw) > 1e-6 and any(map(self.unit.states, _RAMPS + _SWITCHING)):
            self.unit.note("A p_init outside the limits of output, which is moved to the nearest")
        return state
