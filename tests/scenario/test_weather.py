from datetime import UTC, datetime
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from marketsim.errors import InputError
from marketsim.scenario.weather import GENERATORS, generate_profile

ATHENS = "Europe/Athens"
SEEDS = range(6)
GREEK_2030 = {
    "load": {"annual_twh": 61.8, "peak_mw": 11_000},
    "wind": {"capacity_factor": 0.285},
    "solar": {"capacity_factor": 0.181},
    "inflow": {"capacity_factor": 0.2},
}
every_kind = pytest.mark.parametrize("kind", GENERATORS)


def series(kind, start, end, step=60, zone=ATHENS, scenario_seed=1, **fields):
    times = pd.date_range(start, end, freq=f"{step}min", tz=zone, inclusive="left")
    values = generate_profile(
        GENERATORS[kind](**GREEK_2030[kind] | fields),
        start=times[0].to_pydatetime().astimezone(UTC),
        step_minutes=step,
        count=len(times),
        timezone=zone,
        seed=scenario_seed,
    )
    return pd.Series(values, times)


@cache
def greek_year(kind, seed):
    return series(kind, "2030", "2031", scenario_seed=seed)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 2**70),
    year=st.integers(2020, 2050),
    zone=st.sampled_from([ATHENS, "UTC", "Asia/Kolkata", "Australia/Sydney", "America/Denver"]),
    latitude=st.floats(-70, 70),
    level=st.floats(0, 1),
)
def test_each_year_meets_any_valid_target(seed, year, zone, latitude, level):
    period = {"start": str(year), "end": str(year + 1), "step": 15, "zone": zone, "scenario_seed": seed}
    peak_mw = 7055 + level * 14_100
    load = series("load", **period, peak_mw=peak_mw, latitude=latitude)
    assert (load.sum() / 4e6, load.max()) == pytest.approx((61.8, peak_mw), rel=1e-6)
    assert load.min() > 0
    for kind, most, fields in (
        ("wind", 0.85, {}),
        ("solar", 0.339, {"latitude": latitude}),
        ("inflow", 0.949, {}),
    ):
        target = 0.01 + level * (most - 0.01)
        values = series(kind, **period, capacity_factor=target, **fields)
        assert values.mean() == pytest.approx(target, rel=1e-6)
        assert values.between(0, 1).all()


@every_kind
def test_a_value_does_not_depend_on_the_period_or_the_step(kind):
    whole = pd.concat([series(kind, "2031", "2032"), series(kind, "2032", "2033")])
    for step in (60, 30, 15):
        part = series(kind, "2031-12-30 07:00", "2032-04-02", step).resample("h").mean()
        np.testing.assert_allclose(part, whole[part.index], rtol=1e-12)


@every_kind
def test_seeds_and_years_differ_and_a_profiles_own_seed_wins(kind):
    assert not np.allclose(greek_year(kind, 1), greek_year(kind, 2))
    assert not np.allclose(greek_year(kind, 1), series(kind, "2041", "2042"))  # the same calendar
    assert series(kind, "2030", "2031", scenario_seed=5, seed=0).equals(greek_year(kind, 0))


def test_wind_runs_on_through_new_year():
    jumps = [
        series("wind", "2030-12-31 23:00", "2031-01-01 01:00", scenario_seed=s).diff().iloc[1] for s in SEEDS
    ]
    assert np.abs(jumps).mean() < 0.06  # unrelated hours differ by about 0.25


def test_quarter_hours_ramp_more_gently_than_hours():
    quarters = series("solar", "2030", "2031", step=15)
    assert quarters.diff().abs().max() < 0.5 * greek_year("solar", 1).diff().abs().max()


def test_a_public_holiday_is_a_day_off():
    ratio = greek_year("load", 1) / series("load", "2030", "2031", country=None)
    assert ratio["2030-03-25"].mean() < 0.95 < 0.99 < ratio["2030-03-26"].mean()


def test_the_sun_keeps_to_its_place_on_earth():
    sydney = series("solar", "2030", "2031", zone="Australia/Sydney", latitude=-34, longitude=151)
    assert sydney["2030-01"].mean() > 1.5 * sydney["2030-07"].mean()
    lit = sydney["2030-06-21"].loc[lambda day: day > 0].index.hour
    assert (lit.min(), lit.max()) == (7, 16)  # the sun rises at 07:00 and sets at 16:54


@pytest.mark.parametrize(
    ("kind", "fields", "reason"),
    [
        ("load", {"peak_mw": 7000}, "must be above the mean load of 7054.79 MW"),
        ("load", {"annual_twh": 0.0618}, "too peaky"),
        ("load", {"annual_twh": float("inf")}, "finite"),
        ("load", {"country": "XX"}, "no public holidays"),
        ("wind", {"capacity_factor": 28.5}, "less than 1"),
        ("wind", {"capacity_factor": 0.9}, "calm hours"),
        ("solar", {"capacity_factor": 0.5}, "sun down"),
        ("inflow", {"capacity": 0.5}, "Extra inputs"),
    ],
)
def test_impossible_targets_are_refused(kind, fields, reason):
    with pytest.raises(ValueError, match=reason):
        GENERATORS[kind](**GREEK_2030[kind] | fields)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"start": datetime(2030, 1, 1)}, "no time zone"),
        ({"start": datetime(2030, 1, 1, 0, 5, tzinfo=UTC)}, "quarter"),
        ({"start": datetime(2300, 1, 1, tzinfo=UTC)}, "1980 to 2100"),
        ({"step_minutes": 45}, "15, 30 or 60"),
        ({"timezone": "Athens"}, "unknown time zone"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_a_bad_period_is_refused(change, reason):
    period = {
        "start": datetime(2030, 1, 1, tzinfo=UTC),
        "step_minutes": 60,
        "count": 2,
        "timezone": ATHENS,
        "seed": 0,
    }
    with pytest.raises(InputError, match=reason):
        generate_profile(GENERATORS["wind"](capacity_factor=0.3), **period | change)


@pytest.fixture(scope="module")
def real(data_dir):
    """Greek series of the JRC's Dispa-SET database, on the Athens clock."""

    def read(name, column, header=0, late_hours=0):
        values = pd.read_csv(data_dir / "profiles" / f"EL_{name}.csv", index_col=0, header=header)[column]
        times = pd.to_datetime(values.index, utc=True) + pd.Timedelta(hours=late_hours)
        return values.set_axis(times.tz_convert(ATHENS))

    return {
        "load": [read(f"{year}_load", 1, header=None) for year in (2015, 2016)],
        "wind": [read(f"{year}_availability", "WTON") for year in (2015, 2016)],
        # Solar noon is near 10:30 UTC. PV in 2016 centres there, and in 2015 it is stamped an hour early.
        "solar": [read("2015_availability", "PHOT", late_hours=1), read("2016_availability", "PHOT")],
        "inflow": [read("2016_availability", "HROR")],
    }


def statistics(years):
    """Shapes, persistence and ramps, relative to each year's mean and averaged over the years."""

    def of(values):
        values = values / values.mean()
        times = values.index

        def day_in(*months):
            part = values[times.month.isin(months)]
            return part.groupby(part.index.hour).mean() / part.mean()

        daily = values.resample("D").mean()
        return {
            "winter day": day_in(12, 1, 2),
            "summer day": day_in(6, 7, 8),
            "weekdays": values.groupby(times.day_of_week).mean(),
            "months": values.groupby(times.month).mean(),
            "spread": values.std(),
            "lag 1 h": values.autocorr(1),
            "lag 24 h": values.autocorr(24),
            "lag 72 h": values.autocorr(72),
            "daily change": daily.diff().std(),
            "ramp": values.diff().std(),
            "steep ramp": values.diff().abs().quantile(0.99),
        }

    each = [of(values) for values in years]
    return {name: np.mean([one[name] for one in each], axis=0) for name in each[0]}


# The largest root-mean-square difference of a shape, and the largest difference of an autocorrelation.
TOLERANCES = {
    "load": {
        "winter day": 0.03,
        "summer day": 0.03,
        "weekdays": 0.015,
        "months": 0.05,
        "lag 1 h": 0.02,
        "lag 24 h": 0.05,
        "lag 72 h": 0.08,
    },
    "wind": {
        "winter day": 0.08,
        "summer day": 0.08,
        "months": 0.15,
        "lag 1 h": 0.01,
        "lag 24 h": 0.1,
        "lag 72 h": 0.12,
    },
    "solar": {
        "winter day": 0.15,
        "summer day": 0.15,
        "months": 0.1,
        "lag 1 h": 0.02,
        "lag 24 h": 0.03,
        "lag 72 h": 0.04,
    },
    "inflow": {"months": 0.8, "lag 24 h": 0.02, "lag 72 h": 0.05},
}


@every_kind
def test_shape_persistence_and_ramps_are_like_the_real_greek_series(kind, real):
    ours, theirs = statistics(greek_year(kind, seed) for seed in SEEDS), statistics(real[kind])
    errors = {name: np.sqrt(np.mean((ours[name] - theirs[name]) ** 2)) for name in TOLERANCES[kind]}
    for name in ours:
        both = f"{ours[name]:.3f}, real {theirs[name]:.3f}" if np.ndim(ours[name]) == 0 else None
        if both or name in errors:
            print(f"{kind} {name}: {both or f'differs by {errors[name]:.3f}'}")
    assert {name: error for name, error in errors.items() if error > TOLERANCES[kind][name]} == {}
    for name in ("spread", "daily change", "ramp", "steep ramp"):
        assert ours[name] == pytest.approx(theirs[name], rel=0.3), name
