"""A day's payments. Every entry has a payer, a payee and a positive amount."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.fleet import Fleet

NO_UNIT = -1
SMALLEST_AMOUNT = 1e-9


@dataclass(frozen=True)
class Entries:
    """Parallel arrays. Parties index `accounts`, kinds index `kinds`, and units index the fleet."""

    step: Ints
    payer: Ints
    payee: Ints
    kind: Ints
    unit: Ints
    amount: Floats
    accounts: Sequence[str]
    kinds: Sequence[str]


class _Payments(NamedTuple):
    """Amounts of [payees, steps] from one payer. A negative amount goes the other way."""

    payer: int
    payee: Ints
    kind: str
    unit: Ints
    amounts: Floats


class Ledger:
    """It keeps whole arrays, and lists them as entries only on request."""

    def __init__(self, fleet: Fleet) -> None:
        self.accounts, self._owner = fleet.accounts, fleet.owner_account
        self._units = np.arange(fleet.size)
        self._payments: list[_Payments] = []
        self._balances = np.zeros(len(self.accounts))
        """Without what the owners have had for their units."""
        self.unit_profit = np.zeros(fleet.size)
        """What each unit has earned its owner so far."""

    def pay_owners(self, payer: str, kind: str, amounts: Floats, rows: slice | Ints | None = None) -> None:
        """Pay [units, steps] to the units' owners. A negative amount goes the other way."""
        self._book(payer, kind, amounts.copy(), rows)

    def charge_owners(self, payee: str, kind: str, amounts: Floats, rows: slice | Ints | None = None) -> None:
        self._book(payee, kind, -amounts, rows)

    def transfer(self, payer: str, payee: str, kind: str, amounts: Floats) -> None:
        """Pay [steps] between two accounts, for no unit in particular."""
        source, target, total = self.accounts[payer], self.accounts[payee], amounts.sum()
        self._balances[source] -= total
        self._balances[target] += total
        self._payments.append(
            _Payments(source, np.array([target]), kind, np.array([NO_UNIT]), np.array([amounts]))
        )

    def balances(self) -> dict[str, float]:
        """What each account received, less what it paid."""
        balances = self._balances + np.bincount(self._owner, self.unit_profit, len(self.accounts))
        return dict(zip(self.accounts, balances.tolist(), strict=True))

    def entries(self) -> Entries:
        """Step by step, and within a step in the order of booking."""
        booked = [own for own in self._payments if (np.abs(own.amounts) > SMALLEST_AMOUNT).any()]
        kinds = list(dict.fromkeys(own.kind for own in booked))
        none, sizes = np.zeros(0, dtype=np.int64), [len(own.unit) for own in booked]
        amounts = np.concatenate([own.amounts for own in booked] or [np.zeros((0, 0))]).T.copy()
        cell = np.flatnonzero(np.abs(amounts) > SMALLEST_AMOUNT)
        (step, row), amount = np.divmod(cell, max(sum(sizes), 1)), amounts.take(cell)
        payer = np.array([own.payer for own in booked], dtype=np.int64).repeat(sizes)[row]
        kind = np.array([kinds.index(own.kind) for own in booked], dtype=np.int64).repeat(sizes)[row]
        payee = np.concatenate([none, *(own.payee for own in booked)])[row]
        unit = np.concatenate([none, *(own.unit for own in booked)])[row]
        payer, payee = np.where(amount > 0, payer, payee), np.where(amount > 0, payee, payer)
        return Entries(step, payer, payee, kind, unit, np.abs(amount), list(self.accounts), kinds)

    def _book(self, payer: str, kind: str, amounts: Floats, rows: slice | Ints | None) -> None:
        units, totals = (
            self._units if rows is None else self._units[rows],
            amounts @ np.ones(amounts.shape[1]),
        )
        self.unit_profit += totals if rows is None else np.bincount(units, totals, len(self._units))
        self._balances[self.accounts[payer]] -= totals.sum()
        self._payments.append(_Payments(self.accounts[payer], self._owner[units], kind, units, amounts))
