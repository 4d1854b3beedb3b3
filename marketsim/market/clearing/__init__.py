"""The clearing methods. Each turns an auction into an outcome."""

from importlib import import_module
from typing import Protocol

from marketsim.assets.auction import Auction
from marketsim.assets.fleet import Fleet
from marketsim.assets.outcome import Outcome


class Clearing(Protocol):
    def clear(self, auction: Auction) -> Outcome:
        """The outcome over the whole window. Raises SolveError when there is none."""


def make_clearing(fleet: Fleet) -> Clearing:
    """Imported on demand, so that a merit-order run does not wait for Pyomo to load."""
    module, _, name = fleet.scenario.spec.method.clearing.rpartition(".")
    clearing: Clearing = getattr(import_module(f"{__name__}.{module}"), name)(fleet)
    return clearing
