"""Publishers' own files, against figures that were worked out apart from the reader."""

import csv
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from marketsim.errors import InputError

ATHENS = ZoneInfo("Europe/Athens")


def test_every_expected_series(data_dir, read):
    with (data_dir / "expected_series.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) >= 14
    for row in rows:
        options = {key: row[key] or None for key in ("column", "timezone")}
        series = read(data_dir / row["file"], default_timezone=None, **options)
        found = (series.start, series.step_minutes, len(series.values), series.values.mean())
        start, mean = datetime.fromisoformat(row["start"]), pytest.approx(float(row["mean"]), abs=6e-4)
        assert found == (start, int(row["step_minutes"]), int(row["count"]), mean), row["file"]


def test_steel_plant_has_end_stamps_and_energy(data_dir, read):
    series = read(data_dir / "sites/Steel_industry_data.csv", column="usage", timezone="Asia/Seoul")
    assert series.start == datetime(2018, 1, 1, tzinfo=ZoneInfo("Asia/Seoul"))
    assert series.values[[0, 95, 96]].tolist() == [3.17, 3.42, 3.2]
    assert series.on_grid(series.start, 60, 8760).sum() == pytest.approx(959.637, abs=1e-3)


@pytest.mark.parametrize("options", [{}, {"column": "NET EXPORT"}, {"decimal": ",", "day_first": True}])
def test_damaged_file_is_refused(data_dir, refusal, options):
    message = refusal(data_dir / "exports/damaged_by_locale.csv", default_timezone=None, **options)
    assert "line 2" in message and "decimal marks" in message


def test_zone_inside_the_interval_beats_the_default(data_dir, read):
    file = next(data_dir.glob("exports/Actual Generation*"))
    series = read(file, column="Nuclear", default_timezone="Europe/Athens")
    assert (series.start, len(series.values)) == (datetime(2018, 12, 31, 23, tzinfo=UTC), 8760)
    assert not series.gaps()


def test_cents_per_kwh(data_dir, read):
    series = read(data_dir / "exports/PMD_20090601.txt", column="marginal en el sistema espanol")
    assert series.start == datetime(2009, 5, 31, 22, tzinfo=UTC)
    assert series.on_grid(series.start, 60, 2) == pytest.approx([39.97, 37.60])


def test_xml_that_changes_to_quarter_hours(data_dir, read):
    series = read(data_dir / "exports/ES_day_ahead_price.xml")
    assert (series.step_minutes, len(series.values), series.gaps()) == (15, 384, [])
    assert series.values[:4].tolist() == [51.6] * 4


def test_typical_year_stands_for_any_year(data_dir, read):
    series = read(data_dir / "exports/tmy_45.000_8.000_2005_2023.csv", column="T2m", default_timezone=None)
    assert (len(series.values), series.gaps()) == (8760, [])
    leap = series.on_grid(datetime(2028, 1, 1, tzinfo=ATHENS), 60, 8784)
    assert leap[:4].tolist() == [2.17, 2.1, 2.04, 1.98]
    assert leap[2 + 60 * 24] == series.values[59 * 24]


def test_monthly_and_daily_values_hold_over_local_periods(data_dir, read):
    start, folder = datetime(2017, 1, 1, tzinfo=ATHENS), data_dir / "greece-2017"
    hours = pd.date_range(start, periods=8016, freq="h")
    gas = read(folder / "ngas.csv", default_timezone="Europe/Athens").on_grid(start, 60, 8016)
    assert set(gas[hours.month == 3]) == {21.37} and set(gas[hours.month == 4]) == {17.33}
    assert set(read(folder / "lignite.csv", default_timezone="Europe/Athens").on_grid(start, 60, 8016)) == {
        20.49
    }
    daily = pd.read_csv(folder / "available.csv", index_col="ds")["LAVRIO4"]
    series = read(
        folder / "available.csv", column="LAVRIO4", default_timezone="Europe/Athens", fill="previous"
    )
    expected = daily.reindex(hours.strftime("%Y-%m-%d")).ffill()
    np.testing.assert_array_equal(series.on_grid(start, 60, 8016), expected)


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("germany-2019/CBT_DE.csv", "Import"),
        ("prices/BE.csv", "OT"),
        ("profiles/GB_generation_mix_2026.csv", "WIND"),
        ("profiles/BE_2015_availability.csv", "WTON"),
        ("rts-gmlc/timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv", "2"),
    ],
)
def test_plain_files_agree_with_pandas(data_dir, read, file, column):
    expected = pd.read_csv(data_dir / file)[column]
    np.testing.assert_allclose(read(data_dir / file, column=column).values, expected, rtol=1e-12)


def test_a_row_for_each_day(data_dir, read):
    file = data_dir / "rts-gmlc/timeseries_data_files/Reserves/DAY_AHEAD_regional_Reg_Up.csv"
    np.testing.assert_array_equal(read(file).values, pd.read_csv(file).iloc[:, 3:].to_numpy().ravel())


def test_gaps_matter_only_inside_the_window(data_dir, read):
    series = read(data_dir / "greece-2017/observed_odd_months.csv", column="price")
    assert series.on_grid(series.start, 60, 744)[0] == 51.099
    with pytest.raises(InputError, match="missing from 2017-01-31 22:00 UTC"):
        series.on_grid(series.start, 60, 745)
