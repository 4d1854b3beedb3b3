"""The physical rules of each kind of asset, in a module with the kind's name.

| It defines | |
|---|---|
| `COLUMNS` | Those of the dispatch table that the kind fills, beyond `mw` |
| `check(run, found)` | Its rules |
| `check_real_time(run, found)` | Optional: its rules after a re-dispatch, if they are others |
| `true_costs(run, name)` | Optional: its costs by the ledger's kind, beyond those in `money.costs` |
| `SELLS` | Optional: true if it has `offered_cost` and `covered_cost`, for pay-as-bid and make-whole |
| `CONSUMES` | Optional: true if it bears system charges and levies |
"""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any


@cache
def rules_of(kind: str) -> Any:
    """None for a kind that the verifier does not know."""
    return import_module(f"{__name__}.{kind}") if find_spec(f"{__name__}.{kind}") else None
