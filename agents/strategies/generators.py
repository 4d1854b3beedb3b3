"""How thermal units depart from offering at cost. See docs/generator-strategies.md."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from marketsim.agents.generators import GeneratorStrategy
from marketsim.agents.strategies._start_costs import spread_start_costs
from marketsim.agents.strategy import GroupStrategy, Strategy
from marketsim.agents.view import MarketView
from marketsim.arrays import Bools, Floats, Values
from marketsim.assets.primitives import SupplyCurve
from marketsim.assets.thermal.offers import ThermalGroup, ThermalOffer, ThermalState
from marketsim.errors import UnsuitableStrategyError
from marketsim.system.fields import Amount, AmountProfile, Number, Share

UNDERCUT = 0.01
"""Per MWh: how far a firm stays below the rival whose price it takes."""


def marked_up(offer: ThermalOffer, view: MarketView, share: float = 0, per_mwh: Values = 0) -> ThermalOffer:
    """Energy prices raised by a share of themselves, where positive, and by an amount, up to the cap."""

    def raised(price: Values) -> Floats:
        asked = price + share * np.maximum(price, 0) + per_mwh
        capped: Floats = np.minimum(asked, np.maximum(price, view.price_cap))
        return capped

    return replace(
        offer, min_load_price=raised(offer.min_load_price), block_prices=raised(offer.block_prices)
    )


def _simulated_stack(unit: ThermalState | ThermalGroup, view: MarketView) -> SupplyCurve:
    if view.traits.takes_prices:
        raise UnsuitableStrategyError(
            "it needs a simulated market, and under price-series no offer moves the price"
        )
    return unit.stack


def _scarcity_premium(
    unit: ThermalState | ThermalGroup, view: MarketView, most: float, below_margin: float
) -> Floats:
    tightness = 1 - _simulated_stack(unit, view).margin / below_margin
    premium: Floats = most * np.minimum(np.maximum(tightness, 0), 1) ** 2
    return premium


class MarkUp(GeneratorStrategy, GroupStrategy):
    """Offer energy at cost plus a share of it and a fixed amount."""

    share: float = Field(default=0.1, ge=-1, le=100)
    """Mark-up as a share of cost."""
    per_mwh: Number = 0
    """Mark-up in money."""

    def offer(self, unit: ThermalState | ThermalGroup, view: MarketView) -> ThermalOffer:
        return marked_up(unit.cost, view, self.share, self.per_mwh)

    def offer_group(self, units: ThermalGroup, view: MarketView) -> ThermalOffer:
        return self.offer(units, view)


class Scarcity(GeneratorStrategy, GroupStrategy):
    """Offer at cost plus a premium that grows as the system's spare capacity shrinks."""

    premium_per_mwh: Amount = 100
    """The premium when nothing is spare."""
    below_margin: float = Field(default=0.2, gt=0, le=10)
    """Spare capacity, as a share of demand, below which the premium begins."""

    def offer(self, unit: ThermalState | ThermalGroup, view: MarketView) -> ThermalOffer:
        premium = _scarcity_premium(unit, view, self.premium_per_mwh, self.below_margin)
        return marked_up(unit.cost, view, per_mwh=premium)

    def offer_group(self, units: ThermalGroup, view: MarketView) -> ThermalOffer:
        return self.offer(units, view)


class StartCostAware(GroupStrategy):
    """Spread start costs over the expected run, and bid the minimum load low to ride through a trough."""

    covers = ("thermal",)

    longest_hours: float = Field(default=24, gt=0, le=8760)
    """The length assumed for a run or a trough whose end the forecast does not show."""
    must_run_value_per_mwh: AmountProfile | None = None
    """What the minimum load of a `must_run` unit earns besides, such as for heat. Default: any loss."""
    scarcity_premium_per_mwh: Amount = 0
    """As in `scarcity`, on the output that is not bid below cost."""
    scarcity_below_margin: float = Field(default=0.2, gt=0, le=10)
    """As in `scarcity`."""

    def offers(self, assets: Mapping[str, Any], view: MarketView) -> Mapping[str, ThermalOffer]:
        prices = {name: self._prices(ThermalGroup.of(unit), view) for name, unit in assets.items()}
        return {
            name: ThermalOffer(min_load_price=lowest[0], block_prices=blocks[0])
            for name, (lowest, blocks) in prices.items()
        }

    def offer_group(self, units: ThermalGroup, view: MarketView) -> ThermalOffer:
        lowest, blocks = self._prices(units, view)
        return ThermalOffer(min_load_price=lowest, block_prices=blocks)

    def _prices(self, units: ThermalGroup, view: MarketView) -> tuple[Floats, Floats]:
        """Of the minimum loads, and of the blocks above them."""
        if view.traits.commits_units:
            raise UnsuitableStrategyError(
                f"method {view.method} weighs start costs itself, so they would count twice"
            )
        added = spread_start_costs(units, view.price_forecast, view.step_hours, self.longest_hours)
        min_mw = units.assets.column("min_mw")
        if len(must_run := np.flatnonzero(units.assets.column("must_run") * min_mw)):
            added[:, must_run] = np.minimum(added[:, must_run], 0)
            added[0, must_run] -= self._must_run_value(view)
        if self.scarcity_premium_per_mwh:
            premium = _scarcity_premium(
                units, view, self.scarcity_premium_per_mwh, self.scarcity_below_margin
            )
            added += premium * (added >= 0)
        no_load = units.assets.column("no_load_cost_per_h") / np.where(min_mw > 0, min_mw, np.inf)
        lowest = units.cost.min_load_price + no_load[:, None] + added[0]
        return (
            np.minimum(np.maximum(lowest, view.price_floor), view.price_cap),
            np.minimum(units.cost.block_prices + added[1, :, None], view.price_cap),
        )

    def _must_run_value(self, view: MarketView) -> Values:
        value = self.must_run_value_per_mwh
        return view.series(value) if isinstance(value, str) else np.inf if value is None else value


class Portfolio(Strategy):
    """Bid a firm's thermal units as one, raising the price where that pays for the output that it loses."""

    covers = ("thermal",)

    contracted_share: Share = 0
    """Share of its available capacity that is sold forward, and so gains nothing from a higher price."""
    highest_price: Amount | None = None
    """The most that it dares to ask. Default: the price cap."""

    def offers(self, assets: Mapping[str, Any], view: MarketView) -> Mapping[str, ThermalOffer]:
        units: Mapping[str, ThermalState] = assets
        stack = _simulated_stack(next(iter(units.values())), view)
        own = np.zeros(len(stack.mw), dtype=bool)
        own[[stack.thermal_row[name] for name in units]] = True
        ceiling = min(view.price_cap, np.inf if self.highest_price is None else self.highest_price)
        asked, held_from = np.array([self._best(stack, own, step, ceiling) for step in range(view.steps)]).T
        offers = {}
        for name, unit in units.items():
            cost = stack.price[stack.thermal_row[name]]
            # A trace of the cost stays in the price, so that the firm's cheaper units are taken first.
            least = np.where(cost >= held_from, asked - 1e-5 * (asked - cost), -np.inf)
            offers[name] = replace(
                unit.cost,
                min_load_price=np.maximum(unit.cost.min_load_price, least),
                block_prices=np.maximum(unit.cost.block_prices, least),
            )
        return offers

    def _best(self, stack: SupplyCurve, own: Bools, step: int, ceiling: float) -> tuple[float, float]:
        """The best price against rivals at cost, and the cost of the cheapest unit that asks it."""
        (cost, own_mw), (rival_price, rival_mw) = (
            _ladder(stack.price[which, step], stack.mw[which, step]) for which in (own, ~own)
        )
        competitive = stack.competitive_price[step]
        price = np.append(rival_price - UNDERCUT, ceiling)
        price = np.append(competitive, price[(price > competitive) & (price <= ceiling)])
        left_mw = stack.need_mw[step] - rival_mw[np.searchsorted(rival_price, price)]
        sold_mw = np.clip(left_mw, 0, own_mw[np.searchsorted(cost, price, side="right")])
        spent = np.interp(sold_mw, own_mw, np.append(0, np.cumsum(cost * np.diff(own_mw))))
        profit = price * (sold_mw - self.contracted_share * own_mw[-1]) - spent
        best = int(profit.argmax())
        if best == 0 or not len(cost):
            return competitive, np.inf
        return price[best], cost[max(np.searchsorted(own_mw, sold_mw[best]) - 1, 0)]


def _ladder(price: Floats, mw: Floats) -> tuple[Floats, Floats]:
    """Rising prices, and the MW below each of them and in all."""
    order = np.argsort(price[mw > 0])
    return price[mw > 0][order], np.append(0, np.cumsum(mw[mw > 0][order]))
