import datetime

import numpy as np
import pytest

from marketsim.forecast.history import History


@pytest.fixture(scope="session")
def market():
    """Makes a synthetic history whose price follows load less wind, plus noise of a known size."""

    def make(days, noise=2.0, seed=0):
        random = np.random.default_rng(seed)
        shape = np.sin(np.pi * np.arange(24) / 24) ** 2
        weekend = (np.arange(days) % 7 >= 5)[:, None]
        load = 4000 + 2000 * shape - 700 * weekend + random.normal(0, 200, (days, 1))
        wind = np.abs(random.uniform(0, 2000, (days, 1)) + random.normal(0, 80, (days, 24)).cumsum(axis=1))
        prices = 0.015 * (load - wind) + random.normal(0, noise, (days, 24))
        return History(datetime.date(2024, 1, 1), prices, {"load": load, "wind": wind})

    return make
