"""A user's file as bytes, and bytes as text in whatever encoding they were saved."""

import codecs
import os
import re
import string
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from marketsim.errors import InputError, Problem, suggest
from marketsim.outputs import record_input
from marketsim.readers import limits
from marketsim.readers.archives import Unpacked, unpack
from marketsim.readers.code_pages import guess_code_page

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_MIXED = "utf-8 with stray cp1252"
_PLAIN = dict.fromkeys("\xa0\u2009\u202f\u3000", " ") | dict.fromkeys("\u200b\u200e\u200f\u2060", "")
_PLAIN |= {chr(ord(c) + 0xFEE0): c for c in string.ascii_letters + string.digits + ".-+:"}
_LOOK_ALIKE = re.compile(f"[{''.join(_PLAIN)}]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


if TYPE_CHECKING:
    _SystemPath = Path
else:
    _SystemPath = type(Path())  # before Python 3.12, Path itself cannot be subclassed


class MemoryFile(_SystemPath):
    """A file that is only in memory. As a path it goes wherever a file's does, messages included."""

    data: bytes
    timezone: str | None
    """That of its stamps, by name."""

    @classmethod
    def holding(cls, name: str, data: bytes, timezone: str | None) -> Self:
        file = cls(name)
        file.data, file.timezone = data, timezone
        return file

    def __reduce__(self) -> tuple[Any, ...]:
        return self.holding, (str(self), self.data, self.timezone)


def read_bytes(path: Path, max_bytes: int | None = None) -> bytes:
    """The content of a file, or of the only file in an archive."""
    return only_file(read_files(path, max_bytes), path)


def only_file(found: Unpacked, path: Path) -> bytes:
    if len(found.files) > 1:
        names = [file.relative_to(stored_file(path)).as_posix() for file in found.files]
        cause = f"the archive holds {len(names)} files: {', '.join(names[:10])}"
        raise InputError(Problem(cause, path, remedy=f"Name one, as in {next(iter(found.files))}."))
    return next(iter(found.files.values()))


def read_files(path: Path, max_bytes: int | None = None) -> Unpacked:
    """A file, the files of an archive, or those that ARCHIVE/NAME chooses."""
    if isinstance(path, MemoryFile):
        return Unpacked({path: path.data})
    stored = stored_file(path)
    data = _read_stored(stored, max_bytes or limits.MAX_FILE_BYTES)
    wanted = None if stored == path else path.relative_to(stored).as_posix()
    return unpack(data, stored, max_bytes or limits.MAX_UNPACKED_BYTES, wanted)


def stored_file(path: Path) -> Path:
    """The archive that the path leads into, or else the path itself."""
    return next(filter(os.path.isfile, path.parents), path)


def _read_stored(path: Path, max_bytes: int) -> bytes:
    record_input(path)
    try:
        if path.is_dir():
            raise InputError(Problem("this is a folder", path, remedy="Name a file in it."))
        too_large = path.stat().st_size > max_bytes
        with path.open("rb") as stream:
            data = b"" if too_large else stream.read(max_bytes + 1)
    except FileNotFoundError:
        nearby = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        remedy = suggest(path.name, nearby) if nearby else "Check the path."
        raise InputError(Problem("file not found", path, remedy=remedy)) from None
    except (OSError, ValueError) as error:
        cause = f"the file cannot be read ({getattr(error, 'strerror', error)})"
        raise InputError(Problem(cause, path, remedy="Check the path and its permissions.")) from None
    if too_large or len(data) > max_bytes:
        cause = f"the file is larger than the limit of {max_bytes / 2**20:g} MiB"
        raise InputError(Problem(cause, path, remedy="Split it into smaller files."))
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text, with every line ended by a line feed, and the encoding that it was read in."""
    name = encoding or _detect(data, path)
    try:
        text = _decode_mixed(data) if name == _MIXED else data.decode(name)
    except LookupError:
        remedy = "Set `encoding` to a name such as utf-8, cp1252 or cp1253."
        raise InputError(Problem(f"unknown encoding {name!r}", path, remedy=remedy)) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = "Save the file as UTF-8, or set `encoding`."
        raise InputError(Problem(f"the text is not valid {name}", path, line, remedy=remedy)) from None
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x00\x1a")
    if fenced := re.fullmatch(r"(\s*)```\w*(\n.*\n)```\s*", text, re.DOTALL):  # pasted from a web page
        text = fenced[1] + fenced[2]
    if "\x00" in text:  # padding of fixed-width fields
        text = re.sub('(?<!\x00)\x00+(?=[,;\t\n"])', "", text)
    if control := _CONTROL.search(text, 0, 100_000):
        line = text.count("\n", 0, control.start()) + 1
        remedy = "Save it as CSV, xlsx or Parquet, or unpack it if it is an archive other than zip or gzip."
        raise InputError(Problem("this is not a text file", path, line, remedy=remedy))
    return text, name


def tidy(text: str) -> str:
    """One spelling for characters that look alike: accents, no-break spaces and full-width forms."""
    if text.isascii():
        return text
    return _LOOK_ALIKE.sub(lambda found: _PLAIN[found[0]], unicodedata.normalize("NFC", text))


def fold(text: str) -> str:
    """Text for comparing names: no case, no accents, single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def _detect(data: bytes, path: Path) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        declared = _DECLARED.match(head)
        if declared and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode()
        if re.search(rb"[\x01-\x08\x0e-\x19]", head):
            return "latin-1"  # not text at all, which the caller says
        sample = data[:1_000_000].decode("utf-8", "replace")
        stray = sample.count("\ufffd")
        # East Asian bytes pass for UTF-8 here and there, but then with stray ones right beside them.
        is_mixed = len(re.findall(r"[^\x00-\x7f]", sample)) >= 2 * stray > 0
        is_mixed &= not re.search("\ufffd[^\x00-\x7f\ufffd]|[^\x00-\x7f\ufffd]\ufffd", sample)
        return _MIXED if is_mixed else guess_code_page(data, path)
    return "utf-8"


def _decode_mixed(data: bytes) -> str:
    """UTF-8 that was edited in another encoding."""
    text = data.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda c: bytes([ord(c[0]) - 0xDC00]).decode("cp1252", "replace"), text)
