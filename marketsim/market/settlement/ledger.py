"""A day's payments. Every entry has a payer, a payee and a positive amount."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.assets.fleet import Fleet
from marketsim.system.accounts import GOVERNMENT, MARKET, OUTSIDE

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

    def balances(self) -> dict[str, float]:
        """What each account received, less what it paid."""
        received, paid = (
            np.bincount(side, self.amount, len(self.accounts)) for side in (self.payee, self.payer)
        )
        return dict(zip(self.accounts, (received - paid).tolist(), strict=True))


class Ledger:
    def __init__(self, fleet: Fleet) -> None:
        self.accounts = [*fleet.scenario.agent_names, MARKET, GOVERNMENT, OUTSIDE]
        self._account = {name: index for index, name in enumerate(self.accounts)}
        self._owner = np.array([self._account[fleet.scenario.owners[name]] for name in fleet.names])
        self._kinds: dict[str, int] = {}
        self._columns: list[tuple[Ints, Ints, Ints, Ints, Ints, Floats]] = []
        self.unit_profit = np.zeros(fleet.size)
        """What each unit has earned its owner so far."""

    def pay_owners(self, payer: str, kind: str, amounts: Floats, rows: slice | Ints | None = None) -> None:
        """Pay [units, steps] to the units' owners. A negative amount goes the other way."""
        units = np.arange(len(self._owner))[slice(None) if rows is None else rows]
        np.add.at(self.unit_profit, units, amounts.sum(axis=1))
        index, step = np.nonzero(np.abs(amounts) > SMALLEST_AMOUNT)
        payers = np.full(len(step), self._account[payer])
        self._add(step, payers, self._owner[units[index]], kind, units[index], amounts[index, step])

    def charge_owners(self, payee: str, kind: str, amounts: Floats, rows: slice | Ints | None = None) -> None:
        self.pay_owners(payee, kind, -amounts, rows)

    def transfer(self, payer: str, payee: str, kind: str, amounts: Floats) -> None:
        """Pay [steps] between two accounts, for no unit in particular."""
        step = np.flatnonzero(np.abs(amounts) > SMALLEST_AMOUNT)
        payers, payees, units = (
            np.full(len(step), v) for v in (self._account[payer], self._account[payee], NO_UNIT)
        )
        self._add(step, payers, payees, kind, units, amounts[step])

    def entries(self) -> Entries:
        none = np.zeros(0, dtype=np.int64)
        columns = zip((none, none, none, none, none, np.zeros(0)), *self._columns, strict=True)
        step, payer, payee, kind, unit, amount = (np.concatenate(column) for column in columns)
        return Entries(step, payer, payee, kind, unit, amount, self.accounts, list(self._kinds))

    def _add(self, step: Ints, payer: Ints, payee: Ints, kind: str, unit: Ints, amount: Floats) -> None:
        if not len(step):
            return
        forward = amount > 0
        kinds = np.full(len(step), self._kinds.setdefault(kind, len(self._kinds)))
        parties = np.where(forward, payer, payee), np.where(forward, payee, payer)
        self._columns.append((step, *parties, kinds, unit, np.abs(amount)))
