"""The names of a file's columns, and finding one by name."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.grid import Grid
from marketsim.readers.text import fold
from marketsim.readers.timeseries.reshape import TIME_NAME
from marketsim.readers.units import find_unit, looks_like_unit


def match_name(wanted: str, names: Sequence[str], option: str, file: Path) -> int:
    """The position of an exact name, else of the only name that contains it, ignoring case."""
    folded, key = [fold(name) for name in names], fold(wanted)
    found = (
        [i for i, name in enumerate(names) if name == wanted]
        or [i for i, name in enumerate(folded) if name == key]
        or [i for i, name in enumerate(folded) if key in name]
        or [i for i, name in enumerate(folded) if name.replace("_", " ") == key.replace("_", " ")]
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


def cell_at(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def read_header(grid: Grid, top: int, place: int, width: int) -> tuple[list[str], list[str], list[int]]:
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
    subheads = [" ".join(cell_at(rows[n], column) for n in rest).strip() for column in range(len(names))]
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


def unique_names(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} (column {place})" if name else f"column {place}"
        for place, name in enumerate(names, start=1)
    ]
