"""Non-linear forecasters that pool all hours: neural networks and boosted trees.

Training is dear, so it happens on fixed calendar days, on the history before that day. The trained
model is remembered under a fingerprint of that history, so remembering never changes a forecast.
"""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pydantic import Field
from threadpoolctl import ThreadpoolController, threadpool_limits

from marketsim.arrays import Floats
from marketsim.forecast._features import REACH_DAYS, FeatureMap
from marketsim.forecast._lags import WEEK, recent
from marketsim.forecast._memo import Memo, fingerprint
from marketsim.forecast._network import Singles, train
from marketsim.forecast._scaling import within_reach
from marketsim.forecast.base import HOURS, Evidence, Forecaster
from marketsim.forecast.regression import Regression

LEAST_DAYS = 112
HALF_LIFE_DAYS = 1000

Predictor = Callable[[Singles], Floats]


@dataclass(frozen=True)
class _Trained:
    features: FeatureMap
    mean: Floats
    spread: Floats
    predictor: Predictor


_TRAINED: Memo[_Trained] = Memo(size=16)


def _standardised(rows: Floats, mean: Floats, spread: Floats) -> Singles:
    return np.clip((rows - mean) / spread, -6, 6).astype(np.float32)


class _Learner(Forecaster):
    window_days: int = Field(default=1456, ge=LEAST_DAYS, description="Days of history to train on.")
    refit_days: int = Field(default=28, ge=1, le=364, description="Days between trainings.")

    def _fit(self, rows: Singles, targets: Singles, day: datetime.date) -> Predictor:
        raise NotImplementedError

    def predict(self, evidence: Evidence) -> Floats:
        age = evidence.day.toordinal() % self.refit_days
        if len(evidence.prices) - age < LEAST_DAYS:
            return Regression().predict(evidence)
        trained = self._trained(evidence.earlier(age))
        frame = trained.features.frame(*recent(evidence, REACH_DAYS), evidence.day)
        scaled = trained.predictor(_standardised(frame.features[-1], trained.mean, trained.spread))
        return within_reach(frame.target_prices(scaled), evidence.prices[-self.window_days :], evidence.prior)

    def _trained(self, evidence: Evidence) -> _Trained:
        prices, inputs = recent(evidence, self.window_days)
        key = (self, evidence.day, fingerprint(prices, *inputs))
        if (trained := _TRAINED.get(key)) is None:
            features = FeatureMap.fitted_to(prices, inputs)
            frame = features.frame(prices, inputs, evidence.day)
            rows = frame.features[WEEK:-1].reshape(-1, frame.features.shape[-1])
            targets = frame.scale(prices)[WEEK:].ravel().astype(np.float32)
            mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-3
            predictor = self._fit(_standardised(rows, mean, spread), targets, evidence.day)
            trained = _Trained(features, mean, spread, predictor)
            _TRAINED.put(key, trained)
        return trained


class Neural(_Learner):
    """The mean of a few small neural networks, trained on absolute error."""

    networks: int = Field(default=2, ge=1, le=100, description="Networks to average.")
    steps: int = Field(default=1200, ge=100, le=100_000, description="Training steps for each.")

    def _fit(self, rows: Singles, targets: Singles, day: datetime.date) -> Predictor:
        chances = 0.5 ** (np.arange(len(targets))[::-1] / (HOURS * HALF_LIFE_DAYS))
        with threadpool_limits(1):
            networks = [
                train(rows, targets, chances, self.steps, seed=(day.toordinal(), index))
                for index in range(self.networks)
            ]
        return lambda today: np.asarray(np.mean([network.predict(today) for network in networks], axis=0))


class Boosted(_Learner):
    """Gradient-boosted trees (scikit-learn)."""

    refit_days: int = Field(default=56, ge=1, le=364, description="Days between trainings.")
    trees: int = Field(default=200, ge=1, le=10_000, description="Trees in the model.")

    def _fit(self, rows: Singles, targets: Singles, day: datetime.date) -> Predictor:
        from sklearn.ensemble import HistGradientBoostingRegressor

        trees = HistGradientBoostingRegressor(
            max_iter=self.trees,
            learning_rate=0.08,
            max_features=0.3,
            max_bins=63,
            min_samples_leaf=40,
            early_stopping=False,
            random_state=day.toordinal(),
        )
        # On a busy machine, threads that wait for each other make these small jobs many times slower.
        threads = ThreadpoolController()
        with threads.limit(limits=1):
            trees.fit(rows, targets)

        def predictor(today: Singles) -> Floats:
            with threads.limit(limits=1):
                return np.asarray(trees.predict(today), dtype=np.float64)

        return predictor
