"""A synthetic system in the layout of RTS-GMLC, with the blanks and extra files that Prescient allows."""

import pytest

from marketsim.errors import InputError
from marketsim.scenario.load import load_scenario


def series(name, values):
    rows = (
        f"2020,7,{day},{hour},{value}\n" for day in (13, 14) for hour, value in enumerate(values, start=1)
    )
    return f"Year,Month,Day,Period,{name}\n" + "".join(rows)


FILES = {
    "bus": "Bus ID,Area\n1,Town\n",
    "gen": (
        "GEN UID,Bus ID,Unit Type,Fuel,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,"
        "Start Time Hot Hr,Start Heat Hot MBTU,Start Time Cold Hr,Start Heat Cold MBTU,Fuel Price $/MMBTU,"
        "Output_pct_0,Output_pct_1,HR_avg_0,HR_incr_1\n"
        "atom,1,NUCLEAR,N,100,50,1,1,1,1,30,,,2,0.5,1,8000,1000\n"
        "river,1,HYDRO,H,,,,,,,,,,0,,,,\n"
        "wheel,1,FLYWHEEL,X,5,,,,,,,,,0,,,,\n"
    ),
    "initial_status": "atom\n12\n70\n",
    "reserves": "Reserve Product,Requirement (MW)\nReg_Up,4\nFlex_Up,9\n",
    "simulation_objects": "Simulation_Parameters,DAY_AHEAD\nReserve_Products,(Reg_Up)\n",
    "timeseries_pointers": (
        "Simulation,Object,Parameter,Data File\nDAY_AHEAD,Town,MW Load,load.csv\n"
        "DAY_AHEAD,river,PMax MW,most.csv\nDAY_AHEAD,river,PMin MW,least.csv\n"
    ),
    "load": series("Town", [90] * 24),
    "most": series("river", [20] * 12 + [10] * 12),
    "least": series("river", [5] * 24),
}


GAS = {
    **{"GEN UID": "atom", "Bus ID": 1, "Unit Type": "CC", "Fuel": "NG", "PMax MW": 100, "PMin MW": 50},
    **{"Min Down Time Hr": 1, "Min Up Time Hr": 1, "Ramp Rate MW/Min": 1, "Fuel Price $/MMBTU": 2},
    **{"Output_pct_0": 0.5, "Output_pct_1": 1, "HR_avg_0": 9000, "HR_incr_1": 7000},
    "Emissions CO2 Lbs/MMBTU": 118,
}


def row(cells):
    return f"{','.join(cells)}\n{','.join(map(str, cells.values()))}\n"


@pytest.fixture
def load(tmp_path):
    def call(zones=1, **files):
        for name, text in (FILES | files).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return load_scenario({"import": {"format": "rts-gmlc", "source": str(tmp_path), "zones": zones}})

    return call


def test_a_system_that_is_not_the_published_one(load):
    scenario = load()
    atom, river = scenario.spec.thermal["atom"], scenario.spec.renewables["river"]
    assert (atom.initial_hours, atom.initial_mw, atom.reserve_mw) == (12, 70, {"Reg_Up": 5})
    assert atom.no_load_cost_per_h + 100 * atom.cost_per_mwh == pytest.approx(2 * (50 * 8 + 50 * 1))
    assert atom.starts["hot"].cost == pytest.approx(60)
    assert scenario.values(river.curtailable_share)[11:13] == pytest.approx([0.75, 0.5])
    assert river.capacity_mw == 20
    assert all(f": {name}." in " ".join(scenario.warnings) for name in ("wheel", "Flex_Up", "atom"))


def test_points_of_the_heat_curve_that_are_not_used_may_be_zero(load):
    padded = load(gen=row(GAS | {"Output_pct_2": 0, "HR_incr_2": 0}))
    assert padded.spec.thermal == load(gen=row(GAS)).spec.thermal


@pytest.mark.parametrize("rate", [7000, 11000])
def test_a_minimum_of_zero_keeps_the_fuel_and_its_co2(load, rate):
    scenario = load(gen=row(GAS | {"PMin MW": 0, "HR_incr_1": rate}))
    unit, price = scenario.spec.thermal["atom"], scenario.spec.fuels["gas"].price_per_mwh
    edges = [0, *(block.up_to_mw for block in unit.blocks)]
    fuel_mw = sum((block.up_to_mw - edges[n]) / block.efficiency for n, block in enumerate(unit.blocks))
    assert unit.no_load_cost_per_h + price * fuel_mw == pytest.approx(2 * 50 * (9 + rate / 1000))
    assert unit.no_load_cost_per_h >= 0
    assert unit.co2_t_per_mwh_fuel == pytest.approx(0.1826, abs=1e-4)


def test_an_initial_output_outside_the_limits_is_moved(load):
    scenario = load(initial_status="atom\n12\n0\n")
    assert scenario.spec.thermal["atom"].initial_mw == 50
    assert "moved to the nearest: atom." in " ".join(scenario.warnings)


def test_only_an_areas_name_makes_a_product_regional(load):
    reserves = (
        "Reserve Product,Requirement (MW),Timeframe (sec),Direction,Eligible Device SubCategories\n"
        "Spinning_Reserve,4,600,Up,\nSpin_Up_RTown,4,300,Up,\nFast,4,60,Up,(Wind)\n"
    )
    scenario = load(reserves=reserves, simulation_objects="Simulation_Parameters,DAY_AHEAD\nDate_From,\n")
    assert scenario.spec.thermal["atom"].reserve_mw == {"Spinning_Reserve": 10, "Spin_Up_RTown": 5}
    assert "fall short: Fast." in " ".join(scenario.warnings)


def test_an_area_with_no_load_needs_no_series(load):
    assert list(load(bus="Bus ID,Area,MW Load\n1,Town,5\n2,Hill,0\n").spec.demand) == ["load_Town"]
    with pytest.raises(InputError, match="MW Load of Hill"):
        load(bus="Bus ID,Area,MW Load\n1,Town,5\n2,Hill,3\n")


def test_a_rating_of_zero_is_said_to_be_no_limit(load):
    bus, branch = "Bus ID,Area,MW Load\n1,Town,5\n2,Hill,0\n", "UID,From Bus,To Bus,Cont Rating\ntie,1,2,0\n"
    scenario = load("areas", bus=bus, branch=branch)
    assert scenario.spec.links["area_Hill-area_Town"].limit_mw == 1e6
    assert "no limit, as in Prescient: tie." in " ".join(scenario.warnings)


@pytest.mark.parametrize("stated", [85, 0.85])
def test_a_round_trip_in_per_cent_or_as_a_share(load, stated):
    unit = {"GEN UID": "cell", "Bus ID": 1, "Unit Type": "STORAGE", "Fuel": "Storage", "PMax MW": 5}
    gen = row(unit | {"Pump Load MW": 5, "Storage Roundtrip Efficiency": stated})
    scenario = load(gen=gen, storage="GEN UID,Max Volume GWh,Initial Volume GWh\ncell,0.02,0\n")
    assert scenario.spec.storage["cell"].round_trip_efficiency == pytest.approx(0.85)
    assert ("as a share" in " ".join(scenario.warnings)) == (stated < 1)
