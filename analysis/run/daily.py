"""A run's figures day by day, and how far each lies from the twin's. See docs/comparing.md."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from marketsim.analysis.run import indices
from marketsim.analysis.run.stored_energy import initial_stock_mwh
from marketsim.analysis.run.totals import Operation, payments, true_costs
from marketsim.analysis.run.welfare import beyond_mandatory_mwh, cash_flows, parties
from marketsim.assets.costs import cost_kinds
from marketsim.assets.fleet import Fleet
from marketsim.results.day import DayRecord
from marketsim.results.reading import SavedRun
from marketsim.results.tables import TWIN, write_tables
from marketsim.scenario.fields.spec import DAY_AHEAD
from marketsim.system.accounts import GOVERNMENT


def daily_totals(run: SavedRun) -> pd.DataFrame:
    """A row for each day. Every column adds up over the days, and every index is a function of those sums."""
    scenario, operation = run.scenario, Operation(run)
    spec, hours, days = scenario.spec, operation.step_hours, pd.RangeIndex(run.scenario.spec.days)
    day = np.repeat(days, np.diff(scenario.calendar.day_starts))
    imported_shares = [
        spec.fuels[f].imported_share if f in spec.fuels else 0.0 for f in map(str, operation.generation)
    ]
    mw = {
        "demand_mwh": operation.demand.sum(axis=1),
        "unserved_mwh": operation.unserved.sum(axis=1),
        "surplus_mwh": operation.surplus.sum(axis=1),
        "reserve_shortfall_mwh": operation.reserve_shortfall.sum(axis=1),
        "curtailment_mwh": operation.curtailed.sum(axis=1),
        "renewable_mwh": operation.renewable,
        "imports_mwh": operation.net_import.clip(lower=0),
        "exports_mwh": (-operation.net_import).clip(lower=0),
        "storage_charge_mwh": operation.charge.sum(axis=1),
        "storage_discharge_mwh": operation.discharge.sum(axis=1),
        "demand_response_mwh": operation.response,
        "energy_bill": (operation.prices * operation.demand).sum(axis=1),
        "hours": 1.0,
        **({"flexible_mwh": operation.flexible.sum(axis=1)} if operation.flexible.size else {}),
        "curtailable_mwh": operation.curtailable.sum(axis=1),
        "imported_supply_mwh": operation.generation @ imported_shares + operation.net_import.clip(lower=0),
        "price_hours": operation.system_price,
        **{f"price_hours.{zone}": price for zone, price in operation.prices.items()},
        **{f"reserve_price_hours.{product}": price for product, price in operation.reserve_prices.items()},
        **{f"net_import_mwh.{border}": flow for border, flow in operation.trade.items()},
        **{f"generation_mwh.{fuel}": output for fuel, output in operation.generation.items()},
    }
    gained_mwh = operation.stored_mwh - operation.stored_mwh.shift().fillna(initial_stock_mwh(scenario))
    by_step = [
        pd.DataFrame(mw) * hours,
        pd.DataFrame({"co2_t": operation.co2_t, "co2_abroad_t": operation.co2_abroad_t}),
        operation.reserve_penalty.add_prefix("reserve_penalty."),
        gained_mwh.add_prefix("stored_energy_gain_mwh."),
    ]
    totals = pd.concat(by_step, axis=1).groupby(day).sum()
    totals["priced_water_mwh"] = beyond_mandatory_mwh(scenario, operation).clip(min=0).sum(axis=0)
    hour_day = indices.hourly_means(day, spec.step_minutes).astype(int)
    swings = indices.hourly_terms(operation.system_price, spec.indices.spike_price, spec.step_minutes)
    parts = [totals, pd.DataFrame(swings).groupby(hour_day).sum(), *_money(run)]
    return pd.concat([part.reindex(days, fill_value=0.0) for part in parts], axis=1).astype(float)


def _money(run: SavedRun) -> Iterable[pd.DataFrame]:
    paid = payments(run, "unit", "day")
    flows, costs = cash_flows(run.scenario, paid), paid.assign(amount=true_costs(paid))
    for prefix, rows, key, names in (
        ("profit.", flows, "account", [*run.scenario.agent_names, GOVERNMENT]),
        ("cash.", flows, "party", parties(run.scenario.spec)),
        ("costs.", costs, "kind", (*cost_kinds(run.scenario.spec), "scheduled_trade")),
    ):
        table = rows.groupby(["day", key])["amount"].sum().unstack(fill_value=0)
        yield table.reindex(columns=list(names), fill_value=0.0).add_prefix(prefix)


class _Twin(SavedRun):
    """Another folder of tables for a run's scenario. The twin has no real-time market."""

    def __init__(self, run: SavedRun, folder: Path) -> None:
        self.folder, self._derived = folder, {}
        self.scenario = replace(run.scenario, spec=run.scenario.spec.model_copy(update={"balancing": None}))


def write_twin(run: SavedRun, fleet: Fleet, records: Iterable[DayRecord]) -> None:
    """The table `twin`: for each day and figure, the run's total and the twin's."""
    totals = dict.fromkeys(("value", "twin"), daily_totals(run))  # a run by `relaxed` is its own twin
    if run.scenario.spec.method.is_integer:
        with TemporaryDirectory(prefix="marketsim-") as folder:
            twins = (
                record.twin or replace(record, outcomes={DAY_AHEAD: record.outcome}) for record in records
            )
            tables = ("prices", "dispatch", "ledger", "reserves", "zones", "flows")
            write_tables(fleet, twins, Path(folder), tables)
            totals["twin"] = daily_totals(_Twin(run, Path(folder)))
    table = pd.DataFrame({name: frame.stack() for name, frame in totals.items()}).rename_axis(
        ["day", "figure"]
    )
    table = table.reset_index()
    table.insert(0, "date", table.pop("day").map(run.scenario.calendar.date_of))
    table.to_parquet(run.folder / f"{TWIN}.parquet", index=False)
