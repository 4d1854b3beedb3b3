"""A sweep's runs, tabled and ranked."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.compare.uncertainty import Days, half_widths
from marketsim.analysis.sweep.execute import Run
from marketsim.analysis.sweep.tables import differences, tidy_table
from marketsim.arrays import Floats

MOST_DRAWS_KEPT = 64


@dataclass(frozen=True)
class Aim:
    """The result that decides which case is best."""

    result: str = "welfare"
    highest: bool = True


class Findings:
    def __init__(self, folder: Path, runs: Sequence[Run], aim: Aim) -> None:
        self.folder, self.runs, self.aim = folder, runs, aim
        self.draws = sum(run.case is runs[0].case for run in runs)
        self.table, self.results = tidy_table(runs, folder, self.draws)
        self.cases = [run.case for run in runs[:: self.draws]]

    @cached_property
    def differences(self) -> pd.DataFrame:
        table = differences(self.table, self.results, self.draws)
        widths = self._of_mean(self.half_widths(), self.results)
        return table.assign(uncertainty=np.where(table["difference"].isna(), np.nan, widths.ravel()))

    def half_widths(self, runs: Sequence[Run] | None = None, base: int = 0) -> Iterator[dict[str, float]]:
        """For each run: the uncertainty of its figures, less those of the base case in the same draw."""

        @lru_cache(maxsize=MOST_DRAWS_KEPT)
        def first(draw: int) -> tuple[dict[str, Any], Days | None]:
            return _opened(self.runs[base * self.draws + draw])

        for row, run in enumerate(self.runs if runs is None else runs):
            (summary, days), (base_summary, base_days) = _opened(run), first(row % self.draws)
            is_comparable = summary and base_summary and summary["days"] == base_summary["days"]
            yield half_widths(summary, base_summary, days, base_days) if is_comparable else {}

    def lead_uncertainty(self, best: str, second: str) -> float:
        """Of the difference in the aim between two cases."""
        names = [case.name for case in self.cases]
        runs = self.runs[names.index(second) * self.draws :][: self.draws]
        return float(self._of_mean(self.half_widths(runs, names.index(best)), [self.aim.result])[0, 0])

    def _of_mean(self, widths: Iterable[Mapping[str, float]], results: Sequence[str]) -> Floats:
        """[cases, results]. The noise of one draw says nothing of another's, so it averages out."""
        # Runs that searched for nothing have no noise. Otherwise a figure that is not listed has no estimate.
        table = np.array(
            [[own.get(name, np.nan) if own else 0.0 for name in results] for own in widths], dtype=float
        )
        by_case = table.reshape(len(table) // self.draws, self.draws, len(results))
        mean: Floats = np.linalg.norm(by_case, axis=1) / self.draws
        return mean

    def means(self, result: str) -> pd.Series:
        """By case. Missing for one that lacks it in some draw, and so would be judged on other weather."""
        by_case = self.table.groupby("case", sort=False)[result]
        return by_case.mean().where(by_case.count() == self.draws)

    @cached_property
    def ranking(self) -> pd.Series:
        if self.aim.result not in self.results:
            return pd.Series(dtype=float)
        return self.means(self.aim.result).dropna().sort_values(ascending=not self.aim.highest, kind="stable")

    @property
    def counts_a_tax(self) -> bool:
        """Whether the cases are ranked on a cost that holds CO2 payments at different prices."""
        if self.aim != Aim("system_cost", highest=False) or "costs.co2" not in self.results:
            return False
        price = (self.means("costs.co2") / self.means("co2_t")).dropna()
        return bool(price.max() - price.min() > 1e-6)

    @property
    def best(self) -> str | None:
        return str(self.ranking.index[0]) if len(self.ranking) else None


def _opened(run: Run) -> tuple[dict[str, Any], Days | None]:
    return run.summary(), Days.read(run.folder) if run.folder and not run.error else None
