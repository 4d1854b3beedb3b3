"""A run that its user steps through, as a Mesa model."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import mesa
from threadpoolctl import threadpool_limits

from marketsim.analysis.run.price_search import meet_limit
from marketsim.analysis.run.results import Results
from marketsim.analysis.run.runner import Progress, RunPlace, prepare, simulate_days
from marketsim.errors import SolveError
from marketsim.outputs import protecting_inputs
from marketsim.results.folder import RunFolder, fingerprint
from marketsim.scenario.load import Source, load_saved
from marketsim.simulation import Market

_COLLECTED = ("date", "mean_price", "co2_t", "unserved_mwh")


class Simulation(Market):
    """The Mesa model of a scenario. One `step()` is one day, and `running` is false after the last.

    Args:
        scenario, start, days, overrides, out, resume, overwrite, report, progress: As for `run`.
        **fields: Further overrides, such as `seed` or `policy.co2_price`, for `mesa.batch_run` to vary.

    `agents` each have a `name` and their `profit` so far, in the run's currency. `datacollector` collects
    after each day, with `Step` counted from 0. It may be replaced by your own.

    Example:
        simulation = Simulation("starter", days=2)
        simulation.step()
        print({agent.name: agent.profit for agent in simulation.agents})
        results = simulation.results()
    """

    @protecting_inputs()
    def __init__(
        self,
        scenario: Source,
        *,
        start: dt.date | str | None = None,
        days: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        out: str | Path | None = None,
        resume: bool = False,
        overwrite: bool = False,
        report: bool = True,
        progress: Progress | None = None,
        **fields: Any,
    ) -> None:
        if (rng := fields.pop("rng", None)) is not None:  # Mesa's name for the seed
            fields["seed"] = int(rng)
        self._prepared = prepare(scenario, start=start, days=days, overrides={**(overrides or {}), **fields})
        self._out, self._report, self._progress = (
            RunPlace(self._prepared, out, resume=resume),
            report,
            progress,
        )
        self._fingerprint = fingerprint(self._prepared)
        self._results: Results | None = None
        with (
            RunFolder.claim(self._out.path, self._prepared, resume=resume, overwrite=overwrite) as claimed,
            threadpool_limits(1),
        ):
            if claimed.is_finished:  # its days are simulated again, at any price that it found
                policy = load_saved(claimed.path).spec.policy
                priced = replace(
                    self._prepared, spec=self._prepared.spec.model_copy(update={"policy": policy})
                )
                self._folder = claimed
            else:
                search = partial(simulate_days, progress=progress)
                priced, self._folder = meet_limit(self._prepared, claimed.path, search, resume=resume)
        super().__init__(priced)
        self.datacollector = mesa.DataCollector(
            {name: name for name in _COLLECTED}, {"name": "name", "profit": "profit"}
        )
        for record in self._folder.saved_days() if resume else ():
            self.replay(record)
            self._collect()

    def step(self) -> None:
        """Simulate the next day, and save it. After the last day, this does nothing."""
        if self.day == self.scenario.spec.days:
            self.steps = self.day
            return
        try:
            with threadpool_limits(1):
                super().step()
        except SolveError as error:
            raise SolveError(f"{self.scenario.calendar.date_of(self.day)}: {error}") from error
        with self._folder.still_holding(self._fingerprint):
            if not RunFolder(self._out.path).is_finished:
                self._folder.save_day(self.record)
        self._collect()
        if self._progress:
            self._progress(self.day, self.scenario.spec.days)

    @property
    def date(self) -> dt.date | None:
        """Of the last day that was simulated. It and the figures below are None before the first."""
        return self.scenario.calendar.date_of(self.day - 1) if self.day else None

    @property
    def mean_price(self) -> float | None:
        """That day's day-ahead price per MWh, over its steps and zones."""
        return float(self.record.outcome.price.mean()) if self.day else None

    @property
    def co2_t(self) -> float | None:
        """That day's emissions."""
        return float([*self.record.notes.values()][-1]["co2_t"].sum()) if self.day else None

    @property
    def unserved_mwh(self) -> float | None:
        """That day's lost load."""
        loads = self.fleet.rows["demand"]
        return (
            self.fleet.step_hours * float(self.record.metered.curtailed_mw[loads].sum()) if self.day else None
        )

    def _collect(self) -> None:
        # `batch_run` looks up the model's and the agents' records by one number, which it counts from 0.
        self.steps = self.day - 1
        self.datacollector.collect(self)
        self.steps = self.day

    def results(self) -> Results:
        """Simulate any days that are left, and then check, summarise and report the run, as `run` does."""
        while self.day < self.scenario.spec.days:
            self.step()
        if self._results is None:
            self._results = self._out.finish(self._prepared, resume=True, report=self._report)
        return self._results

    def __repr__(self) -> str:
        return f"Simulation({self.scenario.spec.name!r}, day {self.day} of {self.scenario.spec.days})"
