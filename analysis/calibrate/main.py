"""A whole calibration: fit, write the scenario, and score what was written."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from marketsim.analysis.backtest.observations import Observations
from marketsim.analysis.calibrate.loss import Loss, day_numbers, held_out_days
from marketsim.analysis.calibrate.page import calibration_page
from marketsim.analysis.calibrate.parameters import free_parameters, fuel_surcharges
from marketsim.analysis.calibrate.scores import cautions, scores
from marketsim.analysis.calibrate.search import minimise, trials_per_round
from marketsim.analysis.calibrate.trial import Simulator, spans_of
from marketsim.analysis.report import write_page
from marketsim.analysis.run.runner import Progress, prepare
from marketsim.analysis.workers import keeping_workers
from marketsim.arrays import Floats
from marketsim.errors import CheckError, InputError, Problem
from marketsim.outputs import check_outputs, draft_folder, protecting_inputs
from marketsim.readers.yaml_file import write_yaml
from marketsim.results.folder import write_json
from marketsim.scenario.base_case import MARK, refuse_searched_price
from marketsim.scenario.fields.parameters import Parameter
from marketsim.scenario.fields.spec import FORMAT
from marketsim.scenario.sources.asset_tables import TABLE_SECTIONS
from marketsim.scenario.sources.layers import DATA_DIR, SCENARIO_FILE, bundled_scenarios, find_scenario
from marketsim.scenario.sources.overrides import nest

RESULT, PAGE = "calibration.json", "calibration.html"
DIGITS = 4
# The scenario as it was written may differ this much from the trial, as its first day's state is chosen anew.
CHECK_SHARE = 0.05


@protecting_inputs()
def calibrate(
    source: str | Path,
    observed: Sequence[Path],
    out: Path,
    *,
    overrides: Mapping[str, Any] | None = None,
    reading: Mapping[str, Any] | None = None,
    rounds: int = 8,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """`reading` has the arguments of `backtest` that say how to read the observations."""
    # What is fitted to the real market is a base case, whatever it changes.
    overrides, reading = {**(overrides or {}), MARK: True}, reading or {}
    scenario, warnings = prepare(source, overrides=overrides), []
    if scenario.spec.method.takes_prices:
        cause = "under price-series the price is an input, so there is nothing to fit"
        raise InputError(Problem(cause, *scenario.locate(("clearing", "method")), "Use merit-order."))
    refuse_searched_price(scenario, "a calibration cannot hold it", "State the observed price in its place.")
    if not scenario.spec.parameters and (surcharges := fuel_surcharges(scenario)):
        scenario = prepare(source, overrides=(overrides := overrides | surcharges))
        warnings.append("The scenario names no parameters, so a surcharge on each main fuel is fitted.")
    free = free_parameters(scenario)
    check_outputs((out / name for name in (SCENARIO_FILE, RESULT, PAGE)), overwrite=overwrite)
    seen = Observations(scenario, observed, **reading)
    if (price := seen.price) is None or np.isnan(price.values).all():
        raise InputError(Problem("no price is observed in the run's period", seen.files[0], remedy=_PRICES))
    day, known = day_numbers(price, scenario.spec.start), ~np.isnan(price.values)
    held_out = held_out_days(np.unique(day[known]))
    loss = Loss(seen, price, scenario.spec.start, held_out)
    # A price for a day or longer needs all of its days simulated.
    lengths = np.ceil(np.maximum(price.hours[known] - 1, 1) / 24).astype(int)
    needed = np.unique(
        np.concatenate([first + np.arange(n) for first, n in zip(day[known], lengths, strict=True)])
    )
    groups = [seen.comparisons[fuel].units for fuel in seen.output]
    simulator = Simulator(scenario, spans_of(needed), reading.get("zone"), groups)
    before = simulator.simulate(scenario)
    values, trials = _fit(simulator, loss, free, before, rounds, jobs, progress)
    with draft_folder(out, overwrite=overwrite, last=RESULT) as draft:
        after = _write_and_check(source, overrides, values, simulator, draft, out)
        result = {
            "name": scenario.spec.name,
            "currency": scenario.spec.currency,
            "scenario": str(out / SCENARIO_FILE),
            "observed": [str(file) for file in seen.files],
            "parameters": values,
            "ranges": {n: {"start": p.value, **p.model_dump(exclude={"value"})} for n, p in free.items()},
            **scores(seen, price, before, after, np.isin(day, held_out)),
            "held_out_days": [f"{scenario.calendar.date_of(int(number))}" for number in held_out],
            "trials": trials,
            "unused_columns": seen.unused_columns,
        }
        result["warnings"] = [*warnings, *seen.warnings, *cautions(result)]
        write_json(draft / RESULT, result)
        write_page(calibration_page(result, price.paired(after[0])), draft / PAGE)
    return result


_PRICES = "Name its column with --column, or choose the period with --start and --days."


def _fit(
    simulator: Simulator,
    loss: Loss,
    free: Mapping[str, Parameter],
    before: Floats,
    rounds: int,
    jobs: int | None,
    progress: Progress | None,
) -> tuple[dict[str, float], int]:
    """The best values, and the number of trials."""
    start, low, high = np.array([(own.value, own.low, own.high) for own in free.values()]).T
    errors, done, most = loss.errors(before), 0, rounds * trials_per_round(len(free))

    def values_at(point: Floats) -> dict[str, float]:
        """Rounded here, so that what is written is what was tried."""
        rounded = [float(f"{value:.{DIGITS}g}") for value in low + point * (high - low)]
        return dict(zip(free, np.clip(rounded, low, high).tolist(), strict=True))

    with keeping_workers(simulator, jobs) as simulate:

        def trials(points: Sequence[Floats]) -> list[Floats | None]:
            nonlocal done
            found = simulate([values_at(point) for point in points])
            done += len(points)
            if progress:
                progress(done, most)
            return [None if one is None else loss.errors(one) for one in found]

        best = minimise(trials, (start - low) / (high - low), errors, loss.norm, rounds)
    return values_at(best), done


def _write_and_check(
    source: str | Path,
    overrides: Mapping[str, Any],
    values: Mapping[str, float],
    simulator: Simulator,
    draft: Path,
    out: Path,
) -> Floats:
    """Write the scenario, and simulate it from that file, so that the scores are those of what users run."""
    parent = find_scenario(source, Path())
    is_bundled = parent == bundled_scenarios().get(str(source))
    stated = nest({key: _from_anywhere(key, value) for key, value in overrides.items()})
    for name, value in values.items():
        stated.setdefault("parameters", {}).setdefault(name, {})["value"] = value
    name = f"{simulator.scenario.spec.name}-fitted"

    def write(folder: Path) -> None:
        extends = str(source) if is_bundled else _relative(parent, folder)
        write_yaml(draft / SCENARIO_FILE, {"format": FORMAT, "extends": extends, "name": name, **stated})

    write(draft)
    found, tried = simulator.simulate(prepare(draft)), simulator(values)
    if tried is None or np.nanmean(np.abs(found[0] - tried[0])) > CHECK_SHARE * np.nanmean(np.abs(tried[0])):
        raise CheckError("the fitted scenario does not give the prices that the calibration found")
    write(out)
    return found


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return str(path.resolve())


def _from_anywhere(key: str, value: Any) -> Any:
    """A path in an override starts from the working folder, and in a file from the file."""
    if isinstance(value, dict):
        return {name: _from_anywhere(f"{key}.{name}", own) for name, own in value.items()}
    if isinstance(value, list):
        return [_from_anywhere(key, own) for own in value]
    *above, field = key.split(".")
    takes_path = field in ("file", "table", "source", "data_dir", "plugins") or above == ["series"]
    if isinstance(value, str) and (takes_path or key in TABLE_SECTIONS) and not value.startswith(DATA_DIR):
        return str(Path(value).expanduser().resolve())
    return value
