"""Tables of units, from CSV in any dialect, a workbook or Parquet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median_low

from marketsim.errors import InputError, Problem
from marketsim.readers import numbers
from marketsim.readers.binary import load_grid
from marketsim.readers.footers import exceeds_rows, is_called_total, sums_rows
from marketsim.readers.grid import FileOptions, Grid, takes_point
from marketsim.readers.text import only_file, read_files
from marketsim.readers.units import find_unit, looks_like_unit


class TableOptions(FileOptions):
    """How a table's file is written. Whatever is left out is detected."""


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    """Trimmed text by column. Empty cells are left out."""


@dataclass(frozen=True)
class Table:
    """Cells stay text: a unit may be named 001, and a cell may hold a number or the name of a series."""

    file: Path
    columns: list[str]
    rows: list[Row]
    header_line: int = 1
    detected: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What was left out, for the caller to pass on as warnings."""
    _options: TableOptions = field(default_factory=TableOptions, repr=False)
    _evidence: numbers.Evidence = field(default=numbers.Evidence(None, None, ()), repr=False)
    _typed: frozenset[str] = field(default=frozenset(), repr=False)

    def number(self, text: str) -> float | None:
        """`text` as a number under the file's decimal mark, or None when it is not a number."""
        text = text.strip()
        if text in self._typed:
            return numbers.parse_number(text, ".")
        point, comma = numbers.parse_number(text, "."), numbers.parse_number(text, ",")
        if point == comma:
            return point
        if numbers.has_lost_decimals(text):
            raise numbers.damage_error(text, self.file, *self._place(text))
        if decimal := self._options.decimal:
            value = point if decimal == "." else comma
            if value is None:
                cause = f"{text!r} is not a number with the decimal mark {decimal!r}"
                raise InputError(Problem(cause, self.file, *self._place(text), "Correct it or `decimal`."))
            return value
        if point is None or comma is None:
            if re.fullmatch(r"[-+]?\d+([.,])\d+(\1\d+)+", text) and self._evidence.decimal is None:
                raise numbers.damage_error(text, self.file, *self._place(text))
            return comma if point is None else point
        if self._evidence.decimal:
            return point if self._evidence.decimal == "." else comma
        if takes_point(self.detected) and "." in text:
            return point
        raise numbers.ambiguity_error(text, self.file, *self._place(text))

    def _place(self, text: str) -> tuple[int | None, str | None]:
        places = ((row.line, name) for row in self.rows for name, cell in row.cells.items() if cell == text)
        return next(places, (None, None))


def read_table(path: Path, options: TableOptions | None = None, *, has_footer: bool = True) -> Table:
    """Read a table with a header. Titles, a row of units and comments are left out.

    So are a last row that sums the others and remarks under the table, unless `has_footer` is False.
    """
    path, options = path if isinstance(path, Path) else Path(path), options or TableOptions()
    found = read_files(path)
    grid = load_grid(only_file(found, path), path, options)
    return grid_table(grid, options, found.notes, has_footer=has_footer)


def grid_table(
    grid: Grid, options: TableOptions, left_out: Sequence[str] = (), *, has_footer: bool = True
) -> Table:
    path, top = grid.file, _header_index(grid)
    names = _column_names(grid, top)
    rows = []
    indices = _data_indices(grid, top, names)
    for index in _without_footer(grid, top, indices) if has_footer else indices:
        cells = grid.rows[index]
        if len(cells) > len(names):
            cause = f"the row has {len(cells)} cells but the header has {len(names)}"
            remedy = "Name every column, and put quotes around a cell that contains the separator."
            raise InputError(Problem(cause, path, grid.lines[index], remedy=remedy))
        rows.append(Row(grid.lines[index], {n: cell for n, cell in zip(names, cells, strict=False) if cell}))
    used = {name for row in rows for name in row.cells}
    columns = [name for name, written in zip(names, grid.rows[top], strict=True) if written or name in used]
    evidence = numbers.weigh(cell for row in rows for cell in row.cells.values() if cell not in grid.typed)
    notes = tuple(f"{path.name}: {note}" for note in (*left_out, *grid.notes))
    return Table(
        path, columns, rows, grid.lines[top], grid.detected, notes, options, evidence, frozenset(grid.typed)
    )


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _header_index(grid: Grid) -> int:
    """The first row that is about as full as the table. Titles above it are shorter."""
    sample = grid.rows[:200]
    fullest = max(map(_filled, sample))
    usual = median_low(len(row) for row in sample if 2 * _filled(row) > fullest)
    for index, row in enumerate(sample):
        comment = (
            row[0].startswith("#") and row[0] != "#" and (len(row) != usual or _names_follow(sample, index))
        )
        # A short first row with data right under it is the header, and the rows are too long.
        wide = len(row) >= usual or (index == 0 and len(row) > 1 and not _names_follow(sample, index))
        if not comment and wide and _filled(row) + (not row[0]) > fullest / 2:
            if all(numbers.is_number(cell) for cell in row[1:] if cell) and len(row) > 1:
                remedy = "Add a first row that names the columns."
                raise InputError(
                    Problem("the table has no header", grid.file, grid.lines[index], remedy=remedy)
                )
            return index
    return 0


def _names_follow(rows: list[list[str]], index: int) -> bool:
    """Whether a row with no numbers, which could be the header, comes soon after."""
    later = [row for row in rows[index + 1 : index + 10] if len(row) > 1 and not _is_unit_row(row)]
    return any(len(row) >= len(rows[index]) and not any(map(numbers.is_number, row)) for row in later)


def _column_names(grid: Grid, top: int) -> list[str]:
    names = [cell or f"column {place}" for place, cell in enumerate(grid.rows[top], start=1)]
    seen: dict[str, int] = {}
    for place, name in enumerate(names, start=1):
        if name in seen:
            cause = f"columns {seen[name]} and {place} have the same name"
            raise InputError(Problem(cause, grid.file, grid.lines[top], name, "Rename or remove one."))
        seen[name] = place
    return names


def _data_indices(grid: Grid, top: int, names: list[str]) -> list[int]:
    rows, header = grid.rows, grid.rows[top]
    indices = [
        index
        for index in range(top + 1, len(rows))
        if rows[index] != header and not (rows[index][0].startswith("#") and _is_comment(rows[index], header))
    ]
    if indices and _is_unit_row(rows[indices[0]]):
        _check_units(grid, indices.pop(0), names)
    return indices


def _without_footer(grid: Grid, top: int, indices: list[int]) -> list[int]:
    """What is left out, or kept against its name, goes into the grid's notes."""
    rows, header = grid.rows, grid.rows[top]
    # Notes under the table: lone cells after a blank line.
    end = len(indices)
    while end and _filled(header) > 1 and _filled(rows[indices[end - 1]]) == 1:
        end -= 1
    for place in range(max(end, 1), len(indices)):
        if grid.lines[indices[place]] > grid.lines[indices[place - 1]] + 1:
            line, text = grid.lines[indices[place]], next(filter(None, rows[indices[place]]))
            grid.notes.append(
                f"From line {line} ({text[:40]!r}) the rows are taken as remarks, and left out."
            )
            del indices[place:]
            break
    if len(indices) < 2:
        return indices
    *above, last = (rows[index] for index in indices)
    line = grid.lines[indices[-1]]
    label = next((cell for cell in last if cell and not numbers.is_number(cell)), "")
    is_named = is_called_total(label)
    has_no_name = not label and not last[0] and all(row[0] for row in above)
    if (is_named or has_no_name) and sums_rows(last, above):
        grid.notes.append(f"Line {line} sums the rows above, and is left out.")
        return indices[:-1]
    if is_named and exceeds_rows(last, above):
        grid.notes.append(
            f"Line {line} does not sum the rows above, so {label!r} is read like any other row."
        )
    return indices


def _is_comment(row: list[str], header: list[str]) -> bool:
    """`# a remark` is a comment, but `#1` may be the name of a unit."""
    return row[0].startswith("# ") or len(row) == 1 < len(header)


def _is_unit_row(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return all(looks_like_unit(cell) and not numbers.is_number(cell) for cell in cells) and len(row) > 1


def _check_units(grid: Grid, index: int, names: list[str]) -> None:
    for name, cell in zip(names, grid.rows[index], strict=False):
        if name.lower().endswith(f"_per_{cell.rpartition('/')[2].lower()}"):  # EUR/kW under capex_per_kw
            continue
        stated, named = find_unit(cell), find_unit(name)
        is_per_other = stated and named and stated.per != named.per
        if stated and (is_per_other or stated.factor != (named.factor if named else 1.0)):
            expected = named.name if named else "MW or MWh"
            cause = f"the row of units says {cell}, but the column is read in {expected}"
            remedy = "Convert the values and correct the unit."
            raise InputError(Problem(cause, grid.file, grid.lines[index], name, remedy))
