"""How thermal units depart from offering at cost. See docs/generator-strategies.md."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field

from marketsim.agents.holdings import ThermalState
from marketsim.agents.strategy import GeneratorStrategy, Strategy
from marketsim.agents.view import MarketView
from marketsim.arrays import Bools, Floats
from marketsim.market.offers import ThermalOffer, Values
from marketsim.market.stack import CostStack
from marketsim.scenario.clearing_spec import COMMITMENT_METHODS
from marketsim.system.fields import Amount, Number, Share

UNDERCUT = 0.01
"""Per MWh: how far a firm stays below the rival whose price it takes."""


def marked_up(offer: ThermalOffer, view: MarketView, share: float = 0, per_mwh: Values = 0) -> ThermalOffer:
    """Energy prices raised by a share of themselves, where positive, and by an amount, up to the cap."""

    def raised(price: Values) -> Floats:
        return np.minimum(price + share * np.maximum(price, 0) + per_mwh, np.maximum(price, view.price_cap))

    return replace(
        offer, min_load_price=raised(offer.min_load_price), block_prices=raised(offer.block_prices)
    )


def _simulated_stack(unit: ThermalState, view: MarketView) -> CostStack:
    if view.method == "price-series":
        raise ValueError("it needs a simulated market, and under price-series no offer moves the price")
    return unit.stack


def _scarcity_premium(unit: ThermalState, view: MarketView, most: float, below_margin: float) -> Floats:
    tightness = 1 - _simulated_stack(unit, view).margin / below_margin
    return most * np.minimum(np.maximum(tightness, 0), 1) ** 2


class MarkUp(GeneratorStrategy):
    """Offer energy at cost plus a share of it and a fixed amount."""

    share: float = Field(default=0.1, ge=-1, le=100)
    """Mark-up as a share of cost."""
    per_mwh: Number = 0
    """Mark-up in money."""

    def offer(self, unit: ThermalState, view: MarketView) -> ThermalOffer:
        return marked_up(unit.cost, view, self.share, self.per_mwh)


class Scarcity(GeneratorStrategy):
    """Offer at cost plus a premium that grows as the system's spare capacity shrinks."""

    premium_per_mwh: Amount = 100
    """The premium when nothing is spare."""
    below_margin: float = Field(default=0.2, gt=0, le=10)
    """Spare capacity, as a share of demand, below which the premium begins."""

    def offer(self, unit: ThermalState, view: MarketView) -> ThermalOffer:
        premium = _scarcity_premium(unit, view, self.premium_per_mwh, self.below_margin)
        return marked_up(unit.cost, view, per_mwh=premium)


class StartCostAware(GeneratorStrategy):
    """Spread start costs over the expected run, and bid the minimum load low to ride through a trough."""

    longest_hours: float = Field(default=24, gt=0, le=8760)
    """The length assumed for a run or a trough whose end the forecast does not show."""
    scarcity_premium_per_mwh: Amount = 0
    """As in `scarcity`, on the output that is not bid below cost."""
    scarcity_below_margin: float = Field(default=0.2, gt=0, le=10)
    """As in `scarcity`."""

    def offer(self, unit: ThermalState, view: MarketView) -> ThermalOffer:
        if view.method in COMMITMENT_METHODS:
            raise ValueError(f"method {view.method} weighs start costs itself, so they would count twice")
        asset, cost = unit.asset, unit.cost
        no_load = asset.no_load_cost_per_h / max(asset.min_mw or asset.max_mw, 1e-9)
        premium, discount = self._adjustments(unit, view)
        if self.scarcity_premium_per_mwh:
            premium += _scarcity_premium(
                unit, view, self.scarcity_premium_per_mwh, self.scarcity_below_margin
            )
        min_load_price = cost.min_load_price + no_load + np.where(discount > 0, -discount, premium)
        block_prices = cost.block_prices + (premium if asset.min_mw else premium + no_load)
        return ThermalOffer(
            min_load_price=np.minimum(np.maximum(min_load_price, view.price_floor), view.price_cap),
            block_prices=np.minimum(block_prices, view.price_cap),
        )

    def _adjustments(self, unit: ThermalState, view: MarketView) -> tuple[Floats, Floats]:
        """Per MWh in each step: the premium on all output, and the discount on the minimum load."""
        asset, hours = unit.asset, view.step_hours
        gain = view.price_forecast - unit.stack.price[unit.stack.thermal_row[unit.name]]
        runs = gain >= 0
        edges = [0, *((runs[1:] != runs[:-1]).nonzero()[0] + 1).tolist(), view.steps]
        spells = list(pairwise(edges))
        premium, discount = np.zeros((2, view.steps))
        on, hours_off = unit.on, 0.0 if unit.on else unit.hours_in_state
        for first, end in spells:
            length = (end - first) * hours
            if len(spells) == 1:
                length = self.longest_hours
            elif end == view.steps and runs[0] == runs[-1]:
                length += spells[0][1] * hours  # tomorrow is taken to begin like today
            if on:
                # Stopping costs a restart. Within a run, that is the cost of a trough that nobody expected.
                trough_hours = max(self.longest_hours if runs[first] else length, asset.min_down_hours)
                restart = _start_cost(unit, trough_hours, first) + asset.stop_cost
                discount[first:end] = bearable = (
                    restart / (asset.min_mw * trough_hours) if asset.min_mw else 0
                )
                on = bool(runs[first]) or gain[first:end].sum() >= -bearable * (end - first)
            else:
                run_hours = max(length if runs[first] else hours, asset.min_up_hours)
                start = _start_cost(unit, hours_off, first) + asset.stop_cost
                premium[first:end] = needed = start / max(asset.max_mw * run_hours, 1e-9)
                on = bool(runs[first]) and gain[first:end].sum() >= needed * (end - first)
            hours_off = 0.0 if on else hours_off + (end - first) * hours
        return premium, discount


def _start_cost(unit: ThermalState, hours_off: float, step: int) -> float:
    reached = sum(start.after_hours <= hours_off for start in unit.asset.starts.values())
    return float(np.asarray(unit.cost.start_costs)[max(reached - 1, 0), step])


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
            least = np.where(stack.price[stack.thermal_row[name]] >= held_from, asked, -np.inf)
            offers[name] = replace(
                unit.cost,
                min_load_price=np.maximum(unit.cost.min_load_price, least),
                block_prices=np.maximum(unit.cost.block_prices, least),
            )
        return offers

    def _best(self, stack: CostStack, own: Bools, step: int, ceiling: float) -> tuple[float, float]:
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
            return -np.inf, np.inf
        return price[best], cost[max(np.searchsorted(own_mw, sold_mw[best]) - 1, 0)]


def _ladder(price: Floats, mw: Floats) -> tuple[Floats, Floats]:
    """Rising prices, and the MW below each of them and in all."""
    order = np.argsort(price[mw > 0])
    return price[mw > 0][order], np.append(0, np.cumsum(mw[mw > 0][order]))
