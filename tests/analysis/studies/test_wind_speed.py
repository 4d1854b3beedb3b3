"""From a file of wind speeds to a turbine's output."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from marketsim.analysis.studies._wind import SpeedInput, Turbine, read_wind_speed, synthetic_wind_speed
from marketsim.errors import InputError
from marketsim.system.calendar import Calendar

CALENDAR = Calendar(date(2030, 1, 1), 60, "UTC", 60)
SPEED = synthetic_wind_speed(7, CALENDAR, 1)


@pytest.fixture
def read(tmp_path):
    def through_a_file(values, header="wind", **options):
        times = pd.date_range("2030-01-01", periods=len(values), freq="h").astype(str)
        rows = "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))
        (tmp_path / "wind.csv").write_text(f"time,{header}\n{rows}", encoding="utf-8")
        return read_wind_speed(SpeedInput(file=str(tmp_path / "wind.csv"), **options), CALENDAR, Turbine())

    return through_a_file


def test_the_power_curve_by_hand():
    shares = Turbine().output_share(np.array([0, 4, 8, 12, 25, 25.1]))
    assert shares == pytest.approx([0, 0, 448 / 1664, 1, 1, 0])
    table = Turbine(power_curve=((3, 0), (13, 1), (20, 1)), availability=0.9)
    assert table.output_share(np.array([2, 8, 20, 21])) == pytest.approx([0, 0.45, 0.9, 0])


@pytest.mark.parametrize(
    "given",
    [
        {"rated_m_per_s": 3},
        {"power_curve": ((5, 0), (4, 1))},
        {"power_curve": ((4, 0), (9, 1)), "rated_m_per_s": 9},
    ],
)
def test_an_impossible_turbine_is_refused(given):
    with pytest.raises(ValidationError):
        Turbine(**given)


def test_height_comes_from_the_setting_or_the_header(read):
    assert read(SPEED, height_m=10).hub_m_per_s == pytest.approx(SPEED * 1.29171, rel=1e-5)
    assert read(SPEED, "WS10m").hub_m_per_s == pytest.approx(SPEED * 1.29171, rel=1e-5)
    unstated = read(SPEED, "wind (m/s)")
    assert unstated.hub_m_per_s == pytest.approx(SPEED)
    assert "height_m" in unstated.warnings[0]


@pytest.mark.parametrize(
    ("header", "per_m_per_s", "named"),
    [
        ("Wind [km/h]", 3.6, "km/h"),
        ("wind_speed_kmh", 3.6, "km/h"),
        ("wind\n,km/h", 3.6, "km/h"),
        ("Wind (kt)", 1.943844, "knots"),
        ("speed_knots", 1.943844, "knots"),
        ("wind mph", 2.236936, "mph"),
    ],
)
def test_a_stated_unit_is_converted_and_named(read, header, per_m_per_s, named):
    done = read(SPEED * per_m_per_s, header)
    assert done.hub_m_per_s == pytest.approx(SPEED, rel=1e-6)
    assert named in done.warnings[0]


def test_a_spread_as_wide_as_a_fleets_output_is_questioned(read):
    spread = 5 * np.random.default_rng(1).weibull(1.3, CALENDAR.steps)
    assert "power in MW" in read(spread).warnings[0]


def test_a_real_fleets_output_is_refused(data_dir):
    file = str(data_dir / "profiles" / "EL_2015_availability.csv")
    year = Calendar(date(2015, 1, 2), 363, "UTC", 60)
    with pytest.raises(InputError, match="power in MW"):
        read_wind_speed(SpeedInput(file=file, column="WTON", scale=20), year, Turbine())


@pytest.mark.parametrize(
    ("values", "header", "named"),
    [
        (SPEED * 3.6, "wind", "km/h"),
        (SPEED * 3.6, "wind (m/s)", "km/h"),
        (Turbine().output_share(SPEED), "wind", "capacity factor"),
        (12 * Turbine().output_share(SPEED), "wind", "power in MW"),
        (SPEED, "wind [MW]", "says MW"),
        (SPEED, "wind (%)", "says %"),
        (np.where(np.arange(len(SPEED)) == 30, -999, SPEED), "wind", "-999 m/s at 2030-01-02 06:00"),
        (np.where(np.arange(len(SPEED)) == 30, 999.9, SPEED), "wind", "999.9 m/s at 2030-01-02 06:00"),
    ],
)
def test_what_is_no_speed_in_m_per_s_is_named(read, values, header, named):
    with pytest.raises(InputError, match=named):
        read(values, header)


def test_a_unit_that_the_user_gives_is_believed(read):
    assert read(SPEED * 3.6, unit="kph").hub_m_per_s == pytest.approx(SPEED)
    assert read(SPEED * 2.2, unit="m/s").hub_m_per_s == pytest.approx(SPEED * 2.2)
    with pytest.raises(ValidationError, match="not a unit of speed"):
        read(SPEED, unit="MW")


@pytest.mark.parametrize("shape", [1.3, 2, 3.5])
def test_true_speeds_of_any_usual_shape_pass(read, shape):
    speed = 7 * np.random.default_rng(1).weibull(shape, CALENDAR.steps)
    assert read(speed).hub_m_per_s == pytest.approx(speed)


def test_synthetic_speeds_have_their_mean_and_a_sites_spread():
    speed = synthetic_wind_speed(8.2, Calendar(date(2030, 1, 1), 365, "UTC", 60), 1)
    assert speed.mean() == pytest.approx(8.2)
    assert speed.std() / speed.mean() == pytest.approx(0.523, abs=0.06)  # Weibull's shape 2
