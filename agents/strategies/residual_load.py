"""Bids that follow the day's residual load. See docs/generator-strategies.md."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from marketsim.agents.strategy import GroupStrategy
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats
from marketsim.assets.primitives import SupplyCurve
from marketsim.assets.thermal.offers import ThermalGroup, ThermalOffer
from marketsim.errors import UnsuitableStrategyError
from marketsim.system.fields import Amount, AmountProfile, Number, Varying

# Whatever the parameters, an offer stays between these multiples of its cost.
LEAST_SHARE, MOST_SHARE = 0.05, 20
# The top of the day reaches this far below its highest residual load, as a share of the mean load.
TOP_WIDTH = 0.03


class ResidualLoad(GroupStrategy):
    """Bid above cost in the day's peak, with imports and in scarcity, and below it in the trough."""

    covers = ("thermal",)

    peak_mark_up: AmountProfile = 1.0
    """Share of cost, times the residual load above the day's mean as a share of the mean load."""
    trough_discount: AmountProfile = 0.6
    """The same, below the day's mean."""
    top_mark_up: AmountProfile = 0.0
    """Share of cost in the day's highest step, for which plants start alone. It fades just below that."""
    rank_mark_up: AmountProfile = 0.0
    """Share of cost, times how far the unit stands above the day's mean need in the merit order."""
    import_mark_up: AmountProfile = 0.0
    """Share of cost, times the scheduled net import as a share of the mean load."""
    scarcity_mark_up: AmountProfile = 0.0
    """Share of cost when nothing is spare before trade."""
    scarcity_below_margin: float = Field(default=0.3, gt=0, le=10)
    """Spare capacity, as a share of demand, below which that mark-up begins."""
    firm_import_mw: Amount = 0
    """Imports that count as spare capacity all the same."""
    ride_through_hours: Annotated[float | str, Varying(0.25, 8760)] = 6.0
    """The minimum load is bid lower by a start's cost over this time, unless the method weighs starts."""
    must_run_price: Number | None = None
    """What a `must_run` unit asks for all its output. Default: it bids like the others."""

    def offers(self, assets: Mapping[str, Any], view: MarketView) -> Mapping[str, ThermalOffer]:
        offers = {}
        for name, unit in assets.items():
            offer = self.offer_group(ThermalGroup.of(unit), view)
            lowest, blocks = (np.asarray(price)[0] for price in (offer.min_load_price, offer.block_prices))
            offers[name] = replace(unit.cost, min_load_price=lowest, block_prices=blocks)
        return offers

    def offer_group(self, units: ThermalGroup, view: MarketView) -> ThermalOffer:
        if view.traits.takes_prices:
            raise UnsuitableStrategyError("it needs a simulated market, and price-series has none")
        by_hour = self._by_hour(units.stack, view)

        def marked(price: Floats, share: Floats) -> Floats:
            share = np.clip(share, LEAST_SHARE - 1, MOST_SHARE - 1)
            capped: Floats = np.minimum(
                price + share * np.maximum(price, 0), np.maximum(price, view.price_cap)
            )
            return capped

        # A minimum load takes no mark-up for its rank: a cheaper entrant would then raise the night's prices.
        lowest = marked(np.asarray(units.cost.min_load_price), by_hour)
        blocks = marked(np.asarray(units.cost.block_prices), (by_hour + self._by_rank(units, view))[:, None])
        if not view.traits.commits_units:
            min_mw = units.assets.column("min_mw")[:, None]
            start = np.asarray(units.cost.start_costs)[:, 0] / np.where(min_mw > 0, min_mw, np.inf)
            saved = start / np.maximum(view.profile(self.ride_through_hours), view.step_hours)
            lowest -= np.minimum(saved, (1 - LEAST_SHARE) * np.maximum(lowest, 0))
        if self.must_run_price is not None:
            must_run = units.assets.column("must_run") > 0
            lowest[must_run] = blocks[must_run] = self.must_run_price
        return replace(units.cost, min_load_price=lowest, block_prices=blocks)

    def _by_hour(self, stack: SupplyCurve, view: MarketView) -> Floats:
        demand_mw, import_mw, day = view.demand_mw, view.scheduled_import_mw, slice(view.day_steps)
        residual_mw, load_mw = demand_mw - view.renewables_mw, max(demand_mw[day].mean(), 1e-9)
        above = (residual_mw - residual_mw[day].mean()) / load_mw
        slope = np.where(above > 0, view.profile(self.peak_mark_up), view.profile(self.trough_discount))
        margin = stack.margin + (self.firm_import_mw - import_mw) / np.maximum(demand_mw, 1e-9)
        scarcity = np.maximum(1 - margin / self.scarcity_below_margin, 0) ** 2
        share: Floats = slope * above + view.profile(self.import_mark_up) * import_mw / load_mw
        share += view.profile(self.top_mark_up) * np.clip(1 + (above - above[day].max()) / TOP_WIDTH, 0, 1)
        share += view.profile(self.scarcity_mark_up) * scarcity
        return share

    def _by_rank(self, units: ThermalGroup, view: MarketView) -> Floats:
        """A unit that runs for few hours has few over which to earn its start."""
        stack, day = units.stack, np.s_[..., : view.day_steps]
        price, mw = stack.price[day].mean(axis=1), stack.mw[day].mean(axis=1)
        order = np.argsort(price)
        price, below_mw = price[order], np.append(0, mw[order].cumsum())
        own = units.full_load_cost[day].mean(axis=1)
        # The middle of the offers at its own cost, so that equal units bid alike.
        rank_mw = (below_mw[price.searchsorted(own - 1e-9)] + below_mw[price.searchsorted(own + 1e-9)]) / 2
        above = np.maximum(rank_mw - stack.need_mw[day].mean(), 0) / max(stack.demand_mw[day].mean(), 1e-9)
        share: Floats = above[:, None] * view.profile(self.rank_mark_up)
        return share
