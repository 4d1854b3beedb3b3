"""Reservoirs that keep to a seasonal release. See docs/generator-strategies.md."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from marketsim.agents.strategy import DayResult, Strategy, worth_at_end
from marketsim.agents.view import MarketView
from marketsim.assets.hydro.kind import HydroOffer, HydroState
from marketsim.system.fields import AmountProfile, Varying


class SeasonalWater(Strategy):
    """Raise the value of water while the release is ahead of its seasonal plan, and lower it if behind."""

    covers = ("hydro",)

    release_mw: AmountProfile
    """The planned mean output of all the owner's plants in the zone."""
    doubling_days: Annotated[float | str, Varying(0.25, 365)] = 3.0
    """Days at full power by which the release is ahead when the value has doubled."""

    def offers(self, assets: Mapping[str, Any], view: MarketView) -> Mapping[str, HydroOffer]:
        plants: Mapping[str, HydroState] = assets
        full_mwh = 24 * sum(plant.asset.max_mw for plant in plants.values())
        doubling_mwh = max(full_mwh * float(np.mean(view.profile(self.doubling_days))), 1e-9)
        account = view.memory.setdefault("ahead_mwh", {})
        # Water that is worth nothing and still finds no buyer is spilled.
        account[view.zone] = max(account.get(view.zone, 0.0), -doubling_mwh)
        factor = 1 + account[view.zone] / doubling_mwh
        return {
            name: HydroOffer(
                water_prices=np.minimum(factor * plant.water_prices, view.price_cap),
                end_value=worth_at_end(plant.end_value, view) if plant.asset.pump else 0.0,
            )
            for name, plant in plants.items()
        }

    def observe(self, result: DayResult, view: MarketView) -> None:
        planned_mw = view.profile(self.release_mw)[: view.day_steps]
        ahead_mw = sum(mw.sum() for mw in result.mw.values()) - planned_mw.sum()
        view.memory["ahead_mwh"][view.zone] += float(ahead_mw) * view.step_hours
