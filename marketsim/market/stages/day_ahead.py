"""The day-ahead market for energy and reserves, by the scenario's clearing method."""

import time
from dataclasses import replace

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.auction import Auction
from marketsim.assets.fleet import Fleet
from marketsim.errors import SolveError
from marketsim.market.clearing import make_clearing
from marketsim.market.settlement.uplift import reserve_pay, uplift, without_look_ahead
from marketsim.market.stages.stage import Labels, Position, Stage
from marketsim.scenario.fields.spec import DAY_AHEAD


class DayAhead(Stage):
    name = DAY_AHEAD
    labels = Labels("energy", "surplus", "congestion_rent", "system_charge")

    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        self.clearing = make_clearing(fleet)

    def clear(self, auction: Auction, before: Position | None = None) -> Position:
        began = time.perf_counter()
        outcome = without_look_ahead(auction, self.clearing.clear(auction))
        for name, values in outcome.arrays().items():
            if not np.isfinite(values).all():
                raise SolveError(f"the clearing gave a {name} that is not a number")
        outcome.report = replace(outcome.report, seconds=time.perf_counter() - began)
        return Position.scheduled(self, auction, outcome, before)

    def services(self, position: Position) -> dict[str, Floats]:
        outcome = position.outcome
        payments = {"reserve": reserve_pay(self.fleet, outcome)} if self.fleet.products else {}
        if self.fleet.scenario.spec.method.commits_units:
            notes = position.notes
            payments |= uplift(position.conditions, outcome, notes["covered_cost"], notes["stored_value"])
        return payments


STAGE = DayAhead
