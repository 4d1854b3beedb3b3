"""Summer time goes on after 2037, where the zones that pandas 2 finds by name end."""

import pandas as pd

import marketsim
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.scenario.importing import import_scenario


def test_tables_and_imports_keep_the_local_clock(tmp_path):
    scenario = {"start": "2040-07-01", "days": 1, "timezone": "Europe/Athens", "demand": {"town": {"mw": 5}}}
    scenario |= {"thermal": {"plant": {"max_mw": 9, "cost_per_mwh": 1}}}
    results = marketsim.run(scenario, out=tmp_path / "run", report=False)
    assert results.table("prices")["time"][0].isoformat() == "2040-07-01T00:00:00+03:00"

    prices = read_series(tmp_path / "run" / "prices.parquet", SeriesOptions(column="price"))
    pd.DataFrame({"load": range(24)}, prices.to_pandas().index).to_csv(tmp_path / "load.csv")
    (plants := tmp_path / "plants.csv").write_text("Unit,Technology,Fuel,PowerCapacity\na,HOBO,GAS,9\n")
    import_scenario(
        "dispaset", plants, tmp_path / "out", {"demand": tmp_path / "load.csv", "timezone": "Europe/Athens"}
    )
    assert "\n2040-07-01 00:00:00+03:00,0.0\n" in (tmp_path / "out" / "series.csv").read_text()
