from marketsim.readers.yaml_file import write_yaml


def test_the_bound_is_set_against_the_profit_without_capacity_income(cli, tmp_path):
    store = {"power_mw": 1, "energy_mwh": 1, "round_trip_efficiency": 1, "initial_charge_level": 0}
    scenario = {
        **{"start": "2030-01-10", "days": 1, "forecast": "perfect"},
        "clearing": {"method": "price-series", "prices": "price"},
        "series": {"price": {"values": [10, 87], "daily": True}},
        "storage": {"bat": store | {"end_value_per_mwh": 0}},
        "policy": {"capacity_payments": {"firm": {"units": ["bat"], "rate_per_mw_year": 365_000}}},
    }
    write_yaml(tmp_path / "s.yaml", scenario)
    shown = " ".join(cli("run", tmp_path / "s.yaml", "--out", tmp_path / "run").stdout.split())
    assert ", or 77 without capacity income" in shown
    assert "Both columns leave out capacity" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
