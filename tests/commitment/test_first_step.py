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
