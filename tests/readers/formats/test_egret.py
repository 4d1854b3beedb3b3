"""Synthetic models in Egret's JSON, with optima worked out on paper."""

import json

import pytest

import marketsim
from marketsim.analysis.solve import solve
from marketsim.readers.formats import read_format
from marketsim.scenario.importing import import_scenario
from marketsim.scenario.load import load_scenario

EXACT = {"clearing.method": "exact", "clearing.gap": 0}


def varying(*values):
    return {"data_type": "time_series", "values": list(values)}


def curve(kind, values, form="piecewise"):
    return {"data_type": f"{kind}_curve", f"{kind}_curve_type": form, "values": values}


def thermal(low, high, **fields):
    limits = {"p_min": low, "p_max": high, "ramp_up_60min": 400, "ramp_down_60min": 400}
    state = {"min_up_time": 1, "min_down_time": 1, "initial_status": -5, "initial_p_output": 0}
    return {"generator_type": "thermal", "bus": "a", **limits, **state, **fields}


def model(load, system=None, peaker=None, at="a", **elements):
    """Base costs 10 per MWh to 100 MW. The peaker costs 500 at 10 MW, then 30 per MWh, and 200 to start."""
    cost = curve("cost", [[10, 500], [50, 1700]])
    units = {
        "base": thermal(0, 100, p_cost=curve("cost", [[0, 0], [100, 1000]])),
        "peaker": thermal(10, 50, p_cost=cost, startup_cost=200) | (peaker or {}),
    }
    return {
        "system": {"time_keys": list(range(len(load))), "time_period_length_minutes": 60, "baseMVA": 100}
        | (system or {}),
        "elements": {
            "bus": {"a": {}},
            "load": {"town": {"bus": at, "p_load": varying(*load)}},
            "generator": units,
            **elements,
        },
    }


@pytest.fixture
def saved(tmp_path):
    def save(document):
        (path := tmp_path / "model.json").write_text(json.dumps(document))
        return path

    return save


BURNER = {"p_fuel": curve("fuel", [[10, 100], [50, 420]]), "fuel_cost": varying(2, 5), "p_cost": None}
STORE = {"bus": "a", "energy_capacity": 40, "max_charge_rate": 20, "max_discharge_rate": 20}
STORE |= {"charge_efficiency": 0.5, "initial_state_of_charge": 0}
STORE |= {f"ramp_{way}_{side}_60min": 99 for way in ("up", "down") for side in ("input", "output")}
BRANCH = {"from_bus": "a", "to_bus": "b", "rating_long_term": 60, "reactance": 0.1}
OPTIMA = {
    "reserve needs the peaker": (model([90], {"reserve_requirement": 20}), 800 + 500 + 200),
    "a fuel price that changes": (model([120, 120], peaker=BURNER), 2000 + 180 * (2 + 5) + 200),
    "a quadratic cost in two pieces, for half an hour": (
        model(
            [120],
            {"time_period_length_minutes": 30},
            {"p_cost": curve("cost", {"0": 50, "1": 20, "2": 1}, "polynomial")},
        ),
        (1000 + (350 + 1550) / 2) / 2 + 200,
    ),
    "a store, in part of a day": (model([80, 110], storage={"lake": STORE}), 2000),
    "a branch that is full": (
        model([90], peaker={"bus": "b"}, at="b", bus={"a": {}, "b": {}}, branch={"ab": BRANCH}),
        600 + 1100 + 200,
    ),
}


@pytest.mark.parametrize("case", OPTIMA)
def test_optima_worked_out_on_paper(saved, case):
    document, optimum = OPTIMA[case]
    result = solve(saved(document), overrides=EXACT)
    assert (result["objective"], result["violations"]) == (pytest.approx(optimum), [])


def test_slack_is_allowed_only_at_a_stated_price(saved):
    priced = solve(saved(model([160], {"load_mismatch_cost": 1000})), overrides=EXACT)
    assert (priced["objective"], priced["violations"]) == (pytest.approx(2900 + 10_000), [])
    assert "10,000.00 for lost load" in priced["warnings"][-1]
    unpriced = solve(saved(model([160])), overrides=EXACT)
    assert [violation["rule"] for violation in unpriced["violations"]] == ["slack.unserved"]


def test_an_import_keeps_the_date_the_outages_and_the_services(saved, tmp_path):
    system = {"time_keys": ["2020-07-05 00:00", "2020-07-05 01:00"], "spinning_reserve_requirement": 5}
    peaker = {"fixed_commitment": varying(0, 1), "ramp_up_60min": 60, "area": "east"}
    areas = {"east": {"flexible_ramp_up_requirement": 3}}
    import_scenario("egret", saved(model([50, 50], system, peaker, area=areas)), tmp_path / "out")
    scenario = load_scenario(tmp_path / "out")
    base, unit = scenario.spec.thermal.values()
    assert (str(scenario.spec.start), unit.must_run, unit.start_limit_mw) == ("2020-07-05", True, 40)
    assert scenario.values(unit.availability)[:2].tolist() == [0, 1]
    assert unit.reserve_mw == {"spinning_reserve": 10, "flexible_ramp_up_area_east": 20}
    assert list(base.reserve_mw) == ["spinning_reserve"]


def test_whatever_is_not_read_is_named(saved):
    document = model(
        [50] * 24,
        {"supplemental_reserve_requirement": 5},
        {"startup_curve": [3], "fast_start": False},
        interface={"north": {"lines": []}},
        storage={"lake": {"in_service": False}},
    )
    assert read_format("egret", saved(document), {}).not_carried == [
        "The elements of the kind interface: north.",
        "Elements that are not in service: lake.",
        "The values of supplemental_reserve_requirement in system.",
        "The values of startup_curve in elements.generator: peaker.",
        "Labels, results and other data that do not change the dispatch: system (baseMVA).",
    ]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (
            model([1], peaker={"p_max": varying(50, 50)}),
            "generator.peaker.p_max must have a list of 1 values",
        ),
        (model([1], peaker={"bus": "z"}), "peaker.bus names 'z'"),
        (model([1], peaker={"p_min": "ten"}), "p_min has 'ten', which is not a finite number"),
        (model([1], peaker={"p_cost": curve("cost", {"3": 1}, "polynomial")}), "powers 0, 1 and 2"),
        (model([1], {"time_period_length_minutes": 5}), "time_period_length_minutes is 5"),
        (model([1], {"time_keys": None}), "not a power flow"),
        (model([1] * 169), "longer than 168 hours"),
    ],
)
def test_malformed_models(saved, document, message):
    with pytest.raises(marketsim.InputError, match=message):
        solve(saved(document))


def test_a_generator_type_in_capitals(saved):
    document = model([120], peaker={"generator_type": "Thermal"})
    assert list(read_format("egret", saved(document), {}).data["thermal"]) == ["base", "peaker"]


def test_a_synchronous_condenser_that_is_on(saved):
    document = model([50])
    document["elements"]["generator"]["condenser"] = thermal(0, 0, initial_status=1)
    result = solve(saved(document), overrides=EXACT)
    assert (result["objective"], result["violations"]) == (pytest.approx(500), [])
    assert "no active power, and their costs: condenser." in " ".join(result["warnings"])
