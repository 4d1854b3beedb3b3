"""Publishers' own files."""

import pytest

from marketsim.readers.country import find_country, read_country


def test_germany(data_dir):
    files = [
        path for path in (data_dir / "germany").glob("*.*") if not path.name.startswith(("inputs", "obs"))
    ]
    data = read_country([*files, data_dir / "germany" / "inputs_2024.csv"], find_country("DE"), [2024])
    means = {fuel: prices.mean(skipna=False) for fuel, prices in data.prices.items()}
    assert means == pytest.approx({"gas": 35.0, "hard_coal": 14.9, "oil": 43.9, "co2": 66.5}, abs=0.1)
    assert data.power_mw["load"].mean() == pytest.approx(52994, abs=1)
    assert data.capacity_mw["solar"]["2024-12-31"] == 100747
    assert set(data.plants["list"]) == {"opsd", "powerplantmatching"}
    assert len(data.warnings) == 1 and all(use.taken for use in data.files)


def test_smard(data_dir):
    files = (data_dir / "germany" / "downloads").glob("*_consumption*")
    data = read_country(list(files), find_country("DE"), [2024])
    assert data.power_mw.iloc[0].to_dict() == {"load": 40170.25, "pumping": 2023.25}


def test_spain(data_dir):
    data = read_country([data_dir / "spain-2024"], find_country("ES"), [2024])
    assert data.power_mw.iloc[1][["gas", "hard_coal", "net_import"]].tolist() == [4331, 275, 170]
    assert data.capacity_mw["solar"]["2024-01-01"] == 23867.3 and not data.warnings
    assert [use.observed_price for use in data.files if not use.taken] == ["price"]
