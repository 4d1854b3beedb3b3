import pandas as pd
import pytest

import marketsim
from marketsim.analysis.backtest import backtest


def test_it_asks_for_its_data():
    with pytest.raises(marketsim.InputError, match="--set data_dir=FOLDER"):
        marketsim.run("greece-2017")


def test_it_runs_over_a_clock_change_without_the_observations(data_dir, tmp_path):
    source = data_dir / "greece-2017"
    for file in source.glob("*.csv"):
        if not file.name.startswith("observed"):
            (tmp_path / file.name).write_bytes(file.read_bytes())
    run = marketsim.run(
        "greece-2017", start="2017-03-26", days=1, overrides={"data_dir": tmp_path}, report=False
    )
    spec, inputs = run.scenario.spec, pd.read_csv(source / "market_inputs.csv")
    assert len(spec.thermal) + len(spec.hydro) == 41
    day = inputs[inputs["time"].str.startswith("2017-03-26")]
    assert run.summary["demand_mwh"] == pytest.approx(day["load_mw"].sum())
    scores = backtest(run, source / "observed_odd_months.csv").scores
    assert scores["steps"] == 23
    assert {fuel: part["units_compared"] for fuel, part in scores["energy"].items()} == {
        "gas": 11,
        "hydro": 16,
        "lignite": 14,
    }
