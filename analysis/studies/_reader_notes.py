"""What the readers mended or assumed in a study's series, gathered so that no study can forget to show it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from marketsim.readers.timeseries.model import Series

FILES_SHOWN = 5
_FILES_BY_NOTE: ContextVar[dict[str, dict[str, None]] | None] = ContextVar("reader_notes", default=None)


def noted(series: Series) -> Series:
    """Keep its notes for the study that is running."""
    if (gathered := _FILES_BY_NOTE.get()) is not None:
        for note in series.notes:
            gathered[note][series.files[0].name] = None
    return series


@contextmanager
def gathering_notes() -> Iterator[dict[str, dict[str, None]]]:
    """Yields the names of the files that each note is about."""
    gathered: dict[str, dict[str, None]] = defaultdict(dict)
    token = _FILES_BY_NOTE.set(gathered)
    try:
        yield gathered
    finally:
        _FILES_BY_NOTE.reset(token)


def new_warnings(gathered: dict[str, dict[str, None]], shown: Sequence[str]) -> list[str]:
    """One for each note that the study has not passed on itself."""
    warnings = []
    for note, files in gathered.items():
        names = [name for name in files if not _is_shown(note, name, shown)]
        more = f" and {len(names) - FILES_SHOWN} more" if len(names) > FILES_SHOWN else ""
        if names:
            warnings.append(f"{', '.join(names[:FILES_SHOWN])}{more}: {note}")
    return warnings


def _is_shown(note: str, file: str, shown: Sequence[str]) -> bool:
    return any(note.rstrip(".") in text and file.partition(".")[0] in text for text in shown)
