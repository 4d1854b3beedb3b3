import datetime
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from marketsim.errors import InputError
from marketsim.forecast import base, learners
from marketsim.forecast._memo import Memo
from marketsim.forecast.backtest import backtest, evidence_for_last_day
from marketsim.forecast.base import Evidence
from marketsim.forecast.registry import FORECASTERS

DAY = datetime.date(2030, 1, 1)
HONEST = [name for name, model in FORECASTERS.items() if not model.sees_future]
QUICK = {"neural": {"networks": 1, "steps": 150}, "boosted": {"trees": 25}}
LONG = 170  # Enough for every learner to train, on any day of its cycle.


def build(name):
    return FORECASTERS[name](**QUICK.get(name, {}))


def forget(monkeypatch):
    monkeypatch.setattr(learners, "_TRAINED", Memo(16))
    monkeypatch.setattr(base, "_PAST_FORECASTS", Memo(999))


def scrambled_after(history, day):
    """Prices from `day` on, and inputs published after its gate closure, become other numbers."""
    random = np.random.default_rng(1)
    prices, inputs = history.prices.copy(), {name: rows.copy() for name, rows in history.exogenous.items()}
    for future in (prices[day:], *(rows[day + 1 :] for rows in inputs.values())):
        future[:] = random.normal(500, 300, future.shape)
    return replace(history, prices=prices, exogenous=inputs)


@pytest.mark.parametrize("name", FORECASTERS)
def test_nothing_after_gate_closure_changes_a_forecast(name, market, monkeypatch):
    history, model = market(LONG), build(name)
    history.prices[LONG - 4, 18:] = np.nan  # A gap must not be filled from the future either.
    history.exogenous["wind"][LONG - 3, 18:] = np.nan
    levels = [0.1, 0.9] if name in ("naive", "regression", "arx") else []
    first = backtest(model, history, 3, levels=levels)
    forget(monkeypatch)
    second = backtest(model, scrambled_after(history, LONG - 3), 3, levels=levels)
    assert np.array_equal(first.forecast[0], second.forecast[0]) != model.sees_future
    for level in levels:
        assert np.array_equal(first.quantiles[level][0], second.quantiles[level][0])
    if name != "seasonal":
        assert not np.array_equal(first.forecast[2], second.forecast[2])


@pytest.mark.parametrize("name", ["regression", "lear", "neural", "boosted"])
def test_a_fresh_start_repeats_an_unbroken_run(name, market, monkeypatch):
    history, model = market(LONG), build(name)
    levels = [0.2] if name in ("regression", "neural") else []
    backtest(model, market(LONG, seed=5), 1, levels=levels)  # The same dates in another market.
    unbroken = backtest(model, history, 4, levels=levels)
    forget(monkeypatch)
    resumed = backtest(model, history, 1, levels=levels)
    assert np.array_equal(unbroken.forecast[-1], resumed.forecast[0])
    assert all(np.array_equal(unbroken.quantiles[q][-1], resumed.quantiles[q][0]) for q in levels)


def awkward_prices(kind, days):
    random = np.random.default_rng(days)
    return {
        "zero": np.zeros((days, 24)),
        "constant": np.full((days, 24), 61.3),
        "negative": random.normal(-30, 20, (days, 24)),
        "spikes": np.where(random.random((days, 24)) < 0.03, 4000.0, 50.0),
    }[kind]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["zero", "constant", "negative", "spikes"])
@pytest.mark.parametrize("name", HONEST)
def test_any_history_gives_a_forecast_near_its_prices(name, kind):
    for days in (0, 1, 2, 3, 7, 8, 28, *(() if name == "best" else (LONG, 200))):
        prices = awkward_prices(kind, days)
        ramp = np.arange((days + 1) * 24.0).reshape(-1, 24)
        inputs = {"flat": np.full((days + 1, 24), 0.1), "ramp": ramp, "twin": ramp} if days % 2 == 0 else {}
        forecast = build(name).predict(Evidence(prices, inputs, DAY))
        assert forecast.shape == (24,)
        assert np.isfinite(forecast).all()
        if days:
            margin = np.ptp(prices) / 2 + 1e-6
            assert prices.min() - margin <= forecast.min() <= forecast.max() <= prices.max() + margin


@pytest.mark.parametrize("name", HONEST)
def test_the_first_day_is_the_prior(name):
    prior = np.linspace(-5, 90, 24)
    evidence = Evidence(np.empty((0, 24)), {"stack_price": prior[None]}, DAY, prior)
    assert build(name).predict(evidence) == pytest.approx(prior)


@pytest.mark.parametrize("name", ["regression", "fuel-mix", "arx", "lear", "neural", "boosted", "best"])
def test_a_fitted_model_nears_the_noise_of_a_known_market(name, market):
    history = market(LONG + 5)
    least = 2.0 * np.sqrt(2 / np.pi)
    mae = backtest(FORECASTERS[name](), history, 5).accuracy.mae
    assert 0.8 * least < mae < 1.6 * least
    assert backtest(build("naive"), history, 5).accuracy.mae > 4 * least


@pytest.mark.parametrize("name", ["regression", "fuel-mix", "arx", "lear"])
def test_units_and_the_order_of_inputs_do_not_matter(name, market):
    evidence = evidence_for_last_day(market(60))
    inputs = {key: rows / 1000 for key, rows in reversed(evidence.exogenous.items())}
    other = replace(evidence, prices=7.5 * evidence.prices, exogenous=inputs)
    assert build(name).predict(other) == pytest.approx(7.5 * build(name).predict(evidence))


def test_spikes_at_the_cap_hardly_move_the_regression(market):
    evidence = evidence_for_last_day(market(60))
    prices = evidence.prices.copy()
    prices[[-30, -12, -1], 17:20] = 4000
    moved = build("regression").predict(replace(evidence, prices=prices)) - build("regression").predict(
        evidence
    )
    assert np.abs(moved[17:20]).max() < 0.01 * 4000
    assert np.abs(np.delete(moved, [17, 18, 19])).max() < 2  # The noise of this market.


def test_baselines_repeat_the_right_days():
    evidence = Evidence(np.arange(20.0)[:, None] + np.zeros(24), {}, DAY)
    assert set(build("naive").predict(evidence)) == {19}
    assert set(build("seasonal").predict(evidence)) == {13}
    assert set(FORECASTERS["seasonal"](weeks=5).predict(evidence)) == {(13 + 6) / 2}


def test_perfect_foresight_has_the_noise_asked_for(market):
    history, noisy = market(201), FORECASTERS["perfect"](noise=5)
    assert backtest(build("perfect"), history, 200).accuracy.mae == 0
    result = backtest(noisy, history, 200, levels=[0.9])
    assert result.accuracy.rmse == pytest.approx(5, rel=0.04)
    assert result.coverage[0].share_below == pytest.approx(0.9, abs=0.015)
    assert not np.array_equal(backtest(noisy, history, 1, seed=1).forecast[0], result.forecast[-1])
    with pytest.raises(InputError, match="true prices"):
        noisy.predict(evidence_for_last_day(history))


def test_bad_evidence_and_parameters_are_refused():
    with pytest.raises(InputError, match="'load' has shape"):
        Evidence(np.zeros((2, 24)), {"load": np.zeros((2, 24))}, DAY)
    with pytest.raises(InputError, match="not finite"):
        Evidence(np.full((2, 24), np.nan), {}, DAY)
    with pytest.raises(ValueError, match="read-only"):
        Evidence(np.zeros((2, 24)), {}, DAY).prices[0, 0] = 1
    for parameters in ({"window": 3}, {"window_days": 0}, {"ridge": float("inf")}):
        with pytest.raises(ValidationError):
            FORECASTERS["regression"](**parameters)
