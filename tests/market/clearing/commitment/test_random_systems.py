"""Seeded systems with every kind of asset verify clean."""

import pytest
from systems import random_system, run

CASES = [
    *[
        ("relaxed", seed, minutes)
        for seed, minutes in [(1, 60), (2, 60), (3, 60), (4, 30), (5, 15), (23, 60)]
    ],
    *[("fast", seed, minutes) for seed, minutes in [(1, 60), (2, 60), (6, 30)]],
    *[("exact", seed, minutes) for seed, minutes in [(3, 60), (5, 60)]],
    *[(method, seed, None) for method in ("merit-order", "price-series") for seed in range(3)],
]


@pytest.mark.parametrize(("method", "seed", "step_minutes"), CASES)
def test_a_random_system_verifies_clean(method, seed, step_minutes):
    smaller = {"days": 2, "thermal_units": 2} if method in ("fast", "exact") else {}
    results = run(random_system(seed, method, step_minutes=step_minutes, **smaller))
    assert results.verify() == []
    days = results.table("days")
    assert (days["bound"] <= days["objective"] + 1e-6).all()
