"""Seeded synthetic profiles of load, wind, solar and river inflow. See docs/synthetic-profiles.md."""

from marketsim.scenario.weather.generate import GENERATORS, generate_profile
from marketsim.scenario.weather.inflow import InflowProfile
from marketsim.scenario.weather.load import LoadProfile
from marketsim.scenario.weather.solar import SolarProfile
from marketsim.scenario.weather.wind import WindProfile

__all__ = ["GENERATORS", "InflowProfile", "LoadProfile", "SolarProfile", "WindProfile", "generate_profile"]
