"""The calendar that a study lays on a user's series."""

from datetime import date

import pandas as pd
import pytest

from marketsim.analysis.studies._inputs import SeriesInput, fitting_calendar
from marketsim.errors import InputError


@pytest.fixture
def hourly(tmp_path):
    """0 and 10 MW in turn, from 00:00 UTC. Lord Howe Island's clocks go back half an hour on 4 April."""
    times = pd.date_range("2021-04-02", periods=96, freq="h", tz="UTC", name="time")
    pd.DataFrame({"mw": [0, 10] * 48}, times).to_csv(tmp_path / "load.csv")
    return SeriesInput(file=str(tmp_path / "load.csv"))


@pytest.mark.parametrize(
    ("zone", "minutes", "hours"),
    [
        ("Europe/Athens", 60, 72),
        ("Australia/Lord_Howe", 30, 72.5),
        ("Asia/Kolkata", 30, 72),
        ("Asia/Kathmandu", 15, 72),
    ],
)
def test_steps_fit_the_days_and_blend_no_two_hours(hourly, zone, minutes, hours):
    days = hourly.whole_days(zone)
    assert (days.calendar.step_minutes, len(days.values) * minutes / 60) == (minutes, hours)
    assert set(days.values) == {0, 10}


def test_a_step_that_cannot_fit_is_refused(hourly):
    with pytest.raises(InputError, match="whole number of 60-minute steps"):
        hourly.whole_days("Australia/Lord_Howe", 60)
    with pytest.raises(InputError, match="whole number of 15-minute steps"):
        fitting_calendar(date(1972, 1, 1), 10, "Africa/Monrovia")  # it moved by 44.5 minutes
