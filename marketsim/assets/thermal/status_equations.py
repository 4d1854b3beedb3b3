"""When a thermal unit is off, starting, in dispatch or stopping (C.11 to C.20, C.26 to C.28).

A start order opens the start trajectory, and a stop opens the shut-down trajectory. Every rule then looks
back in time, so the days before enter as given starts and stops, and the first step needs no rule of its own.
Minimum times follow Rajan and Takriti; trajectories follow Morales-España, Latorre and Ramos.
"""

from marketsim.assets.market_model import MarketModel
from marketsim.lp.model import Expression


class Status:
    """One unit's commitment at any step, past ones included."""

    def __init__(self, model: MarketModel, unit: int) -> None:
        self._model, self._unit = model, unit
        self.timing = model.fleet.thermal.timings[unit]
        self._leads = self.timing.leads
        self._on = model.each_step("on", unit, upper=1, integer=True)
        self._stop = model.each_step("stop", unit, upper=1, integer=True)
        self._start = [
            model.each_step("start", unit, k, upper=1, integer=True) for k in range(len(self._leads))
        ]

    def on(self, t: int) -> Expression:
        if t < 0 and not self._model.chooses(self._unit, "initial_on"):
            return self._model.parameter("was_on", self._unit)
        return self._on[max(t, 0)]

    def stop(self, t: int) -> Expression:
        return self._stop[t] if t >= 0 else self._model.parameter("past_stops", self._unit, t)

    def start(self, kind: int, t: int) -> Expression:
        return self._start[kind][t] if t >= 0 else self._model.parameter("past_starts", self._unit, kind, t)

    def entries(self, t: int) -> list[Expression]:
        """The start orders that bring the unit into dispatch at step t."""
        return [self.start(kind, t - lead) for kind, lead in enumerate(self._leads)]

    def starting(self, t: int) -> list[Expression]:
        return [self.start(kind, t - ago) for kind, lead in enumerate(self._leads) for ago in range(lead)]

    def trajectory_mw(self, t: int) -> Expression:
        rising = [
            mw * self.start(kind, t - ago)
            for kind, trajectory in enumerate(self.timing.start_mw)
            for ago, mw in enumerate(trajectory)
            if mw
        ]
        return sum(rising + [mw * self.stop(t - ago) for ago, mw in enumerate(self.timing.stop_mw) if mw])


def add_thermal_status(model: MarketModel, unit: int) -> Status:
    status = Status(model, unit)
    timing, must_run = status.timing, model.fleet.thermal[unit].must_run
    has_outages = model.fleet.thermal.outage_limits[unit] is not None
    kinds = range(len(timing.leads))
    for t in model.steps:
        on = status.on(t)
        model.constraint("transition", on + status.stop(t) - status.on(t - 1) - sum(status.entries(t)) == 0)
        model.constraint(
            "min_up", sum(e for ago in range(timing.min_up) for e in status.entries(t - ago)) <= on
        )
        resting = [status.stop(t - ago) for ago in range(timing.desync + timing.min_down)]
        busy = sum([on, *status.starting(t), *resting])
        model.constraint("min_down", busy <= 1)

        may_run = model.parameter("may_run", unit, t) if has_outages else 1
        may_start = model.parameter("may_start", unit, t) if has_outages else 1
        if has_outages:
            model.constraint("outage", on <= may_run)
            for kind in kinds:
                model.constraint("outage", status.start(kind, t) <= may_start)
        if must_run:
            model.constraint("must_run", status.stop(t) <= 1 - may_run)
            model.constraint("must_run", busy >= may_start)

        _add_start_types(model, status, t)
        model.add_cost(model.parameter("stop_cost", unit, t) * status.stop(t))
        for kind in kinds:
            model.add_cost(model.parameter("start_cost", unit, kind, t) * status.start(kind, t))
    return status


def _add_start_types(model: MarketModel, status: Status, t: int) -> None:
    """A start is of the type that its time off calls for (C.14): neither hotter nor colder."""
    timing = status.timing
    first_stop = t - timing.desync
    # No two stops can be closer than this.
    cycle = timing.desync + timing.min_down + timing.leads[0] + timing.min_up
    for kind, after in enumerate(timing.start_after):
        if kind + 1 < len(timing.start_after):
            off_steps = range(max(after if kind else 0, timing.min_down), timing.start_after[kind + 1])
            model.constraint(
                "start_type", status.start(kind, t) <= sum(status.stop(first_stop - n) for n in off_steps)
            )
        too_soon = range(timing.min_down, after if kind else 0)
        for chunk in range(0, len(too_soon), cycle):
            stops = [status.stop(first_stop - n) for n in too_soon[chunk : chunk + cycle]]
            model.constraint("start_not_colder", status.start(kind, t) + sum(stops) <= 1)
