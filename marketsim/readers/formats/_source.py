"""The record of what an import has read, from which everything else is listed by name.

A format reads its files through a `Source`, and each value through `Values.take`. It needs no list of what it
ignores: a file that it never opens, and a value that it never takes, are reported for it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

NAMES_SHOWN = 12


class Notes:
    """Each reason once, with the names that it applies to."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {}

    def add(self, reason: str, *names: str) -> None:
        self._names.setdefault(reason, {}).update(dict.fromkeys(names))

    def sentences(self, most_names: int | None = None) -> list[str]:
        sentences = []
        for reason, names in self._names.items():
            shown = list(names)[:most_names]
            more = f" and {len(names) - len(shown)} more" if len(shown) < len(names) else ""
            sentences.append(f"{reason}: {', '.join(shown)}{more}." if names else f"{reason}.")
        return sentences


@dataclass(frozen=True)
class Conventions:
    """What a format knows of values that it may leave unread. A key that is not in here is always listed."""

    defaults: Mapping[str, object] = field(default_factory=dict)
    """A value that equals its default says nothing, and is not listed."""
    labels: str = "(?!)"
    """A pattern for the keys that cannot change the dispatch. They are listed apart from the rest."""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """What leaving a key out means, where its name does not say so."""


class Values:
    """The cells of a row, the keys of an object or the columns of a file, and which of them were read."""

    def __init__(self, place: str, name: str, values: Mapping[str, Any], conventions: Conventions) -> None:
        self.place, self.name, self.values, self.conventions = place, name, dict(values), conventions
        self._taken: set[str] = set()

    def spelling(self, key: str) -> str:
        """The key as the source writes it."""
        return key

    def peek(self, key: str) -> Any:
        """The value, or None. Looking at it does not count as carrying it over."""
        return self.values.get(self.spelling(key))

    def take(self, key: str) -> Any:
        self.skip(key)
        return self.peek(key)

    def skip(self, *keys: str) -> None:
        """Count keys as read, because a note names them or because the source's own tool overrules them."""
        self._taken.update(map(self.spelling, keys))

    def skip_all(self) -> None:
        self._taken.update(self.values)

    def unread(self) -> Iterator[str]:
        for key, value in self.values.items():
            if key not in self._taken and value is not None and not self.is_default(key, value):
                yield key

    def is_default(self, key: str, value: Any) -> bool:
        return value in ({}, []) or value == self.conventions.defaults.get(key)


class Source:
    """The file or folder that is imported."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes = Notes()
        """What a format leaves out or changes knowingly."""
        self.to_add = Notes()
        self.label_files = "(?!)"
        """A pattern for the names of files that cannot change the dispatch."""
        self._opened: set[Path] = set()
        self._values: list[Values] = []

    def open(self, file: Path) -> str:
        """Count a file as read. Returns its name for the notes."""
        self._opened.add(file.resolve())
        return file.name

    def track(self, values: Values) -> None:
        self._values.append(values)

    def leave_out(self, values: Values, reason: str) -> None:
        self.notes.add(reason, values.name)
        values.skip_all()

    def list_the_rest(self) -> None:
        """Add to the notes each value and file that was not read."""
        holders: dict[tuple[str, str, str], list[str]] = defaultdict(list)
        labels: dict[str, dict[str, None]] = defaultdict(dict)
        for values in self._values:
            for key in values.unread():
                if re.fullmatch(values.conventions.labels, key, re.IGNORECASE):
                    labels[values.place][key] = None
                else:
                    holders[values.place, values.conventions.meanings.get(key, ""), key].append(values.name)
        # Keys that the same rows leave unread share a sentence.
        shared: dict[tuple[str, str, tuple[str, ...]], list[str]] = defaultdict(list)
        for (place, meaning, key), own in holders.items():
            shared[place, meaning, tuple(filter(None, own))].append(key)
        rows = Counter(values.place for values in self._values)
        for (place, meaning, names), keys in shared.items():
            listed = f"{', '.join(keys)} in {place}"
            everywhere = len(names) == rows[place] > NAMES_SHOWN
            reason = f"{meaning} ({listed})" if meaning else f"The values of {listed}"
            self.notes.add(reason, *([f"all {len(names)}"] if everywhere else names))
        files = list(self._unopened(self.path.resolve())) if self.path.is_dir() else []
        harmless = [name for name in files if re.fullmatch(self.label_files, name, re.IGNORECASE)]
        if others := [name for name in files if name not in harmless]:
            self.notes.add(f"The files {', '.join(others)}")
        if parts := [*(f"{place} ({', '.join(keys)})" for place, keys in labels.items()), *harmless]:
            self.notes.add(
                f"Labels, results and other data that do not change the dispatch: {'; '.join(parts)}"
            )

    def _unopened(self, folder: Path, prefix: str = "") -> Iterator[str]:
        """A folder from which nothing was read is named as a whole. Hidden files are not data."""
        for entry in sorted(folder.iterdir()):
            real = entry.resolve()
            if entry.name.startswith(".") or real in self._opened:
                continue
            if not entry.is_dir():
                yield prefix + entry.name
            elif not any(real in file.parents for file in self._opened):
                yield f"{prefix}{entry.name}/"
            elif real != folder.resolve() and real not in folder.resolve().parents:
                yield from self._unopened(entry, f"{prefix}{entry.name}/")
