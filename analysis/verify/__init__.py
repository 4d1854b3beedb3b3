"""Re-check a run's saved tables against its saved scenario. See docs/verification.md.

Nothing here may import the market, the policy or the agents: a check that shared their code would share
their faults.
"""

from marketsim.analysis.verify import (
    balance,
    costs,
    hydro,
    ledger,
    prices,
    renewables,
    reserves,
    storage,
    summary,
    thermal_output,
    thermal_status,
    trade,
)
from marketsim.analysis.verify.findings import Findings, Violation
from marketsim.analysis.verify.schedule import read_schedule
from marketsim.analysis.verify.tables import Tables
from marketsim.results.reading import SavedRun

__all__ = ["Violation", "verify"]

_FAMILIES = (
    balance,
    thermal_status,
    thermal_output,
    hydro,
    storage,
    reserves,
    renewables,
    trade,
    prices,
    costs,
)


def verify(run: SavedRun) -> list[Violation]:
    """Every rule that the run breaks. Where a table is incomplete, only that is reported."""
    found = Findings(run.scenario.calendar)
    tables = Tables(run.folder, found)
    schedule = read_schedule(run.scenario, tables)
    booked = ledger.read_ledger(schedule, tables)
    if not found.violations():
        for family in _FAMILIES:
            family.check(schedule, found)
        ledger.check(schedule, booked, found)
        summary.check(run, schedule, booked, found)
    return found.violations()
