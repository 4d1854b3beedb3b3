import numpy as np
import pandas as pd
import pytest
from pytest import approx

from marketsim.readers.country.plants import no_plants
from marketsim.scenario.country.units import fuel_fleet

DAYS = pd.date_range("2020-01-01", "2023-12-31")


def random_plants(random, count):
    entry = random.integers(1970, 2024, count).astype(float)
    columns = {
        "name": [f"plant {number}" for number in range(count)],
        "mw": random.lognormal(4.5, 1.2, count),
        "efficiency": np.where(random.random(count) < 0.3, np.nan, random.uniform(0.3, 0.6, count)),
        "entry_year": entry,
        "exit_year": np.where(random.random(count) < 0.6, np.nan, entry + random.integers(1, 55, count)),
        "chp": random.random(count) < 0.4,
    }
    return pd.DataFrame(columns).assign(turbine="", company="") if count else no_plants()


@pytest.mark.parametrize("seed", range(12))
def test_on_every_day_the_units_in_the_market_add_up_to_the_capacity(seed):
    random = np.random.default_rng(seed)
    capacity = pd.Series(random.uniform(500, 9000, 4)[DAYS.year - 2020], DAYS)
    plants = random_plants(random, [0, 3, 80][seed % 3])
    fleet = fuel_fleet(["gas", "lignite"][seed % 2], capacity, plants)
    total = pd.Series(0.0, DAYS)
    for unit in fleet.units:
        serves = ((unit.get("entry_date") or "2000") <= DAYS) & ((unit.get("exit_date") or "2100") > DAYS)
        total += serves * unit["max_mw"] * (1 if "must_run" in unit else fleet.in_market)
        for year in plants.loc[plants["name"] == unit["name"], "entry_year"]:
            assert DAYS[serves][0].year >= year
    assert total.to_numpy() == approx(capacity.to_numpy(), abs=3)


def test_the_least_efficient_plant_closes_first():
    plants = random_plants(np.random.default_rng(0), 3).assign(
        mw=100.0, efficiency=[0.3, 0.4, 0.35], entry_year=1990.0, exit_year=np.nan
    )
    fleet = fuel_fleet("oil", pd.Series(np.array([300, 200, 100, 100])[DAYS.year - 2020], DAYS), plants)
    exits = {unit["name"]: unit["exit_date"] for unit in fleet.units}
    assert exits == {"plant 0": "2021-01-01", "plant 2": "2022-01-01", "plant 1": None}
