"""A user's file as bytes, and bytes as text in whatever encoding they were saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers import limits

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_bytes(path: Path, max_bytes: int | None = None) -> bytes:
    max_bytes = max_bytes or limits.MAX_FILE_BYTES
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
    name = encoding or _detect(data)
    try:
        text = data.decode(name)
    except LookupError:
        remedy = "Set `encoding` to a name such as utf-8, cp1252 or cp1253."
        raise InputError(Problem(f"unknown encoding {name!r}", path, remedy=remedy)) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = "Save the file as UTF-8, or set `encoding`."
        raise InputError(Problem(f"the text is not valid {name}", path, line, remedy=remedy)) from None
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x00\x1a")
    if control := _CONTROL.search(text, 0, 100_000):
        line = text.count("\n", 0, control.start()) + 1
        remedy = "Save it as CSV, xlsx or Parquet, and unpack it if it is an archive."
        raise InputError(Problem("this is not a text file", path, line, remedy=remedy))
    return (text if text.isascii() else unicodedata.normalize("NFC", text)), name


def fold(text: str) -> str:
    """Text for comparing names: no case, no accents, single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def _detect(data: bytes) -> str:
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
        return _guess_code_page(data)
    return "utf-8"


def _guess_code_page(data: bytes) -> str:
    # Western text has lone accented letters, too few for statistics. Other scripts have whole words of them.
    if not re.search(rb"[\x80-\xff]{4}", data):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    from charset_normalizer import from_bytes

    words = re.findall(rb"[A-Za-z]*[\x80-\xff][\x80-\xffA-Za-z]*", data[:1_000_000])
    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
