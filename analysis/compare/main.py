"""Runs set against the first: who pays, who gains, and what becomes of welfare. See docs/comparing.md."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from marketsim.analysis.compare.cautions import LEAST_TONNES, cautions
from marketsim.analysis.compare.uncertainty import Days, half_widths
from marketsim.analysis.compare.welfare import resource_costs, schedule_of
from marketsim.analysis.run.daily import daily_totals
from marketsim.analysis.run.summary import money_figures
from marketsim.analysis.run.totals import Operation, payments
from marketsim.analysis.run.welfare import Summary, cash_parts, groups, unpaid_parts, valued_reserves
from marketsim.errors import CheckError, InputError, Problem
from marketsim.results.reading import SavedRun

if TYPE_CHECKING:
    import plotly.graph_objects as go

INDICES = (
    *("system_cost", "mean_price", "load_weighted_price", "co2_t", "demand_mwh", "unserved_mwh"),
    *("curtailment_mwh", "curtailment_share", "res_share", "volatility", "volatility_of_differences"),
    *("spikes", "swi", "hhi", "import_dependence", "imports_mwh", "exports_mwh", "surplus_mwh"),
    *("reserve_shortfall_mwh", "storage_charge_mwh", "storage_discharge_mwh", "demand_response_mwh"),
    *("co2_abroad_t", "priced_water_mwh"),
)
BY_NAME = ("generation_mwh", "net_import_mwh", "profit")
ROUNDING = 1e-6


class Comparison(dict[str, Any]):
    """The document of comparison.json, which can also draw itself."""

    def __init__(self, document: Mapping[str, Any], runs: Sequence[SavedRun]) -> None:
        super().__init__(document)
        self._runs = runs

    def figures(self) -> "dict[str, go.Figure]":
        """The report's plotly figures by title."""
        from marketsim.analysis.compare.page import comparison_page

        return comparison_page(self, self._runs).figures()

    def _repr_html_(self) -> str:
        from marketsim.analysis.compare.page import comparison_page

        return comparison_page(self, self._runs).as_fragment()


@dataclass(frozen=True)
class _Side:
    run: SavedRun
    summary: Summary
    costs: dict[str, float]
    """From the dispatch."""

    @classmethod
    def of(cls, run: SavedRun) -> "_Side":
        schedule = schedule_of(run)
        # From the tables, so that they are checked, and so that a run of an earlier format has them too.
        side = cls(
            run,
            run.summary | money_figures(run, Operation(run), payments(run, "unit")),
            resource_costs(schedule),
        )
        cash = cash_parts(side.summary)
        gap = sum(cash.values()) + sum(side.costs.values())
        # The verifier's tolerance for the balance of each step, at that step's prices.
        slack = 1e-3 * sum(float((1 + abs(price)).sum()) for price in schedule.price.values())
        if abs(gap) > slack + 1e-7 * sum(map(abs, cash.values())):
            raise CheckError(
                f"in {run.folder}, the ledger and the resource cost differ by {gap:,.2f}. "
                f"Check it with: marketsim verify {run.folder}"
            )
        return side


def compare(
    *runs: str | Path | SavedRun, out: str | Path | None = None, names: Sequence[str] | None = None
) -> Comparison:
    """Each run less the first. Takes run folders or results. `out` gets comparison.json and report.html.

    `names` labels the runs. By default a sweep's run has its case's name, and any other its folder's.
    Raises InputError for runs that cannot be compared, and CheckError where the parts do not add up.

    Example: `compare(base, taxed)["differences"][0]["welfare"]`
    """
    if len(runs) < 2:
        raise InputError(
            Problem(
                "a comparison needs two runs or more",
                remedy="Give each as its own argument, with the base run first.",
            )
        )
    if names and len(names) != len(runs):
        raise InputError(
            Problem(f"there are {len(runs)} runs and {len(names)} names", remedy="Name each run.")
        )
    opened = [run if isinstance(run, SavedRun) else SavedRun(run) for run in runs]
    if problems := [problem for run in opened[1:] for problem in _mismatches(opened[0], run)]:
        raise InputError(problems)
    base, *others = map(_Side.of, opened)
    names = names or [run.summary.get("case", run.folder.name) for run in opened]
    if len(set(names)) < len(names):
        names = [f"{number}: {name}" for number, name in enumerate(names, start=1)]
    summary = base.summary
    comparison = {
        "format": 1,
        **{key: summary[key] for key in ("start", "days", "currency")},
        "value_of_lost_load": base.run.scenario.spec.clearing.value_of_lost_load,
        "base": {"run": names[0], "folder": str(base.run.folder), **{key: summary[key] for key in INDICES}},
        "differences": [
            {"run": name, "folder": str(other.run.folder), **_difference(base, other)}
            for name, other in zip(names[1:], others, strict=True)
        ],
    }
    if out is not None:
        from marketsim.analysis.compare.page import write_comparison

        write_comparison(comparison, opened, Path(out))
    return Comparison(comparison, opened)


def _mismatches(base: SavedRun, run: SavedRun) -> Iterator[Problem]:
    def period(one: SavedRun) -> str:
        return "{days} days from {start} ({timezone})".format(**one.summary)

    if period(run) != period(base):
        cause = f"it covers {period(run)}, and the first run {period(base)}"
        yield Problem(cause, run.folder, remedy="Run both with the same --start and --days.")
    if run.summary["currency"] != base.summary["currency"]:
        cause = f"its currency is {run.summary['currency']}, and the first run's {base.summary['currency']}"
        yield Problem(cause, run.folder, remedy="No amount is converted: state both scenarios in one.")


def _less(after: Mapping[str, float], before: Mapping[str, float]) -> dict[str, float]:
    return {key: round(after.get(key, 0.0) - before.get(key, 0.0), 6) + 0.0 for key in {**before, **after}}


def _difference(base: _Side, other: _Side) -> dict[str, Any]:
    before, after = base.summary, other.summary
    reserves = valued_reserves(after, before)
    unpaid = _less(unpaid_parts(after, before, reserves), unpaid_parts(before, before, reserves))
    cash = _less(cash_parts(after), cash_parts(before))
    parts = cash | unpaid
    costs = _less(other.costs, base.costs) | _less({}, unpaid)
    change: dict[str, Any] = {
        "welfare": round(-sum(costs.values()), 6) + 0.0,
        "consumer_cost": 0.0 - parts["consumers"],
        "profit_by_group": {group: parts[group] for group in groups(cash)},
        "profits": round(sum(parts[group] for group in groups(cash)), 6) + 0.0,
        "state_budget": parts["state"],
        "congestion_rent": parts["congestion_rent"],
        "welfare_parts": parts,
        "resource_costs": costs,
        **{key: None if None in (before[key], after[key]) else after[key] - before[key] for key in INDICES},
        **{key: _less(after[key], before[key]) for key in BY_NAME},
    }
    change["net_co2_t"] = change["co2_t"] + change["co2_abroad_t"]
    widths = half_widths(after, before, *_days(other.run, base.run))
    uncertainty = {
        key: {name: widths.get(f"{key}.{name}", 0.0) for name in value}
        if isinstance(value, dict)
        else widths.get(key, 0.0)
        for key, value in change.items()
    }
    doubtful = _within_uncertainty(change, uncertainty)
    ratios, ratio_widths = _ratios(change, uncertainty)
    change |= ratios | {"uncertainty": uncertainty | ratio_widths, "within_uncertainty": doubtful}
    money = ("welfare", "system_cost", *(f"welfare_parts.{party}" for party in parts))
    return change | {
        "cost_per_tonne_uncertainty": ratio_widths["cost_per_tonne_avoided"],
        "solver_uncertainty": sum(
            one["solver"]["objective"] - one["solver"]["bound"] for one in (before, after)
        ),
        "within_solver_uncertainty": [name.rpartition(".")[2] for name in money if name in doubtful],
        "warnings": cautions(base.run, other.run, before, after, change),
    }


def _days(*runs: SavedRun) -> list[Days | None]:
    days = [Days.read(run.folder) for run in runs]
    searched = (run.scenario.spec.method.is_integer for run in runs)
    if any(own is None and did for own, did in zip(days, searched, strict=True)):
        # With no twin to say which part of a day's difference is real, all of it may be noise.
        return [Days(totals, totals) for totals in map(daily_totals, runs)]
    return days


def _within_uncertainty(change: Mapping[str, Any], widths: Mapping[str, Any], prefix: str = "") -> list[str]:
    names = []
    for key, value in change.items():
        if isinstance(value, dict):
            names += _within_uncertainty(value, widths[key], f"{key}.")
        elif value is not None and abs(value) < widths[key] and widths[key] > ROUNDING:
            names.append(prefix + key)
    return names


def _ratios(change: Mapping[str, Any], widths: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The figures for each tonne avoided, and their half-widths. None unless emissions fall."""
    values: dict[str, Any] = {}
    half: dict[str, Any] = {}
    for name, above, sign, below in (
        ("cost_per_tonne_avoided", "welfare", -1, "net_co2_t"),
        ("leakage_share", "co2_abroad_t", 1, "co2_t"),
    ):
        values[name] = half[name] = None
        if (avoided_t := -change[below]) > LEAST_TONNES:
            values[name] = sign * change[above] / avoided_t + 0.0
            half[name] = math.hypot(widths[above], values[name] * widths[below]) / avoided_t
    return values, half
