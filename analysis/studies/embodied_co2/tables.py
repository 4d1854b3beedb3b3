"""The accounts as tables. External countries have rows only as partners."""

import numpy as np
import pandas as pd

from marketsim.analysis.studies.embodied_co2.accounting import Account, Tracing
from marketsim.analysis.studies.embodied_co2.network import G_PER_KWH, Network
from marketsim.analysis.studies.embodied_co2.sources import preset
from marketsim.arrays import Floats, ratio

FACTORS = ["production_g_per_kwh", "neighbour_g_per_kwh", "tracing_g_per_kwh"]


def account_tables(network: Network, neighbours: Account, tracing: Tracing) -> dict[str, pd.DataFrame]:
    names, inside = np.array(network.names), ~network.external
    amounts = {
        "generation_mwh": network.generation_mwh,
        "imports_mwh": network.imports_mwh,
        "exports_mwh": network.exports_mwh,
        "consumption_mwh": network.consumption_mwh,
        "production_co2_t": network.co2_t,
        "neighbour_co2_t": neighbours.consumed_t,
        "tracing_co2_t": tracing.consumed_t,
    }
    totals = {name: values.sum(axis=0)[inside] for name, values in amounts.items()}
    factors = _factors(totals)
    changes = {
        f"{method}_change": ratio(factors[f"{method}_g_per_kwh"], factors["production_g_per_kwh"]) - 1
        for method in ("neighbour", "tracing")
    }
    by_period = {name: values[:, inside].ravel() for name, values in amounts.items()}
    keys = {
        "time": pd.to_datetime(network.bounds[:-1], unit="s", utc=True).repeat(inside.sum()),
        "country": np.tile(names[inside], len(network.hours)),
    }
    trade = {
        "from": names[network.sender],
        "to": names[network.receiver],
        "mwh": network.flow_mwh.sum(axis=0),
        "neighbour_co2_t": neighbours.carried_t.sum(axis=0),
        "tracing_co2_t": tracing.carried_t.sum(axis=0),
    }
    consumer, origin = np.nonzero((tracing.origin_mwh > 1e-6) | (tracing.origin_t > 1e-6))
    origins = {
        "consumer": names[consumer],
        "origin": names[origin],
        "mwh": tracing.origin_mwh[consumer, origin],
        "co2_t": tracing.origin_t[consumer, origin],
    }
    return {
        "factors": pd.DataFrame({"country": names[inside], **factors, **changes, **totals}),
        "by_period": pd.DataFrame({**keys, **_factors(by_period), **by_period}),
        "trade": pd.DataFrame(trade),
        "origins": pd.DataFrame(origins),
    }


def _factors(amounts: dict[str, Floats]) -> dict[str, Floats]:
    per = {"production": "generation_mwh", "neighbour": "consumption_mwh", "tracing": "consumption_mwh"}
    return {
        f"{k}_g_per_kwh": G_PER_KWH * ratio(amounts[f"{k}_co2_t"], amounts[mwh]) for k, mwh in per.items()
    }


def beside_the_thesis(factors: pd.DataFrame) -> pd.DataFrame:
    """The countries that Table 5.5 revises, with its figures for 2010 to 2012."""
    rows = [(name, *row[1:], row[2] / row[1] - 1) for name, row in preset()["table_5_5"].items() if row[1:]]
    columns = ["country", "thesis_production_g_per_kwh", "thesis_neighbour_g_per_kwh", "thesis_change"]
    return factors[["country", *FACTORS, "neighbour_change"]].merge(pd.DataFrame(rows, columns=columns))
