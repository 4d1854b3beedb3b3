"""The saved ledger against the payments that are due."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from marketsim.analysis.verify.findings import TOLERANCE, Findings
from marketsim.analysis.verify.money.payments import RULES, Payment
from marketsim.analysis.verify.schedule import Schedule
from marketsim.analysis.verify.tables import Key, Tables
from marketsim.arrays import Floats
from marketsim.system.accounts import GOVERNMENT, MARKET, RESERVED

Booked = dict[Key, Floats]
"""By kind, two accounts in alphabetical order, and unit: what the first paid the second, net."""


def read_ledger(run: Schedule, tables: Tables) -> Booked:
    booked: Booked = {}
    accounts = {*run.scenario.agent_names, *RESERVED}
    for batch in tables.batches("ledger", ("kind", "payer", "payee", "unit"), ("amount",)):
        amount, first = batch.values["amount"], int(batch.step.min())
        span = slice(first, int(batch.step.max()) + 1)
        shape = len(batch.keys), span.stop - first
        sums = np.bincount(batch.key * shape[1] + (batch.step - first), amount, shape[0] * shape[1])
        bad = np.flatnonzero(~np.isfinite(amount) | (amount < 0))[::-1]
        first_bad = dict(zip(batch.key[bad].tolist(), bad.tolist(), strict=True))
        for index, ((kind, payer, payee, unit), paid) in enumerate(
            zip(batch.keys, sums.reshape(shape), strict=True)
        ):
            if payer not in accounts or payee not in accounts:
                message = (
                    f"a ledger entry of kind {kind!r} from {payer!r} to {payee!r} names an unknown account"
                )
                tables.found.add("table.unknown", unit, batch.first_step(index), message)
            if (row := first_bad.get(index)) is not None:
                message = f"a ledger entry of kind {kind!r} has the amount {amount[row]}"
                tables.found.add("table.amount", unit, int(batch.step[row]), message)
                continue
            key = (kind, payer, payee, unit) if payer <= payee else (kind, payee, payer, unit)
            if key not in booked:
                booked[key] = run.zeros()
            booked[key][span] += paid if payer <= payee else -paid
    return booked


def entries(booked: Booked) -> Iterator[Payment]:
    for (kind, payer, payee, unit), amount in booked.items():
        yield Payment(kind, payer, payee, amount, unit)


def check(run: Schedule, booked: Booked, found: Findings) -> None:
    unclaimed, nothing = dict(booked), run.zeros()
    own = (entry for entry in entries(booked) if entry.kind.startswith("policy.") and entry.unit in run.units)
    run = replace(
        run, own_payments={(e.kind, e.unit): e.amount if e.payer == GOVERNMENT else -e.amount for e in own}
    )
    for rule in RULES:
        for kind, payer, payee, due, unit in rule(run):
            paid = unclaimed.pop((kind, *sorted((payer, payee)), unit), nothing)
            # An entry from an account to itself shows no direction.
            paid, due = (paid, np.abs(due)) if payer == payee else (paid if payer < payee else -paid, due)
            found.equal(f"ledger.{kind}", unit, f"what {payer} pays {payee}", paid, due)
    for kind, payer, payee, amount, unit in entries(unclaimed):
        message = f"nothing calls for {{}} of kind {kind!r} between {payer} and {payee}"
        found.flag("ledger.unknown", unit, np.abs(amount) > TOLERANCE, message, np.abs(amount))

    kept = run.zeros()
    for entry in entries(booked):
        if MARKET in (entry.payer, entry.payee):
            kept += entry.amount if entry.payee == MARKET else -entry.amount
    # The worth of the imbalance that is tolerated.
    tolerance = TOLERANCE * (
        1 + sum(np.abs(price) for price in (*run.price.values(), *run.real_time_price.values()))
    )
    found.equal("ledger.market", MARKET, "what the market keeps", kept, 0, tolerance=tolerance)
