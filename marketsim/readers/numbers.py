"""Numbers as people write them, and which decimal mark a file uses."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from marketsim.errors import InputError, Problem

MISSING = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", ".", "..", "...", "?", "n/e", "n/a", "n.a.", "na", "nan"}
    | {"null", "none", "nat", "<na>", "#n/a", "#nv", "#n/d", "n/d", "k.a.", "missing", "\\n"}
)

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "€": "", "$": "", "£": "", "'": " ", "\u2019": " "})


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?: \d{{3}})+)"
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakh and crore
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]? ?(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


_GRAMMAR = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_PLAIN = {mark: re.compile(rf"-?[0-9]{{1,15}}(?:[{mark}][0-9]+)?") for mark in ".,"}
_OTHER = {".": ",", ",": "."}
# Four thousands marks mean 10^12 or more, which is what a spreadsheet makes of a long fraction.
_LOST_DECIMALS = re.compile(r"[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3}){3,}")


class AmbiguityError(InputError):
    """The file can be read in two ways. Another file of the same series may settle it."""


def parse_number(text: str, decimal: str) -> float | None:
    """The value of `text` under the given decimal mark, or None. `35%` is 0.35 and `(5)` is -5."""
    if _PLAIN[decimal].fullmatch(text):
        return float(text.replace(",", "."))
    text = text.translate(_SIGNS).strip()
    divisor = 1
    if text.endswith("%"):
        text, divisor = text[:-1].rstrip(), 100
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if not _GRAMMAR[decimal].fullmatch(text):
        return None
    value = float(text.replace(_OTHER[decimal], "").replace(" ", "").replace(",", ".")) / divisor
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def has_lost_decimals(text: str) -> bool:
    return len(text) > 16 and _LOST_DECIMALS.fullmatch(text) is not None


def damage_error(text: str, file: Path, line: int | None, column: str | None) -> InputError:
    cause = (
        f"{text[:40]!r} is damaged: a spreadsheet in another locale took decimal marks for thousands marks"
    )
    remedy = "No option can restore the values. Download the file again and use it unopened."
    return InputError(Problem(cause, file, line, column, remedy))


def ambiguity_error(text: str, file: Path, line: int | None, column: str | None) -> AmbiguityError:
    point, comma = parse_number(text, "."), parse_number(text, ",")
    cause = f"{text!r} is ambiguous: {point:g} with a decimal point, {comma:g} with a decimal comma"
    return AmbiguityError(Problem(cause, file, line, column, "Set `decimal` to '.' or ','."))


@dataclass(frozen=True)
class Evidence:
    """The first cell that needs a decimal point, the first that needs a comma, and those that fit both."""

    point: str | None
    comma: str | None
    either: tuple[str, ...]
    """Complete only when no cell needs one mark."""

    @property
    def decimal(self) -> str | None:
        if (self.point is None) == (self.comma is None):
            return None
        return "." if self.point else ","


def weigh(cells: Iterable[str]) -> Evidence:
    point = comma = None
    either = []
    for text in dict.fromkeys(cells):
        if "." not in text and "," not in text:
            continue
        if (point and not comma and "," not in text and text.count(".") == 1) or (
            comma and not point and text.count(",") == 1 and "." not in text.partition(",")[2]
        ):
            continue  # it cannot speak against the mark that is known
        with_point, with_comma = parse_number(text, "."), parse_number(text, ",")
        if with_comma is None and with_point is not None:
            point = point or text
        elif with_point is None and with_comma is not None:
            comma = comma or text
        elif with_point != with_comma:
            either.append(text)
    return Evidence(point, comma, tuple(either))
