"""`marketsim series`: read a series, and show what was found."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from marketsim.cli._output import JsonFlag, print_json, print_table, refuse_idle_overwrite
from marketsim.errors import InputError, Problem

if TYPE_CHECKING:
    from marketsim.readers.timeseries.model import Series
    from marketsim.readers.timeseries.options import SeriesOptions

LISTED_GAPS = 100
SHOWN_GAPS = 5


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The files of one series.")],
    column: Annotated[str | None, typer.Option(help="Its name, or a unique part of it.")] = None,
    timezone: Annotated[
        str | None, typer.Option(help="For stamps with no offset: Europe/Athens, UTC+1.")
    ] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Keep these rows.")] = None,
    time_column: Annotated[str | None, typer.Option(help="Stamps, times of day or periods.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2024.")
    ] = None,
    stamps: Annotated[str | None, typer.Option(help="What a stamp marks: start or end.")] = None,
    fill: Annotated[
        str | None, typer.Option(help="For gaps: linear, previous, previous-day or zero.")
    ] = None,
    duplicates: Annotated[str | None, typer.Option(help="For conflicts: first, last or mean.")] = None,
    snap: Annotated[
        bool, typer.Option("--snap", help="Average stamps that lie off the grid into their step.")
    ] = False,
    unit: Annotated[str | None, typer.Option(help="Such as MW, kWh or EUR/kWh, or none.")] = None,
    quantity: Annotated[str | None, typer.Option(help="power, energy, level or price.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,")] = None,
    separator: Annotated[str | None, typer.Option(help="One character, or tab or space.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as utf-8, cp1252 or cp1253.")] = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet, by name or number.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the clean series to a .csv or .parquet file.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the --out file.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Read a time series as it was downloaded or saved, and show what was detected."""
    given = dict(locals())
    from marketsim.readers.series import read_series
    from marketsim.readers.timeseries.write import write_series

    refuse_idle_overwrite(out, overwrite)
    try:
        series = read_series(files, _options(given))
    except InputError as error:
        raise InputError(map(_with_flags, error.problems)) from None
    if out:
        write_series(series, out, overwrite=overwrite)
    summary = _summary(series) | ({"out": str(out)} if out else {})
    if as_json:
        print_json(summary)
    else:
        print_table(series.name, ["", ""], _rows(summary))


def _options(given: dict[str, Any]) -> "SeriesOptions":
    from pydantic import ValidationError

    from marketsim.readers.timeseries.options import SeriesOptions

    pairs = [text.partition("=") for text in given["where"] or []]
    if not all(sign for _, sign, _ in pairs):
        raise InputError(Problem("--where has no `=`", remedy="Write it as COLUMN=VALUE."))
    given["where"] = {name: value for name, _, value in pairs} or None
    try:
        return SeriesOptions(**{name: given[name] for name in SeriesOptions.model_fields})
    except ValidationError as error:
        faults = [(fault["loc"][0], fault["msg"].removeprefix("Value error, ")) for fault in error.errors()]
        raise InputError(Problem(f"`{name}`: {message}") for name, message in faults) from None


def _with_flags(problem: Problem) -> Problem:
    """Messages name options as a scenario does. Here they are flags."""
    from marketsim.readers.timeseries.options import SeriesOptions

    texts = [
        problem.cause,
        (problem.remedy or "").replace("`day_first` to true or false", "`day_first` or --month-first"),
    ]
    for name in SeriesOptions.model_fields:
        texts = [text.replace(f"`{name}`", f"--{name.replace('_', '-')}") for text in texts]
    return Problem(texts[0], problem.file, problem.line, problem.column, texts[1] or None)


def _summary(series: "Series") -> dict[str, Any]:
    written = series.to_pandas()
    count = int(written.count())
    figures = {"mean": written.mean(), "min": written.min(), "max": written.max()}
    return {
        "column": series.name,
        "start": series.start.isoformat(),
        "end": series.end.isoformat(),
        "step_minutes": series.step_minutes,
        "count": count,
        "missing": len(written) - count,
        "filled": int(series.to_pandas(filled=True).count()) - count,
        **{name: float(value) if count else None for name, value in figures.items()},
        "unit": series.unit,
        "quantity": series.quantity,
        "unknown_unit": series.unknown_unit,
        "gaps": [{"start": a.isoformat(), "end": b.isoformat()} for a, b in series.gaps()[:LISTED_GAPS]],
        "detected": series.detected,
        "notes": list(series.notes),
    }


def _rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    def time(text: str) -> str:
        return text[:16].replace("T", " ")

    detected = dict(summary["detected"])
    if "separator" in detected:
        detected["separator"] = {"\t": "tab", " ": "space"}.get(detected["separator"], detected["separator"])
    gaps = [f"{time(gap['start'])} to {time(gap['end'])} UTC" for gap in summary["gaps"]]
    filled = f" ({summary['filled']:,} filled)" if summary["filled"] else ""
    unknown = f"{summary['unknown_unit']}, not converted" if summary["unknown_unit"] else "not stated"
    rows = [
        ("covers", f"{time(summary['start'])} to {time(summary['end'])} UTC"),
        ("step", detected.pop("period", f"{summary['step_minutes']} minutes")),
        ("values", f"{summary['count']:,}"),
        ("missing", f"{summary['missing']:,}{filled}"),
        ("gaps", "\n".join(gaps[:SHOWN_GAPS] + ["and more"] * (len(gaps) > SHOWN_GAPS))),
        *((name, f"{summary[name]:,.7g}") for name in ("mean", "min", "max") if summary["count"]),
        ("unit", ", ".join(filter(None, (summary["unit"], summary["quantity"]))) or unknown),
        *detected.items(),
        *(("note", note) for note in summary["notes"]),
        ("written to", summary.get("out", "")),
    ]
    return [row for row in rows if row[1]]
