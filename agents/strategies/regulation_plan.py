"""The schedule of one store that best serves an aim, by dynamic programming over its state of charge.

Emissions and imports are not convex in the load, since the merit order ranks by cost, and volatility joins
each step to the one before. So the price taker's linear programme does not apply.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from marketsim.agents.supply import DEMAND_RESPONSE, Supply
from marketsim.agents.view import MarketView
from marketsim.arrays import Floats
from marketsim.assets.borders.kind import EXPORTS, IMPORTS
from marketsim.assets.conditions import Conditions
from marketsim.assets.costs import true_costs
from marketsim.assets.outcome import Outcome
from marketsim.assets.storage.fields import Storage
from marketsim.assets.storage.offers import StorageState

Aim = Literal["volatility", "imports", "co2"]
LEVELS, POWERS = 121, 10
"""Points on the state of charge, and powers tried in each direction besides the merit order's edges."""
MOST_EDGES = 12
PRICE_BLUR = 0.02
"""The price is averaged over this share of the demand either way, as no estimate hits a step exactly."""
COST_WEIGHT = 1e-3
"""Cost settles what the aim leaves open."""
LOST_LOAD_WEIGHT = 100
LEAST_PRICE_SHARE = 0.1
"""Of the usual price. A price near zero has no useful logarithm."""
TOMORROW_WEIGHT = 0.99
"""Tomorrow is taken to repeat today. It counts a little less, so nothing is bought sooner than it must be."""


def feasible_mw(store: Storage, usable_mwh: Floats, wanted_mw: Floats, hours: float) -> Floats:
    """The nearest power toward zero that the energy, the ratings and the least loads allow."""
    can_buy_mw, can_sell_mw = store.reservoir(hours).limits_mw(usable_mwh)
    mw: Floats = np.clip(
        wanted_mw, -np.minimum(can_buy_mw, store.max_charge_mw), np.minimum(can_sell_mw, store.power_mw)
    )
    if store.min_charge_share or store.min_discharge_share:
        machine_mw = np.maximum(np.where(mw > 0, store.power_mw, store.max_charge_mw) / store.units, 1e-9)
        least = np.where(mw > 0, store.min_discharge_share, store.min_charge_share)
        load = np.abs(mw) / machine_mw
        running = np.ceil(load - 1e-9)
        mw = np.where(load >= running * least - 1e-12, mw, np.sign(mw) * (running - 1) * machine_mw)
    return mw


@dataclass(frozen=True)
class _Step:
    """Curves against the store's sales, which rise."""

    sold_mw: Floats
    """The powers that are tried."""
    harm: Floats
    """Per hour and per MW of the store's power."""
    log_price: Floats


def aimed_schedule(
    aim: Aim, import_co2_t_per_mwh: float, days: int, store: StorageState, supply: Supply, view: MarketView
) -> Floats:
    """MW for each step of the window. Positive is discharging. With 2 `days`, tomorrow counts too."""
    from scipy.ndimage import map_coordinates  # slow to load, and every run loads every strategy

    asset, hours = store.asset, view.step_hours
    if asset.max_mwh <= asset.min_mwh or not max(asset.power_mw, asset.max_charge_mw):
        return np.zeros(view.steps)
    steps = [_step(aim, store, supply, view, t, import_co2_t_per_mwh) for t in range(view.steps)]
    horizon = [*steps, *steps[view.steps - view.day_steps :]] if days > 1 else steps
    levels = np.linspace(0, asset.max_mwh - asset.min_mwh, LEVELS)

    def options(t: int, usable_mwh: Floats, before: Floats, ahead: Floats) -> tuple[Floats, Floats]:
        """The powers, [levels, powers], and the harm from here on, [earlier log prices, levels, powers]."""
        step = horizon[t]
        mw = feasible_mw(asset, usable_mwh[:, None], step.sold_mw, hours)
        left_mwh = asset.reservoir(hours).after(usable_mwh[:, None], mw)
        harm = hours * np.interp(mw, step.sold_mw, step.harm)[None]
        row = np.zeros_like(mw)
        if aim == "volatility":
            returns = np.interp(mw, step.sold_mw, step.log_price) - before[:, None, None]
            harm = harm + np.nan_to_num(returns) ** 2 / hours  # the first day has no price before it
            row = np.interp(mw, step.sold_mw, np.arange(len(step.sold_mw)))
        weight = TOMORROW_WEIGHT if t >= view.day_steps else 1.0
        return mw, weight * harm + map_coordinates(
            ahead, [row, left_mwh / levels[1]], order=1, mode="nearest"
        )

    # ahead[t] is the least harm after step t, by the power in that step and the energy that it leaves.
    ahead = [np.zeros((1, LEVELS))] * len(horizon)
    for t in range(len(horizon) - 1, 0, -1):
        ahead[t - 1] = options(t, levels, horizon[t - 1].log_price, ahead[t])[1].min(axis=2)

    last_log_prices = view.memory.setdefault("last_log_price", {}) if aim == "volatility" else {}
    label = f"{store.name}, {days} days"
    sold_mw, usable_mwh = np.zeros(view.steps), np.array([store.stored_mwh - asset.min_mwh])
    log_price = last_log_prices.get(label, np.nan)
    for t, step in enumerate(steps):
        mw, harm = options(t, usable_mwh, np.array([log_price]), ahead[t])
        sold_mw[t] = mw[0, np.argmin(harm[0, 0] + 1e-12 * np.abs(mw[0]))]
        usable_mwh = asset.reservoir(hours).after(usable_mwh, sold_mw[t])
        log_price = float(np.interp(sold_mw[t], step.sold_mw, step.log_price))
        if t == view.day_steps - 1:
            last_log_prices[label] = log_price
    return sold_mw


def day_harm(
    aim: Aim, import_co2_t_per_mwh: float, view: MarketView, day: Conditions, outcome: Outcome
) -> list[float]:
    """The aim's measures of a cleared day."""
    fleet, spec = day.fleet, day.fleet.scenario.spec
    net_import_mwh = np.maximum(outcome.mw[fleet.rows["borders"]].sum(axis=0), 0).sum() * fleet.step_hours
    if aim == "co2":
        home_t = true_costs(day, outcome).co2_t.sum()
        factors = fleet.scenario.stack((b.co2_t_per_mwh for b in spec.borders.values()), day.window.span)
        abroad_t = (factors * outcome.mw[fleet.rows["borders"]]).sum() * fleet.step_hours
        return [
            home_t + import_co2_t_per_mwh * net_import_mwh,
            *([home_t + abroad_t] if factors.any() else []),
        ]
    if aim == "imports":
        shares = np.array(
            [spec.fuels[unit.fuel].imported_share if unit.fuel else 0 for unit in fleet.thermal]
        )
        return [shares @ outcome.mw[fleet.rows["thermal"]].sum(axis=1) * fleet.step_hours + net_import_mwh]
    price = np.append(
        view.past_prices[-1:, -1], view.by_clock_hour(outcome.price[spec.zones.index(view.zone)])
    )
    return [(np.diff(np.log(np.maximum(price, LEAST_PRICE_SHARE * _usual_price(view)))) ** 2).sum()]


def _usual_price(view: MarketView) -> float:
    return max(float(np.abs(view.expected_price).mean()), 1.0)


def _step(
    aim: Aim, store: StorageState, supply: Supply, view: MarketView, t: int, import_co2_t_per_mwh: float
) -> _Step:
    asset, need_mw, source = store.asset, supply.need_mw[t], supply.source[t]
    edges_mw = np.append(0, supply.mw[t].cumsum())
    sheds = (source == DEMAND_RESPONSE) & (supply.mw[t] > 0)
    sold_mw = _powers(asset, need_mw, edges_mw, edges_mw[:-1][sheds])
    load_mw, discharge_mw = need_mw - sold_mw, np.maximum(sold_mw, 0)

    def total(rate: Floats, at_mw: Floats = load_mw) -> Floats:
        return np.asarray(np.interp(at_mw, edges_mw, np.append(0, (supply.mw[t] * rate).cumsum())))

    def cost(at_mw: Floats) -> Floats:
        slack = view.price_floor * np.minimum(at_mw, 0) + view.price_cap * np.maximum(at_mw - edges_mw[-1], 0)
        return np.asarray(total(supply.cost[t], at_mw) + slack)

    usual_price = _usual_price(view)
    blur_mw = max(PRICE_BLUR * float(view.demand_mw.mean()), 1e-3)
    price = (cost(load_mw + blur_mw) - cost(load_mw - blur_mw)) / (2 * blur_mw)
    net_import_mw = supply.least_net_import_mw[t] + total(np.isin(source, (IMPORTS, EXPORTS)).astype(float))
    harm = COST_WEIGHT * (cost(load_mw) + store.discharge_cost[t] * discharge_mw) / usual_price
    if aim == "imports":
        harm += total(supply.imported_share[t]) + np.maximum(net_import_mw, 0)
    elif aim == "co2":
        burnt = asset.fuel_mwh_per_mwh * supply.fuel_co2_t_per_mwh.get(asset.fuel or "", 0.0) * discharge_mw
        harm += total(supply.co2_t_per_mwh[t]) + burnt + import_co2_t_per_mwh * np.maximum(net_import_mw, 0)
    # Load that would be lost comes before any aim.
    harm += LOST_LOAD_WEIGHT * np.maximum(load_mw - edges_mw[-1], 0)
    harm /= max(asset.power_mw, asset.max_charge_mw)
    return _Step(sold_mw, harm - harm.min(), np.log(np.maximum(price, LEAST_PRICE_SHARE * usual_price)))


def _powers(store: Storage, need_mw: float, edges_mw: Floats, shed_from_mw: Floats) -> Floats:
    """An even spread, and the nearest edges of the merit order. None charges at the cost of others' load."""
    spare_mw = max(min([edges_mw[-1], *shed_from_mw]) - need_mw, 0.0)
    low_mw, shares = -min(store.max_charge_mw, spare_mw), np.linspace(0, 1, POWERS + 1)
    edges = np.unique(need_mw - edges_mw)
    edges = edges[(edges > low_mw) & (edges < store.power_mw)]
    nearest = edges[np.argsort(np.abs(edges))[:MOST_EDGES]]
    return np.unique(np.concatenate([low_mw * shares, store.power_mw * shares, nearest]))
