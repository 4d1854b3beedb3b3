"""Money that an instrument moves between the government and the owners of some units."""

from calendar import isleap
from datetime import date
from typing import NamedTuple

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.market.conditions import Conditions


class Transfer(NamedTuple):
    kind: str
    """In the ledger."""
    rows: Ints
    amounts: Floats
    """[rows, steps], paid to the owners. What they pay is negative."""
    passed_on: bool
    """Whether consumers bear it, or get it, rather than the state."""


def share_of_year(day: date) -> float:
    return 1 / (366 if isleap(day.year) else 365)


def daily_instalment(day: Conditions, yearly: Floats) -> Floats:
    """[rows, steps]: the day's share of yearly amounts, in its last step."""
    amounts = np.zeros((len(yearly), day.window.steps))
    amounts[:, -1] = yearly * share_of_year(day.window.date)
    return amounts
