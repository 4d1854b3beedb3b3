"""Pricing rules, zones and reserve sizing, on cases worked out on paper."""

import numpy as np
import pytest
from systems import column, plant, prices, run, series, system

from marketsim.errors import InputError


def paid(results, kind, unit):
    """What the unit's owner got, net."""
    rows = results.ledger.query("kind == @kind and unit == @unit")
    owner = results.scenario.owners[unit]
    return rows["amount"].where(rows["payee"] == owner, -rows["amount"]).sum()


def lumpy(pricing, method="exact"):
    """120 MW of load needs the lumpy unit at its minimum of 50 MW, so the cheap one is marginal at 70 MW."""
    units = {"cheap": plant(100, 10), "lumpy": plant(100, 30, min_mw=50, no_load_cost_per_h=500)}
    return system(method=method, load=120, thermal=units, clearing={"pricing": pricing})


@pytest.mark.parametrize("method", ["exact", "fast"])
@pytest.mark.parametrize(
    ("pricing", "price", "kind", "uplift_per_h", "bill_per_h"),
    [
        ("marginal", 10, "make_whole", 2000 - 500, 1200 + 1500),
        # The convex hull of the lumpy unit's cost has the slope 30 + 500 / 100.
        ("relaxed", 35, "make_whole", 2000 - 1750, 4200 + 250),
        ("pay-as-bid", 10, "pay_as_bid", 2000 - 500, 700 + 2000),
    ],
)
def test_a_lumpy_unit(method, pricing, price, kind, uplift_per_h, bill_per_h):
    results = run(lumpy(pricing, method))
    assert column(results, "lumpy") == pytest.approx(50)
    assert prices(results) == pytest.approx(price)
    assert paid(results, kind, "lumpy") == pytest.approx(24 * uplift_per_h)
    assert results.summary["profit"]["load"] == pytest.approx(-24 * bill_per_h)
    assert results.summary["profit"]["tso"] == pytest.approx(0, abs=1e-6)


def test_pay_as_bid_takes_back_the_rent_of_every_seller():
    scenario = system(
        load=200,
        thermal={"cheap": plant(100, 10), "dear": plant(100, 40)},
        renewables={"wind": {"fuel": "wind", "capacity_mw": 30, "cost_per_mwh": 2}},
        hydro={"dam": {"max_mw": 20, "water": [{"mwh_per_day": 480, "price": 25}]}},
        clearing={"pricing": "pay-as-bid"},
    )
    profit = run(scenario).summary["profit"]
    assert profit.pop("load") == pytest.approx(-24 * (100 * 10 + 50 * 40 + 30 * 2 + 20 * 25))
    assert list(profit.values()) == pytest.approx([0] * len(profit), abs=1e-6)


def test_a_rule_is_refused_where_it_cannot_apply():
    with pytest.raises(InputError, match="merit-order does not solve"):
        run(lumpy("pay-as-bid", "merit-order"))
    scenario = lumpy("pay-as-bid") | {
        "renewables": {"wind": {"fuel": "wind", "capacity_mw": 30}},
        "policy": {"support": {"fit": {"scheme": "feed-in-tariff", "units": ["wind"], "rate_per_mwh": 70}}},
    }
    with pytest.raises(InputError, match="'wind' does not earn the market price"):
        run(scenario)


@pytest.mark.parametrize("method", ["exact", "fast", "relaxed"])
def test_congestion_rent_is_the_flow_times_the_price_gap(method):
    scenario = system(
        method=method,
        zones=["north", "south"],
        links={"tie": {"from_zone": "north", "to_zone": "south", "limit_mw": 40}},
        thermal={"coal": plant(200, 20, zone="north"), "gas": plant(200, 50, zone="south")},
        demand={"town": {"mw": "town", "zone": "south"}},
        series={"town": series([30] * 12 + [100] * 12)},
    )
    results = run(scenario)
    assert prices(results, zone="south") == pytest.approx([20] * 12 + [50] * 12)
    assert results.summary["profit"]["tso"] == pytest.approx(12 * 40 * 30)


def test_reserves_are_sized_from_quantiles_of_the_error():
    scenario = system(
        method="relaxed",
        load=1000,
        thermal={"gas": plant(2000, 50, reserve_mw={"first": 500, "second": 500})},
        renewables={"wind": {"fuel": "wind", "capacity_mw": 400, "availability": 0.5}},
        reserves={
            "first": {"direction": "up", "error_quantiles": [0.9], "requirement_mw": 10},
            "second": {"direction": "up", "error_quantiles": [0.9, 0.99]},
        },
    )
    with pytest.raises(InputError, match="no load or plant has a forecast error"):
        run(scenario)
    errors = {"load": {"std_share": 0.03}, "wind": {"std_share": 0.2}}  # 30 and 40 MW make 50
    needs = run(scenario | {"balancing": {"enabled": False, "forecast_errors": errors}}).table("reserves")
    due = [10 + 50 * 1.281552, 50 * (2.326348 - 1.281552)]
    assert needs["need_mw"].to_numpy() == pytest.approx(np.tile(due, 24), abs=1e-3)
