"""The accounts and the store, against cases worked out apart from the code."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from systems import plant, run, series, system

from marketsim.analysis.studies import run_study
from marketsim.analysis.studies.embodied_co2.accounting import by_neighbours, by_tracing, check
from marketsim.analysis.studies.embodied_co2.network import Network
from marketsim.analysis.studies.embodied_co2.storage import operate
from marketsim.errors import CheckError, InputError

FACTORS = ["production_g_per_kwh", "neighbour_g_per_kwh", "tracing_g_per_kwh"]
CHAIN = [("A", "B", 50), ("B", "C", 50)]
MIX = [("A", "lignite", 100), ("B", "gas", 50), ("C", "hydro", 50)]


@pytest.fixture
def study(tmp_path):
    """Rows are two names and the GWh of each month from January 2019."""

    def call(flows, generation, **settings):
        for name, header, rows in (("flows", "from,to", flows), ("generation", "country,fuel", generation)):
            lines = [
                f"2019-{n + 1:02},{a},{b},{gwh}" for a, b, *values in rows for n, gwh in enumerate(values)
            ]
            (tmp_path / f"{name}.csv").write_text("\n".join([f"time,{header},gwh", *lines]))
            settings[name] = tmp_path / f"{name}.csv"
        return run_study("embodied-co2", {key.replace("__", "."): v for key, v in settings.items()})

    return call


def factors(result, country):
    return list(result.tables["factors"].set_index("country").loc[country, FACTORS])


def assumed(result):
    return " ".join(result.summary["assumptions"])


def test_only_tracing_follows_transit(study):
    result = study(CHAIN, [*MIX, ("D", "oil", 5)])
    assert factors(result, "A") == pytest.approx([990, 990, 990])
    assert factors(result, "B") == pytest.approx([400, 990, 695])
    assert factors(result, "C") == pytest.approx([0, 200, 347.5])
    assert factors(result, "D") == pytest.approx([670, 670, 670])
    origins = result.tables["origins"].set_index(["consumer", "origin"])
    assert list(origins.loc["C", "mwh"]) == pytest.approx([25_000, 25_000, 50_000])
    assert result.summary["largest_transit_effect"]["country"] == "B"


def test_a_loop(study):
    # 120 a = 99,000 + 20 b and 150 b = 50 a.
    result = study([("A", "B", 50), ("B", "A", 20)], [("A", "lignite", 100), ("B", "wind", 100)])
    assert factors(result, "A") == pytest.approx([990, 49_500 / 70, 99_000 * 3 / 340])
    assert factors(result, "B") == pytest.approx([0, 49_500 / 130, 99_000 / 340])


def test_a_country_with_no_generation_is_named_and_can_be_pure_transit_or_external(study):
    ends = [MIX[0], MIX[2]]
    with pytest.raises(InputError, match=r"no generation for B\. Set `missing_generation`"):
        study(CHAIN, ends)
    transit = study(CHAIN, ends, missing_generation="zero")
    assert factors(transit, "C") == pytest.approx([0, 0, 495])
    assert np.isnan(factors(transit, "B")).all()
    assert "generating nothing: B" in assumed(transit)
    assert factors(study(CHAIN, ends, external={"B": 300}), "C") == pytest.approx([0, 150, 150])
    with pytest.raises(InputError, match=r"Set `external\.B`"):
        study(CHAIN, ends, missing_generation="external")
    russia = study([("Russia", "C", 50)], [MIX[2]], missing_generation="external")
    assert factors(russia, "C") == pytest.approx([0, 191.8, 191.8])


def test_exports_above_supply_are_named_or_covered(study):
    flows = [("A", "C", 50, 120)]
    generation = [("A", "lignite", 100, 100), ("C", "hydro", 50, 80)]
    with pytest.raises(InputError, match=r"A exports more .* 1 of 2 periods: from 2019-02-01, 120,000 MWh"):
        study(flows, generation)
    result = study(flows, generation, excess_exports="raise-generation")
    assert factors(result, "C")[2] == pytest.approx(990 * 170 / 300)
    assert "A by 20,000 MWh" in assumed(result)


def test_fuels_and_official_factors(study):
    generation = [*MIX, ("A", "Dung", 100)]
    with pytest.raises(InputError, match=r"'dung' has no emission factor.*50.0%.*`fuel_g_per_kwh.dung`"):
        study(CHAIN, generation)
    assert factors(study(CHAIN, generation, fuel_g_per_kwh={"Dung": 10}), "A")[0] == pytest.approx(500)
    scaled = study(CHAIN, MIX, production_g_per_kwh={"B": 500, "C": 20})
    assert factors(scaled, "C") == pytest.approx([20, 260, 382.5])


def test_merged_areas_lose_their_trade_with_each_other(study):
    assert factors(study(CHAIN, MIX, merge={"A": "B"}), "B") == pytest.approx([119_000 / 150] * 3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"flows__unit": "TWh"}, r"far more than any in the world\. Set `flows.unit`"),
        ({"flows__unit": "kWh"}, "a unit looks wrong"),
        ({"generation__unit": "MWh"}, "a unit looks wrong"),
        ({"fuel_g_per_kwh": {"gas": 0.4}}, "0.4 t/MWh is 400"),
        ({"fuel_g_per_kwh": {"lignit": 900}}, "Did you mean 'lignite'"),
        ({"external": {"Z": 400}}, "`external.Z` names no country"),
        ({"external": dict.fromkeys("ABC", 400)}, "no country is left"),
        ({"storage__potential_gwh": {"Z": 4}}, "`storage.potential_gwh.Z` names no country"),
        ({"storage__cost_per_kw": "9,1"}, "low cost first"),
        ({"production_g_per_kwh": "thesis", "production_g_per_kwh__A": 20}, "not both"),
        ({"merge": {"A": "B", "B": "C"}}, "itself merged"),
        ({"start": "2020-01-01"}, "no whole period"),
        ({"run": "somewhere"}, "either `run`"),
    ],
)
def test_bad_settings_are_named(study, settings, message):
    with pytest.raises(InputError, match=message):
        study(CHAIN, MIX, **settings)


def test_the_best_store_and_its_price(study):
    # Each way is 0.8. H fills a store of S from January's exports and gives 0.8 S in February, first against
    # 16 GWh at 990 and then 16 at 400. Each GWh given keeps 200 / 0.64 t at home, and the last 40 are clean.
    flows = [("H", "W", 100, 0), ("L", "H", 0, 16), ("G", "H", 0, 16), ("W", "H", 0, 40)]
    fuels = [("H", "gas"), ("H", "hydro"), ("L", "lignite"), ("G", "gas"), ("W", "wind")]
    generation = [(*pair, 100, 100) for pair in fuels]
    settings = {"storage__round_trip_efficiency": 0.64, "storage__head_m": 360}
    result = study(flows, generation, **settings)
    curve = result.tables["storage_curves"].query("country == 'H'").set_index("capacity_gwh")
    saved_t = curve["saving_t_per_year"].set_axis(curve.index.to_numpy().round(6)) / 6
    assert list(saved_t[[0, 20, 40, 80, 100]]) == pytest.approx([0, 10_840, 12_240, 2240, 2240])
    best = result.tables["storage_best"].set_index("country")
    assert list(best["capacity_gwh"]) == pytest.approx([0, 25, 0, 0])  # 11,190 t is the first above 90%
    assert best.loc["H", "unlimited_capacity_gwh"] == pytest.approx(40)
    kw, m3 = 25e6 * 0.8 / (0.4 * 720), 25e9 * 3600 / (1000 * 9.81 * 360)
    for case, per_kw, per_m3 in (("low", 600, 10), ("mean", 800, 20), ("high", 1000, 30)):
        price = (per_kw * kw + per_m3 * m3) / (30 * 6 * 11_190)
        assert best.loc["H", f"break_even_{case}_eur_per_t"] == pytest.approx(price)
    assert best.loc["H", "factor_g_per_kwh"] == pytest.approx((60_000 + 22_240 - 11_190) / 372)
    limited = study(flows, generation, storage__potential_gwh={"H": 3}, **settings).summary["storage"]
    assert limited["largest_saving"]["capacity_gwh"] == pytest.approx(3)
    assert limited["largest_saving"]["saving_t_per_year"] == pytest.approx(6 * 2.4 * 677.5)


def random_network(seed):
    """Country 0 is pure transit, 1 is isolated, 2 is external, and 3 and 4 only pass power around."""
    rng = np.random.default_rng(seed)
    count, periods = rng.integers(7, 12), rng.integers(1, 8)
    trading = [0, 2, *range(5, count)]
    pairs = [(a, b) for a in trading for b in trading if a != b and rng.random() < 0.6]
    sender, receiver = np.array([(3, 4), (4, 3), (5, 0), (0, 6), *(p for p in pairs if 0 not in p)]).T
    flow = rng.uniform(0, 100, (periods, len(sender))) * (rng.random((periods, len(sender))) < 0.8)
    flow[:, 1], flow[:, 3] = flow[:, 0], flow[:, 2]
    sent, received = flow @ np.eye(count)[sender], flow @ np.eye(count)[receiver]
    generation = np.maximum(sent - received, 0) + rng.uniform(0, 50, sent.shape) * (
        rng.random(sent.shape) < 0.7
    )
    generation[:, [0, 3, 4]], generation[:, 2] = 0, sent[:, 2]
    co2 = generation * rng.random(sent.shape)
    names, bounds = list(map(str, range(count))), 3600 * np.arange(periods + 1)
    return Network(names, bounds, generation, co2, sender, receiver, flow, np.arange(count) == 2)


def passed_along(network, period):
    """Each country hands on its tonnes in proportion to its outflows, until all are consumed."""
    flow, used = network.flow_mwh[period], network.consumption_mwh[period] * ~network.external
    outflow = np.maximum(used + network.exports_mwh[period], 1e-300)
    moving, consumed = network.co2_t[period].copy(), np.zeros(len(used))
    while moving.sum() > 1e-10:
        arrived = np.bincount(network.receiver, (moving / outflow)[network.sender] * flow, len(used))
        consumed += moving * used / outflow + arrived * network.external
        moving = arrived * ~network.external
    return consumed


@pytest.mark.parametrize("seed", range(25))
def test_random_networks_conserve_energy_and_co2(seed):
    network = random_network(seed)
    neighbours, tracing = by_neighbours(network), by_tracing(network)
    assert max(check(network, neighbours, tracing).values()) < 1e-12
    assert neighbours.consumed_t.sum(axis=1) == pytest.approx(network.co2_t.sum(axis=1))
    assert tracing.origin_mwh.sum(axis=0) == pytest.approx(network.generation_mwh.sum(axis=0))
    for period, consumed in enumerate(tracing.consumed_t):
        assert consumed == pytest.approx(passed_along(network, period), abs=1e-7)
    assert neighbours.consumed_t[:, 1] == pytest.approx(network.co2_t[:, 1])


def one_store(network, country, capacity, one_way):
    level = tonnes = saving = 0.0
    for period, factor in enumerate(network.own_t_per_mwh):
        offers = zip(factor[network.sender], network.flow_mwh[period], network.receiver, strict=True)
        for dirt, mwh, _ in sorted((offer for offer in offers if offer[2] == country), reverse=True):
            if drawn := min(level, mwh / one_way):
                saving += drawn * one_way * dirt - tonnes * drawn / level
                tonnes, level = tonnes * (1 - drawn / level), level - drawn
        charge = min(network.flow_mwh[period, network.sender == country].sum(), (capacity - level) / one_way)
        level, tonnes = level + charge * one_way, tonnes + charge * factor[country]
    return saving, level


@pytest.mark.parametrize("seed", range(10))
def test_random_stores_match_one_simulated_alone(seed):
    network = random_network(seed)
    capacity = np.random.default_rng(seed).uniform(0, 300, (len(network.names), 3))
    found = operate(network, capacity, 0.81)
    assert 0.9 * found.withheld_mwh == pytest.approx(found.cut_mwh / 0.9 + found.left_mwh)
    for place, size in np.ndenumerate(capacity):
        expected = one_store(network, place[0], size, 0.9)
        assert (found.saving_t[place], found.left_mwh[place]) == pytest.approx(expected, abs=1e-8)


def test_the_balance_check_catches_a_wrong_account():
    network = random_network(1)
    neighbours, tracing = by_neighbours(network), by_tracing(network)
    for wrong in (
        (replace(neighbours, consumed_t=neighbours.consumed_t * 1.001), tracing),
        (neighbours, replace(tracing, consumed_t=neighbours.consumed_t)),
        (neighbours, replace(tracing, origin_mwh=tracing.origin_mwh.T)),
        (neighbours, replace(tracing, origin_t=tracing.origin_t * np.nan)),
    ):
        with pytest.raises(CheckError, match="balance"):
            check(network, *wrong)


def three_zones(**fields):
    """Coal at 1 t/MWh in the west reaches the east through the middle, which has 50 MW of wind."""
    coal = plant(500, 10, zone="west", fuel="coal", efficiency=0.4)
    return system(
        method="relaxed",
        step_minutes=30,
        zones=["west", "middle", "east"],
        links={
            "a": {"from_zone": "west", "to_zone": "middle", "limit_mw": 500},
            "b": {"from_zone": "east", "to_zone": "middle", "limit_mw": 500},
        },
        fuels={"coal": {"co2_t_per_mwh": 0.4}},
        thermal={"coal": coal},
        renewables={"wind": {"zone": "middle", "fuel": "wind", "capacity_mw": 50, "availability": 1}},
        borders={"abroad": {"zone": "east", "scheduled_import_mw": 20}},
        **{"demand": {"town": {"zone": "middle", "mw": 100}, "city": {"zone": "east", "mw": 120}}} | fields,
    )


def test_a_run_with_three_zones_and_a_border(tmp_path):
    run(three_zones(), tmp_path / "run")
    with pytest.raises(InputError, match=r"Set `external\.abroad`"):
        run_study("embodied-co2", {"run": tmp_path / "run"})
    result = run_study("embodied-co2", {"run": tmp_path / "run", "external.abroad": 300})
    assert factors(result, "middle") == pytest.approx([0, 1500, 750])
    assert factors(result, "east")[1:] == pytest.approx([50, 675])
    assert result.summary["co2_t"] == pytest.approx(150 * 24)


def test_a_run_with_a_store_consumes_its_load_and_charging(tmp_path):
    scenario = three_zones(
        series={"load": series([50] * 24 + [700] * 8 + [50] * 16) | {"step_minutes": 30}},
        demand={"city": {"zone": "east", "mw": "load"}},
        storage={"store": {"zone": "east", "power_mw": 200, "energy_mwh": 900}},
        policy={"border_charge": {"co2_t_per_mwh": {"abroad": 0.3}, "price": 1}},
    )
    results = run(scenario, tmp_path / "run")
    table = run_study("embodied-co2", {"run": tmp_path / "run"}).tables["factors"]
    figures = results.summary
    assert figures["storage_charge_mwh"] > 100
    used = (
        figures["demand_mwh"]
        - figures["unserved_mwh"]
        + figures["storage_charge_mwh"]
        + figures["surplus_mwh"]
    )
    assert table["consumption_mwh"].sum() == pytest.approx(used)
    assert table["tracing_co2_t"].sum() == pytest.approx(figures["co2_t"] + 0.3 * 20 * 24)


@pytest.mark.parametrize("beyond_mw", [50, 0])
def test_demand_response_beyond_a_zones_load_is_clean_supply(tmp_path, beyond_mw):
    scenario = system(
        method="merit-order",
        load=30,
        thermal={"gas": plant(100, 90)},
        demand_response={"works": {"max_mw": 80, "cost_per_mwh": 20}},
        borders={"abroad": {"export_limit_mw": 50, "exports": [{"mw": 50, "price": 60}]}},
    )
    dispatch = run(scenario, tmp_path / "run").table("dispatch")
    for unit, sign in (("works", 1), ("abroad", -1)):  # as a run of format 1 may have it
        dispatch.loc[dispatch["unit"] == unit, "mw"] += sign * beyond_mw
    dispatch.loc[dispatch["unit"] == "abroad", "export_mw"] += beyond_mw
    dispatch.to_parquet(tmp_path / "run" / "dispatch.parquet")
    result = run_study("embodied-co2", {"run": tmp_path / "run"})
    zone = result.tables["factors"].iloc[0]
    assert [zone["generation_mwh"], zone["exports_mwh"]] == pytest.approx([24 * beyond_mw] * 2, abs=1e-6)
    assert any("exceed the load" in text for text in result.summary["assumptions"]) == bool(beyond_mw)


def test_the_command_runs_on_the_synthetic_preset(cli, tmp_path):
    done = cli("study", "embodied-co2", "--json", "--out", "out")
    summary = json.loads(done.stdout)
    assert summary["synthetic"] and "synthetic" in summary["assumptions"][0]
    assert "The input is synthetic." in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    best = pd.read_csv(tmp_path / "out" / "storage_best.csv")
    assert (best["capacity_gwh"] <= best["potential_gwh"]).all() and best["capacity_gwh"].any()
    assert "beside_thesis" not in summary["table_names"]
