"""Where the header, the data and the times are in a grid of cells."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from marketsim.arrays import Floats, Ints
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.grid import Grid
from marketsim.readers.numbers import is_missing, is_number
from marketsim.readers.text import fold
from marketsim.readers.timeseries.reshape import TIME_NAME, period_number, reshape
from marketsim.readers.timeseries.stamps import Stamp, split_stamp, split_stamps, split_time_of_day
from marketsim.readers.units import find_unit, looks_like_unit

END_NAME = re.compile(r"(?<![a-z])(?:end|ending|ende|endtime|bis|to|until|fin|hasta|he)(?![a-z])")
_OTHER_TIME = re.compile(r"updat|creat|publi|issu|modif")
_PERIOD_NAME = re.compile(
    r"(?:(?:settlement|trading|delivery|market)[ _]?)?"
    r"(?:period[eo]?|hours?|hr|he|h|sp|stunde|hora|heure|ora|uur|ωρα|interval|isp|time|quarter)"
    r"(?:[ _]?(?:ending|beginning|of[ _]day|id|no|number|index))?(?: ?\(.*\))?"
)
_SUMMARY = re.compile(r"(?:grand )?total|sum|gesamt|average|avg|mean|mittel|min|max")
_SAMPLE_ROWS = 300


@dataclass(frozen=True)
class TimeColumns:
    stamp: int
    clock: int | None = None
    period: int | None = None
    end: int | None = None
    every: frozenset[int] = frozenset()


@dataclass(frozen=True, eq=False)
class Layout:
    """The data rows of a file, by column."""

    file: Path
    names: list[str]
    columns: list[Sequence[str]]
    lines: Ints
    stamps: list[Stamp]
    time: TimeColumns
    subheads: list[str]
    """For each column, the header's other rows, where units and zones often are."""
    remarks: list[str]
    """Titles and footnotes."""
    detected: dict[str, str]
    typed: set[str]
    arrays: dict[str, Floats]
    """Columns that the file stores as numbers."""
    notes: tuple[str, ...] = ()

    def keep(self, rows: list[int]) -> "Layout":
        return replace(
            self,
            columns=[[column[row] for row in rows] for column in self.columns],
            lines=self.lines[rows],
            stamps=[self.stamps[row] for row in rows],
            arrays={name: values[rows] for name, values in self.arrays.items()},
        )


def match_name(wanted: str, names: Sequence[str], option: str, file: Path) -> int:
    """The position of an exact name, else of the only name that contains it, ignoring case."""
    folded, key = [fold(name) for name in names], fold(wanted)
    found = (
        [i for i, name in enumerate(names) if name == wanted]
        or [i for i, name in enumerate(folded) if name == key]
        or [i for i, name in enumerate(folded) if key in name]
    )
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(
            Problem(f"`{option}` {wanted!r} is not in the file", file, remedy=suggest(wanted, names))
        )
    cause = f"{wanted!r} fits {len(found)} columns: {listing([names[i] for i in found])}"
    raise InputError(Problem(cause, file, remedy=f"Set `{option}` to one of them in full."))


def listing(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:20])) + (", ..." if len(names) > 20 else "")


def words(name: str) -> str:
    """A header with its words apart: `EndDate` becomes `end date`."""
    return fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))


def find_layout(grid: Grid, time_column: str | None) -> Layout:
    grid = reshape(grid)
    dated = _dated_columns(grid)
    top = _first_data_row(grid, dated[0])
    width = max(map(len, grid.rows[top : top + _SAMPLE_ROWS]))
    names, subheads, header_rows = _header(grid, top, dated[0], width)
    sample = list(zip_longest(*grid.rows[top : top + _SAMPLE_ROWS], fillvalue=""))
    time = _time_columns(grid, names + [""] * (width - len(names)), sample, dated, time_column)
    kept, stamps, remarks, notes = _data_rows(grid, top, time, width)
    columns: list[Sequence[str]] = list(zip_longest(*(grid.rows[row] for row in kept), fillvalue=""))
    lines = np.array([grid.lines[row] for row in kept], dtype=np.int64)
    if header_rows and len(columns) > len(names):
        _refuse_extra_cells(grid, kept, len(names))
    columns += [("",) * len(kept)] * (len(names) - len(columns))
    names = _unique_names(names + [""] * (len(columns) - len(names)))
    subheads += [""] * (len(names) - len(subheads))
    separator = grid.detected.get("separator", " ")
    titles = [separator.join(grid.rows[row]) for row in range(top) if row not in header_rows]
    header = f"line {grid.lines[min(header_rows)]}" if header_rows else "none"
    detected = grid.detected | ({} if grid.detected["format"] == "Parquet" else {"header": header})
    return Layout(
        grid.file,
        names,
        columns,
        lines,
        stamps,
        time,
        subheads,
        titles + remarks,
        detected,
        grid.typed,
        {},
        notes,
    )


def _cell(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _dated_columns(grid: Grid) -> list[int]:
    """Columns that hold dates in most of the rows that have any, the fullest first."""
    rows = grid.rows[: max(30, min(_SAMPLE_ROWS, 30_000 // len(grid.rows[-1])))]
    counts = Counter(place for row in rows for place, cell in enumerate(row) if split_stamp(cell))
    if not counts:
        example = grid.rows[min(1, len(grid.rows) - 1)]
        cause = f"no column holds dates; this row starts with {example[0][:40]!r}"
        if len(grid.rows) == 1:
            cause = "the file has no rows of data"
        remedy = "Give each row a stamp such as 2024-01-31 13:00, or check `separator`."
        raise InputError(Problem(cause, grid.file, grid.lines[min(1, len(grid.rows) - 1)], remedy=remedy))
    ranked = sorted(counts, key=lambda place: (-counts[place], place))
    return [place for place in ranked if 2 * counts[place] > counts[ranked[0]]]


def _first_data_row(grid: Grid, place: int) -> int:
    rows = grid.rows
    dated = [n for n, row in enumerate(rows[:_SAMPLE_ROWS]) if split_stamp(_cell(row, place))]
    for index in dated[:10]:
        # A date in a title has no number beside it, and the header is still to come.
        header_follows = any(
            n not in dated and len(rows[n]) > 1 for n in range(index, min(index + 6, dated[-1]))
        )
        if not header_follows or any(map(is_number, rows[index][:place] + rows[index][place + 1 :])):
            break
    for above in range(index):
        if _looks_like_data(rows[above], place):
            raise _bad_stamp(grid, above, place)
    return index


def _looks_like_data(row: list[str], place: int) -> bool:
    others = row[:place] + row[place + 1 :]
    return bool(re.match(r"\d+\D{1,5}\d+\D{1,5}\d|#{3}", _cell(row, place))) and any(map(is_number, others))


def _bad_stamp(grid: Grid, index: int, place: int) -> InputError:
    text = _cell(grid.rows[index], place)
    cause = f"{text[:60]!r} is not a date or a time" if text else "the row has values but no stamp"
    return InputError(Problem(cause, grid.file, grid.lines[index], remedy="Correct it or remove the row."))


def _header(grid: Grid, top: int, place: int, width: int) -> tuple[list[str], list[str], list[int]]:
    """The names, the text under them, and the rows that both came from."""
    rows = grid.rows
    wide = [
        n
        for n in range(max(0, top - 10), top)
        if (width == 1 or len(rows[n]) > 1) and 2 * len(rows[n]) > width and len(rows[n]) > place
    ]
    wide = [n for n in wide if not rows[n][0].startswith("#") or (n == top - 1 and len(rows[n]) == width)]
    if not wide:
        return [], [], []
    under: list[int] = []
    while len(wide) > 1 and wide[-2] == wide[-1] - 1 and _is_subhead(rows[wide[-1]], rows[wide[-2]], place):
        under.insert(0, wide.pop())
    used = [wide.pop()]
    names = [re.sub(r"^# *(?=\w)", "", " ".join(cell.split())) for cell in rows[used[0]]]
    # Names that repeat are told apart by the rows below or above, whose merged cells run to the right.
    for extra in [*under, *reversed(wide)]:
        if len(set(names) - {""}) == len(names) - names.count("") and len(names) >= len(rows[extra]):
            break
        if extra not in under and (len(set(names)) == len(names) or len(rows[extra]) < 2):
            break
        upper, lower = (names, rows[extra]) if extra in under else (rows[extra], names)
        names, last = [], ""
        for column, (first, second) in enumerate(zip_longest(upper, lower, fillvalue="")):
            last = first or (last if column > place + 1 else "")
            names.append(f"{last} {second}".strip())
        used.append(extra)
    rest = [*under, *range(max(used + under) + 1, top)]
    subheads = [" ".join(_cell(rows[n], column) for n in rest).strip() for column in range(len(names))]
    return names, subheads, sorted({*used, *under})


def _is_subhead(row: list[str], above: list[str], place: int) -> bool:
    named, named_above = (bool(TIME_NAME.search(fold(cells[place]))) for cells in (row, above))
    if named and not named_above:
        return False
    cells = [cell for column, cell in enumerate(row) if cell and column != place]
    if all(looks_like_unit(cell) or _is_bare_unit(cell) for cell in cells):
        return True
    return not row[place] and named_above and len(above) >= len(row) - 1 and not above[place].endswith(":")


def _is_bare_unit(text: str) -> bool:
    unit = find_unit(text)
    return unit is not None and len(text) <= len(unit.name) + 3


def _unique_names(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} (column {place})" if name else f"column {place}"
        for place, name in enumerate(names, start=1)
    ]


def _time_columns(
    grid: Grid, names: list[str], sample: list[tuple[str, ...]], dated: list[int], wanted: str | None
) -> TimeColumns:
    def merit(place: int) -> tuple[bool, ...]:
        name, first = words(names[place]), split_stamp(sample[place][0])
        return (
            not _OTHER_TIME.search(name),
            not END_NAME.search(name),
            len(set(sample[place])) > 0.9 * max(len(set(sample[other])) for other in dated),
            bool(first and first.zone) or "utc" in name,
        )

    stamp = max(sorted(dated), key=merit)
    if wanted is not None:
        stamp = dated[match_name(wanted, [names[place] for place in dated], "time_column", grid.file)]
    others = [place for place in range(len(sample)) if place not in dated]
    clocks = [place for place in others if _mostly(sample[place], _is_time_of_day)]
    periods = [
        place
        for place in others
        if _PERIOD_NAME.fullmatch(words(names[place]))
        or (not any(names) and place == stamp + 1 < len(sample) - 1)
        if place not in clocks and _mostly(sample[place], lambda text: period_number(text) is not None)
    ]
    own_clocks = {found.clock for found in map(split_stamp, sample[stamp]) if found}
    repeats = len(set(sample[stamp])) <= 0.6 * len(sample[stamp])
    clock = period = None
    if len(own_clocks) == 1 and clocks:
        clock = min(clocks, key=lambda place: (bool(END_NAME.search(words(names[place]))), place))
    elif len(own_clocks) == 1 and periods and repeats:
        period = max(periods, key=lambda place: len(set(sample[place])))
    start = stamp if clock is None else clock
    ends = [
        p for p in (dated if clock is None else clocks) if p != start and END_NAME.search(words(names[p]))
    ]
    unused = [] if not any(names) and period is None else periods
    every = frozenset([*dated, *clocks, *(unused if period is not None or len(own_clocks) > 1 else [])])
    return TimeColumns(stamp, clock, period, ends[0] if ends else None, every)


def _is_time_of_day(text: str) -> bool:
    return not is_number(text) and period_number(text) is None and split_time_of_day(text) is not None


def _mostly(cells: Sequence[str], test: Callable[[str], bool]) -> bool:
    return 2 * sum(map(test, cells[:20])) > len(cells[:20])


def _data_rows(
    grid: Grid, top: int, time: TimeColumns, width: int
) -> tuple[list[int], list[Stamp], list[str], tuple[str, ...]]:
    """The rows of data with their stamps, the remarks among and under them, and what was left out."""
    rows, place = grid.rows, time.stamp
    texts = [_cell(row, place) for row in rows[top:]]
    found = split_stamps(texts)
    last = next((top + index for index in reversed(range(len(found))) if found[index]), len(rows))
    within_day = time.period if time.clock is None else time.clock
    kept: list[int] = []
    stamps: list[Stamp] = []
    remarks, notes = [], []
    for index, (row, text, stamp) in enumerate(zip(rows[top:], texts, found, strict=True), start=top):
        if not text and stamps and within_day is not None and _cell(row, within_day)[:1].isdecimal():
            stamp = stamps[-1]  # a date that is written once for each day
        if stamp:
            kept.append(index)
            stamps.append(stamp)
        elif row in rows[:top] or all(map(is_missing, row)):
            continue
        elif _SUMMARY.match(fold(next(filter(None, row)))):
            notes.append(f"The summary row on line {grid.lines[index]} is left out.")
        elif _is_remark(row, place, width, under_data=index > last):
            remarks.append(grid.detected.get("separator", " ").join(row))
        else:
            raise _bad_stamp(grid, index, place)
    return kept, stamps, remarks, tuple(notes[:5])


def _is_remark(row: list[str], place: int, width: int, *, under_data: bool) -> bool:
    if re.match(r"#(?!##|[A-Z/0]+[!?]?$)", row[0]):
        return True
    if re.match(r"\d+[-/.]\d", _cell(row, place)) or (any(map(is_number, row)) and not under_data):
        return False
    if under_data:
        return not any(map(is_number, row)) or row[0].endswith(":") or len(row) < width
    return len(row) == 1 < width


def _refuse_extra_cells(grid: Grid, kept: list[int], named: int) -> None:
    for index in kept:
        if any(map(is_number, grid.rows[index][named:])):
            cause = f"the row has {len(grid.rows[index])} cells but the header has {named}"
            remedy = "Name every column. In a comma-separated file, a number with a comma needs quotes."
            raise InputError(Problem(cause, grid.file, grid.lines[index], remedy=remedy))
