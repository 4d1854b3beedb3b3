"""The most accurate built-in forecaster: a fixed mix of four whose errors differ."""

from marketsim.arrays import Floats
from marketsim.forecast.base import Evidence, Forecaster
from marketsim.forecast.lear import Lear
from marketsim.forecast.learners import Boosted, Neural
from marketsim.forecast.regression import Regression

MEMBERS: tuple[tuple[float, Forecaster], ...] = (
    (0.35, Neural()),
    (0.30, Boosted()),
    (0.20, Lear(windows=(84, 1092))),
    (0.15, Regression()),
)


class Best(Forecaster):
    """A fixed weighted mean of neural networks, boosted trees, a lasso and the robust regression."""

    def predict(self, evidence: Evidence) -> Floats:
        first, *others = (weight * member.predict(evidence) for weight, member in MEMBERS)
        return sum(others, start=first)
