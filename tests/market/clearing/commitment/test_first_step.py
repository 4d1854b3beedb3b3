"""How the output before the run binds its first step."""

import pytest
from pytest import approx
from systems import column, plant, run, system

BACKUP = {"backup": plant(200, 100)}
SLOW = plant(100, 10, min_mw=10, ramp_up_mw_per_h=10, ramp_down_mw_per_h=10, min_up_hours=6, initial_on=True)


@pytest.mark.parametrize("method", ["exact", "fast"])
def test_a_stated_output_counts_although_the_start_was_too_recent_to_reach_it(method):
    unit = SLOW | {"initial_hours": 1, "initial_mw": 100}
    results = run(system(method=method, load=100, thermal={"unit": unit, **BACKUP}))
    assert column(results, "unit") == approx([100] * 24)


@pytest.mark.parametrize("fields", [{}, {"balancing": {}}])
def test_a_free_first_ramp_frees_the_first_day_alone(fields):
    unit = SLOW | {"initial_hours": 1, "initial_mw": 10, "free_first_ramp": True}
    results = run(system(days=2, load=[70] * 24 + [100] * 24, thermal={"unit": unit, **BACKUP}, **fields))
    market = "real_time" if fields else "day_ahead"
    assert column(results, "unit", market=market) == approx([70] * 24 + [80, 90] + [100] * 22)
