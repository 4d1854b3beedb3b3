"""A sweep's runs as one tidy table, and its cases' differences from the first, with intervals."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from marketsim.analysis.run.welfare import welfare_gain
from marketsim.analysis.sweep.execute import Run
from marketsim.analysis.sweep.plan import LISTED, SEED, WEATHER_YEAR, Case, shown
from marketsim.scenario.sources.overrides import dotted

CONFIDENCE = 0.95
LABELS = {"method": str, "start": str, "days": int, "seed": int, "currency": str}
"""Kept in the table, but not results."""
_LEFT_OUT = (
    "format",
    "step_minutes",
    "spike_price",
    "accounts",
    "monthly_profit",
    "tolerance",
    "trials",
    "valuation",
    "share_by_agent",
)
_ZERO_IF_ABSENT = ("generation_mwh.", "profit_by_group.", "costs.", "penalty_priced.by_agent.")
_LAST = ("status", "error", "folder")
DIFFERENCES = ("mean", "mean_low", "mean_high", "difference", "difference_low", "difference_high", "pairs")


def figures_of(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """Every number of a summary under its dotted name. One that is undefined is NaN."""
    for key, value in summary.items():
        is_field = (
            not prefix
            or prefix in ("solver.", "co2_cap.", "renewables_quota.", "penalty_priced.")
            or (prefix.count(".") > 1 and "by_agent" not in prefix)
        )  # else a user's name
        if (is_field and key in _LEFT_OUT) or (not prefix and key in LABELS):
            continue
        if isinstance(value, dict):
            yield from figures_of(value, f"{prefix}{key}.")
        elif isinstance(value, Real) or (value is None and key != "worst_month"):
            yield prefix + key, np.nan if value is None else float(value)


def _parameters(case: Case) -> dict[str, Any]:
    """A listed field has one column, whether it was written nested or dotted. A varied group stays whole."""
    varied = {key: value for key, value in case.point.items() if key != LISTED}
    own = dotted(varied)
    return {key: value for key, value in dotted(case.parameters).items() if key not in own} | varied


def tidy_table(runs: Sequence[Run], out: Path, draws: int) -> tuple[pd.DataFrame, list[str]]:
    """One row a run, and the names of the columns that are results."""
    figures: dict[str, Any] = {}
    labels: dict[str, list[Any]] = {name: [] for name in LABELS}
    given = [_parameters(run.case) for run in runs]
    # Welfare is a gain over the first case, or over the first with the fewest failed runs.
    by_case = (runs[first : first + draws] for first in range(0, len(runs), draws))
    bases = [run.summary() for run in min(by_case, key=lambda own: sum(bool(run.error) for run in own))]
    for row, run in enumerate(runs):
        summary, asked = run.summary(), given[row] | run.draw.parameters
        for name, column in labels.items():
            is_valid = type(asked.get(name)) is LABELS[name]
            column.append(summary.get(name, asked[name] if is_valid else None))
        base = bases[row % draws]
        welfare = {"welfare": welfare_gain(summary, base)} if summary and base else {}
        for name, value in figures_of(welfare | summary):
            if name not in figures:
                # A fuel that a case lacks generates nothing. Any other absent figure is unknown.
                is_zero = [name.startswith(_ZERO_IF_ABSENT) and not other.error for other in runs]
                figures[name] = np.where(is_zero, 0.0, np.nan)
            figures[name][row] = value
    columns: dict[str, Any] = {"case": [run.case.name for run in runs]}
    for key in dict.fromkeys(key for own in given for key in own):
        columns[key] = _parameter([own.get(key, np.nan) for own in given])
    if runs[0].draw.weather_year:
        columns[WEATHER_YEAR] = [run.draw.weather_year for run in runs]
    # Also where a case sets one: the others leave it blank, and a weather year moves the start.
    columns |= {name: pd.Series(values).convert_dtypes() for name, values in labels.items()}
    # A run of a few days has no monthly figures.
    blank = {name for name in figures if name.startswith("appraisal.") and np.isnan(figures[name]).all()}
    results = [name for name in figures if name not in columns and name not in blank]
    columns |= {name: figures[name] for name in results}
    folders = [run.folder and run.folder.relative_to(out).as_posix() for run in runs]
    statuses = ["failed" if run.error else "done" for run in runs]
    last: list[list[Any]] = [statuses, [run.error for run in runs], folders]
    columns |= {name: pd.array(values, dtype="string") for name, values in zip(_LAST, last, strict=True)}
    return pd.DataFrame(columns), results


def _parameter(given: Sequence[Any]) -> pd.Series:
    """Numbers stay numbers unless the column also holds something else."""
    if all(type(value) in (int, float) for value in given) or all(type(value) is bool for value in given):
        return pd.Series(given)
    return pd.Series([None if value is np.nan else shown(value) for value in given], dtype="string")


def independent_draws(table: pd.DataFrame) -> str:
    """Seeds that share a weather year are not independent, so with several years each year counts once."""
    return WEATHER_YEAR if WEATHER_YEAR in table and table[WEATHER_YEAR].nunique() > 1 else SEED


def differences(
    table: pd.DataFrame, results: Sequence[str], draws: int, base: str | None = None
) -> pd.DataFrame:
    """For each case and result: its mean, and its mean difference from the base in the same draws.

    The table holds `draws` rows for each case, in the same order. The base defaults to the first case.
    """
    names = list(table["case"].iloc[::draws])
    values = table[list(results)].to_numpy(dtype=float).reshape(len(names), draws, len(results))
    by_year = independent_draws(table) == WEATHER_YEAR
    groups = table[WEATHER_YEAR].to_numpy()[:draws] if by_year else np.arange(draws)
    *mean, _ = _interval(values, groups)
    change = _interval(values - values[names.index(base) if base else 0], groups)
    index = pd.MultiIndex.from_product([names, results], names=["case", "result"])
    parts = {name: part.ravel() for name, part in zip(DIFFERENCES, [*mean, *change], strict=True)}
    return pd.DataFrame(parts, index).reset_index()


def _interval(values: Any, groups: Any) -> tuple[Any, ...]:
    """Student's interval over the groups' means, along the second axis: mean, low, high and count."""
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.stack([_mean(values[:, groups == group]) for group in dict.fromkeys(groups)], axis=1)
        mean, count = _mean(means), np.isfinite(means).sum(axis=1)
        variance = np.nansum((means - mean[:, None]) ** 2, axis=1) / (count - 1)
        half = np.where(
            count > 1, stdtrit(count - 1, (1 + CONFIDENCE) / 2) * np.sqrt(variance / count), np.nan
        )
    return mean, mean - half, mean + half, count


def _mean(values: Any) -> Any:
    return np.nansum(values, axis=1) / np.isfinite(values).sum(axis=1)
