"""The connections between zones: the flows that they add to each balance, and their rent."""

from collections.abc import Sequence

import numpy as np

from marketsim.arrays import Bools, Floats
from marketsim.lp.model import Expression, Model
from marketsim.scenario.scenario import Scenario
from marketsim.system.calendar import Window


class Network:
    """Lossless links with a limit each way (C.59). Flow is positive from a link's first zone."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, zones = scenario, scenario.spec.zones
        self._links = list(scenario.spec.links.values())
        self.ends = [(zones.index(link.from_zone), zones.index(link.to_zone)) for link in self._links]
        self.inflow = np.zeros((len(zones), len(self.ends)))
        """[zones, links]: what a MW of flow brings to each zone."""
        for index, ends in enumerate(self.ends):
            self.inflow[ends, index] = -1, 1

    def limits_mw(self, window: Window) -> Floats:
        """[forward and reverse, links, steps]"""
        forward = [link.limit_mw for link in self._links]
        reverse = [
            link.limit_mw if link.reverse_limit_mw is None else link.reverse_limit_mw for link in self._links
        ]
        return np.array([self._scenario.stack(limits, window.span) for limits in (forward, reverse)])

    def add_flows(self, model: Model, balances: Sequence[Sequence[list[Expression]]]) -> None:
        """`balances` has the terms of each zone's balance, by step."""
        for index, (start, end) in enumerate(self.ends):
            for t, flow in enumerate(model.each_step("flow", index, free=True)):
                model.constraint("link_limit", flow <= model.parameter("link_mw", 0, index, t))
                model.constraint("link_limit", -flow <= model.parameter("link_mw", 1, index, t))
                balances[start][t].append(-flow)
                balances[end][t].append(flow)

    def rents(self, price: Floats, flow_mw: Floats) -> Floats:
        """[links, steps], per hour."""
        rent: Floats = (self.inflow.T @ price) * flow_mw
        return rent

    def area_of(self, zone: int) -> Bools:
        """The zones that can be reached from this one."""
        linked: Bools = np.arange(len(self.inflow)) == zone
        for ends in self.ends * len(linked):
            linked[list(ends)] |= linked[list(ends)].any()
        return linked
