import numpy as np
import pandas as pd
import pytest
from scipy import stats

from marketsim.analysis.sweep.tables import differences


def table_of(costs, years=None):
    cases, draws = np.shape(costs)
    table = pd.DataFrame({"case": np.repeat(list("abc")[:cases], draws), "cost": np.ravel(costs)})
    return table.assign(**({"weather_year": np.tile(years, cases)} if years else {}))


def test_the_interval_is_that_of_a_paired_t_test():
    rng = np.random.default_rng(0)
    costs = rng.normal(0, 1000, 8) + rng.normal([[0], [5], [-3]], 1, (3, 8))
    found = differences(table_of(costs), ["cost"], 8).set_index("case")
    for row, name in ((1, "b"), (2, "c")):
        wanted = stats.ttest_rel(costs[row], costs[0]).confidence_interval()
        assert found.loc[name, ["difference_low", "difference_high"]].tolist() == pytest.approx(list(wanted))
    alone = stats.ttest_1samp(costs[1], 0).confidence_interval()
    assert found.loc["b", ["mean_low", "mean_high"]].tolist() == pytest.approx(list(alone))


def test_a_failed_run_drops_its_pair_and_one_pair_has_no_interval():
    found = differences(table_of([[1, 100, 3], [2, np.nan, 6], [np.nan, np.nan, 4]]), ["cost"], 3)
    assert found["difference"].tolist() == [0, 2, 1]
    assert found["pairs"].tolist() == [3, 2, 1]
    assert found["difference_low"].isna().tolist() == [False, False, True]


def test_seeds_within_a_weather_year_do_not_narrow_the_interval():
    years, effects = [2015, 2016, 2017], np.array([1.0, 4.0, 10.0])
    once = differences(table_of([0 * effects, effects], years), ["cost"], 3)
    repeated = table_of([np.zeros(15), effects.repeat(5)], np.repeat(years, 5).tolist())
    pd.testing.assert_frame_equal(differences(repeated, ["cost"], 15), once)
