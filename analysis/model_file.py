"""A scenario's first day as a file for other solvers."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from marketsim.analysis.run.runner import prepare
from marketsim.errors import InputError, Problem
from marketsim.market.clearing.commitment.export import export_model
from marketsim.outputs import check_outputs, protecting_inputs
from marketsim.scenario.load import Source
from marketsim.simulation import Market


@protecting_inputs()
def write_model(
    scenario: Source,
    path: str | Path,
    *,
    start: date | str | None = None,
    days: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> None:
    """Write the MILP of the day and its look-ahead, from the initial state, as `.mps` or `.lp`.

    The other arguments are as for `run`.

    Example: `write_model("starter", "day.mps")`
    """
    check_outputs([Path(path)], overwrite=overwrite)
    prepared = prepare(scenario, start=start, days=days, overrides=overrides)
    if not prepared.spec.method.commits_units:
        method = prepared.spec.clearing.method
        raise InputError(Problem(f"method {method} has no MILP", remedy="Add --set clearing.method=exact."))
    quota = prepared.spec.policy.renewables_quota
    if quota and quota.price is None and quota.found_price is None:
        cause = "the certificates' price is found by a run, so one day's model does not hold it"
        raise InputError(Problem(cause, remedy="Give policy.renewables_quota.price, or a run's folder."))
    export_model(Market(prepared).gather_offers(), Path(path))
