"""Running a plan: load each run, take it from the store or send it to a worker, and keep it."""

import calendar
import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, redirect_stdout, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from marketsim.agents.assignment import setup_problems
from marketsim.analysis.sweep.cluster import on_cluster
from marketsim.analysis.sweep.payload import FOLDER, Payload, Reply, key_of, pack, run_payload
from marketsim.analysis.sweep.plan import Case, Draw, SweepPlan, joined
from marketsim.analysis.sweep.store import Store
from marketsim.analysis.workers import on_local_cores
from marketsim.errors import InputError, Problem
from marketsim.results.folder import SUMMARY, read_json
from marketsim.scenario.load import Source, load_scenario, refuse_objects, stated_start
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.sources.layers import OVERRIDES
from marketsim.scenario.sources.overrides import dotted
from marketsim.simulation import with_responsive_trade

PROBES, WAIT_SECONDS = 12, 300


@dataclass(frozen=True)
class Workers:
    """Where runs are made: on the local cores, or with a scheduler's address on its cluster."""

    jobs: int | None = None
    scheduler: str | None = None
    wait_seconds: float | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(Problem(f"jobs is {self.jobs}, but must be at least 1"))
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError(Problem("the scheduler's address is empty"))
        if self.wait_seconds is not None and self.scheduler is None:
            remedy = "Give --scheduler, or leave it out. To limit a day's solve, set clearing.time_limit."
            raise InputError(Problem("--wait-seconds is the wait for a cluster's workers", remedy=remedy))


@dataclass
class Run:
    """One case in one draw. Its summary stays on disk, so memory does not grow with the sweep."""

    case: Case
    draw: Draw
    folder: Path | None = None
    error: str | None = None
    cached: bool = False
    chance: str = ""
    """A digest of what the draw decides, apart from ties and the agents' own noise."""

    def summary(self) -> dict[str, Any]:
        return {} if self.error or self.folder is None else read_json(self.folder / SUMMARY)

    @property
    def name(self) -> str:
        return ", ".join(
            filter(None, [self.case.name, *(f"{k}={v}" for k, v in self.draw.parameters.items())])
        )


@dataclass(frozen=True)
class Subject:
    """The scenario, and what is set for every case."""

    source: Source
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def load(self, case: Case, draw: Draw) -> Scenario:
        overrides = joined(self.overrides, case.overrides)
        overrides |= _refinements(case, overrides) | ({} if draw.seed is None else {"seed": draw.seed})
        if (year := draw.weather_year) and (start := stated_start(self.source, overrides, case.from_file)):
            day = min(start.day, calendar.monthrange(year, start.month)[1])
            overrides["start"] = start.replace(year=year, day=day)
        try:
            with redirect_stdout(sys.stderr):  # plug-ins may print
                scenario = load_scenario(
                    self.source, overrides, check=setup_problems, from_file=case.from_file
                )
        except InputError as error:
            raise InputError(_at_its_option(problem, case) for problem in error.problems) from None
        refuse_objects(scenario, "a sweep cannot send it to its workers")
        with redirect_stdout(sys.stderr):
            return with_responsive_trade(scenario)

    def probe(self, plan: SweepPlan) -> None:
        """Refuse a fault that all runs share, such as a misspelt field, before any is made."""
        runs, problems = plan.runs, []
        for index in sorted({round(n * (len(runs) - 1) / (PROBES - 1)) for n in range(PROBES)}):
            try:
                self.load(*runs[index])
                return
            except InputError as error:
                problems.append(error.problems)
        if len(runs) <= PROBES or len({found[0].cause.partition(" (set to")[0] for found in problems}) == 1:
            distinct = {p.cause.partition(" (set to")[0]: p for found in problems[::-1] for p in found}
            raise InputError(distinct.values())


def execute(
    subject: Subject,
    plan: SweepPlan,
    store: Store,
    workers: Workers,
    *,
    summary_only: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> list[Run]:
    """Every run of the plan, case by case, each with its folder or its error."""
    runs = [Run(case, draw) for case, draw in plan.runs]
    sent: dict[str, list[Run]] = {}  # cases with equal inputs share one run
    first: list[tuple[Run, str]] = []
    done, edited = 0, False

    def settle(run: Run, folder: Path | None, error: str | None = None) -> None:
        nonlocal done
        run.folder, run.error, done = folder, error, done + 1
        if progress:
            progress(done, len(runs))

    def payloads() -> Iterator[Payload]:
        nonlocal edited
        made: set[str] = set()
        for run in runs:
            try:
                scenario = subject.load(run.case, run.draw)
            except InputError as error:
                settle(run, None, str(error))
                continue
            key, run.chance = key_of(scenario), _chance(scenario)
            first[:] = first or [(run, key)]
            if key in sent:
                sent[key].append(run)
            elif folder := store.finished(key, summary_only=summary_only):
                run.cached = key not in made
                settle(run, folder)
            else:
                sent[key] = [run]
                made.add(key)
                yield pack(scenario, key, summary_only=summary_only, local=not workers.scheduler)
        # Runs are loaded over hours, and an edit in between would pass for a difference between cases.
        with suppress(InputError, OSError):
            edited = bool(made) and any(key_of(subject.load(r.case, r.draw)) != key for r, key in first)

    if workers.scheduler:
        wait_seconds = WAIT_SECONDS if workers.wait_seconds is None else workers.wait_seconds
        replies = on_cluster(payloads(), workers.scheduler, workers.jobs, wait_seconds)
    else:
        replies = on_local_cores(run_payload, payloads(), workers.jobs)
    if progress:
        progress(0, len(runs))
    with closing(replies):
        for payload, outcome in replies:
            reply = outcome if isinstance(outcome, Reply) else Reply(error=str(outcome) or repr(outcome))
            folder = store.keep(payload.key, reply)
            for run in sent.pop(payload.key):
                settle(run, folder, reply.error and reply.error.replace(FOLDER, str(folder or ".")))
    if edited:
        cause = "the scenario or its files changed between the runs, so they cannot be compared"
        raise InputError(Problem(cause, remedy="Repeat the command. Runs of the present inputs are kept."))
    return [run for index in range(len(plan.cases)) for run in runs[index :: len(plan.cases)]]


def _refinements(case: Case, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A file's case lies below the overrides, where a strategy's name would wipe out its parameters."""
    groups = tuple(f"{key}." for key in overrides if key != "series")
    listed = dotted(case.from_file.values) if case.from_file else {}
    # A path stays with its file, where it starts.
    return {k: value for k, value in listed.items() if k.startswith(groups) and not k.endswith(".file")}


def _at_its_option(problem: Problem, case: Case) -> Problem:
    is_varied = problem.file == OVERRIDES and any(key in problem.cause for key in case.point)
    return replace(problem, file="--vary") if is_varied else problem


def _chance(scenario: Scenario) -> str:
    digest = hashlib.sha256(str(scenario.spec.redispatches and scenario.spec.seed).encode())
    for values in scenario.series.values():
        digest.update(values.tobytes())
    return digest.hexdigest()[:16]
