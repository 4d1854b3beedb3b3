"""The built-in forecasters, by the names that scenarios and commands use."""

from marketsim.forecast.base import Forecaster
from marketsim.forecast.baselines import Naive, Perfect, Seasonal
from marketsim.forecast.regression import Regression

FORECASTERS: dict[str, type[Forecaster]] = {
    "naive": Naive,
    "seasonal": Seasonal,
    "regression": Regression,
    "perfect": Perfect,
}
