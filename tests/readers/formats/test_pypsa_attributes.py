"""What single attributes of a synthetic PyPSA network cost, worked out on paper, and what the notes name."""

import pandas as pd
import pytest

import marketsim
from marketsim.readers.formats import read_format
from marketsim.scenario.importing import import_scenario
from marketsim.scenario.load import load_scenario


def series(name, values):
    return f",{name}\n" + "".join(f"{hour},{value}\n" for hour, value in enumerate(values))


def network(folder, coal=None, days=1, **files):
    """A load of 100 MW, 100 MW of coal at 20 with further attributes, and a peaker at 100."""
    times = pd.date_range("2030-01-07", periods=24 * days, freq="h")
    units = [
        {"name": "coal", "bus": "a", "p_nom": 100, "marginal_cost": 20} | (coal or {}),
        {"name": "peak", "bus": "a", "p_nom": 1000, "marginal_cost": 100},
    ]
    tables = {
        "snapshots": ",snapshot\n" + "".join(f"{n},{time}\n" for n, time in enumerate(times)),
        "buses": "name\na\n",
        "loads": "name,bus,p_set\nload,a,100\n",
        "generators": pd.DataFrame(units).to_csv(index=False),
    }
    (folder := folder / "net").mkdir()
    for name, text in (tables | files).items():
        (folder / f"{name.replace('__', '-')}.csv").write_text(text)
    return folder


def imported(folder, **options):
    return load_scenario({"import": {"format": "pypsa", "source": str(folder), **options}}).spec


def notes(folder):
    return "\n".join(read_format("pypsa", folder, {}).not_carried)


RAMPS = {"ramp_limit_up": 0.2, "ramp_limit_down": 0.2}
CURVE = "name,coal,coal\nattribute,p_pu,marginal_cost\nbreakpoint,,\n0,0,0\n1,0.4,10\n2,0.8,50\n3,1,120\n"
FAR = {"buses": "name\na\nNA\n", "coal": {"bus": "NA"}}
COSTS = {
    "p_init": ({"coal": RAMPS | {"p_init": 20}}, 48_000 + 80 * (60 + 40 + 20)),
    "no ramp into the first snapshot": (
        {"coal": RAMPS, "loads__p_set": series("load", [100] + [50] * 23)},
        20 * (70 + 23 * 50) + 100 * 30,
    ),
    "a set point that changes, with gaps": (
        {
            "coal": {"marginal_cost": 150},
            "generators__p_set": series("coal", [30] * 4 + [70] * 2 + [""] * 18),
        },
        240_000 + 50 * (4 * 30 + 2 * 70),
    ),
    "a piecewise cost above a minimum": (
        {"coal": {"p_min_pu": 0.5}, "generators__marginal_cost__pw": CURVE},
        24 * (40 * 10 + 40 * 50 + 20 * 100),
    ),
    "modules, of which one is on at first": (
        {"coal": {"p_nom": 240, "p_nom_mod": 60, "committable": True, "p_min_pu": 0.7, "start_up_cost": 500}},
        48_000 + 500,
    ),
    "an unlimited link": (FAR | {"links": "name,bus0,bus1,p_nom\nline,NA,a,inf\n"}, 48_000),
    "a link that must flow the wrong way": (
        FAR
        | {"loads": "name,bus,p_set\nload,a,100\ntotal,NA,50\n"}
        | {"links": "name,bus0,bus1,p_nom,p_set\nline,a,NA,80,30\n"},
        24 * (130 * 100 + 20 * 20),
    ),
    "a consumer in kW": (
        {"coal": {"sign": -0.001, "p_nom": 30_000, "marginal_cost": -0.15}},
        240_000 + 24 * 30 * (100 - 150),
    ),
    "a store that sees the second day": (
        {
            "days": 2,
            "stores": "name,bus,e_nom,e_initial\ntank,a,500,100\n",
            "loads__p_set": series("load", [50] * 24 + [130] * 24),
        },
        20 * (24 * 150 + 400) + 100 * (24 * 30 - 500),
    ),
}


@pytest.mark.parametrize("case", COSTS)
def test_what_is_carried_over_costs_what_it_should(tmp_path, case):
    changes, cost = COSTS[case]
    assert import_scenario("pypsa", network(tmp_path, **changes), tmp_path / "out")["not_carried"] == []
    summary = marketsim.run(tmp_path / "out", report=False).summary
    assert (summary["system_cost"], summary["warnings"]) == (pytest.approx(cost), [])


def test_a_set_point_of_zero_binds_only_since_version_1(tmp_path):
    folder = network(tmp_path, {"p_set": 0})
    assert list(imported(folder).thermal) == ["peak"]
    (folder / "network.csv").write_text("name,pypsa_version\nold,0.35.2\n")
    assert imported(folder).thermal["coal"].max_mw == 100


def test_a_capacity_that_is_a_solvers_noise_is_none(tmp_path):
    folder = network(tmp_path, {"p_nom_extendable": True, "p_nom_opt": 3e-12})
    assert list(imported(folder).thermal) == ["peak"]


def test_the_limits_leave_room_for_every_offer(tmp_path):
    folder = network(tmp_path, generators__marginal_cost=series("coal", [30_000] + [-900] * 23))
    clearing = imported(folder).clearing
    assert clearing.price_floor < -900 < 30_000 < clearing.price_cap
    assert "clearing.price_cap" in notes(folder)


def test_a_fuel_that_the_marginal_cost_covers_is_not_called_free(tmp_path):
    folder = network(tmp_path, {"carrier": "gas"}, carriers="name,co2_emissions\ngas,0.2\n")
    import_scenario("pypsa", folder, tmp_path / "out")
    scenario = load_scenario(tmp_path / "out")
    assert (scenario.warnings, scenario.spec.fuels["gas"].co2_t_per_mwh) == ((), 0.2)


def test_a_carrier_may_take_co2_out_of_the_air(tmp_path):
    coal = {"carrier": "beccs", "efficiency": 0.3}
    folder = network(tmp_path, coal, carriers="name,co2_emissions\nbeccs,-0.3\n")
    assert import_scenario("pypsa", folder, tmp_path / "out")["not_carried"] == []
    summary = marketsim.run(tmp_path / "out", report=False).summary
    assert (summary["co2_t"], summary["system_cost"]) == pytest.approx((-2400, 48_000))


def test_an_offer_above_the_default_cap_is_taken(tmp_path):
    folder = network(tmp_path, generators="name,bus,p_nom,marginal_cost\nlng,a,200,12000\n")
    import_scenario("pypsa", folder, tmp_path / "out")
    summary = marketsim.run(tmp_path / "out", report=False).summary
    assert (summary["unserved_mwh"], summary["system_cost"]) == pytest.approx((0, 2400 * 12_000))


@pytest.mark.parametrize(
    ("coal", "options", "section"),
    [
        ({"name": "Swindon gas"}, {}, "thermal"),
        ({"carrier": "solar thermal backup"}, {}, "thermal"),
        ({"carrier": "Wind Onshore"}, {}, "renewables"),
        ({"carrier": "tidal"}, {"renewable_carriers": ["tidal"]}, "renewables"),
        ({"carrier": "onwind", **RAMPS}, {}, "thermal"),
    ],
)
def test_a_technology_is_known_only_by_its_whole_name(tmp_path, coal, options, section):
    assert coal.get("name", "coal") in getattr(imported(network(tmp_path, coal), **options), section)


def test_every_row_of_an_export_is_a_component(tmp_path):
    loads = "name,bus,p_set\nMW,bus 1,1\n# 2,bus 1,2\nNA,bus 2,4\ntotal,bus 2,7\n"
    folder = network(tmp_path, buses="name\nbus 1\nbus 2\n", loads=loads, generators="name,bus\n")
    assert {name: load.mw for name, load in imported(folder).demand.items()} == {
        "MW": 1,
        "# 2": 2,
        "NA": 4,
        "total": 7,
    }


def test_a_transformer_is_rated_by_its_type(tmp_path):
    table = "name,bus0,bus1,type,s_nom\nt,a,NA,160 MVA 380/110 kV,5\n"
    assert imported(network(tmp_path, **FAR, transformers=table)).links["transformer t"].limit_mw == 160


def test_whatever_is_not_read_is_named_and_defaults_are_not(tmp_path):
    coal = {"e_sum_max": 500, "invented": 0, "start_up_cost": 7, "e_sum_min": "-inf", "capital_cost": 9}
    folder = network(
        tmp_path,
        coal,
        generators__novel=series("coal", [1] * 24),
        generators__p=series("coal", [1] * 24),
        generators__p_max_pu=series("ghost", [1] * 24),
    )
    (folder / "more").mkdir()
    assert notes(folder).splitlines() == [
        "The values of e_sum_max, invented, start_up_cost in generators.csv: coal.",
        "The values of ghost in generators-p_max_pu.csv.",
        "The files generators-novel.csv, more/.",
        "Labels, results and other data that do not change the dispatch: "
        "generators.csv (capital_cost); generators-p.csv.",
    ]


def test_a_misspelt_capacity_is_named(tmp_path):
    listed = notes(network(tmp_path, generators="name,bus,P Nom\ncoal,a,100\n"))
    assert "has no column p_nom: coal." in listed
    assert "The values of P Nom in generators.csv: coal." in listed


def test_the_notes_file_has_every_name(tmp_path):
    loads = "name,bus,active\n" + "".join(f"load{n},a,False\n" for n in range(20))
    result = import_scenario("pypsa", network(tmp_path, loads=loads), tmp_path / "out")
    assert result["not_carried"][0].endswith("load11 and 8 more.")
    assert "load18, load19." in (tmp_path / "out" / "import-notes.txt").read_text()


def test_ramps_over_long_snapshots_are_named(tmp_path):
    snapshots = "snapshot\n" + "".join(f"2030-01-07 {hour:02}:00\n" for hour in range(0, 24, 3))
    assert "bind harder" in notes(network(tmp_path, RAMPS, snapshots=snapshots))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"coal": {"p_set": 150}}, "line 2, column 'p_set'.*outside its limits"),
        ({"coal": {"committable": True, "p_nom_mod": 30}}, "whole modules"),
        ({"coal": {"p_min_pu": 0.6, "p_max_pu": 0.5}}, "above its p_max_pu"),
        ({"coal": {"marginal_cost": "inf"}}, "'inf' is not a number"),
        ({"generators__marginal_cost__pw": CURVE.replace("0.8,50", "0.8,")}, "two or more breakpoints"),
    ],
)
def test_bad_attributes(tmp_path, changes, message):
    with pytest.raises(marketsim.InputError, match=message):
        imported(network(tmp_path, **changes))
