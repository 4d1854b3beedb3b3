"""A small neural network that minimises absolute error, which scikit-learn's cannot."""

import numpy as np
from numpy.typing import NDArray

from marketsim.arrays import Floats

Singles = NDArray[np.float32]

WIDTHS = (64, 32)
BATCH = 256
LEARNING_RATE = 5e-3
WEIGHT_DECAY = 4.0
WARM_UP_STEPS = 50
# Errors smaller than this count by their square, which steadies the last steps.
SMOOTHING = 0.05


class Network:
    """Two rectified layers beside a linear term. All weights live in one vector, for a quick update."""

    def __init__(self, features: int, random: np.random.Generator) -> None:
        first, second = WIDTHS
        self._shapes = [(features, first), (first,), (first, second), (second,), (second,), (features,), (1,)]
        self.weights: Singles = np.zeros(sum(int(np.prod(shape)) for shape in self._shapes), np.float32)
        self._parts = self._split(self.weights)
        self._slope = np.zeros_like(self.weights)
        self._slope_parts = self._split(self._slope)
        for index, spread in ((0, 0.5 / np.sqrt(features)), (2, 1 / np.sqrt(first)), (4, 0.05)):
            self._parts[index][:] = random.normal(0, spread, self._shapes[index])

    def _split(self, vector: Singles) -> list[Singles]:
        ends = np.cumsum([np.prod(shape) for shape in self._shapes])[:-1]
        return [part.reshape(shape) for part, shape in zip(np.split(vector, ends), self._shapes, strict=True)]

    def _forward(self, rows: Singles) -> tuple[Singles, Singles, Singles]:
        into_first, first_bias, into_second, second_bias, into_output, linear, bias = self._parts
        first = np.maximum(rows @ into_first + first_bias, 0)
        second = np.maximum(first @ into_second + second_bias, 0)
        return first, second, second @ into_output + rows @ linear + bias

    def predict(self, rows: Singles) -> Floats:
        return self._forward(rows)[2].astype(np.float64)

    def gradient(self, rows: Singles, targets: Singles) -> Singles:
        """Of the mean smoothed absolute error, by `weights`. The next call overwrites it."""
        first, second, output = self._forward(rows)
        at_output = np.clip((output - targets) / SMOOTHING, -1, 1) / len(rows)
        at_second = at_output[:, None] * self._parts[4] * (second > 0)
        at_first = (at_second @ self._parts[2].T) * (first > 0)
        slopes = (
            *(rows.T @ at_first, at_first.sum(axis=0)),
            *(first.T @ at_second, at_second.sum(axis=0)),
            *(at_output @ second, at_output @ rows, at_output.sum()),
        )
        for part, slope in zip(self._slope_parts, slopes, strict=True):
            part[:] = slope
        return self._slope


def train(rows: Singles, targets: Singles, chances: Floats, steps: int, seed: tuple[int, ...]) -> Network:
    """Adam with decoupled weight decay, on batches drawn in proportion to `chances`."""
    random = np.random.default_rng(seed)
    network = Network(rows.shape[1], random)
    momentum, variance = np.zeros_like(network.weights), np.zeros_like(network.weights)
    batches = random.choice(len(targets), (steps, BATCH), p=chances / chances.sum())
    for step, batch in enumerate(batches, start=1):
        slope = network.gradient(rows.take(batch, axis=0), targets[batch])
        # The small constant keeps a dead unit's averages out of the subnormal range, where they are slow.
        momentum += 0.1 * (slope - momentum) + 1e-20
        variance += 0.01 * (slope * slope - variance) + 1e-30
        rate = LEARNING_RATE * min(step / WARM_UP_STEPS, 1) * (1 - step / steps)
        network.weights *= 1 - rate * WEIGHT_DECAY
        network.weights -= rate * momentum / (np.sqrt(variance / (1 - 0.99**step)) + 1e-7)
    return network
