"""One column of a file: which one is meant, its numbers and its unit."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from marketsim.arrays import Floats
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers import numbers
from marketsim.readers.grid import takes_point
from marketsim.readers.text import fold
from marketsim.readers.timeseries.header import listing, match_name
from marketsim.readers.timeseries.layout import Layout
from marketsim.readers.units import Unit, find_unit, unknown_unit

_PLAIN_BYTES = b"0123456789.eE+-\n"
_NEEDS_POINT = re.compile(r"\.(?!\d{3}$)|\d{4}\.|^-?0?\.", re.MULTILINE)
_MANY_MARKS = re.compile(r"[.,]\d{3}[.,]\d{3}[.,]\d{3}[.,]\d{3}")
_ONE_MARK = bytes.maketrans(b",", b".")
_SAMPLE_CELLS = 200_000
_UNIT_COLUMNS = ("unit", "units", "einheit", "uom", "value-units")


def select_rows(layout: Layout, where: dict[str, str]) -> Layout:
    for wanted, value in where.items():
        place = match_name(wanted, layout.names, "where", layout.file)
        cells = layout.columns[place]
        fitting = {cell for cell in set(cells) if fold(cell) == fold(value)}
        if not fitting:
            remedy = suggest(value, set(cells))
            raise InputError(Problem(f"no row has {value!r}", layout.file, None, layout.names[place], remedy))
        layout = layout.keep([row for row, cell in enumerate(cells) if cell in fitting])
    return layout


def refuse_damage(layout: Layout) -> None:
    """One column that lost its decimal marks shows that no column of the file can be trusted."""
    depth = _SAMPLE_CELLS // len(layout.columns)
    for place, cells in enumerate(layout.columns):
        _refuse_damaged_cells(layout, place, cells[:depth])


def _refuse_damaged_cells(layout: Layout, place: int, cells: Sequence[str]) -> None:
    text = "\n".join(cells)
    # Without the digits, four marks stand in a row. That is much quicker to rule out than the pattern.
    if text.isascii() and b"...." not in text.encode().translate(_ONE_MARK, b"0123456789"):
        return
    if _MANY_MARKS.search(text):
        for row, cell in enumerate(cells):
            if numbers.has_lost_decimals(cell):
                raise numbers.damage_error(cell, layout.file, int(layout.lines[row]), layout.names[place])


def choose_column(layout: Layout, wanted: str | None) -> str:
    places = [place for place in range(len(layout.names)) if place not in layout.time.every]
    names = [layout.names[place] for place in places] + list(layout.arrays)
    if wanted is not None:
        return names[match_name(wanted, names, "column", layout.file)]
    numeric = [layout.names[place] for place in places if _holds_numbers(layout, place)] + list(layout.arrays)
    if len(numeric or names) == 1:
        return (numeric or names)[0]
    if not numeric:
        remedy = "Check `separator`, and that the export has values."
        raise InputError(Problem("no column holds numbers", layout.file, int(layout.lines[0]), remedy=remedy))
    cause = f"{len(numeric)} columns hold numbers: {listing(numeric)}"
    raise InputError(Problem(cause, layout.file, remedy="Set `column` to one of them."))


def _holds_numbers(layout: Layout, place: int) -> bool:
    cells = layout.columns[place]
    first = int(cells[0] == "1")
    if place == 0 and len(layout.names) > 2 and all(cell == str(n) for n, cell in enumerate(cells, first)):
        return False  # row numbers
    present = [cell for cell in list(dict.fromkeys(cells))[:30] if not numbers.is_missing(cell)]
    return 2 * sum(map(numbers.is_number, present)) > len(present)


def read_column(layout: Layout, name: str, decimal: str | None) -> tuple[Floats, str | None]:
    """The column's numbers, and the decimal mark that they show."""
    if name in layout.arrays:
        values = layout.arrays[name]
        if np.isinf(values).any():
            line = int(layout.lines[np.isinf(values)][0])
            raise InputError(Problem("the value is infinite", layout.file, line, name, "Correct it."))
        return values, None
    place = layout.names.index(name)
    cells = layout.columns[place]
    if decimal != "," and (plain := _plain_numbers(cells)) is not None:
        return plain
    _refuse_damaged_cells(layout, place, cells)
    decimal = decimal or _decimal_mark(layout, place)
    known: dict[str, float] = {}
    for cell in dict.fromkeys(cells):
        value = numbers.parse_number(cell, "." if cell in layout.typed else decimal or ".")
        if value is None and not numbers.is_missing(cell):
            cause, remedy = f"{cell[:40]!r} is not a number", "Correct it, or leave the cell empty for a gap."
            if numbers.is_number(cell):
                cause, remedy = (
                    f"{cause} with the decimal mark {decimal!r}",
                    "Correct it, or check `decimal`.",
                )
            raise InputError(Problem(cause, layout.file, int(layout.lines[cells.index(cell)]), name, remedy))
        known[cell] = np.nan if value is None else value
    return np.array([known[cell] for cell in cells]), decimal


def _plain_numbers(cells: Sequence[str]) -> tuple[Floats, str | None] | None:
    """The quick way, for a column in which every number is written as a program would."""
    text = "\n".join(cells)
    if text.encode(errors="replace").translate(None, _PLAIN_BYTES) or (
        "." in text and not _NEEDS_POINT.search(text)
    ):
        return None
    try:
        if all(cells) and "+" not in text:  # Arrow rounds as Python does, and is quicker on long fractions
            values = np.array(pa.array(cells, pa.string()).cast(pa.float64()))
        else:
            values = np.array([float(cell) if cell else np.nan for cell in cells])
    except ValueError:
        return None
    return None if np.isinf(values).any() else (values, "." if "." in text else None)


def _decimal_mark(layout: Layout, place: int) -> str | None:
    cells, name = layout.columns[place], layout.names[place]
    own = numbers.weigh(cell for cell in cells if cell not in layout.typed)
    if own.point and own.comma:
        first, second = sorted((cells.index(own.point), cells.index(own.comma)))
        cause = (
            f"{cells[second]!r} and {cells[first]!r} on line {layout.lines[first]} need different "
            "decimal marks, so the column may be damaged by a spreadsheet in another locale"
        )
        remedy = "Write every number in one way, or download the file again."
        raise InputError(Problem(cause, layout.file, int(layout.lines[second]), name, remedy))
    if own.decimal or not own.either:
        return own.decimal
    depth = _SAMPLE_CELLS // len(layout.columns)
    others = (column[:depth] for other, column in enumerate(layout.columns) if other not in layout.time.every)
    if decimal := numbers.weigh(c for column in others for c in column if c not in layout.typed).decimal:
        return decimal
    if takes_point(layout.detected) and all("." in cell for cell in own.either):
        return "."
    raise numbers.ambiguity_error(
        own.either[0], layout.file, int(layout.lines[cells.index(own.either[0])]), name
    )


def unit_heading(layout: Layout, name: str) -> str:
    """The text with the column's unit: its header, a row or a column of units, a legend or the title."""
    subhead = layout.subheads[layout.names.index(name)] if name in layout.names else ""
    if find_unit(subhead):
        return subhead
    if find_unit(name) or re.search(r"[(\[].*[)\]]", name) or subhead:
        return name if find_unit(name) or not subhead else f"{name} [{subhead}]"
    for other, cells in zip(layout.names, layout.columns, strict=True):
        if fold(other) in _UNIT_COLUMNS and len(set(cells)) == 1:
            return f"[{cells[0]}]"
    remarks = "\n".join(layout.remarks[:40])
    if legend := re.search(rf"""(?m)(?:^|[\s,"{{]){re.escape(name)}"*(?::| in )([^,\n}}]*)""", remarks):
        # The output of a plant of 1 kW is a capacity factor. Splitting the line may have taken its quotes.
        per_unit = re.search(r'(?<!\w)capacity"*: ?"*1(?:\.0+)?(?![\d.e])', remarks)
        return "" if per_unit else legend[1]
    if re.search(r"(?i)pvgis|renewables\.ninja", remarks):
        return ""
    titled = re.findall(r"(?i)(?:\bin |\b(?:units?|einheit)\W{1,3}|[(\[])([^\s,;)\]]+)", remarks)
    units = {unit: text for text in titled if (unit := find_unit(text) or unknown_unit(text))}
    known = [text for unit, text in units.items() if isinstance(unit, Unit)] or list(units.values())
    return known[0] if len(known) == 1 else name
