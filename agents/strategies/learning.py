"""Bidders that learn their mark-up from their own daily profit. See docs/generator-strategies.md."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from marketsim.agents.strategies.generators import marked_up
from marketsim.agents.strategy import DayResult, Strategy
from marketsim.agents.view import MarketView
from marketsim.assets.offers import Offer
from marketsim.assets.storage.offers import StorageOffer, StorageState
from marketsim.system.fields import Share, scenario_name

MarkUps = Annotated[tuple[Annotated[float, Field(ge=0, le=100)], ...], Field(min_length=2)]


class _Bandit(Strategy):
    """An epsilon-greedy bandit, with one mark-up a day for all of the owner's assets that it covers."""

    mark_ups: MarkUps = (0, 0.05, 0.1, 0.2, 0.4, 0.8)
    """The shares to choose from."""
    exploration: Share = 0.05
    """The least chance of trying a mark-up at random. It starts at 1 and falls to this."""
    recency: float = Field(default=0.2, gt=0, le=1)
    """The least weight of a day's profit in the estimate for its mark-up."""

    def _notes(self, view: MarketView) -> dict[str, Any]:
        count = len(self.mark_ups)
        notes: dict[str, Any] = view.memory.setdefault(
            f"{scenario_name(type(self))} in {view.zone}", {"tries": [0] * count, "profit": [0.0] * count}
        )
        return notes

    def _choose(self, view: MarketView) -> float:
        notes, count = self._notes(view), len(self.mark_ups)
        if untried := [arm for arm, tries in enumerate(notes["tries"]) if not tries]:
            arm = int(view.rng.choice(untried))
        elif view.rng.random() < max(count / sum(notes["tries"]), self.exploration):
            arm = int(view.rng.integers(count))
        else:
            arm = max(range(count), key=lambda arm: (round(notes["profit"][arm], 6), -self.mark_ups[arm]))
        notes["arm"] = arm
        return self.mark_ups[arm]

    def _learn(self, view: MarketView, profit: float) -> None:
        notes = self._notes(view)
        arm = notes["arm"]
        notes["tries"][arm] += 1
        notes["profit"][arm] += max(1 / notes["tries"][arm], self.recency) * (profit - notes["profit"][arm])


class LearningGenerator(_Bandit):
    """Learn which mark-up on cost earns most."""

    covers = ("thermal",)

    def offers(self, assets: Mapping[str, Any], view: MarketView) -> Mapping[str, Offer]:
        share = self._choose(view)
        return {name: marked_up(unit.cost, view, share) for name, unit in assets.items()}

    def observe(self, result: DayResult, view: MarketView) -> None:
        self._learn(view, sum(result.profit.values()))


class LearningStorage(_Bandit):
    """Learn how far from the day's mean expected price to bid, as a share of the expected range."""

    covers = ("storage",)

    mark_ups: MarkUps = (0, 0.05, 0.1, 0.15, 0.25, 0.35, 0.45)
    """The shares to choose from."""

    def offers(self, assets: Mapping[str, Any], view: MarketView) -> Mapping[str, Offer]:
        stores: Mapping[str, StorageState] = assets
        notes = self._notes(view)
        deliverable_mwh = sum(store.stored_mwh * store.asset.one_way_efficiency for store in stores.values())
        # Yesterday is judged only now, when its stock is known: emptying the store is no profit.
        if "cash" in notes:
            self._learn(
                view, notes["cash"] + notes["mean_price"] * (deliverable_mwh - notes["deliverable_mwh"])
            )
        notes["deliverable_mwh"] = deliverable_mwh
        # Not the forecast: that follows the store's own past trades, and the two would chase each other.
        expected = view.expected_price
        middle, margin = float(expected.mean()), self._choose(view) * float(np.ptp(expected))
        offers = {}
        for name, store in stores.items():
            efficiency = store.asset.one_way_efficiency
            sell_above = middle / efficiency + store.discharge_cost + margin
            buy_below = np.minimum(middle * efficiency - store.charge_cost - margin, sell_above)
            offers[name] = StorageOffer(buy_below=buy_below, sell_above=sell_above)
        return offers

    def observe(self, result: DayResult, view: MarketView) -> None:
        self._notes(view).update(cash=sum(result.profit.values()), mean_price=float(result.price.mean()))

    def ignored_settings(self) -> tuple[str, ...]:
        return ("end_value_per_mwh", "reserve_mw")
