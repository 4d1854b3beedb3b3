"""The built-in forecasters, by the names that scenarios and commands use."""

from marketsim.forecast.arx import Arx
from marketsim.forecast.base import Forecaster
from marketsim.forecast.baselines import Naive, Perfect, Seasonal
from marketsim.forecast.best import Best
from marketsim.forecast.fuel_mix import FuelMix
from marketsim.forecast.lear import Lear
from marketsim.forecast.learners import Boosted, Neural
from marketsim.forecast.regression import Regression

FORECASTERS: dict[str, type[Forecaster]] = {
    "naive": Naive,
    "seasonal": Seasonal,
    "regression": Regression,
    "fuel-mix": FuelMix,
    "arx": Arx,
    "lear": Lear,
    "neural": Neural,
    "boosted": Boosted,
    "best": Best,
    "perfect": Perfect,
}
