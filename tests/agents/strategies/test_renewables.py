import numpy as np
import pytest
from sites import day, mw, run, values

FIRM = {"name": "firm-wind", "guaranteed_mw": 10, "peak_hours": [[18, 20]]}


def farm(wind_mw, strategy, price=None, store=None, **fields):
    scenario = {
        "start": "2030-01-07",
        "days": len(wind_mw) // 24,
        "forecast": "perfect",
        "clearing": {"method": "price-series", "prices": "price"},
        "series": {"wind": values(np.divide(wind_mw, 100)), "price": values(price or [40] * len(wind_mw))},
        "renewables": {"wind": {"owner": "farm", "fuel": "wind", "capacity_mw": 100, "availability": "wind"}},
        "agents": {"farm": {"strategy": strategy}},
    }
    if store is not None:
        scenario["storage"] = {
            "store": {"owner": "farm", "power_mw": 20, "energy_mwh": 20, "round_trip_efficiency": 1, **store}
        }
    return scenario | fields


@pytest.mark.parametrize(("strategy", "output"), [("merchant", [0, 0]), ("support-aware", [5, 0])])
def test_only_the_support_aware_run_at_a_negative_price(strategy, output):
    policy = {"support": {"premium": {"scheme": "fixed-premium", "units": ["wind"], "rate_per_mwh": 30}}}
    results = run(farm(day(5), strategy, day(40, h0=-29, h1=-31), policy=policy))
    assert mw(results, "wind")[:3] == pytest.approx([*output, 5])


def test_the_grid_tops_up_in_the_cheapest_hour():
    results = run(farm(day(0, h2=12, h18=4), FIRM, day(40, h2=-5, h5=-10), store={}))
    assert mw(results, "store") == pytest.approx(day(0, h2=-12, h5=-4, h18=6, h19=10), abs=1e-6)
    assert mw(results, "wind", "store")[[2, 18, 19]] == pytest.approx([0, 10, 10], abs=1e-6)


def test_the_wind_share_comes_before_the_guarantee():
    results = run(farm(day(0, h2=7), FIRM, day(40, h5=10), store={}))
    assert mw(results, "store") == pytest.approx(day(0, h2=-7, h5=-3, h18=10), abs=1e-6)


@pytest.mark.parametrize(("start", "delivered"), [("2030-06-01", 20), ("2030-12-31", 0)])
def test_wind_charged_earlier_in_the_year_allows_grid_energy(start, delivered):
    strategy = FIRM | {"least_wind_share": 0.5, "store_alone": True}
    results = run(farm(day(0, h2=50, h18=30) + day(0), strategy, store={}, start=start))
    assert mw(results, "store").clip(min=0).reshape(2, 24).sum(axis=1) == pytest.approx([20, delivered])


@pytest.mark.parametrize(
    ("method", "minutes", "start", "look_ahead"),
    [
        ("price-series", 15, "2030-10-25", 0),
        ("merit-order", 60, "2030-03-29", 0),
        ("relaxed", 60, "2030-10-25", 30),
    ],
)
def test_the_share_and_the_guarantee_hold_in_random_wind(method, minutes, start, look_ahead):
    rng = np.random.default_rng(minutes)
    wind_mw = np.r_[rng.uniform(0, 30, 48), rng.uniform(0, 1.5, 49)]
    store = {"energy_mwh": 30, "round_trip_efficiency": 0.7}
    scenario = farm(wind_mw, FIRM, list(rng.normal(30, 30, 97)), store, start=start, step_minutes=minutes)
    scenario["series"] = {name: s | {"step_minutes": 60} for name, s in scenario["series"].items()}
    if method != "price-series":
        scenario |= {"clearing": {"method": method}, "forecast": "naive", "demand": {"town": {"mw": 50}}}
        scenario["thermal"] = {"gas": {"max_mw": 100, "cost_per_mwh": 60}}
    results = run(
        scenario | {"timezone": "Europe/Berlin"}, overrides={"clearing.look_ahead_hours": look_ahead}
    )
    charge_mw, hour = -mw(results, "store").clip(max=0), results.table("zones")["time"].dt.hour
    share = np.minimum(charge_mw, mw(results, "wind")).sum() / charge_mw.sum()
    assert 0.7 - 1e-9 <= share <= 1
    assert mw(results, "wind", "store")[hour.isin([18, 19])].min() >= 10 - 1e-6
