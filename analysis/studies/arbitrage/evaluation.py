"""The study's tables for one price history."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from marketsim.agents.strategies._signals import WEEK, Signal, TimeSignal
from marketsim.analysis.studies.arbitrage.backtest import backtest, choose_strategies
from marketsim.analysis.studies.arbitrage.kernel import Trades, appraise, directions, trade
from marketsim.analysis.studies.arbitrage.prices import PriceHistory
from marketsim.analysis.studies.arbitrage.settings import Grid, Settings
from marketsim.analysis.studies.arbitrage.technologies import Sizes, Technology
from marketsim.arrays import Floats
from marketsim.assets.storage.price_taker import optimal_schedule

CRITERIA = ("net_difference", "arbitrage_value")


@dataclass(frozen=True)
class _Year:
    """One technology on one year's prices."""

    technology: Technology
    price: Floats
    step_hours: float
    year_share: float
    discount_rate: float

    def figures(self, sizes: Sizes, trades: Trades) -> pd.DataFrame:
        hours = len(self.price) * self.step_hours
        return pd.DataFrame(
            appraise(self.technology, sizes, trades, hours, self.year_share, self.discount_rate)
        )

    def of_signal(self, sizes: Sizes, limits: Floats) -> pd.DataFrame:
        direction = directions(self.price, *limits)
        return self.figures(sizes, trade(self.technology, sizes, self.price, direction, self.step_hours))

    def of_schedule(self, size: Sizes, mw: Floats) -> pd.DataFrame:
        mwh = mw[None] * self.step_hours
        return self.figures(
            size, Trades(mwh.clip(0).sum(axis=1), (-mwh).clip(0).sum(axis=1), mwh @ self.price)
        )


def evaluate(
    history: PriceHistory, technologies: Mapping[str, Technology], settings: Settings
) -> dict[str, list[pd.DataFrame]]:
    strategies, calendar = choose_strategies(settings), history.calendar
    tested = backtest(history, technologies, strategies, settings)
    tables: dict[str, list[pd.DataFrame]] = {"strategies": [], "best_sizes": [], "sizes": []}
    for number, days in history.years.items():
        steps = history.steps_of(days)
        share = len(days) / pd.Timestamp(number, 12, 31).day_of_year
        for name, technology in technologies.items():
            year = _Year(technology, history.price[steps], calendar.step_hours, share, settings.discount_rate)
            store = technology.store(settings.size)
            size = Sizes(
                *np.array([[store.max_charge_mw], [store.power_mw], [store.energy_mwh]], dtype=float)
            )
            most = optimal_schedule(
                store,
                store.initial_mwh,
                year.price,
                year.step_hours,
                discharge_cost=technology.discharge_cost,
            ).bound
            for label, strategy in strategies.items():
                keys = {"prices": history.name, "year": number, "technology": name, "strategy": label}
                lacking = 0
                if label in tested.limits and isinstance(strategy, Signal):
                    limits = tested.limits[label][:, steps]
                    searched = _searched_sizes(strategy, technology, store.max_charge_mw, settings.grid)
                    found = year.of_signal(_joined(size, searched), limits)
                    compared, found = found[:1].copy(), found[1:]
                    if isinstance(strategy, TimeSignal):
                        tables["best_sizes"].append(_keyed(found, **keys, criterion="matched"))
                    else:
                        tables["sizes"].append(_keyed(found, **keys))
                        tables["best_sizes"] += [
                            _keyed(_best(found, c), **keys, criterion=c) for c in CRITERIA
                        ]
                    lacking = sum(day < strategy.days_needed(calendar.date_of(day).weekday()) for day in days)
                else:
                    compared = year.of_schedule(size, tested.mw[name, label][steps])
                after = list(compared.columns).index("profit") + 1
                compared.insert(after, "perfect_foresight_profit", most)
                compared.insert(
                    after + 1, "foresight_share", compared["profit"] / most if most > 0 else np.nan
                )
                tables["strategies"].append(
                    _keyed(compared, **keys).assign(days=len(days), stand_in_days=lacking)
                )
    return tables


def _searched_sizes(signal: Signal, technology: Technology, input_mw: float, grid: Grid) -> Sizes:
    """A time signal's windows fix the capacity and the output for a given input (eq. 3.1 and 3.2)."""
    if not isinstance(signal, TimeSignal):
        axes = (np.unique(axis) for axis in (grid.input_mw, grid.output_mw, grid.energy_mwh))
        return Sizes(*(mesh.ravel() for mesh in np.meshgrid(*axes, indexing="ij")))
    efficiency = technology.round_trip_efficiency**0.5
    charge_hours = (1 + 2 * signal.widen_charge_hours) * (WEEK if signal.period == "weekly" else 1)
    usable_mwh = input_mw * charge_hours * efficiency
    output_mw = usable_mwh * efficiency / (1 + 2 * signal.widen_discharge_hours)
    return Sizes(*np.array([[input_mw], [output_mw], [usable_mwh / technology.depth_of_discharge]]))


def _joined(first: Sizes, rest: Sizes) -> Sizes:
    return Sizes(
        *(np.concatenate(pair) for pair in zip(vars(first).values(), vars(rest).values(), strict=True))
    )


def _best(found: pd.DataFrame, criterion: str) -> pd.DataFrame:
    """Stores of equal proportions have equal values per MWh, and the smallest of them is taken."""
    score = found[criterion]
    best: pd.DataFrame = found[score >= score.max() - 1e-9][:1]
    return best


def _keyed(frame: pd.DataFrame, **keys: object) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(keys, index=frame.index), frame], axis=1)
