"""Synthetic networks in PyPSA's layout, with results worked out on paper."""

import pandas as pd
import pytest

import marketsim
from marketsim.scenario.importing import import_scenario
from marketsim.scenario.load import load_scenario

HOURS = [f"2021-03-01 {hour:02}:00:00" for hour in range(24)]
NETWORK = {
    "buses": "name,carrier\nnorth,AC\nsouth,\ntank,H2\n",
    "carriers": "name,co2_emissions\ngas,0.2\n",
    "generators": (
        "name,bus,p_nom,carrier,marginal_cost,efficiency,committable,p_min_pu,start_up_cost,up_time_before\n"
        "farm,north,100,onwind,0,1,False,0,0,1\n"
        "ccgt,south,200,gas,50,0.5,True,0.1,1000,0\n"
    ),
    "loads": "name,bus,p_set\nsouth,south,0\nccgt,north,10\n",
    "lines": "name,bus0,bus1,s_nom,s_max_pu\n0,north,south,100,0.7\n",
    "links": "name,bus0,bus1,p_nom\nelectrolyser,north,tank,5\n",
    "stores": "name,bus,e_nom\ncavern,tank,100\n",
}


def network(folder, *, numbered=True, times=HOURS, **changes):
    labels = range(len(times)) if numbered else times
    rows = zip(labels, times, strict=True)
    half = len(times) // 2

    def series(name, early, late):
        return f",{name}\n" + "".join(f"{t},{early if n < half else late}\n" for n, t in enumerate(labels))

    files = {
        **NETWORK,
        "snapshots": ",snapshot,objective\n" + "".join(f"{n},{time},1.0\n" for n, time in rows)
        if numbered
        else "name,weightings\n" + "".join(f"{time},1.0\n" for time in times),
        "generators-p_max_pu": series("farm", 1.0, 0.3),
        "loads-p_set": series("south", 100, 150),
        **changes,
    }
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def imported(folder, **options):
    return load_scenario({"import": {"format": "pypsa", "source": str(folder), **options}})


@pytest.mark.parametrize("numbered", [True, False])
def test_a_two_bus_network_costs_what_it_should(tmp_path, numbered):
    result = import_scenario("pypsa", network(tmp_path / "net", numbered=numbered), tmp_path / "out")
    assert all(name in " ".join(result["not_carried"]) for name in ("electrolyser", "cavern", "Impedances"))
    summary = marketsim.run(tmp_path / "out", overrides={"clearing.method": "exact"}, report=False).summary
    gas_mwh = 12 * (100 - 70) + 12 * (150 - 20)
    assert summary["system_cost"] == pytest.approx(50 * gas_mwh + 1000)
    assert summary["co2_t"] == pytest.approx(gas_mwh / 0.5 * 0.2)
    assert summary["mean_price_by_zone"] == pytest.approx({"north": 25, "south": 50})


def test_a_store_takes_in_and_gives_out_the_same(tmp_path):
    table = "name,bus,p_nom,max_hours,efficiency_store,efficiency_dispatch\nb,north,10,4,0.9,0.6\n"
    store = imported(network(tmp_path, storage_units=table), zones=1).spec.storage["b"]
    assert store.energy_mwh * store.one_way_efficiency == pytest.approx(40 * 0.6)
    assert store.energy_mwh / store.one_way_efficiency == pytest.approx(40 / 0.9)


def test_limits_count_in_snapshots_and_part_days_are_filled(tmp_path):
    times = [str(time) for time in pd.date_range("2021-03-01 03:00", periods=4, freq="3h")]
    table = "name,bus,p_nom,committable,min_up_time,ramp_limit_up\nfarm,north,90,True,2,0.5\n"
    scenario = imported(network(tmp_path, times=times, generators=table))
    unit = scenario.spec.thermal["farm"]
    assert (unit.min_up_hours, unit.ramp_up_mw_per_h) == (6, 15)
    assert scenario.values(scenario.spec.demand["south"].mw).tolist() == [100] * 9 + [150] * 15


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"loads": "name,bus\na,east\n"}, "line 2, column 'bus': bus 'east' is not in buses.csv"),
        ({"loads": "name,bus,p_set\na,north,much\n"}, "'much' is not a number"),
        ({"loads": "name,bus\na,north\na,south\n"}, "duplicate name 'a'"),
        ({"loads-p_set": ",south\n0,5\n"}, "23 snapshots have no value"),
        ({"loads-p_set": ",south\n99,5\n"}, "not in snapshots.csv"),
        ({"snapshots": ",period,timestep\n0,2030,2030-01-01\n"}, "investment periods"),
        ({"times": HOURS[:3] + HOURS[5:]}, "evenly spaced"),
    ],
)
def test_bad_networks(tmp_path, changes, message):
    with pytest.raises(marketsim.InputError, match=message):
        imported(network(tmp_path, **changes))
