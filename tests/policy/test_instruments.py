"""Each instrument against a market small enough to work out on paper."""

import pytest
from pytest import approx
from systems import column, plant, prices, run, series, system

from marketsim import InputError

BALANCING = ["relaxed", "merit-order"]
STORE = {"power_mw": 10, "energy_mwh": 20, "round_trip_efficiency": 1, "end_value_per_mwh": 0}


def paid(results, agent, kind):
    return results.summary["accounts"][agent].get(kind, {}).get("profit", 0)


def aid(scheme, rate=None, unit="wind", **fields):
    return {"scheme": scheme, "units": [unit], **({"rate_per_mwh": rate} if rate else {}), **fields}


def windy(method, load, policy, **fields):
    wind = {"wind": {"fuel": "wind", "capacity_mw": 100, "cost_per_mwh": 2}}
    thermal = {"gas": plant(200, 80)}
    return system(method=method, load=load, renewables=wind, thermal=thermal, policy=policy, **fields)


def at_prices(values, policy, **fields):
    given = {"price": {**series(values), "daily": True}}
    clearing = {"prices": "price"}
    return system(method="price-series", series=given, clearing=clearing, policy=policy, **fields)


@pytest.mark.parametrize("method", BALANCING)
@pytest.mark.parametrize(
    ("support", "price"),
    [
        (aid("fixed-premium", 30), 2 - 30),
        (aid("production-tax-credit", 30), 2 - 30),
        (aid("fixed-premium", 30, suspend_at_negative_prices=True), 0),
        (aid("fixed-premium", 30, curtailed_share_paid=0.5), 2 - 15),
        (aid("contract-for-difference", 50, curtailed_share_paid=1), 2),
        (aid("sliding-premium", 50, curtailed_share_paid=0.5), -46),
        (aid("feed-in-tariff", 50), -499.99),
        (aid("fixed-premium", 900), -499.99),
        (aid("capacity-premium", rate_per_mw_year=9000), 2),
    ],
)
def test_support_sets_the_price_when_wind_is_marginal(method, support, price):
    results = run(windy(method, 60, {"support": {"aid": support}}))
    assert prices(results) == approx(price)
    assert results.summary["surplus_mwh"] == 0


@pytest.mark.parametrize(
    ("support", "mw", "income"),
    [
        (aid("feed-in-tariff", 50), 1, 50 + 50 + 50),
        (aid("feed-in-tariff", 50, suspend_at_negative_prices=True), 0, 50 + 50),
        (aid("fixed-premium", 10), 0, 40 + 90),
        (aid("fixed-premium", 10, curtailed_share_paid=0.5), 0, 5 + 40 + 90),
        (aid("sliding-premium", 50), 1, 50 + 50 + 80),
        (aid("contract-for-difference", 50), 1, 50 + 50 + 50),
        (aid("contract-for-difference", 50, reference="day"), 1, -20 + 30 + 80 + 3 * 20),
        (aid("contract-for-difference", 45, reference="day"), 0, 30 + 80 + 2 * 15),
        (aid("capacity-premium", rate_per_mw_year=365 * 8), 0, 110 + 1),
        (aid("investment-subsidy", grant_per_mw=365 * 8 * 210, lifetime_years=2, discount_rate=0.1), 0, 231),
    ],
)
def test_a_price_takers_income(support, mw, income):
    wind = {"wind": {"fuel": "wind", "capacity_mw": 1}}
    scenario = at_prices([-20, 30, 80] * 8, {"support": {"aid": support}}, renewables=wind)
    results = run(scenario, forecast="perfect")
    assert column(results, "wind")[0] == mw
    assert results.summary["profit"]["wind"] == approx(8 * income)


@pytest.mark.parametrize("method", BALANCING)
def test_a_contract_returns_money_above_its_strike(method):
    results = run(
        windy(method, 150, {"support": {"a": aid("contract-for-difference", 50, funded_by="levy")}})
    )
    assert paid(results, "wind", "support") == approx(-30 * 2400)
    assert paid(results, "load", "levy") == approx(30 * 2400)
    assert results.summary["profit"]["government"] == approx(0, abs=1e-6)


@pytest.mark.parametrize("strategy", ["market-dispatch", "optimal", "forecast-bids"])
@pytest.mark.parametrize(("fee", "premium", "profit"), [(15, 0, 5), (25, 0, 0), (25, 8, 3)])
def test_a_store_trades_only_while_the_spread_pays_its_fee(strategy, fee, premium, profit):
    policy = {"grid_fees": {"fee": {"units": ["store"], "rate_per_mwh": fee}}}
    policy["support"] = {"aid": aid("fixed-premium", premium, "store")} if premium else {}
    choice = {"name": strategy, **({"firmness": 0.01} if strategy == "forecast-bids" else {})}
    scenario = at_prices([30] * 12 + [50] * 12, policy, storage={"store": STORE}, strategies=choice)
    results = run(scenario, forecast="perfect")
    assert results.summary["profit"]["store"] == approx(20 * profit, abs=1e-4)


@pytest.mark.parametrize("method", BALANCING)
@pytest.mark.parametrize(("fee", "cycled"), [(70, 20), (85, 0)])
def test_the_market_weighs_a_grid_fee(method, fee, cycled):
    policy = {"grid_fees": {"fee": {"units": ["store"], "rate_per_mwh": fee, "paid_to": "consumers"}}}
    results = run(windy(method, [50] * 12 + [150] * 12, policy, storage={"store": STORE}))
    assert results.summary["storage_charge_mwh"] == approx(cycled)
    assert paid(results, "load", "levy") == approx(fee * cycled)


@pytest.mark.parametrize("method", BALANCING)
@pytest.mark.parametrize(("co2_price", "price", "imported"), [(20, 70, 50), (50, 80, 0)])
def test_a_border_charge_reaches_the_import_bids(method, co2_price, price, imported):
    policy = {"co2_price": co2_price, "border_charge": {"co2_t_per_mwh": {"east": 1}}}
    results = run(windy(method, 150, policy, borders={"east": {"imports": [{"mw": 90, "price": 50}]}}))
    assert prices(results) == approx(price)
    assert paid(results, "government", "border_charge") == approx(24 * imported * co2_price)
    assert results.summary["costs"]["import_purchase"] == approx(24 * imported * 50)


def test_a_revenue_cap_spares_running_costs():
    policy = {"revenue_caps": {"cap": {"units": ["wind", "gas"], "cap_per_mwh": 60, "share": 0.9}}}
    results = run(windy("merit-order", 150, policy))
    assert paid(results, "wind", "revenue_cap") == approx(-0.9 * 20 * 2400)
    assert paid(results, "gas", "revenue_cap") == 0


def test_capacity_payments_derate_a_short_store():
    payment = {"units": ["gas", "store"], "rate_per_mw_year": 365, "derating": {"gas": 0.9}}
    store = {"store": {**STORE, "round_trip_efficiency": 0.81}}
    results = run(windy("merit-order", 150, {"capacity_payments": {"firm": payment}}, storage=store))
    assert paid(results, "gas", "capacity_payment") == approx(180)
    assert paid(results, "store", "capacity_payment") == approx(20 * 0.9 / 4)


def scarce(method):
    curve = [{"above_share": 0.5, "price": 200}, {"above_share": 0.8, "price": 30}]
    reserves = {"up": {"direction": "up", "requirement_mw": 100, "demand_curve": curve}}
    thermal = {"gas": plant(200, 50, reserve_mw={"up": 200})}
    return system(method=method, load=[90, 110, 140, 170] * 6, thermal=thermal, reserves=reserves)


@pytest.mark.parametrize("method", ["relaxed", "fast", "exact"])
def test_prices_climb_the_reserve_demand_curve(method):
    results = run(scarce(method))
    assert prices(results, "up")[:4] == approx([0, 30, 200, 1000])
    assert prices(results)[:4] == approx([50, 80, 250, 1050])
    forgone = 10 * 30 + (20 * 30 + 20 * 200) + (20 * 30 + 30 * 200 + 20 * 1000)
    assert results.summary["penalties"]["reserve_shortfall"] == approx(6 * forgone)


def test_a_method_that_clears_no_reserve_says_so_and_gives_it_no_price():
    results = run(scarce("merit-order"))
    assert any("buys no reserves" in text for text in results.summary["warnings"])
    assert prices(results, "up") == approx(0)


GRANT = aid("investment-subsidy", grant_per_mw=1, lifetime_years=9)
CAP = {"cap": {"units": ["wind"], "cap_per_mwh": 9}}


@pytest.mark.parametrize(
    ("policy", "reason"),
    [
        ({"support": {"a": aid("feed-in-tariff", 9), "b": aid("sliding-premium", 9)}}, "its energy twice"),
        ({"support": {"a": GRANT, "b": aid("production-tax-credit", 9)}}, "alternatives"),
        ({"support": {"a": aid("contract-for-difference", 9)}, "revenue_caps": CAP}, "high price twice"),
        ({"support": {"a": aid("fixed-premium")}}, "needs rate_per_mwh"),
        ({"support": {"a": aid("fixed-premium", 9, reference="day")}}, "means nothing"),
        ({"support": {"a": aid("fixed-premium", 9, "wnd")}}, "Did you mean 'wind'"),
        ({"grid_fees": {"a": {"units": ["gas"], "rate_per_mwh": 1}}}, "only to a store"),
        ({"border_charge": {"co2_t_per_mwh": {"east": 1}}}, "unknown border"),
        ({"support": {"a": aid("fixed-premium", "strike")}}, "unknown series"),
    ],
)
def test_refusals_give_the_reason(policy, reason):
    with pytest.raises(InputError, match=reason):
        run(windy("merit-order", 60, policy))
