import datetime

import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS

from marketsim.errors import InputError, SolveError
from marketsim.forecast.backtest import backtest
from marketsim.forecast.base import Evidence, Forecaster
from marketsim.forecast.baselines import Naive, Seasonal
from marketsim.forecast.history import History
from marketsim.forecast.scoring import accuracy, coverage, diebold_mariano

DAY = datetime.date(2030, 1, 1)


class Fifty(Forecaster):
    def predict(self, evidence):
        assert evidence.actual is None
        return np.full(24, 50.0)


def test_scores_of_a_small_case():
    actual = np.array([[10.0, 20.0, np.nan]])
    scores = accuracy(actual, np.array([[13.0, 16.0, 99.0]]), np.array([[0.0, 24.0, 0.0]]))
    assert (scores.mae, scores.rmse, scores.rmae, scores.bias, scores.hours) == (3.5, 12.5**0.5, 0.5, -0.5, 2)
    result = coverage(actual, np.array([[13.0, 16.0, 99.0]]), 0.9)
    assert (result.share_below, result.pinball_loss) == pytest.approx((0.5, (0.1 * 3 + 0.9 * 4) / 2))
    assert accuracy(actual, actual + 1, actual).rmae is None


def test_last_weeks_price_has_a_relative_mae_of_one(market):
    assert backtest(Seasonal(), market(30), 20).accuracy.rmae == 1
    assert backtest(Naive(), market(5), 3).accuracy.rmae is None


def test_diebold_mariano_agrees_with_a_regression_on_a_constant():
    first, second = np.random.default_rng(0).normal(size=(2, 100, 24))
    lead = np.abs(first).mean(axis=1) - np.abs(1.05 * second).mean(axis=1)
    fit = OLS(lead, np.ones(100)).fit(
        cov_type="HAC", cov_kwds={"maxlags": 4, "use_correction": True}, use_t=True
    )
    test = diebold_mariano(np.zeros((100, 24)), first, 1.05 * second)
    assert (test.statistic, test.p_value) == pytest.approx((fit.tvalues[0], fit.pvalues[0]))
    assert test.statistic < 0
    assert diebold_mariano(np.zeros((100, 24)), first, first).p_value is None


def test_diebold_mariano_rejects_equal_models_one_time_in_twenty():
    pairs = np.random.default_rng(0).normal(size=(500, 2, 200, 2))
    rejected = [diebold_mariano(np.zeros((200, 2)), *pair).p_value < 0.05 for pair in pairs]
    assert 0.025 < np.mean(rejected) < 0.085


def test_default_quantiles_cover_errors_whose_size_varies_by_hour_and_season():
    size = np.linspace(1, 5, 24) * (2 + np.sin(np.arange(400) / 30))[:, None]
    prices = 50 + size * np.random.default_rng(0).standard_t(4, (400, 24))
    result = backtest(Fifty(), History(DAY, prices), 340, levels=[0.05, 0.5, 0.95])
    assert [each.share_below for each in result.coverage] == pytest.approx([0.05, 0.5, 0.95], abs=0.015)
    inside = (result.quantiles[0.05] <= result.actual) & (result.actual <= result.quantiles[0.95])
    assert (inside[:, :6].mean(), inside[:, -6:].mean()) == pytest.approx((0.9, 0.9), abs=0.07)


@pytest.mark.parametrize("days", [0, 1, 2, 10])
@pytest.mark.parametrize("spike", [0, 4000])
def test_quantiles_are_finite_and_ordered_from_the_first_day(days, spike):
    prices = np.full((days, 24), 50.0)
    prices[-1:, 18] += spike
    quantiles = Fifty().quantiles(Evidence(prices, {}, DAY), [0.01, 0.5, 0.99])
    assert quantiles.shape == (3, 24)
    assert np.isfinite(quantiles).all()
    assert (np.diff(quantiles, axis=0) >= 0).all()


def test_past_errors_use_each_days_own_prior():
    class Prior(Forecaster):
        def predict(self, evidence):
            return evidence.prior

    stack = np.random.default_rng(0).normal(50, 10, (21, 24))
    evidence = Evidence(stack[:-1] + 3, {"stack_price": stack}, DAY, prior=stack[-1])
    assert Prior().quantiles(evidence, [0.1, 0.9]) == pytest.approx(np.array([stack[-1] + 3] * 2))


def test_bad_requests_and_bad_forecasts_stop_the_back_test(market):
    class Broken(Forecaster):
        def predict(self, evidence):
            return np.full(24, np.nan)

    with pytest.raises(SolveError, match="Broken for 2024-01-09"):
        backtest(Broken(), market(10), 2)
    with pytest.raises(InputError, match="Choose 1 to 9"):
        backtest(Naive(), market(10), 10)
    with pytest.raises(InputError, match="between 0 and 1"):
        backtest(Naive(), market(10), 2, levels=[90])
    with pytest.raises(InputError, match="same days"):
        backtest(Naive(), market(10), 2).compare(backtest(Naive(), market(10), 3))
