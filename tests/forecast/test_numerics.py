import numpy as np
import pytest
from sklearn.linear_model import Lasso
from statsmodels.regression.linear_model import WLS

from marketsim.errors import InputError
from marketsim.forecast._lasso import SharedLasso
from marketsim.forecast._network import SMOOTHING, Network
from marketsim.forecast._scaling import MAD_TO_SIGMA, robust_spread
from marketsim.forecast.fuel_mix import fit_fuel_mix
from marketsim.forecast.regression import _huber_weights, _robust_ridge

HOUR = np.tile(np.arange(1, 25), 40)


@pytest.mark.parametrize("rows", [30, 200])
def test_the_shared_lasso_agrees_with_scikit_learn(rows):
    random = np.random.default_rng(0)
    design = random.normal(size=(rows, 50))
    targets = design[:, :4] @ random.normal(size=(4, 3)) + random.normal(size=(rows, 3))
    penalties = np.array([0.05, 0.1, 0.3])
    ours = SharedLasso(design / np.sqrt(rows), targets / np.sqrt(rows)).solve(penalties, steps=1000)
    for index, penalty in enumerate(penalties):
        theirs = Lasso(penalty, fit_intercept=False, tol=1e-12, max_iter=10**5).fit(design, targets[:, index])
        assert ours[:, index] == pytest.approx(theirs.coef_, abs=1e-5)


def test_the_networks_gradient_matches_finite_differences():
    random = np.random.default_rng(0)
    network = Network(5, random)
    rows, targets = random.normal(size=(40, 5)), random.normal(size=40)
    slope, start = network.gradient(rows, targets).copy(), network.weights.copy()

    def loss(index, step):
        network.weights[:] = start
        network.weights[index] += step
        size = np.abs(network.predict(rows) - targets)
        return np.where(size < SMOOTHING, size**2 / (2 * SMOOTHING), size - SMOOTHING / 2).mean()

    picked = [*range(0, len(start), 23), *range(-40, 0)]
    measured = [(loss(index, 2**-14) - loss(index, -(2**-14))) * 2**13 for index in picked]
    assert slope[picked] == pytest.approx(measured, abs=2e-4)
    assert np.abs(slope[picked]).max() > 0.05


def test_the_fuel_mix_fit_recovers_a_known_polynomial_and_answers_what_if():
    lignite, gas = np.random.default_rng(0).uniform(500, 4500, (2, len(HOUR)))

    def price(lignite):
        return -19.5 + 2.3 * HOUR - 0.009 * HOUR**2 + 0.022 * lignite - 2.6e-6 * lignite**2 + 2.5e-6 * gas**2

    fit = fit_fuel_mix(price(lignite), HOUR, {"lignite": lignite, "gas": gas})
    assert {term.name: term.coefficient for term in fit.terms} == pytest.approx(
        {"intercept": -19.5, "hour": 2.3, "hour^2": -0.009}
        | {"lignite": 0.022, "lignite^2": -2.6e-6, "gas": 0, "gas^2": 2.5e-6}
    )
    assert fit.predict(HOUR, {"gas": gas, "lignite": lignite + 300}) == pytest.approx(price(lignite + 300))
    with pytest.raises(InputError, match="the fit has"):
        fit.predict(HOUR, {"gas": gas})


def test_fuel_mix_diagnostics_on_white_noise_of_known_size():
    random = np.random.default_rng(0)
    gas = random.normal(2000, 400, len(HOUR))
    prices = 0.01 * gas + random.normal(0, 3, len(HOUR))
    fit = fit_fuel_mix(prices, HOUR, {"gas": gas, "oil": np.full(len(HOUR), 50.0)})
    assert fit.r_squared == pytest.approx(16 / 25, abs=0.04)
    assert (fit.rmse, fit.durbin_watson) == pytest.approx((3, 2), rel=0.07)
    assert [(term.coefficient, term.p_value) for term in fit.terms[-2:]] == [(0, None)] * 2
    assert not fit.collinear
    assert fit_fuel_mix(prices, HOUR, {"gas": gas, "twin": 2 * gas}).collinear
    assert fit_fuel_mix(0 * prices + 7, HOUR, {"gas": gas}).r_squared is None


@pytest.mark.parametrize("size", [1, 2, 11, 240])
def test_the_robust_spread_agrees_with_numpy(size):
    for values in np.random.default_rng(size).exponential(size=size) ** np.array([[1], [5]]):
        due = max(MAD_TO_SIGMA * np.median(values), 0.5 * np.quantile(values, 0.9))
        assert robust_spread(values) == pytest.approx(due, rel=1e-12)


def test_the_robust_ridge_agrees_with_statsmodels():
    random = np.random.default_rng(0)
    design = random.normal(size=(200, 6))[:, [0, 1, 2, 3, 4, 5, 5]]
    target, fitted = design[:, 0] + random.standard_t(2, 200), np.zeros(7)
    for _ in range(2):
        weights = np.append(_huber_weights(target - design @ fitted), np.full(7, 0.5))
        fitted = WLS(np.append(target, np.zeros(7)), np.vstack([design, np.eye(7)]), weights).fit().params
    assert _robust_ridge(design.T, target, 0.5) == pytest.approx(fitted, rel=1e-10)
