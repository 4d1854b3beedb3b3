"""The ledger, summed a batch at a time so that memory does not grow with the run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from marketsim.results.reading import SavedRun, microseconds

_LABELS = ["payer", "payee", "kind", "unit"]


def payments(run: SavedRun, *further: str) -> pd.DataFrame:
    """The ledger's `amount`, summed for each `payer`, `payee` and `kind`.

    `further` may add `unit`, and `month` or `day`, which are numbered from the run's first.
    """
    if "day" in further:
        sums = _sums(run, "day", run.scenario.calendar.day_starts[:-1])
    else:
        sums = run.derived(_monthly_sums)
    return sums.groupby([*_LABELS[:3], *further])[["amount"]].sum().reset_index()


def _monthly_sums(run: SavedRun) -> pd.DataFrame:
    calendar = run.scenario.calendar
    firsts = [day for day in range(calendar.days) if day == 0 or calendar.date_of(day).day == 1]
    return _sums(run, "month", [calendar.day_starts[day] for day in firsts])


def _sums(run: SavedRun, period: str, first_steps: Sequence[int]) -> pd.DataFrame:
    """By the labels and the period. A period may have a row from each of several batches."""
    beginnings = run.scenario.calendar.epoch_microseconds(np.array(first_steps))
    parts: dict[str, list[Any]] = {name: [np.zeros(0, dtype=object)] for name in _LABELS}
    parts |= {period: [np.zeros(0, dtype=np.int64)], "amount": [np.zeros(0)]}
    for batch in run.batches("ledger", ["time", *_LABELS, "amount"]):
        code = np.searchsorted(beginnings, microseconds(batch), "right") - 1
        names = {name: np.array([*batch[name].dictionary.to_pylist(), ""], dtype=object) for name in _LABELS}
        for name, known in names.items():
            code *= len(known)
            code += batch[name].indices.fill_null(len(known) - 1).to_numpy()
        group, codes = pd.factorize(code)
        parts["amount"].append(np.bincount(group, batch["amount"].to_numpy()))
        for name, known in reversed(names.items()):
            codes, index = np.divmod(codes, len(known))
            parts[name].append(known[index])
        parts[period].append(codes)
    return pd.DataFrame({name: np.concatenate(arrays) for name, arrays in parts.items()})
