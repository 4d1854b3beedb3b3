from itertools import product

import numpy as np

from marketsim.analysis.verify.assets.thermal_status import recent


def test_recent_events_against_counting():
    events = np.random.default_rng(0).integers(0, 3, 6).astype(float)
    for nearest, furthest, before_run in product(range(-8, 9), range(-8, 9), (None, 1, 4)):
        listed = [*enumerate(events), *([(-before_run, 1)] if before_run else [])]
        due = [
            sum(count for when, count in listed if nearest <= step - when <= furthest) for step in range(6)
        ]
        assert recent(events, nearest, furthest, before_run).tolist() == due
