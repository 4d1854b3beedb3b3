"""The markets of a day, in the order of `ScenarioSpec.stages`."""

from importlib import import_module

from marketsim.assets.fleet import Fleet
from marketsim.market.stages.stage import Stage


def make_stages(fleet: Fleet) -> list[Stage]:
    return [import_module(f"{__name__}.{name}").STAGE(fleet) for name in fleet.scenario.spec.stages]
