"""Every kind of asset works under every method and stage, and the verifier knows it."""

import numpy as np
import pytest
from systems import column, random_system, run, with_flexible_demand

from marketsim.analysis.verify.assets import rules_of
from marketsim.assets.conditions import kind_classes
from marketsim.assets.system import ASSET_KINDS
from marketsim.scenario.fields.clearing import METHODS

ERRORS = {
    "forecast_errors": {"demand": {"std_share": 0.1}, "renewables": {"std_share": 0.3}},
    "outages": {"thermal": {"rate": 0.2, "repair_hours": 4}},
}
MARKETS = [(method, False) for method in METHODS] + [
    (m, True) for m, own in METHODS.items() if not own.no_real_time
]
# Systems of one zone, which every method can clear.
SEEDS = [seed for seed in range(40) if len(random_system(seed, "fast")["zones"]) == 1]


def every_kind(seed, method, real_time):
    scenario = with_flexible_demand(random_system(seed, method, step_minutes=60, days=2), seed)
    assert [kind for kind in ASSET_KINDS if not scenario.get(kind)] == [], "add the kind to tests/systems.py"
    if method == "exact":
        scenario["clearing"]["gap"] = 0.2
    return scenario | ({"balancing": ERRORS} if real_time else {})


@pytest.mark.parametrize("kind", ASSET_KINDS)
def test_the_verifier_has_rules_for_each_kind_and_reads_its_columns(kind):
    assert rules_of(kind), f"add analysis/verify/assets/{kind}.py"
    assert set(rules_of(kind).COLUMNS) <= set(kind_classes()[kind].columns)
    assert getattr(rules_of(kind), "SELLS", False) == ("offered_cost" in kind_classes()[kind].columns)
    assert getattr(rules_of(kind), "CONSUMES", False) == kind_classes()[kind].consumes


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize(("method", "real_time"), MARKETS)
def test_each_kind_is_cleared_settled_and_verified(method, real_time, seed):
    results = run(every_kind(seed, method, real_time))
    dispatch = results.dispatch
    for market in results.scenario.spec.stages:
        assert set(dispatch.loc[dispatch["market"] == market, "kind"]) == set(ASSET_KINDS)
    assert {"cars", "mill"} <= set(results.ledger["unit"])


@pytest.mark.parametrize(("method", "real_time"), MARKETS)
def test_each_kind_keeps_to_its_dates(method, real_time):
    scenario = every_kind(SEEDS[2], method, real_time) | {"start": "2030-06-03"}
    dated = {}
    for number, kind in enumerate(ASSET_KINDS):
        name, asset = next(iter(scenario[kind].items()))
        dated[name] = (number + real_time) % 2
        asset |= {("entry_date", "exit_date")[dated[name]]: "2030-06-04"}
        for field in ("initial_on", "initial_mw", "initial_hours"):
            asset.pop(field, None)
    results = run(scenario)
    mw = np.array(
        [column(results, name, market=results.scenario.spec.stages[-1]).reshape(2, 24) for name in dated]
    )
    out = np.array(list(dated.values()))
    assert not mw[np.arange(len(out)), out].round(6).any()
    assert mw[np.arange(len(out)), 1 - out].any(axis=1).sum() >= 4


def test_a_kind_that_the_verifier_does_not_know_fails_the_check(monkeypatch):
    results = run(every_kind(SEEDS[0], "merit-order", False))
    monkeypatch.setattr(
        "marketsim.analysis.verify.rules_of", lambda kind: rules_of(kind.replace("flexible", "new"))
    )
    assert {violation.rule for violation in results.verify()} == {"asset.unknown"}


def test_a_stage_that_the_verifier_does_not_know_fails_the_check(monkeypatch):
    results = run(every_kind(SEEDS[0], "merit-order", False))
    monkeypatch.setattr(type(results.scenario.spec), "stages", ["day_ahead", "intraday"])
    assert {violation.rule for violation in results.verify()} == {"stage.unknown"}
