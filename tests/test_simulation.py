"""`marketsim.Simulation` as Mesa's docs use a model, and scenarios made of Python objects."""

import gc
from pathlib import Path

import mesa
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from pydantic import PrivateAttr
from systems import column, plant, run, series, system

import marketsim
from marketsim import Simulation

LOAD = ([60] * 12 + [140] * 12) * 3


def small(**fields):
    return system(
        method="fast",
        days=3,
        load=LOAD,
        fuels={"coal": {"price_per_mwh": 8, "co2_t_per_mwh": 0.3}},
        thermal={"base": plant(100, 0, fuel="coal", efficiency=0.4), "peak": plant(200, 90)},
        renewables={"wind": {"fuel": "wind", "capacity_mw": 10}},
        storage={"store": {"power_mw": 10, "energy_mwh": 40}},
        demand_response={"works": {"max_mw": 5, "cost_per_mwh": 70}},
        **fields,
    )


def test_stepping_gives_what_run_gives_and_stops_at_the_last_day():
    simulation, whole = Simulation(small()), marketsim.run(small())
    assert isinstance(simulation, mesa.Model)
    simulation.step()
    [base] = simulation.agents.select(lambda agent: agent.name == "base")
    assert base.profit == pytest.approx(12 * 100 * 70)
    simulation.run_model()
    simulation.step()
    assert (simulation.running, simulation.steps, simulation.day) == (False, 3, 3)
    profits = {agent.name: agent.profit for agent in simulation.agents}
    assert profits == pytest.approx(whole.summary["profit"] | {"market": 0}, abs=1e-6)
    results, folder = simulation.results(), simulation.results().folder
    del simulation, base
    gc.collect()
    pd.testing.assert_frame_equal(results.ledger, whole.ledger)
    del results
    gc.collect()
    assert not folder.exists()


def test_agents_are_found_by_type_and_collected_each_day():
    simulation = Simulation(small())
    kinds = {cls.__name__: agents.get("name") for cls, agents in simulation.agents_by_type.items()}
    assert kinds == {
        "MarketOperator": ["market"], "Government": ["government"], "GeneratorAgent": ["base", "peak"],
        "StorageAgent": ["store"], "RenewableAgent": ["wind"], "Consumer": ["load"],
        "IndustrialAgent": ["works"], "Tso": ["tso"],
    }  # fmt: skip
    simulation.datacollector = mesa.DataCollector(
        agenttype_reporters={marketsim.RenewableAgent: {"mwh": "output_mwh"}}
    )
    simulation.run_model()
    assert simulation.datacollector.get_agenttype_vars_dataframe(marketsim.RenewableAgent)[
        "mwh"
    ].tolist() == [240, 480, 720]


@pytest.mark.parametrize("period", [-1, 1])
def test_batch_run_varies_any_field_and_ends_on_the_last_days_figures(period):
    parameters = {"scenario": [small()], "policy.co2_price": [0, 40]}
    rows = pd.DataFrame(
        mesa.batch_run(Simulation, parameters, data_collection_period=period, display_progress=False)
    )
    last = rows[(rows["name"] == "government") & (rows["date"].astype(str) == "2030-01-09")]
    co2_t = run(small(policy={"co2_price": 40})).summary["co2_t"]
    assert last["profit"].tolist() == pytest.approx([0, 40 * co2_t])


def test_a_folder_is_resumed_and_a_rerun_cell_takes_it_over(tmp_path):
    first = Simulation(small(), out=tmp_path)
    first.step()
    second = Simulation(small(), out=tmp_path, resume=True)
    assert second.day == 1
    assert second.agents.get("profit") == first.agents.get("profit")
    assert second.results().summary["profit"] == run(small()).summary["profit"]
    assert Simulation(small(), out=tmp_path, resume=True).results().summary["days"] == 3
    Simulation(small(), out=tmp_path, overwrite=True, days=2)
    with pytest.raises(marketsim.InputError, match="another run has taken this folder"):
        first.step()


def test_it_steps_at_the_price_that_meets_a_cap():
    capped = small(policy={"co2_cap": {"tonnes_per_year": 1}})
    simulation = Simulation(capped)
    simulation.run_model()
    assert simulation.datacollector.get_model_vars_dataframe()["co2_t"].sum() == 0
    assert simulation.results().summary["co2_cap"] == run(capped).summary["co2_cap"]


class Threshold(marketsim.StorageStrategy):
    sell_above: float = 80
    _seen: list = PrivateAttr(default_factory=list)

    def offer(self, store, view):
        return marketsim.StorageOffer(buy_below=view.price_forecast.min(), sell_above=self.sell_above)

    def observe(self, result, view):
        self._seen.append((result.prices, {market: view.past_prices_of(market) for market in result.prices}))


class Flat(marketsim.Forecaster):
    def predict(self, evidence):
        return np.full(24, 25.0)


def test_classes_and_instances_stand_for_names_and_pandas_for_files():
    times = pd.date_range("2030-01-07", periods=72, freq="h", tz="UTC")
    plants = pd.DataFrame({"name": ["base", "peak"], "max_mw": [100, 200], "cost_per_mwh": [20, 90]})
    scenario = small(agents={"store": {"strategy": Threshold, "forecast": Flat()}})
    scenario |= {"thermal": plants, "series": {"load": pd.Series(LOAD, times)}}
    by_class = run(scenario)
    assert column(by_class, "store").max() == 10
    for never in (
        {"agents.store.strategy": Threshold(sell_above=95)},
        {"agents.store.strategy.sell_above": 95},
    ):
        assert column(run(scenario, **never), "store").max() == 0


def test_an_agent_sees_the_prices_of_every_market():
    strategy, reserves = Threshold(), {"up": {"direction": "up", "requirement_mw": 5}}
    scenario = small(agents={"store": {"strategy": strategy, "forecast": Flat}}, reserves=reserves)
    scenario["series"]["actual"] = series([120] * 72)
    results = run(
        scenario | {"balancing": {"actual": {"load": "actual"}}}, **{"thermal.peak.reserve_mw.up": 9}
    )
    today, earlier = strategy._seen[-1]
    assert set(today) == {"day_ahead", "real_time", "up"}
    for market, rows in results.prices.groupby("market")["price"]:
        assert np.append(earlier[market], today[market]) == pytest.approx(rows.to_numpy())
    assert (today["real_time"] != today["day_ahead"]).any()


def test_what_lives_only_in_python_is_not_resumed_swept_or_run_from_its_folder(tmp_path):
    scenario = small(agents={"store": {"strategy": Threshold, "forecast": Flat}})
    results = run(scenario, tmp_path / "run")
    assert marketsim.load(results.folder).verify() == []
    with pytest.raises(marketsim.InputError, match="cannot be resumed"):
        marketsim.run(scenario, out=results.folder, resume=True)
    with pytest.raises(marketsim.InputError, match="a sweep cannot send it"):
        marketsim.sweep(scenario, seeds=2, out=tmp_path / "sweep")
    with pytest.raises(marketsim.InputError, match="was a Python object"):
        marketsim.run(results.folder)
    again = run(results.folder, **{"agents.store.strategy": Threshold, "agents.store.forecast": Flat})
    assert again.summary["profit"] == results.summary["profit"]


def test_results_and_comparisons_show_users_text_as_text():
    base, other = (
        run(small(name="<b>x</b>"), **{"storage.store.owner": "<i>me</i>", "policy.co2_price": p})
        for p in (0, 50)
    )
    for html in (base._repr_html_(), marketsim.compare(base, other)._repr_html_()):
        assert "&lt;i&gt;me" in html
        assert "<i>" not in html


def test_the_example_notebook_runs_and_shows_its_results(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    notebook = nbformat.read(Path(__file__).parents[1] / "docs" / "example.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=200)
    shown = "".join(
        out.get("data", {}).get("text/html", "") for cell in notebook.cells for out in cell.get("outputs", ())
    )
    assert "System cost" in shown
    assert "Welfare" in shown


class Grant(marketsim.Instrument):
    amount: float = 1

    def payments(self, day):
        return {"coal_plant": self.amount}


class Fitted(Grant):
    _learnt: float = 0


def granted(scenario, given, **overrides):
    overrides |= {"clearing.method": "merit-order", "policy.instruments.own": given}
    results = marketsim.run(scenario, days=1, overrides=overrides)
    return results, results.summary["accounts"]["coal_plant"]["policy.own"]["revenue"]


def test_an_override_changes_an_instance_only_if_nothing_is_lost():
    assert granted("starter", Grant(amount=5), **{"policy.instruments.own.amount": 7})[1] == 7
    with pytest.raises(marketsim.InputError, match="private state"):
        granted("starter", Fitted(), **{"policy.instruments.own.amount": 7})


def test_a_saved_run_keeps_its_parameters_for_a_class_and_not_for_an_instance():
    first, _ = granted("starter", Grant(amount=5))
    assert (granted(first.folder, Grant)[1], granted(first.folder, Grant())[1]) == (5, 1)


class Seller(marketsim.StorageStrategy):
    price: float = 1

    def offer(self, store, view):
        return marketsim.StorageOffer(buy_below=0, sell_above=self.price)


def test_a_saved_strategy_keeps_its_parameters_when_it_is_passed_again():
    key = "agents.battery.strategy"
    first = marketsim.run("starter", days=1, overrides={key: {"name": Seller, "price": 3000}})
    assert (
        marketsim.run(first.folder, overrides={key: Seller}).summary["storage_discharge_mwh"]
        == first.summary["storage_discharge_mwh"]
        == 0
    )


def test_the_days_figures_are_attributes_for_a_collector():
    simulation = marketsim.Simulation("starter", days=1)
    simulation.datacollector = mesa.DataCollector({"emitted": "co2_t"})
    assert simulation.co2_t is None
    assert simulation.results().summary["co2_t"] == pytest.approx(
        simulation.datacollector.model_vars["emitted"][0]
    )
