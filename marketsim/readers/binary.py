"""Workbooks and Parquet files as rows of text, and the choice between them and plain text."""

import io
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.archives import ZIP
from marketsim.readers.grid import FileOptions, Grid, check_size, check_unpacked, refuse_options, text_grid
from marketsim.readers.text import fold, tidy
from marketsim.readers.timeseries.zones import offset_text
from marketsim.readers.xlsx_scan import scan_xlsx

_OLD_WORKBOOK, _PARQUET = b"\xd0\xcf\x11\xe0", b"PAR1"


def load_grid(data: bytes, file: Path, options: FileOptions) -> Grid:
    """The content decides the format, since exports often carry the wrong extension."""
    if data.startswith((ZIP, _OLD_WORKBOOK)):
        grid = _workbook_grid(data, file, options)
    elif is_parquet(data):
        grid = parquet_grid(parquet_table(data, file, options), file)
    elif data[:20].lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{") and b'"unix_seconds"' in data:
        from marketsim.readers.country.replies import reply_grid

        grid = reply_grid(data.decode("utf-8-sig", "replace"), file)
    else:
        grid = text_grid(data, file, options)
    if not grid.rows:
        raise InputError(Problem("the file is empty", file, remedy="Export it again."))
    return grid


def is_parquet(data: bytes) -> bool:
    return data.startswith(_PARQUET) and b"\x00" in data[:1000]


def parquet_table(data: bytes, file: Path, options: FileOptions) -> Any:
    import pyarrow
    import pyarrow.parquet

    refuse_options(file, options, "a Parquet file", "encoding", "separator", "sheet")
    try:
        parquet = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        about = parquet.metadata
        check_size(file, about.num_rows, about.num_columns)
        check_unpacked(file, sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        return parquet.read(use_threads=False)
    except MemoryError:  # Arrow's is also an ArrowException, but the file is sound
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise _unreadable(file, "Parquet file", error) from None


def parquet_grid(table: Any, file: Path) -> Grid:
    columns = []
    for column in table.columns:
        if str(column.type).startswith("timestamp"):
            columns.append(_stamps(column))
        else:
            columns.append(column.to_pylist())
    return _typed_grid(file, [table.column_names, *zip(*columns, strict=True)], {"format": "Parquet"})


def _stamps(column: Any) -> list[str]:
    """On the column's own clock, since days and months begin at its midnight."""
    times, offsets = column.to_numpy(), [""] * len(column)
    if column.type.tz:
        stamps = column.to_pandas()
        if zone := getattr(stamps.dt.tz, "zone", None):  # pandas 2's pytz has no summer time after 2037
            stamps = stamps.dt.tz_convert(ZoneInfo(zone))
        local = stamps.dt.tz_localize(None).to_numpy()
        seconds = np.nan_to_num((local - times) / np.timedelta64(1, "s")).astype(int).tolist()
        times, offsets = (
            local,
            list(map({own: offset_text(own) for own in set(seconds)}.__getitem__, seconds)),
        )
    texts = np.datetime_as_string(times, unit="s").tolist()
    return ["" if text == "NaT" else text + offset for text, offset in zip(texts, offsets, strict=True)]


def _workbook_grid(data: bytes, file: Path, options: FileOptions) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    refuse_options(file, options, "a workbook", "encoding", "separator")
    try:
        faults = scan_xlsx(data, file) if data.startswith(ZIP) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if options.sheet is None:
            names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        else:
            names = [_named_sheet(book.sheet_names, options.sheet, file)]
        sheets = [book.get_sheet_by_name(name) for name in names]
        # A sheet of notes has a single column or a single row.
        tables = [sheet for sheet in sheets if sheet.width > 1 and sheet.height > 1]
        if len(tables) > 1:
            cause = f"several sheets hold data: {', '.join(repr(sheet.name) for sheet in tables)}"
            raise InputError(Problem(cause, file, remedy="Set `sheet` to one of them."))
        if not sheets:
            return Grid(file, [], [], {})
        sheet = tables[0] if tables else max(sheets, key=lambda sheet: sheet.height)
        check_size(file, sheet.height, sheet.width)
        rows = sheet.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, ValueError, RuntimeError) as error:
        raise _unreadable(file, "workbook", error) from None
    for row, column, text in faults.get(sheet.name, []):
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return _typed_grid(file, rows, {"format": "workbook", "sheet": sheet.name})


def _named_sheet(names: list[str], wanted: str, file: Path) -> str:
    for name in names:
        if fold(name) == fold(wanted):
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(
        Problem(f"`sheet` {wanted!r} is not in the workbook", file, remedy=suggest(wanted, names))
    )


def _unreadable(file: Path, kind: str, error: Exception) -> InputError:
    cause = f"the {kind} is damaged or protected ({str(error)[:120]})"
    return InputError(Problem(cause, file, remedy="Export it again, with no password."))


def _typed_grid(file: Path, rows: list[Any], detected: dict[str, str]) -> Grid:
    grid = Grid(file, [], [], detected)
    for line, cells in enumerate(rows, start=1):
        row = [_as_text(cell, grid.typed) for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row:
            grid.rows.append(row)
            grid.lines.append(line)
    return grid


def _as_text(cell: object, typed: set[str]) -> str:
    if isinstance(cell, str):
        return tidy(cell).strip()
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, datetime):
        # A spreadsheet keeps time as a fraction of a day, so 01:00 may come back as 00:59:59.999.
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    text = str(cell).removesuffix(".0")
    typed.add(text)
    return text
