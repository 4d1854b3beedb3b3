import pytest
from systems import column, plant, run, system

EXPORTING = {
    "load": 30,
    "thermal": {"gas": plant(100, 90)},
    "demand_response": {"smelter": {"max_mw": 80, "cost_per_mwh": 20}},
    "borders": {"abroad": {"export_limit_mw": 50, "exports": [{"mw": 50, "price": 60}]}},
}


@pytest.mark.parametrize("method", ["exact", "fast", "relaxed", "merit-order", "priority-rules"])
def test_load_that_is_not_there_cannot_be_given_up_and_exported(method):
    results = run(system(method=method, **EXPORTING))
    # The rules call on demand response only to avoid lost load.
    assert column(results, "smelter") == pytest.approx(0 if method == "priority-rules" else 30)
    assert results.summary["exports_mwh"] == pytest.approx(0)
