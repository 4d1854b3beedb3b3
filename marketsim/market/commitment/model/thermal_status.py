"""When a thermal unit is off, starting, in dispatch or stopping (C.11 to C.20, C.26 to C.28).

A start order opens the start trajectory, and a stop opens the shut-down trajectory. Every rule then looks
back in time, so the days before enter as given starts and stops, and the first step needs no rule of its own.
Minimum times follow Rajan and Takriti; trajectories follow Morales-España, Latorre and Ramos.
"""

from marketsim.market.commitment.model.builder import Builder, Expression


class Status:
    """One unit's commitment at any step, past ones included."""

    def __init__(self, builder: Builder, unit: int) -> None:
        self._builder, self._unit = builder, unit
        self.timing = builder.fleet.timings[unit]
        self._leads = self.timing.leads
        self._on = builder.each_step("on", unit, at_most=1, whole=True)
        self._stop = builder.each_step("stop", unit, at_most=1, whole=True)
        self._start = [
            builder.each_step("start", unit, k, at_most=1, whole=True) for k in range(len(self._leads))
        ]

    def on(self, t: int) -> Expression:
        if t < 0 and not self._builder.chooses(self._unit, "initial_on"):
            return self._builder.given("was_on", self._unit)
        return self._on[max(t, 0)]

    def stop(self, t: int) -> Expression:
        return self._stop[t] if t >= 0 else self._builder.given("past_stops", self._unit, t)

    def start(self, kind: int, t: int) -> Expression:
        return self._start[kind][t] if t >= 0 else self._builder.given("past_starts", self._unit, kind, t)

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


def add_thermal_status(builder: Builder, unit: int) -> Status:
    status = Status(builder, unit)
    timing, must_run = status.timing, builder.fleet.thermal[unit].must_run
    has_outages = builder.fleet.freedoms[unit] is not None
    kinds = range(len(timing.leads))
    for t in builder.steps:
        on = status.on(t)
        builder.require("transition", on + status.stop(t) - status.on(t - 1) - sum(status.entries(t)) == 0)
        builder.require(
            "min_up", sum(e for ago in range(timing.min_up) for e in status.entries(t - ago)) <= on
        )
        resting = [status.stop(t - ago) for ago in range(timing.desync + timing.min_down)]
        busy = sum([on, *status.starting(t), *resting])
        builder.require("min_down", busy <= 1)

        may_run = builder.given("may_run", unit, t) if has_outages else 1
        may_start = builder.given("may_start", unit, t) if has_outages else 1
        if has_outages:
            builder.require("outage", on <= may_run)
            for kind in kinds:
                builder.require("outage", status.start(kind, t) <= may_start)
        if must_run:
            builder.require("must_run", status.stop(t) <= 1 - may_run)
            builder.require("must_run", busy >= may_start)

        _add_start_types(builder, status, t)
        builder.pay(builder.given("stop_cost", unit, t) * status.stop(t))
        for kind in kinds:
            builder.pay(builder.given("start_cost", unit, kind, t) * status.start(kind, t))
    return status


def _add_start_types(builder: Builder, status: Status, t: int) -> None:
    """A start is of the type that its time off calls for (C.14): neither hotter nor colder."""
    timing = status.timing
    first_stop = t - timing.desync
    # No two stops can be closer than this.
    cycle = timing.desync + timing.min_down + timing.leads[0] + timing.min_up
    for kind, after in enumerate(timing.start_after):
        if kind + 1 < len(timing.start_after):
            off_steps = range(max(after if kind else 0, timing.min_down), timing.start_after[kind + 1])
            builder.require(
                "start_type", status.start(kind, t) <= sum(status.stop(first_stop - n) for n in off_steps)
            )
        too_soon = range(timing.min_down, after if kind else 0)
        for chunk in range(0, len(too_soon), cycle):
            stops = [status.stop(first_stop - n) for n in too_soon[chunk : chunk + cycle]]
            builder.require("start_not_colder", status.start(kind, t) + sum(stops) <= 1)
