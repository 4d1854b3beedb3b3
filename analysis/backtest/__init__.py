"""A run scored against observed prices and output. See docs/validation.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.backtest.columns import Comparison
from marketsim.analysis.backtest.investor import investor_scores
from marketsim.analysis.backtest.observations import SIDES, Observations
from marketsim.analysis.run.totals import Operation
from marketsim.arrays import Floats
from marketsim.readers.frames import FileOrPandas
from marketsim.results.reading import SavedRun
from marketsim.scenario.fields.spec import DAY_AHEAD


@dataclass(frozen=True)
class Backtest:
    scores: dict[str, Any]
    """The document that `marketsim backtest --json` prints."""
    prices: pd.DataFrame
    """`observed` and `simulated` by the start of each step. Steps that were not scored are NaN."""
    output_mw: dict[str, pd.DataFrame]
    """The same for each fuel."""

    def write_report(self, path: str | Path) -> None:
        from marketsim.analysis.backtest.page import backtest_page
        from marketsim.analysis.report import write_page

        write_page(backtest_page(self.scores, self.prices, self.output_mw), path)


def backtest(
    run: SavedRun | str | Path,
    observed: "FileOrPandas | Sequence[FileOrPandas]",
    *,
    column: str | None = None,
    zone: str | None = None,
    outputs: Mapping[str, str] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Backtest:
    """Score the steps that are both simulated and observed.

    `column` names the observed price, and `zone` the simulated one. `outputs` assigns columns to the run's
    units or fuels. `options` are those of a series file, such as `timezone`.

    Example: `backtest("runs/demo", "observed.csv", column="Price")`
    """
    run = run if isinstance(run, SavedRun) else SavedRun(run)
    _ = run.summary  # an unfinished run is refused before any work
    spec = run.scenario.spec
    source = Observations(run.scenario, observed, column=column, zone=zone, outputs=outputs, options=options)
    prices = pd.DataFrame(columns=SIDES, dtype=float)
    if source.price:
        operation = Operation(run)
        simulated = operation.system_price if zone is None else operation.prices[zone]
        prices = source.price.paired(simulated.to_numpy())
    output_mw = {
        fuel: source.output[fuel].paired(_output_mw(run, comparison))
        for fuel, comparison in sorted(source.comparisons.items())
    }
    fuels = list(source.fuel_of.values())
    months = prices.dropna().groupby(lambda time: f"{time:%Y-%m}")
    scores = {
        "name": spec.name,
        "currency": spec.currency,
        "observed": [str(file) for file in source.files],
        "price_column": source.price_column,
        **_price_scores(prices.dropna()),
        "months": {month: _price_scores(frame) for month, frame in months},
        "investor": investor_scores(prices, source.solar_mw()),
        "energy": {
            fuel: _energy_scores(frame, source.comparisons[fuel], fuels.count(fuel))
            for fuel, frame in output_mw.items()
        },
        "unused_columns": source.unused_columns,
        "warnings": source.warnings,
    }
    return Backtest(scores, prices[SIDES], {fuel: frame[SIDES] for fuel, frame in output_mw.items()})


def _output_mw(run: SavedRun, comparison: Comparison) -> Floats:
    wanted = [("market", "==", DAY_AHEAD), ("unit", "in", sorted(comparison.units))]
    rows = run.table("dispatch", ["time", "mw"], wanted)
    # Pumping and charging are not output.
    return rows["mw"].clip(lower=0).groupby(rows["time"]).sum().to_numpy()


def _correlation(frame: pd.DataFrame) -> float | None:
    varies = len(frame) > 1 and (frame[SIDES].std() > 1e-6).all()
    return float(frame["observed"].corr(frame["simulated"])) if varies else None


def _price_scores(frame: pd.DataFrame) -> dict[str, Any]:
    observed, simulated = frame["observed"], frame["simulated"]
    error = simulated - observed
    figures = {
        "mae": error.abs().mean(),
        "rmse": (error**2).mean() ** 0.5,
        "bias": error.mean(),
        "correlation": _correlation(frame),
        "constant_mae": (observed - observed.median()).abs().mean(),
        "duration_curve_mae": pd.Series(np.sort(simulated) - np.sort(observed)).abs().mean(),
        "observed_mean": observed.mean(),
        "simulated_mean": simulated.mean(),
        "observed_negative_share": (observed < 0).mean(),
        "simulated_negative_share": (simulated < 0).mean(),
    }
    return {"steps": len(frame), **{k: None if pd.isna(v) else float(v) for k, v in figures.items()}}


def _energy_scores(frame: pd.DataFrame, comparison: Comparison, units_of_fuel: int) -> dict[str, Any]:
    frame = frame.dropna()
    observed, simulated = (float(frame[side] @ frame["hours"]) for side in SIDES)
    return {
        "steps": len(frame),
        "observed_mwh": observed,
        "simulated_mwh": simulated,
        "relative_error": simulated / observed - 1 if observed else None,
        "correlation": _correlation(frame),
        "units_compared": len(comparison.units),
        "units_of_fuel": units_of_fuel,
        "columns": comparison.columns,
    }
