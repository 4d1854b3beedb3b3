"""Renewable plants: as merchants, and with a store that guarantees peak-hour output."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from marketsim.agents.renewables import RenewableStrategy
from marketsim.agents.strategies._linear import losses, owner_model, solve_plan, store_data
from marketsim.agents.strategies._schedule import follow
from marketsim.agents.strategies._site import plants_and_stores
from marketsim.agents.strategy import BLIND_TO_MONEY, DayResult, Strategy
from marketsim.agents.supplier import days_ahead
from marketsim.agents.view import MarketView
from marketsim.arrays import Bools, Floats
from marketsim.assets.demand.tariff import HourSpan, within
from marketsim.assets.offers import AssetState, Offer
from marketsim.assets.renewables.kind import ABOVE_FLOOR, RenewableOffer, RenewableState
from marketsim.assets.storage.offers import StorageOffer, StorageState
from marketsim.assets.storage.reservoir import Reservoir
from marketsim.lp.template import Template
from marketsim.system.fields import Amount, Share

# Weights per MWh that rank the plan's aims, against prices that are scaled to lie between 0 and 1.
DELIVERY, GRID_ENERGY, FULL_STORE = 1e6, 1e3, 10.0


class Merchant(RenewableStrategy):
    """Bid variable cost, whatever support the plant gets, so that it stops when the price is lower."""

    def offer(self, plant: RenewableState, view: MarketView) -> RenewableOffer:
        return RenewableOffer(price=plant.cost)


class FirmWind(Strategy):
    """Guarantee output in the peak hours from a store that own wind charges, and the grid only at need.

    After section 3.3 of Zafeirakis's thesis on storage dispatch strategies. The wind share comes first.
    """

    covers: ClassVar[tuple[str, ...]] = ("renewables", "storage")

    guaranteed_mw: Amount
    """Least net output in the peak hours."""
    peak_hours: tuple[HourSpan, ...] = Field(default=((11, 14), (18, 22)), min_length=1)
    """Spans of the local clock."""
    least_wind_share: Share = 0.7
    """Of the energy charged since 1 January, at the end of each day."""
    store_alone: bool = False
    """Whether the store must deliver it all, as in the thesis, rather than top up the wind."""

    def offers(self, assets: Mapping[str, AssetState], view: MarketView) -> Mapping[str, Offer]:
        plants, stores = plants_and_stores(assets, view)
        wind_mw = np.sum([plant.available_mw for plant in plants], axis=0)
        peak = self._is_peak(view)
        account = _this_year(view)
        account["stores"] = [store.name for store in stores]
        credit_mwh = account["wind_mwh"] - self.least_wind_share * account["charged_mwh"]
        wanted_mw = self._plan(stores, wind_mw, peak, credit_mwh, view)
        schedules = [follow(s, mw, view.step_hours) for s, mw in zip(stores, wanted_mw, strict=True)]
        relied_on = (np.sum(schedules, axis=0) < 0) | (peak & (not self.store_alone))
        firm = view.price_floor + ABOVE_FLOOR
        offers: dict[str, Offer] = {
            plant.name: RenewableOffer(price=np.where(relied_on, firm, plant.cost - plant.support))
            for plant in plants
        }
        return offers | {s.name: StorageOffer.scheduled(mw) for s, mw in zip(stores, schedules, strict=True)}

    def observe(self, result: DayResult, view: MarketView) -> None:
        account = _this_year(view)
        stores = account.pop("stores")
        charge_mw = np.maximum(-np.sum([result.mw[name] for name in stores], axis=0), 0)
        wind_mw = np.sum([mw for name, mw in result.mw.items() if name not in stores], axis=0)
        account["charged_mwh"] += float(charge_mw.sum()) * view.step_hours
        account["wind_mwh"] += float(np.minimum(charge_mw, wind_mw).sum()) * view.step_hours
        net_mw = np.sum([result.mw[name] for name in stores], axis=0) + wind_mw * (not self.store_alone)
        short_mw = (self.guaranteed_mw - net_mw) * self._is_peak(view)[: view.day_steps]
        view.missed(f"delivered less than its guaranteed_mw of {self.guaranteed_mw:g}", short_mw)
        lacking_mwh = self.least_wind_share * account["charged_mwh"] - account["wind_mwh"]
        from_grid_mwh = float(np.maximum(charge_mw - wind_mw, 0).sum()) * view.step_hours
        beyond_mw = np.array([min(lacking_mwh, from_grid_mwh) / view.step_hours])
        view.missed(
            f"charged from the grid beyond its least_wind_share of {self.least_wind_share:g}", beyond_mw
        )

    def ignored_settings(self) -> tuple[str, ...]:
        return BLIND_TO_MONEY

    def _is_peak(self, view: MarketView) -> Bools:
        return np.asarray(np.any([within(view.hour, span) for span in self.peak_hours], axis=0))

    def _plan(
        self, stores: list[StorageState], wind_mw: Floats, peak: Bools, credit_mwh: float, view: MarketView
    ) -> Floats:
        """[stores, steps], positive when discharging."""
        gap_mw = peak * (self.guaranteed_mw - wind_mw * (not self.store_alone))
        least_mw = min(s.asset.min_discharge_share * s.asset.power_mw / s.asset.units for s in stores)
        price = view.price_forecast - view.price_forecast.min()
        parts = np.bincount(days_ahead(view.hour))
        data = store_data(stores, view.steps)
        data["charge_mw"] *= gap_mw <= 0
        data["charge_price"] += price / max(float(price.max()), 1.0)
        # A shortfall that cannot be avoided is left for the last hours.
        data["discharge_price"] -= DELIVERY - np.arange(view.steps) / view.steps
        data["stored_price"][:, np.cumsum(parts) - 1] = -FULL_STORE / view.step_hours
        data |= {
            "due": np.where(gap_mw > 0, np.maximum(gap_mw, least_mw), 0.0),
            "spare_wind": np.where(peak, np.maximum(-gap_mw, 0), wind_mw),
            "grid_mw": (data["charge_mw"].sum(axis=0) * ~peak * (credit_mwh > -1e-6))[None],
            "grid_price": np.full((1, view.steps), GRID_ENERGY),
            "credit": np.array([max(credit_mwh, 0.0)]),
        }
        template = _compiled(
            tuple(parts.tolist()), view.step_hours, losses(stores, view.step_hours), self.least_wind_share
        )
        solution, size = solve_plan(template, data), (len(stores), view.steps)
        mw: Floats = template.array("discharge", solution, size) - template.array("charge", solution, size)
        return mw


def _this_year(view: MarketView) -> dict[str, Any]:
    by_zone = view.memory.setdefault("wind_share", {})
    if by_zone.get(view.zone, {}).get("year") != view.date.year:
        by_zone[view.zone] = {"year": view.date.year, "charged_mwh": 0.0, "wind_mwh": 0.0}
    account: dict[str, Any] = by_zone[view.zone]
    return account


@lru_cache(maxsize=64)
def _compiled(
    parts: tuple[int, ...], hours: float, stores: tuple[Reservoir, ...], least_wind_share: float
) -> Template:
    model, flows = owner_model(parts, hours, stores)
    grid = model.priced("grid", 0)
    charged = [sum(charge[t] for charge, _, _ in flows) for t in model.steps]
    for t in model.steps:
        model.constraint("due", sum(discharge[t] for _, discharge, _ in flows) <= model.parameter("due", t))
        model.constraint("wind", charged[t] - grid[t] <= model.parameter("spare_wind", t))
    for day in model.parts:
        excess_mw = sum(grid[t] - (1 - least_wind_share) * charged[t] for t in range(day.stop))
        model.constraint("wind_share", model.hours * excess_mw <= model.parameter("credit", 0))
    return model.compile()
