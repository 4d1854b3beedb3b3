import numpy as np
import pytest
from pytest import approx
from systems import column, plant, run, system


@pytest.mark.parametrize(("release_mw", "price"), [(150, 50), (350, 30)])
def test_the_release_keeps_to_its_plan_at_the_price_that_this_implies(release_mw, price):
    """Thermal units of 100 MW ask 10, 20, ..., so the plan leaves the last that runs half loaded."""
    water = {
        f"lake_{n}": {"owner": "lakes", "max_mw": 50, "water": [{"mwh_per_day": 1200, "price": 60 + 3 * n}]}
        for n in range(10)
    }
    scenario = system(method="merit-order", days=30, load=600, hydro=water)
    scenario["thermal"] = {f"unit_{n}": plant(100, 10 * n) for n in range(1, 8)}
    scenario["agents"] = {"lakes": {"strategy": {"name": "seasonal-water", "release_mw": release_mw}}}
    results = run(scenario)
    released_mw = np.sum([column(results, name) for name in water], axis=0)
    assert released_mw[-20 * 24 :].mean() == approx(release_mw, rel=0.05)
    assert results.table("prices")["price"][-20 * 24 :].mean() == approx(price, abs=5)
    assert abs(released_mw.sum() - 720 * release_mw) <= 3 * 24 * 500
