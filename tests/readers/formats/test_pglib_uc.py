import csv
import json

import highspy
import pytest

import marketsim
from marketsim.analysis.solve import export_instance, solve
from marketsim.readers.formats import read_format

EXACT = {"clearing.method": "exact", "clearing.gap": 0}


def unit(points, **changes):
    low, high = points[0][0], points[-1][0]
    return {
        "must_run": 0,
        "power_output_minimum": low,
        "power_output_maximum": high,
        **dict.fromkeys(
            ["ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"], high
        ),
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 10,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
        **changes,
    }


def instance(demand, reserves=None, peaker=None, **more):
    """Synthetic: base costs 10 per MWh to 100 MW; the peaker 500 at 10 MW, then 30 per MWh to 50 MW."""
    starts = [{"lag": 1, "cost": 100}, {"lag": 3, "cost": 900}]
    return {
        "time_periods": len(demand),
        "demand": demand,
        "reserves": reserves or [0] * len(demand),
        "thermal_generators": {
            "base": unit([(0, 0), (100, 1000)]),
            "peaker": unit([(10, 500), (50, 1700)], **{"startup": starts, **(peaker or {})}),
        },
        "renewable_generators": {},
        **more,
    }


@pytest.fixture
def saved(tmp_path):
    def save(document):
        path = tmp_path / "instance.json"
        path.write_text(document if isinstance(document, str) else json.dumps(document))
        return path

    return save


WIND = {"wind": {"power_output_minimum": [45, 0], "power_output_maximum": [50, 30]}}
ON = {"unit_on_t0": 1, "time_up_t0": 1, "time_down_t0": 0, "power_output_t0": 10}
OPTIMA = {
    "a cold start, then a hot one": (instance([120, 50, 50, 120]), 2 * 1800 + 1000 + 900 + 100),
    "an hour at the minimum keeps it hot": (instance([120, 50, 50, 50, 120]), 3600 + 1500 + 400 + 900 + 100),
    "reserve needs a second unit": (instance([90], [20]), 800 + 500 + 900),
    "the start limit calls for an early start": (
        instance([50, 140], peaker={"ramp_startup_limit": 10}),
        900 + 2400 + 900,
    ),
    "reserve uses up the ramp": (
        instance([50, 110], [0, 30], peaker={"ramp_up_limit": 20}),
        1100 + 1500 + 900,
    ),
    "up time owed from before": (instance([50] * 3, peaker={**ON, "time_up_minimum": 3}), 1500 + 2 * 400),
    "the up time is cut off by the horizon": (
        instance([50] * 29 + [120], peaker={"time_up_minimum": 8}),
        29 * 500 + 1800 + 900,
    ),
    "wind gives way to a must-run unit": (
        instance([57, 60], peaker={"must_run": 1}, renewable_generators=WIND),
        2 * 500 + 200 + 900,
    ),
    "a curve that is not convex counts by its hull": (
        instance([50], thermal_generators={"a": unit([(0, 0), (50, 900), (100, 1000)])}),
        500,
    ),
    "a whole week": (instance([50] * 168), 168 * 500),
}


@pytest.mark.parametrize("case", OPTIMA)
def test_optima_worked_out_on_paper(saved, case):
    document, optimum = OPTIMA[case]
    result = solve(saved(document), overrides=EXACT)
    assert result["violations"] == []
    assert result["objective"] == pytest.approx(optimum)
    assert result["bound"] <= optimum + 1e-6


def test_slack_is_a_violation_and_fails_the_command(saved, cli):
    done = cli("solve", saved(instance([50] * 23 + [160])), "--json", "--set", "clearing.method=exact")
    assert done.returncode == 1, done.stderr
    assert [violation["rule"] for violation in json.loads(done.stdout)["violations"]] == ["slack.unserved"]


def test_run_folder_and_exported_model(saved, tmp_path):
    document, optimum = OPTIMA["a cold start, then a hot one"]
    solve(saved(document), overrides=EXACT, out=tmp_path / "run")
    assert marketsim.load(tmp_path / "run").verify() == []
    export_instance(saved(document), tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ('{"demand": [1,\n}', "line 2: this is not valid JSON"),
        ("[]", "not a pglib-uc instance"),
        ('{"demand": 1, "demand": 2}', "appears twice"),
        (instance([float("nan")]), "demand.0 is nan"),
        (instance([1], [1, 2]), "reserves has 2 values, but time_periods is 1"),
        (instance([1] * 169), "168"),
        (json.dumps(instance([1])).replace("must_run", "must_rum"), "must_run is missing"),
        (instance([1], peaker={"power_output_maximum": 60}), "must rise from the minimum"),
        (instance([1], peaker={"must_run": 1, "time_down_minimum": 20}), "keeps it off"),
    ],
)
def test_malformed_instances(saved, document, message):
    with pytest.raises(marketsim.InputError, match=message):
        solve(saved(document))


@pytest.mark.parametrize("overrides", [{"days": 3}, {"clearing.method": "merit-order"}])
def test_settings_that_would_change_the_problem(saved, overrides):
    with pytest.raises(marketsim.InputError):
        solve(saved(instance([1])), overrides=overrides)


def test_the_relaxation_lies_just_below_a_published_instance(data_dir):
    with (data_dir / "pglib-uc" / "bounds.csv").open() as stream:
        known = next(row for row in csv.DictReader(stream) if "07-06" in row["file"])
    result = solve(data_dir / "pglib-uc" / known["file"], overrides={"clearing.method": "relaxed"})
    assert result["violations"] == []
    assert 0.99 * float(known["lower_bound"]) < result["bound"] <= float(known["best_schedule"])


def test_keys_beyond_the_format_are_listed(saved):
    document = instance([1] * 24, peaker={"bus": 7, "startup": [{"lag": 1, "cost": 5, "fuel": 2}]})
    notes = read_format("pglib-uc", saved(document | {"buses": [7]}), {}).not_carried
    assert [note for note in notes if note.startswith("The values of")] == [
        f"The values of buses in {saved(document).name}.",
        "The values of bus in thermal_generators: peaker.",
        "The values of fuel in startup: peaker.",
    ]
