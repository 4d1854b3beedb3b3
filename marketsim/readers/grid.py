"""Any tabular file as rows of trimmed text, each with its line number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from marketsim.errors import InputError, Problem
from marketsim.readers import limits
from marketsim.readers.numbers import is_number
from marketsim.readers.text import decode, tidy

_SEPARATORS = "\t;,|"  # in order of preference, since a comma may be a decimal mark
_SAMPLE_ROWS = 200


class FileOptions(BaseModel):
    """How a file is written. Whatever is left out is detected."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, use_attribute_docstrings=True
    )

    encoding: str | None = Field(None, description="Text encoding, such as utf-8, cp1252 or cp1253.")
    separator: str | None = Field(None, description="The character between cells, or `tab` or `space`.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    sheet: str | None = Field(None, description="The sheet of a workbook, by name or by number from 1.")

    @field_validator("separator")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        if value is None:
            return None
        value = {"tab": "\t", "\\t": "\t", "space": " "}.get(value, value)
        if len(value) != 1 or value in '"\r\n':
            raise ValueError("give one character other than a quote, or `tab` or `space`")
        return value


@dataclass
class Grid:
    """The rows of a file that are not blank. A row has no empty cells at its end."""

    file: Path
    rows: list[list[str]]
    lines: list[int]
    detected: dict[str, str]
    typed: set[str] = field(default_factory=set)
    """Cells that the file stores as numbers, so that their decimal mark is a point for certain."""
    notes: list[str] = field(default_factory=list)


def has_two_cells(row: list[str]) -> bool:
    """That are not empty. Most rows show it at their ends, with no look at a long middle."""
    return len(row) > 1 and (bool(row[0] and row[-1]) or len(row) - row.count("") > 1)


def takes_point(detected: dict[str, str]) -> bool:
    """Whether the kind of file makes `1.234` a fraction, when no cell says otherwise."""
    return detected.get("separator") == "," or detected.get("format") == "Parquet"


def check_size(file: Path, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (rows * columns, limits.MAX_CELLS, "cells"),
    ):
        if count > limit:
            cause = f"the file is past the limit of {limit:,} {what}"
            raise InputError(Problem(cause, file, remedy="Split it into smaller files."))


def check_unpacked(file: Path, size_bytes: int) -> None:
    if size_bytes > limits.MAX_UNPACKED_BYTES:
        cause = f"unpacked, the file is past the limit of {limits.MAX_UNPACKED_BYTES // 2**20} MiB"
        raise InputError(Problem(cause, file, remedy="Split it into smaller files."))


def refuse_options(file: Path, options: FileOptions, kind: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not None:
            raise InputError(Problem(f"`{name}` does not apply to {kind}", file, remedy="Leave it out."))


def text_grid(data: bytes, file: Path, options: FileOptions) -> Grid:
    refuse_options(file, options, "a text file", "sheet")
    text, encoding = decode(data, file, options.encoding)
    check_size(file, text.count("\n"), 1)
    text = tidy(text)
    separator = options.separator
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = separator or hint[1], text[hint.end() :]
    separator = separator or _detect_separator(text)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
        text = re.sub(r"(?m)^(\d+[-/.]\d+[-/.]\d+) +(\d+:[\d:+-]+Z?)", r'"\1 \2"', text)
    if text.count(separator) > limits.MAX_CELLS:
        check_size(file, limits.MAX_ROWS, limits.MAX_COLUMNS)
    grid = Grid(file, [], [], {"format": "text", "encoding": encoding, "separator": separator})
    guarded = '="' in text
    for line, cells in _split(text, separator, file):
        row = [_unguard(cell) for cell in cells] if guarded else cells
        while row and not row[-1]:
            row.pop()
        if row:
            grid.rows.append(row)
            grid.lines.append(line)
    check_size(file, len(grid.rows), max(map(len, grid.rows), default=0))
    return grid


def _unguard(cell: str) -> str:
    """Exports write ="001" to keep a spreadsheet from making a number of it."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _split(text: str, separator: str, file: Path) -> Iterator[tuple[int, list[str]]]:
    # The added line comes back as a row of its own unless a quote was left open.
    reader = csv.reader(io.StringIO(text + "\n\x00"), delimiter=separator, skipinitialspace=True)
    line = 1
    unclosed = "a quote opens here and never closes, or a cell is far too long"
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n\x00"):
                raise csv.Error
            if cells != ["\x00"]:
                yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(Problem(unclosed, file, line, remedy="Close the quote or remove it.")) from None


def _detect_separator(text: str) -> str:
    lines = (line for line in io.StringIO(text[:500_000]) if line.strip() and not line.startswith("#"))
    sample = list(islice(lines, _SAMPLE_ROWS))
    scores = {separator: _score(sample, separator) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    if scores[best] < 0.6 and _is_space_separated(sample):
        return " "
    return best if scores[best] else ","


def _is_space_separated(sample: list[str]) -> bool:
    rows = [line.split() for line in sample]
    return sum(len(row) > 1 and is_number(row[-1]) for row in rows) > len(rows) / 2


def _score(sample: list[str], separator: str) -> float:
    """High when rows split into equally many cells, with no other separator left inside them."""
    try:
        rows = list(csv.reader(sample, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return 0.0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    cells = [cell.strip() for row in rows[-30:] for cell in row[:50]]
    unsplit = sum(bool(re.search(r'[\t;"]|,\S', cell)) and not is_number(cell) for cell in cells)
    regular = (widths.total() + max(widths.values())) / (2 * len(rows))
    return regular * (1 - 0.7 * unsplit / len(cells))
