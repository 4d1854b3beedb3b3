"""Results as CSV files or as one workbook. Users' names stay text in both."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter  # type: ignore[import-untyped, unused-ignore]

from marketsim.analysis.export.sources import Tables, tables_of
from marketsim.errors import InputError, Problem, suggest
from marketsim.outputs import check_outputs, draft_folder
from marketsim.readers.cells import not_a_formula
from marketsim.results.reading import SavedRun

FORMATS = ("csv", "xlsx")
SHEET_ROWS = 1_048_576
SHEET_NAME_LENGTH = 28  # of 31, to leave room for a number
WORKBOOK = "results.xlsx"


def export(
    source: SavedRun | str | Path,
    out: str | Path,
    *,
    format: str | None = None,
    tables: Sequence[str] | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write the tables of a run, or of the folder of a comparison, a study or a sweep. Returns the files.

    Each file is written whole or not at all.

    `out` is a folder, or a file whose ending gives the `format`: `csv` or `xlsx`. `tables` picks some by
    name.

    Example: `export("runs/demo", "demo.xlsx", tables=["prices"])`
    """
    known, out = tables_of(source), Path(out)
    names = list(dict.fromkeys([tables] if isinstance(tables, str) else tables or known))
    format = format or ("xlsx" if out.suffix.lower() == ".xlsx" else "csv")
    targets = _targets(out, format, names, known)
    check_outputs(targets, overwrite=overwrite)
    with draft_folder(targets[0].parent, overwrite=overwrite) as draft:
        if format == "xlsx":
            try:
                _write_workbook({name: known[name] for name in names}, draft / targets[0].name)
            except xlsxwriter.exceptions.XlsxWriterException as error:
                raise OSError(str(error)) from error
        else:
            for name, target in zip(names, targets, strict=True):
                _write_csv(known[name](), draft / target.name)
    return targets


def _targets(out: Path, format: str, names: list[str], known: Tables) -> list[Path]:
    problems = [Problem(f"unknown table {n!r}", remedy=suggest(n, known)) for n in names if n not in known]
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


def _write_csv(parts: Iterator[pd.DataFrame], path: Path) -> None:
    # Excel reads a file without the byte-order mark in a legacy code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for index, part in enumerate(parts):
            for heading, column in part.items():
                if column.dtype.kind == "M":
                    part[heading] = column.astype("category").map(pd.Timestamp.isoformat, na_action="ignore")
                elif column.dtype.kind == "O":
                    cells = [not_a_formula(cell) for cell in column.tolist()]
                    part[heading] = pd.Series(cells, part.index, dtype=object)
            part.rename(columns=not_a_formula).to_csv(
                file, header=index == 0, index=False, lineterminator="\r\n"
            )


def _write_workbook(tables: Tables, path: Path) -> None:
    options = {"constant_memory": True, "use_zip64": True, "tmpdir": path.parent}
    with xlsxwriter.Workbook(path, options) as book:
        styles = {
            "heading": book.add_format({"bold": True}),
            "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
            "plain": book.add_format(),
        }
        for number, (table, parts) in enumerate(tables.items(), start=1):
            name = table if len(table) <= SHEET_NAME_LENGTH else f"{number}_{table}"[:SHEET_NAME_LENGTH]
            sheets, row = 0, SHEET_ROWS
            for part in map(_on_the_local_clock, parts()):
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
    if "time" in part and isinstance(part["time"].dtype, pd.DatetimeTZDtype):
        clock = part["time"].dt.tz_localize(None)
        part.insert(1, "utc_offset_h", (clock - part["time"].dt.tz_convert(None)) / pd.Timedelta(hours=1))
        part["time"] = (clock - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    return part


def _add_sheet(book: Any, title: str, part: pd.DataFrame, styles: dict[str, Any]) -> Any:
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    for column, heading in enumerate(part.columns):
        style = styles["time"] if heading == "time" and "utc_offset_h" in part else None
        sheet.set_column(column, column, 36 if heading == "figure" else 17, style)
        _write_text(sheet, 0, column, heading, styles["heading"])
    return sheet


def _write_row(sheet: Any, row: int, cells: tuple[Any, ...], styles: dict[str, Any]) -> None:
    for column, cell in enumerate(cells):
        if isinstance(cell, str):
            _write_text(sheet, row, column, cell, styles["plain"])
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, int | float) and math.isfinite(cell):
            sheet.write_number(row, column, cell)
        elif type(cell) is date:
            sheet.write_datetime(row, column, cell, styles["date"])
        elif not pd.api.types.is_scalar(cell) or not pd.isna(cell):
            _write_text(sheet, row, column, str(cell), styles["plain"])


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>"):  # the library would take it for its own markup
        sheet.write_rich_string(row, column, text[:1], style, text[1:])
    else:
        sheet.write_string(row, column, text, style)
