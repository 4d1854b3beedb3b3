"""A run's tables as CSV files or as one workbook. Users' names stay text in both."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xlsxwriter  # type: ignore[import-untyped, unused-ignore]

from marketsim.analysis.totals import accounts, payments
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.cells import not_a_formula
from marketsim.results.reading import SavedRun
from marketsim.results.tables import TABLES

FORMATS = ("csv", "xlsx")
EXPORTS = ("summary", "accounts", *TABLES)
SHEET_ROWS = 1_048_576
WORKBOOK = "results.xlsx"


def export(
    run: SavedRun, out: Path, format: str | None, tables: Sequence[str] | None, *, overwrite: bool
) -> list[Path]:
    """Write the files, each whole or not at all, and return their paths."""
    names = list(dict.fromkeys([tables] if isinstance(tables, str) else tables or EXPORTS))
    format = format or ("xlsx" if out.suffix.lower() == ".xlsx" else "csv")
    targets = _targets(out, format, names)
    _ = run.summary  # an unfinished run is refused before anything is written
    if not overwrite and (taken := [path for path in targets if path.exists()]):
        raise InputError(Problem("this file exists", taken[0], remedy="Add --overwrite, or choose another."))
    try:
        targets[0].parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=targets[0].parent, prefix=".writing-") as folder:
            drafts = [Path(folder) / path.name for path in targets]
            if format == "xlsx":
                _write_workbook(run, names, drafts[0])
            else:
                for name, draft in zip(names, drafts, strict=True):
                    _write_csv(_parts(run, name), draft)
            for draft, target in zip(drafts, targets, strict=True):
                draft.replace(target)
    except (OSError, xlsxwriter.exceptions.XlsxWriterException) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(Problem(f"cannot write here: {reason}", out, remedy="Choose another.")) from None
    return targets


def _targets(out: Path, format: str, names: list[str]) -> list[Path]:
    problems = [
        Problem(f"unknown table {n!r}", remedy=suggest(n, EXPORTS)) for n in names if n not in EXPORTS
    ]
    suffix = out.suffix.lower().removeprefix(".")
    if format not in FORMATS:
        problems.append(Problem(f"unknown format {format!r}", remedy=suggest(format, FORMATS)))
    elif suffix in (*FORMATS, "xls", "ods") and suffix != format:
        remedy = f"Name a folder, or a file that ends in .{format}."
        problems.append(
            Problem(f"the format is {format}, but the name ends in .{suffix}", out, remedy=remedy)
        )
    elif suffix == "csv" and len(names) > 1:
        problems.append(Problem("a CSV file holds one table", out, remedy="Name a folder, or one --table."))
    if problems:
        raise InputError(problems)
    if suffix == format:
        return [out]
    return [out / WORKBOOK] if format == "xlsx" else [out / f"{name}.csv" for name in names]


def _parts(run: SavedRun, name: str) -> Iterator[pd.DataFrame]:
    """A table in one or more pieces, so that a long one is never held whole."""
    if name == "summary":
        figures = {key: value for key, value in run.summary.items() if key != "accounts"}
        yield pd.DataFrame(_flattened(figures), columns=["figure", "value"], dtype=object)
    elif name == "accounts":
        yield accounts(run, payments(run)).reset_index()
    else:
        pieces = (batch.to_pandas() for batch in run.batches(name))
        first = next(pieces, None)
        yield run.table(name) if first is None else first
        yield from pieces


def _flattened(figures: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in figures.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield from ((prefix + key, item) for item in (value if isinstance(value, list) else [value]))


def _write_csv(parts: Iterator[pd.DataFrame], path: Path) -> None:
    # Excel reads a file without the byte-order mark in a legacy code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for index, part in enumerate(parts):
            for heading, column in part.items():
                if heading == "time":
                    part[heading] = column.astype("category").map(pd.Timestamp.isoformat)
                elif column.dtype.kind == "O":
                    cells = [not_a_formula(cell) for cell in column.tolist()]
                    part[heading] = pd.Series(cells, dtype=object)
            part.to_csv(file, header=index == 0, index=False, lineterminator="\r\n")


def _write_workbook(run: SavedRun, names: list[str], path: Path) -> None:
    options = {"constant_memory": True, "use_zip64": True, "tmpdir": path.parent}
    with xlsxwriter.Workbook(path, options) as book:
        styles = {
            "heading": book.add_format({"bold": True}),
            "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
            "plain": book.add_format(),
        }
        for name in names:
            sheets, row = 0, SHEET_ROWS
            for part in map(_on_the_local_clock, _parts(run, name)):
                if not sheets:
                    sheet, sheets, row = _add_sheet(book, name, part, styles), 1, 1
                for cells in zip(*(column.tolist() for _, column in part.items()), strict=True):
                    if row == SHEET_ROWS:
                        sheets += 1
                        sheet, row = _add_sheet(book, f"{name}_{sheets}", part, styles), 1
                    _write_row(sheet, row, cells, styles)
                    row += 1


def _on_the_local_clock(part: pd.DataFrame) -> pd.DataFrame:
    """A sheet has no time zones, so the offset that tells a repeated hour apart gets its own column."""
    if "time" in part:
        clock = part["time"].dt.tz_localize(None)
        part.insert(1, "utc_offset_h", (clock - part["time"].dt.tz_convert(None)) / pd.Timedelta(hours=1))
        part["time"] = (clock - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    return part


def _add_sheet(book: Any, title: str, part: pd.DataFrame, styles: dict[str, Any]) -> Any:
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    for column, heading in enumerate(part.columns):
        sheet.set_column(column, column, 36 if heading == "figure" else 17, styles.get(heading))
        sheet.write_string(0, column, heading, styles["heading"])
    return sheet


def _write_row(sheet: Any, row: int, cells: tuple[Any, ...], styles: dict[str, Any]) -> None:
    for column, cell in enumerate(cells):
        if isinstance(cell, str):
            if cell.startswith("<r>"):  # the library would take it for its own markup
                sheet.write_rich_string(row, column, cell[:1], styles["plain"], cell[1:])
            else:
                sheet.write_string(row, column, cell)
        elif isinstance(cell, date):
            sheet.write_datetime(row, column, cell, styles["date"])
        elif cell is not None and cell == cell:
            sheet.write_number(row, column, cell)
