import numpy as np
import pytest
from storage_runs import on_prices, sales_mw

LARGE = {"power_mw": 1, "energy_mwh": 4000, "round_trip_efficiency": 1, "initial_charge_level": 0.5}


def flat(days):
    return np.full((days, 24), 50.0)


def hours(day_mw):
    return np.flatnonzero(day_mw < 0).tolist(), np.flatnonzero(day_mw > 0).tolist()


def test_back_to_back_repeats_yesterdays_extremes_and_idles_on_the_first_day():
    price = flat(3)
    price[0, [3, 19]], price[1, [0, 9]] = (10, 90), (10, 90)
    wide = {"name": "back-to-back", "widen_charge_hours": 1, "widen_discharge_hours": 2}
    plain, widened = sales_mw(on_prices(price, ["back-to-back", wide], LARGE))
    assert [hours(day) for day in plain] == [([], []), ([3], [19]), ([0], [9])]
    assert hours(widened[2]) == ([0, 1, 23], [7, 8, 9, 10, 11])


def test_weekly_back_to_back_charges_daily_and_sells_in_last_weeks_dearest_hour():
    price = flat(14)
    price[:, 4], price[:, 18], price[2, 11], price[7, 20] = 10, 70, 200, 900
    mw = sales_mw(on_prices(price, [{"name": "back-to-back", "period": "weekly"}], LARGE))[0]
    assert [hours(day) for day in mw[7:]] == [([4], [11] if day == 2 else []) for day in range(7)]


def test_historical_follows_the_mean_profile_by_hour_and_by_weekday():
    price = flat(22)
    price[:, 2], price[:, 20], price[20, 6] = 30, 70, -100
    price[[1, 8], 12], price[16, 13] = 150, 200  # two Wednesdays outweigh one Thursday
    strategies = ["historical", {"name": "historical", "period": "weekly"}]
    longer = np.vstack([price, flat(3)])
    daily, weekly = sales_mw(on_prices(longer, strategies, LARGE, start="2030-01-08"))
    assert hours(daily[21]) == ([2], [20])
    assert [hours(day)[1] for day in weekly[21:]] == [[], [12], [], []]


def test_mirror_looks_back_52_weeks():
    price = flat(371)
    price[:, 1], price[:, 22] = 40, 60
    price[0, [5, 15]], price[3, 8] = (10, 90), 300
    daily, weekly = sales_mw(on_prices(price, ["mirror", {"name": "mirror", "period": "weekly"}], LARGE))
    assert [hours(day) for day in daily[363:366]] == [([1], [22]), ([5], [15]), ([1], [22])]
    assert np.argwhere(weekly[364:] > 0).tolist() == [[3, 8]]


def test_static_average_trades_around_yesterdays_mean_outside_the_dead_band():
    price = flat(2)
    price[1, :4] = 44, 48, 53, 57
    plain, banded = sales_mw(
        on_prices(price, ["static-average", {"name": "static-average", "dead_band": 5}], LARGE)
    )
    assert hours(plain[1]) == ([0, 1], [2, 3])
    assert hours(banded[1]) == ([0], [3])


def test_weekly_static_average_holds_last_weeks_mean_all_week():
    price = np.repeat([10.0, 20, 30, 40, 50, 60, 70, 500, 41, 39], 24)
    mw = sales_mw(on_prices(price, [{"name": "static-average", "period": "weekly"}], LARGE))[0]
    assert mw[7:].mean(axis=1).tolist() == [1, 1, -1]


@pytest.mark.parametrize(("period", "span"), [("daily", 24), ("weekly", 168)])
def test_moving_average_with_known_earlier_hours_is_the_thesiss_rule(period, span):
    price = np.random.default_rng(1).uniform(0, 100, 24 * 9)
    fields = on_prices(price, [{"name": "moving-average", "period": period}], LARGE, forecast="perfect")
    expected = [0, *(np.sign(price[t] - price[max(t - span, 0) : t].mean()) for t in range(1, len(price)))]
    assert sales_mw(fields).ravel().tolist() == expected


def test_a_time_signal_stops_at_the_limits_of_the_store_and_of_its_machines():
    price = flat(2)
    price[0, [3, 19]] = 10, 90
    store = {"power_mw": 10, "energy_mwh": 13, "round_trip_efficiency": 1, "min_charge_share": 0.5}
    wide = {"name": "back-to-back", "widen_charge_hours": 1, "widen_discharge_hours": 1}
    mw = sales_mw(on_prices(price, [wide], store))[0, 1]
    assert mw[[2, 3, 4, 18, 19, 20]].tolist() == [-10, 0, 0, 10, 0, 0]
