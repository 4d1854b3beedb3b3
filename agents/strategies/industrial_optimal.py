"""The schedule that makes a site's bill least: energy, the month's demand charge, wear and load given up."""

from calendar import monthrange
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from marketsim.agents.strategies._linear import losses, owner_model, solve_plan, store_data
from marketsim.agents.strategies._schedule import NOISE_MW, follow
from marketsim.agents.strategies._site import Site, SiteSchedule
from marketsim.agents.strategy import DayResult, Strategy
from marketsim.agents.supplier import days_ahead
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats, Ints
from marketsim.assets.demand.tariff import METERED_KINDS
from marketsim.assets.offers import AssetState, Offer
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.lp.template import Template
from marketsim.system.fields import Amount

# Among equal bills: move nothing without need, and charge early rather than late.
FRICTION_PER_MWH = 1e-3
READINESS_PER_MWH_HOUR = 1e-5


class OptimalSite(Strategy):
    """Schedule a site's stores, shiftable load and demand response for the least bill."""

    covers: ClassVar[tuple[str, ...]] = METERED_KINDS

    expected_peak_mw: Amount = 0
    """A peak that each month is expected to reach anyway. Nothing is spent on staying below it."""
    shift_cost_per_mwh: Amount = 0
    """A hurdle on each MWh of load that is moved. It is not paid."""
    extend_hours: int = Field(default=24, ge=0, le=168)
    """Hours planned beyond the window, as a repeat of today, to value what is left in store."""

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        site = Site(assets, view)
        extra = round(self.extend_hours / view.step_hours) * any(s.end_value is None for s in site.stores)
        steps = np.r_[np.arange(view.steps), np.arange(view.steps, view.steps + extra) % view.day_steps]
        parts = [*np.bincount(days_ahead(view.hour)), *np.bincount(np.arange(extra) // view.day_steps)]
        data = self._meter_data(site, steps) | self._peak_data(site, steps)
        data |= _store_data(site, steps, data["import_cost"]) | self._load_data(site, steps, parts, data)
        shape = tuple(map(int, parts)), view.step_hours, losses(site.stores, view.step_hours)
        template = _compiled(*shape, len(site.loads), len(site.responses), len(data["peak_cost"]))
        solution = _solve_one_way(template, data, site)

        def planned(name: str, owned: list[Any]) -> dict[str, Floats]:
            rows = template.array(name, solution, (len(owned), len(steps)))[:, : view.steps]
            return {state.name: row for state, row in zip(owned, rows, strict=True)}

        charge, discharge = planned("charge", site.stores), planned("discharge", site.stores)
        raised, lowered = planned("raise", site.loads), planned("lower", site.loads)
        peak_mw = solution[template.columns("peak")][site.terms.month]
        return site.offers(
            SiteSchedule(
                {s.name: follow(s, discharge[s.name] - charge[s.name], view.step_hours) for s in site.stores},
                {d.name: d.load_mw + raised[d.name] - lowered[d.name] for d in site.loads},
                planned("response", site.responses),
                peak_mw if site.tariff.demand_charge_per_mw_month else np.inf,
            )
        )

    def observe(self, result: DayResult, view: MarketView) -> None:
        month = _this_month(view)
        import_mw = -np.sum(list(result.mw.values()), axis=0)[month.pop("counted_steps")]
        month["peak_mw"] = float(import_mw.max(initial=month["peak_mw"]))

    def ignored_settings(self) -> tuple[str, ...]:
        return ("reserve_mw",)

    def _meter_data(self, site: Site, steps: Ints) -> dict[str, Floats]:
        price = site.view.price_forecast if site.tariff.plus_market_price else 0.0
        # An export rate above the import rate would let the plan trade with itself.
        export_rate = np.minimum(site.terms.export_rate, site.terms.import_rate)
        return {
            "net_load": site.net_load_mw[steps],
            "import_cost": (price + site.terms.import_rate)[steps],
            "export_gain": (price + export_rate)[steps],
        }

    def _peak_data(self, site: Site, steps: Ints) -> dict[str, Floats]:
        view, terms, so_far = site.view, site.terms, _this_month(site.view)
        so_far["counted_steps"] = np.flatnonzero(terms.counted[: view.day_steps]).tolist()
        months = np.arange(terms.month[-1] + 1)
        month = np.r_[terms.month, np.full(len(steps) - view.steps, months[-1])]
        billed_share = 1 - (so_far["first_day"] - 1) / monthrange(view.date.year, view.date.month)[1]
        return {
            "counted": ((month == months[:, None]) & terms.counted[steps]).astype(float),
            "peak_so_far": np.maximum(so_far["peak_mw"] * (months == 0), self.expected_peak_mw),
            "peak_cost": site.tariff.demand_charge_per_mw_month * np.where(months == 0, billed_share, 1.0),
        }

    def _load_data(
        self, site: Site, steps: Ints, parts: list[int], meter: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        movable_mw = np.array([load.asset.shiftable_share * load.load_mw[steps] for load in site.loads])
        hurdle = np.full_like(movable_mw, self.shift_cost_per_mwh + FRICTION_PER_MWH)
        data = {"raise_mw": movable_mw, "lower_mw": movable_mw}
        data |= {"raise_price": hurdle, "lower_price": 0 * hurdle}
        if not site.responses:
            return data
        # Its limit bid earns whatever the energy alone is worth, so the plan uses it only for the peak.
        sale = 0.0 if site.tariff.plus_market_price else site.view.price_forecast
        costs = np.array([(response.cost - sale)[steps] for response in site.responses])
        data["response_price"] = np.maximum(costs, meter["import_cost"] + FRICTION_PER_MWH)
        most_mw = np.array([response.available_mw[steps] for response in site.responses])
        least_load_mw = (site.net_load_mw + site.output_mw)[steps] - movable_mw.sum(axis=0)
        data["response_mw"] = np.diff(
            np.minimum(most_mw.cumsum(axis=0), least_load_mw.clip(min=0)), axis=0, prepend=0
        )
        caps = [response.asset.max_mwh_per_day for response in site.responses]
        uncapped_mwh = float(most_mw.sum())
        days = np.minimum(np.array(parts) / site.view.day_steps, 1)
        data["response_cap"] = np.outer([uncapped_mwh if cap is None else cap for cap in caps], days)
        return data


class LoadShifting(OptimalSite):
    """Move load, within its `shiftable_share`, to make its bill least. Each day keeps its energy."""

    covers: ClassVar[tuple[str, ...]] = ("demand",)


def _this_month(view: MarketView) -> dict[str, Any]:
    by_zone, name = view.memory.setdefault("site_month", {}), f"{view.date:%Y-%m}"
    if by_zone.get(view.zone, {}).get("month") != name:
        by_zone[view.zone] = {"month": name, "first_day": view.date.day, "peak_mw": 0.0}
    month: dict[str, Any] = by_zone[view.zone]
    return month


def _store_data(site: Site, steps: Ints, import_cost: Floats) -> dict[str, Floats]:
    data = store_data(site.stores, len(steps))
    data["charge_price"] += FRICTION_PER_MWH
    data["stored_price"] -= READINESS_PER_MWH_HOUR
    for index, store in enumerate(site.stores):
        refill = max(float(import_cost.min()), 0.0) / store.asset.one_way_efficiency
        end_value = refill if store.end_value is None else store.end_value
        data["charge_price"][index] += np.broadcast_to(store.charge_cost, site.view.steps)[steps]
        data["discharge_price"][index] = store.discharge_cost[steps]
        data["stored_price"][index, -1] -= end_value / site.view.step_hours
    return data


def _solve_one_way(template: Template, data: dict[str, Floats], site: Site) -> Floats:
    """Where burning energy would pay, a step keeps the direction that its charge level moves in."""
    efficiency = np.array([store.asset.round_trip_efficiency for store in site.stores])[:, None]
    while True:
        solution = solve_plan(template, data)
        charge, discharge = (
            template.array(name, solution, data["charge_mw"].shape) for name in ("charge", "discharge")
        )
        both, fills = np.minimum(charge, discharge) > NOISE_MW, charge * efficiency >= discharge
        if not both.any():
            return solution
        data["discharge_mw"][both & fills] = 0
        data["charge_mw"][both & ~fills] = 0


@lru_cache(maxsize=64)
def _compiled(
    parts: tuple[int, ...],
    hours: float,
    stores: tuple[Reservoir, ...],
    loads: int,
    responses: int,
    months: int,
) -> Template:
    model, flows = owner_model(parts, hours, stores)
    added = [charge for charge, _, _ in flows]
    taken = [discharge for _, discharge, _ in flows]
    for index in range(loads):
        added.append(raised := model.priced("raise", index))
        taken.append(lowered := model.priced("lower", index))
        for day in model.parts:
            model.constraint("same_energy", sum(raised[t] - lowered[t] for t in day) == 0)
    for index in range(responses):
        taken.append(given_up := model.priced("response", index))
        for number, day in enumerate(model.parts):
            mwh = hours * sum(given_up[t] for t in day)
            model.constraint("response_cap", mwh <= model.parameter("response_cap", index, number))
    imports, exports = model.each_step("import"), model.each_step("export")
    for t in model.steps:
        drawn = model.parameter("net_load", t) + sum(mw[t] for mw in added) - sum(mw[t] for mw in taken)
        model.constraint("meter", imports[t] - exports[t] == drawn)
        model.add_cost(
            hours * model.parameter("import_cost", t) * imports[t]
            - hours * model.parameter("export_gain", t) * exports[t]
        )
    for month in range(months):
        peak = model.variable("peak", month)
        model.constraint("peak_so_far", peak >= model.parameter("peak_so_far", month))
        model.add_cost(model.parameter("peak_cost", month) * peak)
        for t in model.steps:
            model.constraint("peak", model.parameter("counted", month, t) * imports[t] <= peak)
    return model.compile()
