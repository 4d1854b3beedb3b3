"""What plant lists and tables of capacity share: a header found by its names, and one country's rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from re import fullmatch

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem
from marketsim.readers.country.countries import Country, is_country, plain_words
from marketsim.readers.country.findings import Finding, NotUsedError
from marketsim.readers.grid import Grid
from marketsim.readers.numbers import is_missing
from marketsim.readers.tables import Table, TableOptions, grid_table
from marketsim.readers.timeseries.header import cell_at

_COUNTRY = ("country", "country code|iso ?[23]?|land", "area|map ?code|area ?name|zone")


def header_rows(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    """The rows that may be the header, under any titles."""
    return ((top, row) for top, row in enumerate(grid.rows[:15]) if 1 < len(row) < 200)


def named(header: Sequence[str], *patterns: str) -> list[str]:
    """The columns that fit any of the patterns, in the patterns' order."""
    return [name for pattern in patterns for name in header if fullmatch(pattern, plain_words(name))]


def own_table(grid: Grid, top: int, country: Country, finding: Finding) -> Table:
    """The table under row `top`, without the rows of other countries."""
    header, rows = grid.rows[top], list(range(top + 1, len(grid.rows)))
    if column := named(header, *_COUNTRY):
        place = header.index(column[0])
        areas = {cell_at(grid.rows[row], place) for row in rows}
        own = sorted((area for area in areas if is_country(area, country)), key=lambda a: ("CTY" not in a, a))
        if not own:
            raise NotUsedError(f"no row of {column[0]!r} is for the whole of {country.name}")
        own = own[:1] if "|" in own[0] else own  # as a country and as a bidding zone it is there twice
        kept = [row for row in rows if cell_at(grid.rows[row], place) in own]
        if len(kept) < len(rows):
            finding.leave(f"not for {country.name}", f"{len(rows) - len(kept):,} rows")
        rows = kept
    else:
        finding.remarks.append("The file does not state its country.")
    rows.insert(0, top)
    grid = replace(grid, rows=[grid.rows[row] for row in rows], lines=[grid.lines[row] for row in rows])
    table = grid_table(grid, TableOptions())
    finding.remarks += grid.notes
    return table


def texts(table: Table, columns: Sequence[str]) -> list[str]:
    """For each row, the first of the columns that has a value."""
    found = [""] * len(table.rows)
    for column in reversed(columns):
        cells = [row.cells.get(column, "") for row in table.rows]
        found = [old if is_missing(cell) else cell for cell, old in zip(cells, found, strict=True)]
    return found


def numbers(table: Table, columns: Sequence[str]) -> Floats:
    cells = texts(table, columns)
    known = {cell: table.number(cell) if cell else np.nan for cell in dict.fromkeys(cells)}
    for cell, value in known.items():
        if value is None:
            row = table.rows[cells.index(cell)]
            column = next(name for name in columns if row.cells.get(name) == cell)
            remedy = "Correct it, or leave the cell empty."
            raise InputError(Problem(f"{cell[:40]!r} is not a number", table.file, row.line, column, remedy))
    return np.array([known[cell] for cell in cells], dtype=np.float64)
