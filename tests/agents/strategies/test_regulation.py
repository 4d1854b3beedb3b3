"""The TSO's stores, on a system worked out on paper.

Three plants of 100 MW: lignite (20 a MWh, 1 t), imported gas (50, 0.4 t) and peat (100, 1.2 t). The load is
50 MW until 08:00, 205 MW from 16:00 to 20:00, and 150 MW otherwise. The store has 10 MW and 40 MWh.
"""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.analysis.run.indices import volatility
from marketsim.errors import InputError
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market

COST, CO2 = np.array([20, 50, 100]), np.array([1, 0.4, 1.2])
LOAD = [50] * 8 + [150] * 8 + [205] * 4 + [150] * 4
AIMS = ("cost", "volatility", "imports", "co2")
RULE = {"name": "regulation", "charge_hours": [0, 1, 2, 3], "peak_hours": [13, 14]}
# The second day has 24, 23 and 25 hours.
CLOCKS = [("2030-01-07", 60), ("2030-03-30", 15), ("2030-10-26", 60)]


def system(strategy, method="merit-order", start="2030-01-07", step=60, store=None, **fields):
    plain = {"power_mw": 10, "energy_mwh": 40, "round_trip_efficiency": 1, "end_value_per_mwh": 0}
    names = ("lignite", "gas", "peat")
    return {
        "start": start,
        "days": 2,
        "step_minutes": step,
        "timezone": "Europe/Athens",
        "clearing": {"method": method},
        "series": {"load": {"values": LOAD, "daily": True}},
        "demand": {"load": {"mw": "load"}},
        "fuels": {
            name: {
                "price_per_mwh": int(cost),
                "co2_t_per_mwh": float(co2),
                "imported_share": int(name == "gas"),
            }
            for name, cost, co2 in zip(names, COST, CO2, strict=True)
        },
        "thermal": {name: {"fuel": name, "max_mw": 100} for name in names},
        "storage": {"store": {"owner": "tso", **plain, **(store or {})}},
        "agents": {"tso": {"strategy": strategy}},
        **fields,
    }


def second_day(fields):
    """Each plant's MWh less those with no store, and the outcome."""
    market = Market(load_scenario(fields))
    market.step()
    market.step()
    outcome, fleet = market.record.outcome, market.fleet
    load = -outcome.mw[fleet.row_of["load"]]
    alone = np.clip(load - np.array([[0], [100], [200]]), 0, 100)
    return (outcome.mw[fleet.rows["thermal"]] - alone).sum(axis=1) * fleet.step_hours, outcome


@pytest.mark.parametrize("method", ["merit-order", "exact"])
@pytest.mark.parametrize(("start", "step"), CLOCKS)
def test_each_aim_wins_on_its_own_measure(method, start, step):
    scores = {}
    for aim in AIMS:
        mwh, outcome = second_day(system({"name": "system-aim", "aim": aim}, method, start, step))
        swings = volatility(outcome.price[0], step).annual
        scores[aim] = {"cost": COST @ mwh, "volatility": swings, "imports": mwh[1], "co2": CO2 @ mwh}
    # 40 MWh of lignite replace the 20 of peat and 20 of gas.
    assert scores["cost"]["cost"] == approx(-20 * 80 - 20 * 30)
    # The store fills from lignite and again from peat, and replaces gas both times.
    assert scores["imports"]["imports"] == approx(-80, rel=0.01)
    # Gas replaces the 20 MWh of peat, and 40 of lignite.
    assert scores["co2"]["co2"] == approx(-20 * 0.8 - 40 * 0.6, rel=0.01)
    # Peat never sets the price, which leaves one jump, from 20 to 50.
    returns = outcome.price.shape[1] * step / 60 - 1
    assert scores["volatility"]["volatility"] == approx(np.log(2.5) * (8760 / returns) ** 0.5)
    for aim in AIMS:
        others = [scores[other][aim] for other in AIMS if other != aim]
        assert scores[aim][aim] <= min(others) + 1e-6
        assert scores[aim][aim] < max(others) - 1


@pytest.mark.parametrize("method", ["merit-order", "exact"])
@pytest.mark.parametrize(("start", "step"), CLOCKS)
def test_the_rule_raises_lignite_to_its_limit_and_displaces_gas(method, start, step):
    rule = RULE | {"loading_limit": 0.56, "charge_hours": [0, 1, 2]}
    mwh, _ = second_day(system(rule, method, start, step, {"round_trip_efficiency": 0.64}))
    assert mwh == approx([3 * 6, -3 * 6 * 0.64, 0], abs=1e-5)


@pytest.mark.parametrize("change", [{"loading_limit": 0.5}, {"charge_hours": [9, 10]}, {"fuel": "peat"}])
def test_the_rule_stores_nothing_at_the_limit_or_where_gas_would_rise(change):
    assert second_day(system(RULE | change))[0] == approx([0, 0, 0])


def test_the_rule_never_displaces_the_raised_plant():
    assert second_day(system(RULE | {"peak_hours": [5, 6]}))[0] == approx([0, 0, 0])


def test_two_stores_share_one_limit():
    fields = system(RULE | {"loading_limit": 0.62, "peak_hours": [10, 11, 12, 13, 14]})
    fields["storage"]["other"] = fields["storage"]["store"]
    assert second_day(fields)[0] == approx([48, -48, 0], abs=1e-6)


def test_losses_that_outweigh_the_gain_in_co2_leave_the_store_idle():
    fields = system({"name": "system-aim", "aim": "co2"}, store={"round_trip_efficiency": 0.3})
    assert second_day(fields)[0] == approx([0, 0, 0])  # 0.4 t / 0.3 is above peat's 1.2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("aim", [None, *AIMS[1:]])
def test_awkward_stores_pass_verification_and_shed_no_load(seed, aim):
    rng = np.random.default_rng(seed)
    store = {
        "power_mw": 60,
        "charge_power_mw": 45,
        "energy_mwh": 130,
        "round_trip_efficiency": 0.7,
        "units": 2,
    }
    store |= {"min_charge_share": 0.7, "min_discharge_share": 0.4, "self_discharge_per_day": 0.1}
    store |= {"min_charge_level": 0.1, "initial_charge_level": float(rng.uniform(0.1, 1))}
    strategy = {"name": "system-aim", "aim": aim} if aim else RULE | {"charge_hours": list(range(12))}
    fields = system(strategy, store=store, series={"load": {"values": rng.uniform(20, 298, 48).tolist()}})
    summary = marketsim.run(fields, report=False).summary
    assert (summary["violations"], summary["unserved_mwh"]) == (0, 0)
    assert summary["storage_discharge_mwh"] > 0


def test_tomorrows_load_does_not_change_todays_plan():
    plans = []
    for tomorrow in (LOAD, LOAD[::-1]):
        fields = system({"name": "system-aim", "aim": "co2"}, series={"load": {"values": LOAD + tomorrow}})
        market = Market(load_scenario(fields))
        market.step()
        plans.append(market.record.outcome.mw)
    assert plans[0] == approx(plans[1])


@pytest.mark.parametrize(
    ("fields", "error", "words"),
    [
        (system(RULE | {"fuel": "lignit"}), InputError, "Did you mean 'lignite'"),
        (system(RULE | {"displace": ["gas", "oill"]}), InputError, "no 'oill' to displace"),
        (system(RULE | {"peak_hours": [3]}), InputError, "hour 3 is in both"),
        (system({"name": "system-aim", "import_co2_t_per_mwh": 1}), InputError, "no effect"),
        (system(RULE, store={"owner": "x"}, agents={"x": {"strategy": RULE}}), InputError, "only the TSO"),
        (system(RULE, clearing={"method": "price-series", "prices": "load"}), InputError, "no market"),
    ],
)
def test_what_cannot_apply_is_refused(fields, error, words, tmp_path):
    with pytest.raises(error, match=words):
        marketsim.run(fields, report=False, out=tmp_path / "run")


def test_the_bundled_scenario_turns_gas_into_lignite():
    with_store, without = (
        marketsim.run(
            "greece-2030-regulation",
            start="2030-01-07",
            days=7,
            overrides={"clearing.method": "merit-order", **change},
            report=False,
        ).summary["generation_mwh"]
        for change in ({}, {"storage.tso_store.energy_mwh": 0})
    )
    assert with_store["lignite"] > without["lignite"]
    assert with_store["gas"] < without["gas"]
