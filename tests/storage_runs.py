"""Small runs in memory, for the tests of storage strategies."""

import numpy as np

from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market

SIGNALS = ["historical", "mirror", "back-to-back", "static-average", "moving-average"]
EVERY_STRATEGY = [
    *SIGNALS,
    *({"name": name, "period": "weekly"} for name in SIGNALS),
    {"name": "back-to-back", "widen_charge_hours": 2, "widen_discharge_hours": 11},
    {"name": "static-average", "dead_band": 5},
    {"name": "optimal", "max_cycles_per_day": 1, "max_cycles_per_year": 200},
    *("forecast-bids", "optimal", "risk-averse", "energy-and-reserves", "price-maker", "competing"),
]
MONDAY = "2030-01-07"


def on_prices(price, strategies, store=None, **fields):
    """A scenario with an equal store, s0, s1 and so on, for each strategy."""
    price = np.ravel(price)
    store = store or {"power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 1}
    return {
        "start": MONDAY,
        "days": len(price) * fields.get("step_minutes", 60) // 1440,
        "forecast": "naive",
        "storage": {f"s{i}": store for i in range(len(strategies))},
        "agents": {f"s{i}": {"strategy": strategy} for i, strategy in enumerate(strategies)},
        **fields,
        "series": {"price": {"values": price.tolist()}, **fields.get("series", {})},
        "clearing": {"method": "price-series", "prices": "price", **fields.get("clearing", {})},
    }


def outcomes(fields):
    market = Market(load_scenario(fields))
    days = []
    for _ in range(fields["days"]):
        market.step()
        days.append(market.record.outcome)
    return market.fleet, days


def sales_mw(fields):
    """[stores, days, steps]"""
    fleet, days = outcomes(fields)
    return np.stack([day.mw[fleet.rows["storage"]] for day in days], axis=1)


def noisy_prices(days, seed=0, per_hour=1):
    hours = np.arange(days * 24 * per_hour) / per_hour
    noise = np.random.default_rng(seed).normal(0, 15, len(hours))
    return (30 - 30 * np.cos(hours * np.pi / 6) + noise).round(2)
