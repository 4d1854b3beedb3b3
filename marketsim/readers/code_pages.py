"""Which legacy code page a text is in.

A few bytes are valid in several East Asian code pages at once, and detection libraries then guess. So each
reading is weighed by how usual its characters are, and a close call is left to the user.
"""

import math
import re
import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from marketsim.errors import InputError, Problem


class _Script(NamedTuple):
    everyday: bytes
    """The byte pairs of the standard's first level: punctuation and the characters in everyday use."""
    size: int
    trade: str
    """Characters that tables of plants, times and prices often have."""
    prior: float = 1.0


_JAPANESE = "日付時刻間年月電発力所火水風原子号機需要実績価格円量東京関西北中部九州名称太陽光ースンルトタ"
_SIMPLIFIED = "日期时间年月电发力厂站火水风核号机组负荷价格元量名称光伏燃气煤华能"
_TRADITIONAL = "日期時間年月電發力廠站火水風核號機組負載價格元量名稱太陽能燃氣煤台"
_KOREAN = "날짜일시간년월전발력소화수풍원자호기요가격량명이름태양광복합"
_EAST_ASIAN = {
    "cp932": _Script(rb"[\x81-\x83\x88-\x98].", 3400, _JAPANESE),
    "euc_jp": _Script(rb"[\xa1\xa3-\xa5\xb0-\xcf].", 3400, _JAPANESE, prior=0.3),
    "gb18030": _Script(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]", 3900, _SIMPLIFIED),
    "cp950": _Script(rb"[\xa1\xa4-\xc6].", 5600, _TRADITIONAL, prior=0.3),
    "cp949": _Script(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]", 2500, _KOREAN),
}
_LATIN, _NON_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257"), ("cp1251", "cp1253")
_SIGNS = "€£°µ²³§©®·•™±«»\xd7\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2026"
_LEAST_ODDS = 1000
_SAMPLE_BYTES, _SAMPLE_WORDS = 1_000_000, 100


def guess_code_page(data: bytes, path: Path) -> str:
    """Raises InputError where the text may be East Asian, and is too short to tell."""
    # No code page has punctuation or a space as the second byte of a character.
    words = dict.fromkeys(re.findall(rb"[0-9@-\xff]+", data[:_SAMPLE_BYTES]))
    sample = [word for word in words if not word.isascii()][:_SAMPLE_WORDS]
    if not sample and len(data) > _SAMPLE_BYTES:
        return guess_code_page(data[_SAMPLE_BYTES:].partition(b"\n")[2], path)
    scores = {name: _log_chance(b" ".join(sample), name) for name in (*_LATIN, *_NON_LATIN, *_EAST_ASIAN)}
    ranked = sorted(scores, key=lambda name: -scores[name])
    likely = [name for name in ranked if scores[name] >= scores[ranked[0]] - math.log(_LEAST_ODDS)]
    is_western = ranked[0] in _LATIN and all(map(_is_western_word, sample))
    if is_western or not set(likely) & set(_EAST_ASIAN):
        return _alphabet(sample, _NON_LATIN if ranked[0] in _NON_LATIN else _LATIN)
    if len(likely) == 1:
        return likely[0]
    names = {sample[0].decode(name)[:20]: name for name in reversed(likely)}
    readings = ", ".join(f"{text!r} in {name}" for text, name in reversed(names.items()))
    line = data.count(b"\n", 0, data.find(sample[0])) + 1
    cause = f"the text is too short to tell its encoding: it reads {readings}"
    remedy = "Set `encoding` to the right one, or save the file as UTF-8."
    raise InputError(Problem(cause, path, line, remedy=remedy))


def _is_western_word(word: bytes) -> bool:
    """Whether its accents stand among plain letters, or it has only one."""
    return len(re.findall(rb"[\x80-\xff]", word)) == 1 or bool(re.search(rb"[A-Za-z]{2}", word))


def _alphabet(sample: list[bytes], candidates: tuple[str, ...]) -> str:
    text = b" ".join(sample) + b" "
    # Western text has lone accented letters, too few for statistics. Other scripts have whole words of them.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", text):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(text, cp_isolation=list(candidates)).best()
    return best.encoding if best else "latin-1"


def _log_chance(sample: bytes, name: str) -> float:
    """Roughly, of a writer in that code page writing these bytes."""
    try:
        text = sample.decode(name)
    except UnicodeDecodeError:
        return -math.inf
    if script := _EAST_ASIAN.get(name):
        inside_words = len(re.findall(r"[A-Za-z][^\x00-\x7f]|[^\x00-\x7f][A-Za-z]", text))
        chances = [script.prior, *[1 / 30] * inside_words]
        chances += [_ideograph_chance(character, name, script) for character in text]
    else:
        chances = [1 if name in _LATIN else 0.1]
        chances += [_letter_chance(before, character, name) for before, character in pairwise(" " + text)]
    return sum(map(math.log, chances))


def _ideograph_chance(character: str, name: str, script: _Script) -> float:
    if character.isascii():
        return 1 / 40
    if character in script.trade:
        return 0.3 / len(script.trade)
    code = character.encode(name)
    if re.fullmatch(script.everyday, code, re.DOTALL):
        return 0.7 / script.size
    return 2e-3 if len(code) == 1 and character.isalpha() else 2e-6  # half-width kana, or a rare character


def _letter_chance(before: str, character: str, name: str) -> float:
    if character.isascii():
        chance = 1 / 40
    elif character in _SIGNS:
        chance = 1 / 100 if before.isascii() else 1e-4
    elif not character.isalpha():
        chance = 1e-6
    else:
        chance = 1 / 35 if name in _NON_LATIN else 1 / 100
    if before.isalpha() and character.isalpha() and not (before + character).isascii():
        scripts = {unicodedata.name(letter).split()[0] for letter in (before, character)} - {"MICRO"}
        if len(scripts) > 1 or (before.islower() and character.isupper()):
            chance /= 1000
        elif not before.isascii() and not character.isascii() and (name in _LATIN or character.isupper()):
            chance /= 10
    return chance
