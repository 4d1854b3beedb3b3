"""marketsim forecast: back-test a price forecaster on a file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from marketsim.cli._output import JsonFlag, print_json, print_table, refuse_idle_overwrite
from marketsim.cli._progress import progress_bar
from marketsim.errors import InputError, Problem, suggest
from marketsim.outputs import check_outputs, draft_file

if TYPE_CHECKING:
    from marketsim.forecast.backtest import Backtest
    from marketsim.forecast.base import Forecaster
    from marketsim.forecast.history import Source

MODELS = "naive, seasonal, regression, fuel-mix, arx, lear, neural, boosted, best or perfect"
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".xlsx", ".xls", ".xml", ".json", ".zip", ".gz")


def command(
    file: Annotated[Path, typer.Argument(help="A price history, hourly or finer.")],
    test_days: Annotated[int, typer.Option(help="Score the last N whole days.", metavar="N")],
    column: Annotated[str | None, typer.Option(help="The price column, or a unique part of it.")] = None,
    exog: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN|FILE:COLUMN", help="A forecast known at gate closure. Repeatable."),
    ] = None,
    model: Annotated[str, typer.Option(help=f"{MODELS}.")] = "regression",
    set_: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter of the model.")
    ] = None,
    compare: Annotated[str | None, typer.Option(help="A second model, for a Diebold-Mariano test.")] = None,
    quantile: Annotated[
        list[float] | None, typer.Option(help="Also forecast this quantile, such as 0.9. Repeatable.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(help="Zone of the market's day, and of stamps that name none.")
    ] = None,
    plugin: Annotated[
        list[Path] | None, typer.Option(help="A Python file with your own forecaster. It is run.")
    ] = None,
    seed: Annotated[int, typer.Option(help="For a model that draws noise.")] = 0,
    out: Annotated[Path | None, typer.Option(help="Write the forecasts to a .csv or .parquet file.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the --out file.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Back-test a day-ahead price forecast on a rolling origin."""
    from marketsim.forecast.backtest import backtest, evidence_for_last_day
    from marketsim.forecast.fuel_mix import FuelMix
    from marketsim.forecast.history import read_history

    refuse_idle_overwrite(out, overwrite)
    known = _forecasters(plugin or [])
    chosen = _build(known, model, set_ or [])
    rival = None if compare is None else _build(known, compare, [])
    history = read_history(file, column, [_source(text) for text in exog or []], timezone)
    if out:
        _check_out(out, overwrite)
    with progress_bar("days") as update:
        result = backtest(chosen, history, test_days, levels=quantile or (), seed=seed, progress=update)
    report = _report(model, chosen, result)
    report |= {"timezone": history.timezone, "exogenous": list(history.exogenous), "notes": history.notes}
    if compare is not None and rival is not None:
        with progress_bar(f"days of {compare}") as update:
            other = backtest(rival, history, test_days, seed=seed, progress=update)
        report["compared"] = _report(compare, rival, other)
        report["diebold_mariano"] = asdict(result.compare(other))
    if isinstance(chosen, FuelMix):
        report["fit"] = asdict(chosen.fit(evidence_for_last_day(history)))
    if out:
        _write(result, out, overwrite)
    (print_json if as_json else _print)(report)


def _forecasters(plugins: list[Path]) -> "dict[str, type[Forecaster]]":
    from marketsim.agents.registry import Registry

    return Registry.load(tuple(map(str, plugins))).forecasters


def _build(known: "dict[str, type[Forecaster]]", name: str, settings: list[str]) -> "Forecaster":
    from pydantic import ValidationError

    from marketsim.scenario.sources.overrides import nest, parse_overrides, validation_problems

    if name not in known:
        raise InputError(Problem(f"there is no forecaster {name!r}", remedy=suggest(name, known)))
    try:
        return known[name].model_validate(nest(parse_overrides(settings)))
    except ValidationError as error:
        raise InputError(validation_problems(error, known[name], lambda _: ("--set", None, None))) from None


def _source(text: str) -> "Source":
    """A colon may also be part of a column's name or of a drive letter, so the left side must be a file."""
    for cut in [index for index, letter in enumerate(text + ":") if letter == ":"]:
        if text[:cut].lower().endswith(DATA_SUFFIXES) or (cut < len(text) and Path(text[:cut]).is_file()):
            return Path(text[:cut]), text[cut + 1 :] or None
    return text


def _check_out(out: Path, overwrite: bool) -> None:
    if out.suffix.lower() not in (".csv", ".parquet") or out.is_dir():
        raise InputError(Problem("forecasts go to a file", out, remedy="End its name in .csv or .parquet."))
    if not out.parent.is_dir():
        raise InputError(Problem("this file's folder does not exist", out, remedy="Create it first."))
    check_outputs([out], overwrite=overwrite)


def _write(result: "Backtest", out: Path, overwrite: bool) -> None:
    table = result.to_pandas()
    with draft_file(out, overwrite=overwrite) as draft:
        if out.suffix.lower() == ".csv":
            table.to_csv(draft, index=False)
        else:
            table.to_parquet(draft, index=False)


def _report(name: str, model: "Forecaster", result: "Backtest") -> dict[str, Any]:
    return {
        "model": name,
        "parameters": model.model_dump(mode="json"),
        "sees_future": model.sees_future,
        "first_day": result.first_day,
        "test_days": len(result.actual),
        **asdict(result.accuracy),
        "cpu_seconds": round(result.cpu_seconds, 2),
        "quantiles": [asdict(coverage) for coverage in result.coverage],
    }


def _number(value: float | None, form: str = ".3f") -> str:
    return "undefined" if value is None else format(value, form)


def _print(report: dict[str, Any]) -> None:
    runs = [report, *([report["compared"]] if "compared" in report else [])]
    print_table(
        f"{report['test_days']} days from {report['first_day']}, {report['timezone']}",
        ["Model", "MAE", "RMSE", "Relative MAE", "Bias", "CPU s"],
        [
            [
                run["model"] + (" (sees the future)" if run["sees_future"] else ""),
                *(_number(run[key]) for key in ("mae", "rmse", "rmae", "bias")),
                f"{run['cpu_seconds']:.1f}",
            ]
            for run in runs
        ],
    )
    if test := report.get("diebold_mariano"):
        verdict = "no clear difference"
        if test["p_value"] is not None and test["p_value"] < 0.05:
            verdict = f"{runs[test['statistic'] > 0]['model']} is more accurate"
        statistic, p_value = _number(test["statistic"], ".2f"), _number(test["p_value"], ".2g")
        print(f"Diebold-Mariano {statistic}, p {p_value}: {verdict}.")
    if report["quantiles"]:
        rows = [
            [q["level"], _number(q["share_below"]), _number(q["pinball_loss"])] for q in report["quantiles"]
        ]
        print_table("Quantiles", ["Level", "Share of prices below", "Pinball loss"], rows)
    if fit := report.get("fit"):
        _print_fit(fit)
    for note in report["notes"]:
        print(f"Note: {note}")


def _print_fit(fit: dict[str, Any]) -> None:
    keys = ("coefficient", "standard_error", "p_value")
    rows = [[term["name"], *(_number(term[key], ".4g") for key in keys)] for term in fit["terms"]]
    print_table("The last day's fit", ["Term", "Coefficient", "Standard error", "p"], rows)
    print(
        f"R² {_number(fit['r_squared'])}, RMSE {fit['rmse']:.3f}, "
        f"Durbin-Watson {_number(fit['durbin_watson'])}, "
        f"{fit['share_within_30_percent']:.0%} of {fit['observations']} hours within 30%."
        + (" Some terms move together: their coefficients cannot be told apart." if fit["collinear"] else "")
    )
