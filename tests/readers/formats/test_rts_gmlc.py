"""RTS-GMLC against figures that others derived from the same source."""

import json

import numpy as np
import pandas as pd
import pytest

from marketsim.assets.fleet import Fleet
from marketsim.scenario.importing import import_scenario
from marketsim.scenario.load import load_scenario


@pytest.fixture(scope="module")
def scenario(data_dir, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rts")
    assert import_scenario("rts-gmlc", data_dir / "rts-gmlc", folder, {"zones": 3})["days"] == 366
    return load_scenario(folder, {"start": "2020-07-05", "days": 14})


def plexos(data_dir, table):
    return pd.read_csv(data_dir / "rts-gmlc/plexos/noTX" / f"PLEXOS_DA_solution_{table}.csv", index_col=0)


def test_demand_and_fixed_output_are_those_of_plexos(scenario, data_dir):
    generation = plexos(data_dir, "generation")
    demand = sum(scenario.values(load.mw) for load in scenario.spec.demand.values())
    assert demand == pytest.approx(generation.sum(axis=1).to_numpy())
    fixed = {name: plant for name, plant in scenario.spec.renewables.items() if plant.curtailable_share == 0}
    assert len(fixed) == 20 + 31
    for name, plant in fixed.items():
        assert plant.capacity_mw * scenario.values(plant.availability) == pytest.approx(
            generation[name].to_numpy()
        )


def test_the_plexos_schedule_costs_what_plexos_says(scenario, data_dir):
    generation, cost = plexos(data_dir, "generation"), plexos(data_dir, "cost")
    for name, unit in scenario.spec.thermal.items():
        edges = [0, unit.min_mw, *(block.up_to_mw for block in unit.blocks)]
        efficiencies = [unit.efficiency, *(block.efficiency for block in unit.blocks)]
        fuel_mwh = np.interp(generation[name], edges, np.append(0, np.cumsum(np.diff(edges) / efficiencies)))
        # PLEXOS charges a cold start for each start, and again for each stop.
        switched = np.diff(1 * (fuel_mwh > 0), prepend=1) != 0
        fuel_mwh += switched * unit.starts["cold"].fuel_mwh
        ours = fuel_mwh * scenario.spec.fuels[unit.fuel].price_per_mwh
        assert ours[1:].sum() == pytest.approx(cost[name].iloc[1:].sum(), rel=2e-3), name


def test_starts_are_those_of_pglib_uc(scenario, data_dir):
    theirs = json.loads((data_dir / "pglib-uc/rts_2020-07-06.json").read_text())["thermal_generators"]
    for (name, unit), timing in zip(
        scenario.spec.thermal.items(), Fleet(scenario).thermal.timings, strict=True
    ):
        price = scenario.spec.fuels[unit.fuel].price_per_mwh
        costs = [start.fuel_mwh * price for start in unit.start_types.values()]
        assert costs == pytest.approx([start["cost"] for start in theirs[name]["startup"]], abs=0.02), name
        assert list(timing.start_after[1:]) == [start["lag"] for start in theirs[name]["startup"][1:]], name


def test_zones_reserves_and_look_ahead(scenario):
    spec = scenario.spec
    limits = {name: link.limit_mw for name, link in spec.links.items()}
    assert limits == {"area_1-area_2": 175 + 2 * 500, "area_1-area_3": 500 + 100, "area_2-area_3": 500}
    assert {unit.zone for unit in spec.thermal.values() if "Spin_Up_R2" in unit.reserve_mw} == {"area_2"}
    assert (len(spec.reserves), spec.clearing.look_ahead_hours) == (7, 24)
