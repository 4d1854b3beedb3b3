"""The real-time market as the kinds see it: what every unit can do in one step, and at what price."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.assets.auction import Auction
from marketsim.assets.conditions import Conditions
from marketsim.assets.outcome import Outcome
from marketsim.assets.primitives import Blocks
from marketsim.assets.state import MarketState

NOISE_MW = 1e-6
# A schedule may miss a least load by this much, through the solver's rounding.
LEAST_LOAD_SLACK_MW = 1e-4
UNLIMITED_MW = 1e9


@dataclass
class Curves:
    """The rows are the fleet's units, and then each zone's surplus as a negative injection."""

    anchor_mw: Floats
    """Its injection if nothing is asked of it: the schedule, as far as it can still follow that."""
    low_mw: Floats
    high_mw: Floats
    edges_mw: Floats
    """[rows, blocks + 1]: the injections, rising, between which each price applies."""
    price: Floats
    """[rows, blocks]"""
    last_resort_mw: Floats
    """A purchase that it gives up, beyond `high_mw`, only when no offer is left."""

    @classmethod
    def fixed(cls, mw: Floats, blocks: int) -> "Curves":
        edges = np.full((len(mw), blocks + 1), UNLIMITED_MW)
        edges[:, 0] = -UNLIMITED_MW
        return cls(mw.copy(), mw.copy(), mw.copy(), edges, np.zeros((len(mw), blocks)), np.zeros(len(mw)))

    def allow(self, rows: slice | int, low_mw: Floats | float, high_mw: Floats | float) -> None:
        """Set the range, and pull the anchor into it unless it is outside by a rounding error."""
        anchor = self.anchor_mw[rows]
        within = np.clip(anchor, low_mw, high_mw)
        self.anchor_mw[rows] = anchor = np.where(np.abs(within - anchor) > NOISE_MW, within, anchor)
        self.low_mw[rows], self.high_mw[rows] = np.minimum(low_mw, anchor), np.maximum(high_mw, anchor)

    def pin(self, row: int, mw: float) -> None:
        """Hold a buyer at this injection, from which it can still be cut."""
        self.anchor_mw[row] = self.low_mw[row] = self.high_mw[row] = mw
        self.last_resort_mw[row] = -mw

    def ask(self, rows: slice | int, price: Floats, inner_edges_mw: Floats | None = None) -> None:
        """One price for each row, or with the edges between them several."""
        if inner_edges_mw is None:
            self.price[rows] = price[..., None]
        else:
            self.price[rows, : price.shape[-1]] = price
            self.edges_mw[rows, 1 : price.shape[-1]] = inner_edges_mw

    def sizes_mw(self) -> Floats:
        """[up and down, rows, blocks and then the last resort]"""
        low, anchor, high = (mw[:, None] for mw in (self.low_mw, self.anchor_mw, self.high_mw))
        offered_mw = np.diff([np.clip(self.edges_mw, anchor, high), np.clip(self.edges_mw, low, anchor)])
        return np.dstack([offered_mw, [self.last_resort_mw, np.zeros_like(self.last_resort_mw)]])


@dataclass(frozen=True)
class Cleared:
    mw: Floats
    """For each row of the curves."""
    flow_change_mw: Floats
    price: Floats
    cost_per_h: float


@dataclass(frozen=True)
class Redispatch:
    """One day in real time."""

    auction: Auction
    schedule: Outcome
    truth: Conditions
    """With the actual loads, weather and outages."""
    actual: Outcome
    """As it happened so far. Its later steps hold what is still planned, so its sums count promises too."""

    @cached_property
    def load_error_mw(self) -> Floats:
        """By load. One that was shifted keeps its shift."""
        day = np.s_[:, : self.truth.window.steps]
        forecast_mw, bought_mw = self.auction.conditions.demand.mw[day], self.auction.book.demand.mw[day]
        error_mw: Floats = np.maximum(self.truth.demand.mw - forecast_mw, -bought_mw)
        return error_mw

    @cached_property
    def load_mw(self) -> Floats:
        return self.auction.book.demand.mw[:, : self.truth.window.steps] + self.load_error_mw

    def changed(self, rows: slice, error_mw: Floats) -> Bools:
        """The steps in which any of these units had an error, or left its schedule."""
        return np.asarray(((self.actual.mw[rows] != self.schedule.mw[rows]) | (error_mw != 0)).any(axis=0))


class Balancer:
    """Some units through one day in real time. By default they move within their day-ahead blocks."""

    offers_last: ClassVar[bool] = False
    """Whether it reads what the others offer."""

    def __init__(self, day: Redispatch, rows: slice, blocks: Blocks | None = None) -> None:
        self.day, self.rows, self.blocks = day, rows, blocks
        self.fleet, self.hours = day.auction.fleet, day.auction.fleet.step_hours
        self.schedule, self.actual = day.schedule, day.actual

    def offer(self, curves: Curves, step: int) -> None:
        """Enter how far each unit can move in this step, and at what price."""
        if not (blocks := self.blocks):
            return
        mw = self.actual.mw[self.rows]
        base_mw = np.broadcast_to(blocks.base_mw, blocks.mw[:, 0].shape)[:, : mw.shape[1]]
        edges_mw = base_mw[:, [step]] + blocks.mw[..., step].cumsum(axis=1)
        left_mw = np.maximum(blocks.limits_mwh / self.hours - (mw - base_mw).sum(axis=1), 0)
        most_mw = np.minimum(edges_mw[:, -1], mw[:, step] + left_mw)
        curves.allow(self.rows, base_mw[:, step], self.limited(most_mw, step))
        if edges_mw.shape[1] == 1:
            curves.ask(self.rows, blocks.price[:, 0, step])
        else:
            curves.ask(self.rows, blocks.price[..., step], edges_mw[:, :-1])

    def limited(self, most_mw: Floats, step: int) -> Floats:
        return most_mw

    def commit(
        self, curves: Curves, step: int, best: Cleared, clear: Callable[[Curves], Cleared]
    ) -> tuple[Curves, Cleared]:
        """Start the units that make the cleared step cheaper."""
        return curves, best

    def stop_machine(self, curves: Curves, cleared_mw: Floats) -> bool:
        """Stop one machine that was cleared below its least load. Says whether there was one."""
        return False

    def record(self, step: int) -> None:
        """Fill in its further columns, once the step's `mw` is in `actual`."""

    def finish(self) -> None:
        """After the last step."""

    def hand_over(self, state: MarketState) -> MarketState:
        """Put into the day's final state what the outcome does not show."""
        return state
