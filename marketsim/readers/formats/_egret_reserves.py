"""Egret's reserve requirements as reserve products, and what each thermal unit can hold of them."""

import math
from dataclasses import dataclass
from typing import Any

from marketsim.readers.formats._documents import Entry
from marketsim.readers.formats._draft import Draft
from marketsim.readers.formats._egret_values import constant, values


@dataclass(frozen=True)
class _Service:
    direction: str
    minutes: float
    """The time within which it must be delivered."""
    penalty_key: str
    penalty_share: float
    """Of the cost of lost load, where the model states no penalty."""


_SERVICES = {
    "reserve": _Service("up", math.inf, "reserve_shortfall_cost", 1 / 10),
    "spinning_reserve": _Service("up", 10, "spinning_reserve_penalty_price", 1 / 5),
    "regulation_up": _Service("up", 5, "regulation_penalty_price", 1 / 4),
    "regulation_down": _Service("down", 5, "regulation_penalty_price", 1 / 4),
    "flexible_ramp_up": _Service("up", 20, "flexible_ramp_penalty_price", 11 / 100),
    "flexible_ramp_down": _Service("down", 20, "flexible_ramp_penalty_price", 11 / 100),
}


class Reserves:
    def __init__(self, draft: Draft, system: Entry, elements: dict[str, list[Entry]], penalty: float) -> None:
        self._draft = draft
        self._products: dict[str, tuple[str, str, str]] = {}
        regions = [("", system), *((kind, entry) for kind in ("area", "zone") for entry in elements[kind])]
        for service, rule in _SERVICES.items():
            price = system.number(rule.penalty_key, rule.penalty_share * penalty, 0)
            for kind, region in regions[:1] if service == "reserve" else regions:
                if not (need_mw := values(region, f"{service}_requirement", draft, 0, 0)).any():
                    continue
                name = f"{service}_{kind}_{region.name}".replace(".", "_") if kind else service
                self._products[name] = service, kind, region.name
                draft.data["reserves"][name] = {
                    "direction": rule.direction,
                    "requirement_mw": draft.profile(f"{name}_requirement", need_mw, fill=False),
                    "shortfall_price": price,
                    "sustain_minutes": 0,
                    "within_ramp": service == "reserve",
                }
                if service != "reserve":
                    system.source.notes.add(
                        "The ties between ancillary services: here no MW counts for two products or "
                        "regions, each keeps to the limits of a start or stop, and regulation may use a "
                        "unit's whole range",
                        f"{service}_requirement",
                    )

    def held_by(self, unit: Entry, fields: dict[str, Any]) -> dict[str, Any]:
        held: dict[str, float] = {}
        costs: dict[str, float] = {}
        for name, (service, kind, region) in self._products.items():
            if kind and unit.text(kind, "") != region:
                continue
            rule = _SERVICES[service]
            ramp = fields.get(f"ramp_{rule.direction}_mw_per_h", math.inf)
            mw, cost = math.inf if service == "reserve" else ramp * rule.minutes / 60, 0.0
            if service == "spinning_reserve":
                mw, cost = (
                    min(mw, self._limit(unit, "spinning_capacity")),
                    self._amount(unit, "spinning_cost"),
                )
            elif service.startswith("regulation"):
                if not unit.take("agc_capable"):
                    continue
                band_mw = self._limit(unit, "p_max_agc") - self._amount(unit, "p_min_agc")
                mw = min(mw, rule.minutes * self._limit(unit, "ramp_agc"), band_mw / 2)
                cost = self._amount(unit, "agc_marginal_cost")
            held[name] = min(mw, fields["max_mw"] - fields["min_mw"])
            costs |= {name: cost} if cost else {}
        return {"reserve_mw": held, "reserve_cost_per_mw_h": costs}

    def _limit(self, unit: Entry, key: str) -> float:
        return constant(unit, key, self._draft, math.inf, 0)

    def _amount(self, unit: Entry, key: str) -> float:
        return constant(unit, key, self._draft, 0, 0)
