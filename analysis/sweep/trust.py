"""Whether a sweep's results can be trusted."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from marketsim.analysis.report import Notice
from marketsim.analysis.report.page import format_value
from marketsim.analysis.report.trust import trust_notices
from marketsim.analysis.run.summary import SLACKS, slack_warnings
from marketsim.analysis.run.welfare import UNVALUED_RESERVE, valued_reserves
from marketsim.analysis.sweep.findings import Aim, Findings
from marketsim.analysis.sweep.tables import CONFIDENCE, differences, independent_draws

MOST_WARNINGS = 6
ROUNDING = 1e-5
_SUMMED = ("objective", "bound", "days_over_gap")


def trust_in_runs(summaries: Iterable[Mapping[str, Any]]) -> Iterator[Notice]:
    """What the report of each finished run would open with, summed over the runs of each method."""
    pools: dict[str, _Pool] = defaultdict(_Pool)
    for summary in filter(None, summaries):
        pools[summary["method"]].add(summary)
    if runs := sum(pool.runs for pool in pools.values()):
        yield Notice(
            "ok", f"Verified: a separate check of each finished run ({runs:,}) found no rule broken."
        )
    notices = {method: list(trust_notices(pool.summary())) for method, pool in pools.items()}
    for notice in dict.fromkeys(notice for own in notices.values() for notice in own):
        methods = [method for method, own in notices.items() if notice in own]
        scope = "" if len(methods) == len(pools) else f"Runs by {' and '.join(methods)}: "
        text = notice.text.replace("was used,", "was used in the runs together,")
        yield replace(notice, text=scope + text.replace("The offered cost", "The runs' total offered cost"))


class _Pool:
    def __init__(self) -> None:
        self.runs = 0
        self._totals: Counter[str] = Counter()
        self._warnings: Counter[str] = Counter()
        self._synthetic: dict[str, None] = {}
        self._solver: dict[str, Any] = {"tolerance": None, "largest_gap": 0.0}
        self._solver |= dict.fromkeys(_SUMMED, 0)
        self._last: Mapping[str, Any] = {}

    def add(self, summary: Mapping[str, Any]) -> None:
        self.runs, self._last = self.runs + 1, summary
        self._totals.update({key: summary[key] for key in ("days", "reserve_forgone_mwh", *SLACKS)})
        self._warnings.update(text for text in summary["warnings"] if text not in slack_warnings(summary))
        self._synthetic |= dict.fromkeys(summary["synthetic_series"])
        for key in _SUMMED:
            self._solver[key] += summary["solver"][key]
        if summary["solver"]["tolerance"] is not None:
            for key in ("tolerance", "largest_gap"):
                self._solver[key] = max(self._solver[key] or 0, summary["solver"][key])

    def summary(self) -> dict[str, Any]:
        """With every key of a run's own, whichever of them the notices read."""
        shared = [text for text, count in self._warnings.items() if count == self.runs]
        some = [
            f"In {n:,} of {self.runs:,} runs: {text}" for text, n in self._warnings.items() if n < self.runs
        ]
        if len(some) > MOST_WARNINGS:
            some[MOST_WARNINGS:] = [f"The runs' summaries hold {len(some) - MOST_WARNINGS:,} more warnings."]
        inputs = {"synthetic_series": list(self._synthetic), "warnings": [*shared, *some]}
        return {**self._last, **self._totals, "solver": {**self._last["solver"], **self._solver}, **inputs}


def trust_in_ranking(found: Findings) -> Iterator[Notice]:
    table, result = found.table, found.aim.result
    if failed := int((table["status"] == "failed").sum()):
        yield Notice("failure", f"{failed:,} of {len(table):,} runs failed. Their cases are not ranked.")
    for name in ("days", "currency"):
        if table[name].nunique() > 1:
            yield Notice("warning", f"The runs differ in their {name}, so their totals cannot be compared.")
    spoilt = {run.case.name for run in found.runs if run.error}
    if unranked := len(found.cases) - len(spoilt) - len(found.ranking):
        text = f"{unranked:,} of {len(found.cases):,} cases lack a value of {result}, and are not ranked."
        yield Notice("warning", text)
    chances = Counter(name for name, _ in {(run.case.name, run.chance) for run in found.runs if run.chance})
    if are_alike := found.draws > 1 and set(chances.values()) == {1}:
        text = "The draws share all their series and have no forecast errors, so the intervals say nothing"
        yield Notice("warning", f"{text} about weather or outages.")
    if len(found.ranking) < 2:
        return
    best, second = map(str, found.ranking.index[:2])
    lead = abs(found.ranking.iloc[0] - found.ranking.iloc[1])
    yield from _unpriced_co2(found, best)
    yield from _unvalued_reserve(found)
    if lead <= 1e-9 * abs(found.ranking.iloc[0]) + ROUNDING:
        yield Notice("warning", f"The best case ties with {second}.")
    elif lead < (noise := found.lead_uncertainty(best, second)):
        text = f"The lead over the next case, {second}, is {format_value(lead)}: less than its uncertainty"
        yield Notice("warning", f"{text} of {format_value(noise)}, and so perhaps noise.")
    elif found.draws > 1:
        row = differences(table, [result], found.draws, base=best).set_index("case").loc[second]
        over = f"{CONFIDENCE:.0%} interval over {row['pairs']} {independent_draws(table).replace('_', ' ')}s"
        if not row["difference_low"] * row["difference_high"] > 0:
            yield Notice(
                "warning", f"The lead over the next case, {second}, may be chance: its {over} holds 0."
            )
        elif not are_alike:
            yield Notice("ok", f"The lead over the next case, {second}, holds throughout its {over}.")


def _unvalued_reserve(found: Findings) -> Iterator[Notice]:
    """A case can save money by holding less reserve."""
    short_mwh = found.means("reserve_shortfall_mwh")
    if found.aim != Aim() or short_mwh.max() - short_mwh.min() < 1e-3:
        return
    base, *others = filter(None, (run.summary() for run in found.runs[:: found.draws]))
    if any(set(valued_reserves(one, base)) != set(one["mean_reserve_price"]) for one in others):
        yield Notice("warning", UNVALUED_RESERVE)


def _unpriced_co2(found: Findings, best: str) -> Iterator[Notice]:
    """Neither welfare nor the system cost can say by itself which CO2 policy is better."""
    if found.counts_a_tax:
        text = "The cases pay different prices for CO2, and the system cost counts that tax as a loss."
        yield Notice("warning", f"{text} Rank by welfare instead.")
    if found.aim != Aim():
        return
    saved_t = (emitted_t := found.means("co2_t") + found.means("co2_abroad_t"))[best] - emitted_t
    saves = saved_t[found.ranking.index] > 1e-3 + 1e-6 * abs(emitted_t[best])
    if saves.any():
        per_tonne = ((found.ranking[best] - found.ranking) / saved_t)[saves[saves].index]
        money = found.table["currency"].dropna().iloc[0]
        text = f"Welfare puts no price on CO2. If a tonne's damage is above {per_tonne.min():,.2f} {money}"
        yield Notice("warning", f"{text}, {per_tonne.idxmin()} is better than {best}.")
