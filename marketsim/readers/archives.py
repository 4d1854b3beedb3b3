"""The files inside gzip and zip archives, unpacked in memory and within the limits."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import IO

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers import limits

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_HIDDEN = re.compile(r"(?:^|/)(?:__MACOSX/|\.\w|Thumbs\.db$)")
_DOCUMENT = re.compile(
    r"(?i)(?:^|/)(?:read.?me|licen[cs]e)[^/]*$|\.(?:pdf|md|html?|docx?|png|jpe?g|json|xsd)$"
)
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@dataclass
class Unpacked:
    files: dict[Path, bytes] = field(default_factory=dict)
    """A file in a zip archive is named ARCHIVE/NAME."""
    notes: list[str] = field(default_factory=list)


def unpack(data: bytes, file: Path, max_bytes: int, wanted: str | None = None) -> Unpacked:
    """Any other file comes back as it is. `wanted` chooses among an archive's files by name or pattern."""
    unpacker = _Unpacker(file, max_bytes)
    try:
        unpacker.add(data, file, wanted, depth=0)
    except _DAMAGE as error:
        cause = f"the archive or workbook is damaged or protected ({str(error)[:120]})"
        raise InputError(Problem(cause, file, remedy="Download it again, or unpack it yourself.")) from None
    return unpacker.found


class _Unpacker:
    def __init__(self, file: Path, max_bytes: int) -> None:
        self.found = Unpacked()
        self._file, self._max_bytes, self._bytes, self._count = file, max_bytes, 0, 0

    def add(self, data: bytes, file: Path, wanted: str | None, depth: int) -> None:
        if depth > limits.MAX_ARCHIVE_DEPTH:
            raise self._past(f"{limits.MAX_ARCHIVE_DEPTH} archives inside one another")
        if data.startswith(GZIP):
            self.add(self._read(gzip.GzipFile(fileobj=io.BytesIO(data))), file, wanted, depth + 1)
        elif data.startswith(ZIP) and not _is_workbook(archive := zipfile.ZipFile(io.BytesIO(data))):
            for name, content in self._members(archive, file, wanted):
                self.add(content, file / name.lstrip("/"), None, depth + 1)
        elif wanted is not None:
            raise InputError(Problem("this is not a folder or a zip archive", file, remedy="Check the path."))
        elif self.found.files.setdefault(file, data) != data:
            raise zipfile.BadZipFile(f"it has two files named {file.name}")

    def _members(
        self, archive: zipfile.ZipFile, file: Path, wanted: str | None
    ) -> Iterator[tuple[str, bytes]]:
        entries = [e for e in archive.infolist() if not e.is_dir() and not _HIDDEN.search(e.filename)]
        names = [entry.filename for entry in entries]
        if wanted is not None:
            chosen = {wanted} & set(names) or {name for name in names if fnmatchcase(name, wanted)}
        else:
            chosen = {name for name in names if not _DOCUMENT.search(name)} or set(names)
            if others := sorted(set(names) - chosen):
                self.found.notes.append(f"Left out of {file.name}, as not data: {', '.join(others)}.")
        if not chosen:
            cause = f"the archive has no file {wanted!r}" if wanted else "the archive is empty"
            raise InputError(Problem(cause, file, remedy=suggest(wanted or "", names)))
        self._count += len(chosen)
        if self._count > limits.MAX_ARCHIVE_FILES:
            raise self._past(f"{limits.MAX_ARCHIVE_FILES:,} files")
        for entry in sorted(entries, key=lambda entry: entry.filename):
            if entry.filename in chosen:
                with archive.open(entry) as stream:
                    yield entry.filename, self._read(stream)

    def _read(self, stream: gzip.GzipFile | IO[bytes]) -> bytes:
        """Counted as it comes, since the size that an archive states may be false."""
        content = io.BytesIO()
        while block := stream.read(2**20):
            self._bytes += content.write(block)
            if self._bytes > self._max_bytes:
                raise self._past(f"{self._max_bytes / 2**20:,.4g} MiB")
        return content.getvalue()

    def _past(self, limit: str) -> InputError:
        cause = f"unpacked, the file is past the limit of {limit}"
        return InputError(
            Problem(cause, self._file, remedy="Unpack it, and give only the part that is needed.")
        )


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith(("xl/", "content.xml")) for name in archive.namelist())
