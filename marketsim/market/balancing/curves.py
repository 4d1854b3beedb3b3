"""What every unit can do in one step, and at what price."""

from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats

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
