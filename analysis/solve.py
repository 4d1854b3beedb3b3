"""An instance of pglib-uc or Egret, cleared as one window and then checked as an ordinary run."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from marketsim.analysis.run.daily import write_twin
from marketsim.analysis.run.results import Results
from marketsim.analysis.run.runner import prepare
from marketsim.analysis.run.summary import summarise
from marketsim.analysis.verify import Violation, verify
from marketsim.assets.costs import COST_KINDS
from marketsim.assets.outcome import Outcome, SolveReport
from marketsim.errors import InputError, Problem
from marketsim.market.clearing import make_clearing
from marketsim.market.clearing.commitment.export import export_model
from marketsim.market.stages.stage import Position
from marketsim.readers.formats import read_instance
from marketsim.results.day import DayRecord
from marketsim.results.folder import REPORT, SUMMARY, RunFolder, write_json
from marketsim.results.tables import write_tables
from marketsim.scenario.fields.clearing import METHODS
from marketsim.scenario.fields.spec import ScenarioSpec
from marketsim.scenario.scenario import Scenario
from marketsim.simulation import Market
from marketsim.system.accounts import GOVERNMENT, OUTSIDE
from marketsim.system.calendar import Calendar, Window

_SETTABLE = ("clearing", "seed", "name", "currency", "thermal", "reserves", "demand")
_SLACK_MW = 1e-4
_SLACK_NAMES = {"unserved": "lost load", "surplus": "a surplus", "shortfall": "a reserve shortfall"}
_MOST_DAYS = 7
# What is zero in the hours that fill up the last day. All else stays as in the last period.
_NOT_HELD = ("starts", "stops", "reserve_mw", "reserve_need_mw", "reserve_price")


def solve(
    instance: str | Path,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Solve the unit commitment in the file `instance`, such as one of pglib-uc, as one window.

    Returns `objective`, `bound`, `gap`, `seconds` and `violations`. Slack with no stated price is a
    violation. `overrides`, `out` and `overwrite` are as for `run`.

    Example: `solve("instance.json", overrides={"clearing.method": "exact"})["objective"]`
    """
    scenario, periods, allowed = _load(Path(instance), overrides or {})
    # A store cannot hold its last period through the steps that fill up the day.
    overruns = bool(scenario.spec.storage) and periods < scenario.calendar.steps
    if overruns and out is not None:
        cause = "a run folder holds whole days, and this instance has stores and ends within a day"
        raise InputError(
            Problem(cause, instance, remedy="Leave out --out, or import the instance and run it.")
        )
    with (
        TemporaryDirectory(prefix="marketsim-") as scratch,
        RunFolder.claim(Path(out or scratch), scenario, resume=False, overwrite=overwrite) as folder,
        threadpool_limits(1),
    ):
        began = time.perf_counter()
        market = Market(_as_one_window(scenario, periods))
        outcome = make_clearing(market.fleet).clear(market.gather_offers())
        report = outcome.report = replace(outcome.report, seconds=time.perf_counter() - began)

        settling = Market(scenario)
        days = list(_settled_days(settling, outcome))
        write_tables(settling.fleet, days, folder.path)
        saved = Results(folder.path)
        write_twin(saved, settling.fleet, days)  # one window has no second answer, so it is its own twin
        violations = _within(verify(saved), saved, periods) if overruns else verify(saved)
        slack = _slack(saved, periods)
        forbidden = [_as_violation(use) for use in slack if use.kind not in allowed]
        violations += forbidden or _objective_faults(saved, report, periods, sum(use.cost for use in slack))
        if out is not None:
            write_json(folder.path / SUMMARY, {**summarise(saved), "violations": len(violations)})
            saved.write_report(folder.path / REPORT, violations)
        folder.discard_days()
    return {
        "method": scenario.spec.clearing.method,
        "periods": periods,
        "objective": report.objective,
        "bound": report.bound,
        "gap": report.gap,
        "seconds": report.seconds,
        "violations": [asdict(violation) for violation in violations],
        "warnings": [*scenario.warnings, *_slack_warnings(slack, allowed)],
    }


def export_instance(
    instance: str | Path, path: str | Path, overrides: Mapping[str, Any] | None = None
) -> None:
    """Write the instance's MILP as an MPS or LP file."""
    scenario, periods, _ = _load(Path(instance), overrides or {})
    export_model(Market(_as_one_window(scenario, periods)).gather_offers(), Path(path))


def _load(path: Path, overrides: Mapping[str, Any]) -> tuple[Scenario, int, tuple[str, ...]]:
    """The scenario, its number of periods, and the kinds of slack that it may use."""
    instance = read_instance(path)
    options = {"zones": overrides["zones"]} if instance.format == "egret" and "zones" in overrides else {}
    overrides = {key: value for key, value in overrides.items() if key not in options}
    fixed = {"import", *ScenarioSpec.model_fields} - set(_SETTABLE)
    refused = [key for key in overrides if key.split(".")[0] in fixed or key == "clearing.look_ahead_hours"]
    remedy = f"make a scenario with `marketsim import {instance.format}`, and run that."
    if refused:
        raise InputError(
            Problem(f"{key} is fixed by the instance", "--set", remedy=f"To change it, {remedy}")
            for key in refused
        )
    scenario = prepare(
        {"import": {"format": instance.format, "source": str(path), **options}}, overrides=overrides
    )
    if scenario.spec.days > _MOST_DAYS:
        cause = f"the instance is longer than {24 * _MOST_DAYS} hours"
        raise InputError(Problem(cause, path, remedy=f"To clear it day by day, {remedy}"))
    if not scenario.spec.method.commits_units:
        cause = f"{scenario.spec.clearing.method} does not commit units"
        raise InputError(
            Problem(
                cause,
                "--set",
                remedy=f"Choose from: {', '.join(n for n, m in METHODS.items() if m.commits_units)}.",
            )
        )
    return scenario, instance.periods, instance.priced_slack


@dataclass(frozen=True)
class _Horizon(Calendar):
    periods: int

    def window(self, day: int, look_ahead_hours: float = 0) -> Window:
        parts = tuple(min(end, self.periods) - first for first, end in pairwise(self.day_starts))
        return Window(day, self.start, 0, parts, self.step_hours)


@dataclass(frozen=True)
class _OneWindow(Scenario):
    periods: int = 0

    @cached_property
    def calendar(self) -> Calendar:
        return _Horizon(**asdict(self.spec.calendar()), periods=self.periods)


def _as_one_window(scenario: Scenario, periods: int) -> Scenario:
    """The look-ahead alone would do, but for an instance that is shorter than a day."""
    return _OneWindow(**{f.name: getattr(scenario, f.name) for f in fields(scenario)}, periods=periods)


def _settled_days(market: Market, outcome: Outcome) -> Iterator[DayRecord]:
    """The first day carries the whole report, so that the days add up to it."""
    calendar = market.fleet.scenario.calendar
    padding = [(0, calendar.steps - outcome.mw.shape[-1])]
    padded = {
        name: np.pad(
            values, [(0, 0)] * (values.ndim - 1) + padding, "constant" if name in _NOT_HELD else "edge"
        )
        for name, values in outcome.arrays().items()
    }
    for day, (first, end) in enumerate(pairwise(calendar.day_starts)):
        part: dict[str, Any] = {name: values[..., first:end] for name, values in padded.items()}
        report = SolveReport(0, 0, 0) if day else outcome.report
        market.conclude(
            Position.scheduled(market.stages[0], market.gather_offers(), Outcome(**part, report=report))
        )
        yield market.record


def _within(violations: list[Violation], saved: Results, periods: int) -> list[Violation]:
    """Without the rules that are broken only after the last period."""
    end = saved.scenario.calendar.local_time(periods).isoformat()
    late = {violation.rule for violation in violations if violation.time >= end}
    late -= {violation.rule for violation in violations if "" < violation.time < end}
    return [violation for violation in violations if violation.rule not in late]


@dataclass(frozen=True)
class _SlackUse:
    kind: str
    name: str
    time: str
    mw: float
    cost: float


def _slack(saved: Results, periods: int) -> list[_SlackUse]:
    spec, calendar = saved.scenario.spec, saved.scenario.calendar
    slacks = (
        ("zones", "zone", "unserved", dict.fromkeys(spec.zones, spec.clearing.price_cap)),
        ("zones", "zone", "surplus", dict.fromkeys(spec.zones, -spec.clearing.price_floor)),
        ("reserves", "product", "shortfall", {name: p.shortfall_price for name, p in spec.reserves.items()}),
    )
    uses = []
    for table, key, kind, prices in slacks:
        rows = saved.table(table, ["time", key, f"{kind}_mw"])
        used = (rows[f"{kind}_mw"] > _SLACK_MW) & (rows["time"] < calendar.local_time(periods))
        for when, name, mw in rows[used].itertuples(index=False):
            uses.append(_SlackUse(kind, name, when.isoformat(), mw, mw * calendar.step_hours * prices[name]))
    return uses


def _as_violation(use: _SlackUse) -> Violation:
    return Violation(f"slack.{use.kind}", use.name, use.time, f"{use.mw:g} MW, and the instance allows none")


def _slack_warnings(slack: list[_SlackUse], allowed: tuple[str, ...]) -> Iterator[str]:
    for kind in allowed:
        if uses := [use for use in slack if use.kind == kind]:
            yield (
                f"the objective includes {sum(use.cost for use in uses):,.2f} for {_SLACK_NAMES[kind]} "
                f"of up to {max(use.mw for use in uses):g} MW, first at {min(use.time for use in uses)}"
            )


def _objective_faults(saved: Results, report: SolveReport, periods: int, penalties: float) -> list[Violation]:
    """The verifier has worked the ledger's costs out again from the schedule. A gain is paid from outside."""
    ledger, spec = saved.ledger, saved.scenario.spec
    within = ledger["time"] < saved.scenario.calendar.local_time(periods)
    signed = ledger["amount"].where(ledger["payee"].isin([OUTSIDE, GOVERNMENT]), -ledger["amount"])
    cost = penalties + float(signed[within & ledger["kind"].isin(COST_KINDS)].sum())
    if math.isclose(cost, report.objective, rel_tol=1e-6, abs_tol=0.01):
        return []
    # The relaxation may close a cheap block that the ledger, filling them in order, counts as used.
    if not spec.method.is_integer and cost < report.objective:
        return []
    message = f"the objective is {report.objective:.12g}, but the schedule costs {cost:.12g}"
    return [Violation("solver.objective", "", "", message)]
