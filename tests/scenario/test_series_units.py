import pandas as pd
import pytest

import marketsim
from marketsim.analysis.studies._inputs import SeriesInput
from marketsim.errors import InputError
from marketsim.readers.series import read_series
from marketsim.scenario.load import load_scenario
from marketsim.scenario.series.units import Wanted

GAS, LOAD, CO2, WIND = (
    "fuels.gas.price_per_mwh",
    "demand.town.mw",
    "policy.co2_price",
    "renewables.wind.availability",
)
SYSTEM = {
    **{"start": "2030-01-10", "days": 1, "currency": "EUR", "clearing": {"method": "merit-order"}},
    "fuels": {"gas": {"price_per_mwh": 30}},
    "demand": {"town": {"mw": 100}},
    "thermal": {"plant": {"fuel": "gas", "max_mw": 200, "efficiency": 0.5}},
    "renewables": {"wind": {"fuel": "wind", "capacity_mw": 10}},
}


def write(path, header, value=8, day="2030-01-10"):
    times = pd.date_range(day, periods=24, freq="h", tz="UTC", name="time")
    pd.DataFrame({header: value}, times).to_csv(path)
    return str(path)


@pytest.fixture
def load(tmp_path):
    def load(header, field, value=8, **options):
        series = {"x": {"file": write(tmp_path / "in.csv", header, value), **options}}
        return load_scenario(SYSTEM | {"series": series}, {field: "x"})

    return load


@pytest.mark.parametrize(
    ("header", "per_mwh"),
    [
        ("gas (EUR/GJ)", 28.8),
        ("gas_eur_gj", 28.8),
        ("price_per_gj", 28.8),
        ("gas (ct/MJ)", 288),
        ("gas (EUR/MMBtu)", 8 * 3.412142),
        ("Dollars per Million Btu", 8 * 3.412142),
        ("gas (p/therm)", 0.08 / 0.02930711),
        ("gas [EUR/Gcal]", 8 / 1.163),
        ("gas (EUR/MWhe)", 8),
    ],
)
def test_a_price_for_heat_is_converted(load, header, per_mwh):
    assert load(header, GAS).series["x"] == pytest.approx(per_mwh, rel=1e-6)


@pytest.mark.parametrize(
    ("header", "field"),
    [
        *(
            (f"fuel ({unit})", GAS)
            for unit in ("EUR/t", "USD/bbl", "ct/m3", "$/short ton", "EUR/1000 l", "MW")
        ),
        ("price_per_tonne", GAS),
        ("co2 (EUR/t)", LOAD),
        ("a (EUR/MWh)", LOAD),
        ("a (EUR/MWh)", CO2),
        ("a (EUR/MWh)", WIND),
        ("a (kW)", WIND),
        ("heat (GJ)", LOAD),
        ("a [kVA]", LOAD),
        ("a (m€/MWh)", GAS),
        ("a (kEUR2020/MWh)", GAS),
    ],
)
def test_a_unit_of_another_kind_is_refused_until_it_is_waived(load, header, field):
    with pytest.raises(InputError, match=f"(?s){field} takes.*unit: none"):
        load(header, field, 0.5)
    assert load(header, field, 0.5, unit="none", scale=0.5).series["x"] == pytest.approx(0.25)


def test_a_level_is_not_a_load(load):
    with pytest.raises(InputError, match="level of stored energy"):
        load("Reservoir level (MWh)", LOAD)
    assert load("Reservoir level (MWh)", LOAD, quantity="energy").series["x"] == pytest.approx(8)


def test_units_that_suit_pass_with_no_warning(load):
    assert load("EUA (EUR/tCO2)", CO2).series["x"] == pytest.approx(8)
    assert load("wind (MW)", WIND, scale=0.1).series["x"] == pytest.approx(0.8)
    assert load("spot_per_mwh", GAS).series["x"] == pytest.approx(8)
    assert not load("gas (EUR/GJ)", GAS, scale=1.1).warnings


def test_another_currency_and_a_second_conversion_are_warned_of(load):
    assert "GBP" in load("gas (p/therm)", GAS).warnings[0]
    assert "JPY" in load("gas (円/kWh)", GAS).warnings[0]
    assert "multiplies it again" in load("実績(万kW)", LOAD, scale=10).warnings[0]
    assert "dollars" in load("gas ($/MMBtu)", GAS).warnings[0]
    assert "multiplies it again" in load("gas (EUR/GJ)", GAS, scale=3.6).warnings[0]


def test_a_sum_passes_the_unit_on_unless_its_weight_converts(tmp_path):
    def fields(weight):
        coal = {"file": write(tmp_path / "in.csv", "coal (EUR/t)", 80)}
        return SYSTEM | {"series": {"coal": coal, "x": {"sum": {"coal": weight}, "offset": 2}}}

    with pytest.raises(InputError, match="EUR/t"):
        load_scenario(fields(1), {GAS: "x"})
    assert load_scenario(fields(0.125), {GAS: "x"}).series["x"] == pytest.approx(12)


def test_a_run_folder_is_not_converted_again(tmp_path):
    fields = SYSTEM | {"series": {"gas_eur_gj": {"file": write(tmp_path / "in.csv", "gas (EUR/GJ)")}}}
    first = marketsim.run(fields, overrides={GAS: "gas_eur_gj"}, out=tmp_path / "run", report=False)
    assert first.summary["mean_price"] == pytest.approx(57.6)
    assert load_scenario(tmp_path / "run").series["gas_eur_gj"] == pytest.approx(28.8)


def test_files_per_tonne_and_per_mwh_make_no_series(tmp_path):
    files = [write(tmp_path / "a.csv", "EUR/t"), write(tmp_path / "b.csv", "EUR/MWh", day="2030-01-11")]
    with pytest.raises(InputError, match="different units"):
        read_series(files)


def test_a_study_refuses_a_price_as_its_load(tmp_path):
    with pytest.raises(InputError, match="`load` takes MW"):
        SeriesInput(file=write(tmp_path / "a.csv", "EUR/MWh")).require(Wanted.POWER, "load", "UTC")
