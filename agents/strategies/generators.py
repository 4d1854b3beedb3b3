"""How thermal units depart from offering at cost. See docs/generator-strategies.md."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field

from marketsim.agents.generators import GeneratorStrategy
from marketsim.agents.strategy import Strategy
from marketsim.agents.view import MarketView
from marketsim.arrays import Bools, Floats, Values
from marketsim.assets.primitives import SupplyCurve
from marketsim.assets.thermal.offers import ThermalOffer, ThermalState
from marketsim.errors import UnsuitableStrategyError
from marketsim.system.fields import Amount, AmountProfile, Number, Share

UNDERCUT = 0.01
"""Per MWh: how far a firm stays below the rival whose price it takes."""

_Spell = tuple[int, int, float]
"""A first step, an end, and the mean of the forecast price less the unit's cost between them."""


def marked_up(offer: ThermalOffer, view: MarketView, share: float = 0, per_mwh: Values = 0) -> ThermalOffer:
    """Energy prices raised by a share of themselves, where positive, and by an amount, up to the cap."""

    def raised(price: Values) -> Floats:
        asked = price + share * np.maximum(price, 0) + per_mwh
        capped: Floats = np.minimum(asked, np.maximum(price, view.price_cap))
        return capped

    return replace(
        offer, min_load_price=raised(offer.min_load_price), block_prices=raised(offer.block_prices)
    )


def _simulated_stack(unit: ThermalState, view: MarketView) -> SupplyCurve:
    if view.traits.takes_prices:
        raise UnsuitableStrategyError(
            "it needs a simulated market, and under price-series no offer moves the price"
        )
    return unit.stack


def _scarcity_premium(unit: ThermalState, view: MarketView, most: float, below_margin: float) -> Floats:
    tightness = 1 - _simulated_stack(unit, view).margin / below_margin
    premium: Floats = most * np.minimum(np.maximum(tightness, 0), 1) ** 2
    return premium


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


class StartCostAware(Strategy):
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
        if view.traits.commits_units:
            raise UnsuitableStrategyError(
                f"method {view.method} weighs start costs itself, so they would count twice"
            )
        units: list[ThermalState] = list(assets.values())
        stack = units[0].stack
        gain = view.price_forecast - stack.price[[stack.thermal_row[name] for name in assets]]
        must_run = [unit.asset.must_run and unit.asset.min_mw > 0 for unit in units]
        # On the minimum load, and on the blocks above it.
        added = np.empty((2, *gain.shape))
        for index, (unit, spells) in enumerate(zip(units, _spells(gain), strict=True)):
            for first, end, low, high in self._adjustments(unit, spells, view.step_hours):
                added[0, index, first:end], added[1, index, first:end] = low, high
        if any(must_run):
            added[:, must_run] = np.minimum(added[:, must_run], 0)
            added[0, must_run] -= self._must_run_value(view)
        if self.scarcity_premium_per_mwh:
            premium = _scarcity_premium(
                units[0], view, self.scarcity_premium_per_mwh, self.scarcity_below_margin
            )
            added += premium * (added >= 0)
        no_load = [unit.asset.no_load_cost_per_h / (unit.asset.min_mw or np.inf) for unit in units]
        lowest = (
            np.array([unit.cost.min_load_price for unit in units]) + np.array(no_load)[:, None] + added[0]
        )
        lowest = np.minimum(np.maximum(lowest, view.price_floor), view.price_cap)
        return {
            unit.name: ThermalOffer(
                min_load_price=lowest[index],
                block_prices=np.minimum(unit.cost.block_prices + added[1, index], view.price_cap),
            )
            for index, unit in enumerate(units)
        }

    def _must_run_value(self, view: MarketView) -> Values:
        value = self.must_run_value_per_mwh
        return view.series(value) if isinstance(value, str) else np.inf if value is None else value

    def _adjustments(
        self, unit: ThermalState, spells: list[_Spell], hours: float
    ) -> Iterator[tuple[int, int, float, float]]:
        """Each spell's first and end step, and what it adds per MWh to the minimum load and to the blocks."""
        asset = unit.asset
        no_load = 0 if asset.min_mw else asset.no_load_cost_per_h / (asset.max_mw or np.inf)
        on, hours_off = unit.on, 0.0 if unit.on else unit.hours_in_state
        for first, end, gain in spells:
            length, pays = (end - first) * hours, gain >= 0
            if len(spells) == 1:
                length = self.longest_hours
            elif len(spells) % 2 and end == spells[-1][1]:
                length += spells[0][1] * hours  # tomorrow is taken to begin like today
            if on:
                # Within a run, the trough to fear is one that the forecast does not show.
                trough_hours = max(self.longest_hours if pays else length, asset.min_down_hours)
                stopping = _cycle_cost(unit, trough_hours, first)
                discount = stopping / (asset.min_mw * trough_hours or np.inf)
                yield first, end, -discount, no_load
                on = gain >= -discount
            else:
                run_hours = max(length if pays else 1.0, asset.min_up_hours)
                premium = _cycle_cost(unit, hours_off, first) / (asset.max_mw * run_hours or np.inf)
                yield first, end, premium, premium + no_load
                on = gain >= premium
            hours_off = 0.0 if on else hours_off + (end - first) * hours


def _spells(gain: Floats) -> list[list[_Spell]]:
    """Each unit's runs and troughs: the spans in which `gain`, [units, steps], keeps its sign."""
    pays, steps = gain >= 0, gain.shape[1]
    begins = np.ones(gain.shape, dtype=bool)
    begins[:, 1:] = pays[:, 1:] != pays[:, :-1]
    starts = begins.ravel().nonzero()[0]
    totals = np.add.reduceat(gain.ravel(), starts).tolist()
    spells: list[list[_Spell]] = [[] for _ in range(len(gain))]
    for (start, end), total in zip(pairwise([*starts.tolist(), gain.size]), totals, strict=True):
        unit, first = divmod(start, steps)
        spells[unit].append((first, first + end - start, total / (end - start)))
    return spells


def _cycle_cost(unit: ThermalState, hours_off: float, step: int) -> float:
    """Of one stop, and one start after that time off."""
    reached = len([start for start in unit.asset.starts.values() if start.after_hours <= hours_off])
    return float(np.asarray(unit.cost.start_costs)[max(reached - 1, 0), step]) + unit.asset.stop_cost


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
