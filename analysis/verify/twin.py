"""The table `twin`, from which `compare` takes its uncertainty. The twin's own schedule is not saved."""

import numpy as np
import pandas as pd
import pyarrow as pa

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.money.ledger import Booked, entries
from marketsim.analysis.verify.schedule import Schedule
from marketsim.analysis.verify.tables import Tables
from marketsim.arrays import Floats


def check(run: Schedule, booked: Booked, tables: Tables, found: Findings) -> None:
    if run.format == 1 or not run.commits:
        return
    due = _by_step(run, booked)
    dates = [run.scenario.calendar.date_of(day) for day in range(run.spec.days)]
    try:
        table = pd.read_parquet(tables.folder / "twin.parquet").pivot(index="date", columns="figure")
        value, twin = (pd.DataFrame(table[side]).reindex(dates).astype(float) for side in ("value", "twin"))
        stated = {figure: value[figure].to_numpy() for figure in due}
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        tables.unreadable("twin", error)
        return
    for figure, values in due.items():
        found.equal("twin.value", figure, "the day's total", stated[figure], run.day_sums(values), daily=True)
    broken = ~np.isfinite(np.hstack([value, twin])).all(axis=1)
    found.flag("table.not_finite", "twin", broken, "twin has a figure that is not finite", daily=True)
    for zone in run.price if run.spec.clearing.pricing == "relaxed-run" else ():
        own, twins = (side[f"price_hours.{zone}"].to_numpy() for side in (value, twin))
        found.equal("twin.price", zone, "the day's sum of prices", own, twins, daily=True)


def _by_step(run: Schedule, booked: Booked) -> dict[str, Floats]:
    emitters = [*run.spec.thermal, *run.spec.storage]
    due = {f"profit.{agent}": run.zeros() for agent in run.scenario.agent_names}
    for entry in entries(booked):
        for account, sign in ((entry.payer, -1), (entry.payee, 1)):
            if f"profit.{account}" in due:
                due[f"profit.{account}"] += sign * entry.amount
    due |= {f"price_hours.{zone}": price * run.hours for zone, price in run.price.items()}
    return due | {"co2_t": sum((run.units[name]["co2_t"] for name in emitters), run.zeros())}
