"""A pglib-uc instance, cleared as one window and then checked as an ordinary run."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from marketsim.analysis.results import Results
from marketsim.analysis.runner import prepare
from marketsim.analysis.summary import summarise
from marketsim.analysis.verify import Violation, verify
from marketsim.analysis.verify.summary import COST_KINDS
from marketsim.errors import InputError, Problem
from marketsim.market.commitment.export import export_model
from marketsim.market.outcome import Outcome, SolveReport
from marketsim.readers.formats.pglib_uc import count_periods
from marketsim.results.day import DayRecord
from marketsim.results.folder import REPORT, SUMMARY, RunFolder, write_json
from marketsim.results.tables import write_tables
from marketsim.scenario.clearing_spec import COMMITMENT_METHODS
from marketsim.scenario.scenario import Scenario
from marketsim.scenario.spec import ScenarioSpec
from marketsim.simulation import Market
from marketsim.system.calendar import Calendar, Window

_SETTABLE = ("clearing", "seed", "name", "currency", "thermal", "reserves", "demand")
_SLACK_MW = 1e-4
# What is zero in the hours that fill up the last day. All else stays as in the last period.
_NOT_HELD = ("starts", "stops", "reserve_mw", "reserve_need_mw", "reserve_price")


def solve(
    instance: str | Path,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """`objective`, `bound`, `gap`, `seconds` and `violations`. Slack in use is a violation."""
    scenario, periods = _load(Path(instance), overrides or {})
    with (
        TemporaryDirectory(prefix="marketsim-") as scratch,
        RunFolder.claim(Path(out or scratch), scenario, resume=False, overwrite=overwrite) as folder,
        threadpool_limits(1),
    ):
        began = time.perf_counter()
        market = Market(_as_one_window(scenario, periods))
        outcome = market.operator.clearing.clear(market.gather_offers())
        report = outcome.report = replace(outcome.report, seconds=time.perf_counter() - began)

        settling = Market(scenario)
        write_tables(settling.fleet, _settled_days(settling, outcome), folder.path)
        saved = Results(folder.path)
        violations = verify(saved) + (list(_slack(saved)) or _objective_faults(saved, report, periods))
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
        "warnings": list(scenario.warnings),
    }


def export_instance(
    instance: str | Path, path: str | Path, overrides: Mapping[str, Any] | None = None
) -> None:
    """Write the instance's MILP as an MPS or LP file."""
    scenario, periods = _load(Path(instance), overrides or {})
    export_model(Market(_as_one_window(scenario, periods)).gather_offers(), Path(path))


def _load(instance: Path, overrides: Mapping[str, Any]) -> tuple[Scenario, int]:
    fixed = {"import", *ScenarioSpec.model_fields} - set(_SETTABLE)
    refused = [key for key in overrides if key.split(".")[0] in fixed or key == "clearing.look_ahead_hours"]
    if refused:
        remedy = "To change it, make a scenario with `marketsim import pglib-uc`, and run that."
        raise InputError(
            Problem(f"{key} is fixed by the instance", "--set", remedy=remedy) for key in refused
        )
    scenario = prepare({"import": {"format": "pglib-uc", "source": str(instance)}}, overrides=overrides)
    if scenario.spec.clearing.method not in COMMITMENT_METHODS:
        cause = f"{scenario.spec.clearing.method} does not commit units"
        raise InputError(Problem(cause, "--set", remedy=f"Choose from: {', '.join(COMMITMENT_METHODS)}."))
    return scenario, count_periods(instance)


@dataclass(frozen=True)
class _Horizon(Calendar):
    periods: int

    def window(self, day: int, look_ahead_hours: float = 0) -> Window:
        parts = tuple(min(24, self.periods - first) for first in range(0, self.periods, 24))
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
    for day in range(calendar.days):
        part: dict[str, Any] = {
            name: values[..., 24 * day : 24 * day + 24] for name, values in padded.items()
        }
        report = SolveReport(0, 0, 0) if day else outcome.report
        market.conclude(market.gather_offers(), Outcome(**part, report=report))
        yield market.record


def _slack(saved: Results) -> Iterator[Violation]:
    slacks = (
        ("zones", "zone", "unserved"),
        ("zones", "zone", "surplus"),
        ("reserves", "product", "shortfall"),
    )
    for table, key, slack in slacks:
        rows = saved.table(table, ["time", key, f"{slack}_mw"])
        for when, name, mw in rows[rows[f"{slack}_mw"] > _SLACK_MW].itertuples(index=False):
            yield Violation(
                f"slack.{slack}", name, when.isoformat(), f"{mw:g} MW, and the instance allows none"
            )


def _objective_faults(saved: Results, report: SolveReport, periods: int) -> list[Violation]:
    """The verifier has worked the ledger's costs out again from the schedule."""
    ledger, spec = saved.ledger, saved.scenario.spec
    within = ledger["time"] < saved.scenario.calendar.local_time(periods)
    cost = float(ledger.loc[within & ledger["kind"].isin(COST_KINDS), "amount"].sum())
    if math.isclose(cost, report.objective, rel_tol=1e-6, abs_tol=0.01):
        return []
    # The relaxation may close a cheap block that the ledger, filling them in order, counts as used.
    if spec.clearing.method == "relaxed" and cost < report.objective:
        return []
    message = f"the objective is {report.objective:.12g}, but the schedule costs {cost:.12g}"
    return [Violation("solver.objective", "", "", message)]
