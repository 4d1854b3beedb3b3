"""Re-check a run's saved tables against its saved scenario. See docs/verification.md.

Nothing here may import the market, the policy or the agents: a check that shared their code would share
their faults.
"""

from marketsim.analysis.verify import (
    balance,
    prices,
    priority_rules,
    real_time,
    reserves,
    solver,
    summary,
    twin,
)
from marketsim.analysis.verify.assets import rules_of
from marketsim.analysis.verify.findings import Findings, Violation
from marketsim.analysis.verify.money import costs, ledger, offers, quota
from marketsim.analysis.verify.schedule import read_schedule
from marketsim.analysis.verify.tables import Tables
from marketsim.results.reading import SavedRun
from marketsim.scenario.fields.spec import DAY_AHEAD, REAL_TIME

__all__ = ["Violation", "verify"]

_FAMILIES = (balance, reserves, prices, priority_rules, costs, offers, solver)


def verify(run: SavedRun) -> list[Violation]:
    """Every rule that the run breaks. Where a table is incomplete, only that is reported."""
    found = Findings(run.scenario.calendar)
    for kind, name, _ in run.scenario.spec.assets():
        if rules_of(kind) is None:
            found.add("asset.unknown", name, None, f"there are no rules for the kind {kind}")
    for stage in sorted(set(run.scenario.spec.stages) - {DAY_AHEAD, REAL_TIME}):
        found.add("stage.unknown", stage, None, "there are no rules for this stage")
    if found.violations():
        return found.violations()
    tables = Tables(run.folder, found)
    schedule = read_schedule(run.scenario, tables, run.format)
    metered = schedule
    if run.scenario.spec.redispatches and not found.violations():
        metered = real_time.as_metered(schedule, read_schedule(run.scenario, tables, run.format, REAL_TIME))
    booked = ledger.read_ledger(schedule, tables)
    if not found.violations():
        for family in (*map(rules_of, schedule.kinds), *_FAMILIES):
            family.check(metered.day_ahead, found)
        if metered.plan:
            real_time.check(metered, found)
        quota.check(metered, run.manifest, found)
        ledger.check(metered, booked, found)
        twin.check(metered, booked, tables, found)
        summary.check(run, metered, booked, found)
    return found.violations()
