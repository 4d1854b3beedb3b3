"""Units in headers, and the factor that takes each to MW, MWh or a price per MWh."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Literal

from marketsim.readers.currencies import MAJOR, MINOR, SHORT, currency_code

Quantity = Literal["power", "energy", "price"]
Per = Literal["energy", "tonne", "other"]

_TO_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_JOULES_PER_MWH, _JOULES_PER_BTU = 3.6e9, 1055.05585262
_JOULES = {
    **{"mj": 1e6, "gj": 1e9, "tj": 1e12, "gcal": 4.1868e9, "therm": 1e5 * _JOULES_PER_BTU},
    **dict.fromkeys(("mmbtu", "million btu", "dth", "dekatherm"), 1e6 * _JOULES_PER_BTU),
}
# Only where the price is then converted: an unknown unit must keep its factor, to be refused for it.
_MONEY_PER = r"(?=(?:eur|euros?|usd|gbp|chf|nok|sek|dkk|[€$£])(?: ?/|[ _]per[ _]|_[kmg]w))"
_SPELLINGS = {
    # Words run together, as in `PriceEURperkWh` and `LoadkW`.
    r"(?-i:(?<=[A-Za-z])[pP]er(?=[kKMG]Wh))": " per ",
    r"(?-i:(?<=[a-z])(?=[A-Z]{3} per )|(?<=[a-z]{3})(?=[kMG]Wh?$))": " ",
    r"(?:(?<![\w.])(?<!\d )[x\u00d7*] ?1[,.]?000|(?<![\w.])'000s?) ?(?=[kmg]w)": "thousand ",
    r"(?<![a-z])([kmg]wh?) ?[x\u00d7*] ?1[,.]?000(?!\d)": r"thousand \1",
    rf"(?<![^\W_])(?:k|(?-i:T)(?=eur|€)){_MONEY_PER}": "thousand ",
    r"([€$£])k(?= ?/)": r"thousand \1",
    rf"(?<![^\W_])(?-i:M)(?!\$){_MONEY_PER}": "million ",
    "(?<=watt)(?:[ -]?hours?|stunden?)": "h",
    **{"kilowatts?|千瓦|кВт": "kW", "megawatts?|兆瓦|МВт": "MW", "gigawatts?|ГВт": "GW", "terawatts?": "TW"},
    r"(?<=[kmgt]w)(?:(?:hrs?|[·⋅*]h)(?![a-z])|[时時]|[·⋅*. -]?(?:ч|год))": "h",
    r"(?<=[kmgt]w)h\s*/\s*h(?![a-z])|(?<=/[kmg]) (?=wh)": "",
}
_MULTIPLES = {
    "(?:百万|million|mio\\.?) ?": 1e6,
    "[万萬만] ?": 1e4,
    "[億亿] ?": 1e8,
    r"(?:[千천]|thousand|tsd\.?) ?|(?:(?<![\w ])|(?<=in ))(?:1[,.]?000|'?000s?) ?(?=.wh|[^\s/]+ ?/)": 1e3,
}
# Chinese, Japanese and Korean have no spaces between words.
_EDGE_BEFORE, _EDGE_AFTER = r"(?<![^\W_\u3040-\ud7ff])", r"(?![^\W_\u3040-\ud7ff])"
_PER = r"(?=\s*/|[ _]per[ _])"
_PRICE = re.compile(
    rf"{_EDGE_BEFORE}(?:(?P<minor>{MINOR})\.?{_PER}|(?:{MAJOR})|(?:{MAJOR}|{SHORT})\.?{_PER}"
    r"|(?P<named_minor>ct|cents?|pence|pais[ae]|öre|øre))"
    rf"(?:\s*/\s*|[ _]per[ _]|[_ ])(?:(?P<prefix>[kmgt])wh?(?:_?(?:th|el?))?|(?P<heat>{'|'.join(_JOULES)})s?"
    rf"|(?P<tonne>(?:t|(?:metric )?ton(?:ne)?s?)(?:_?co[2₂](?:eq?)?)?)"
    rf"|(?P<bulk>kg|bbl|[ns]?m[3³])){_EDGE_AFTER}",
    re.IGNORECASE,
)
# Per barrel, litre, short ton and whatever else holds no known energy.
_OTHER_PRICE = re.compile(
    rf"{_EDGE_BEFORE}(?:{MAJOR})(?:\s*/\s*|[ _]per[ _])(?![^)\]]*(?:[kmg]w|wh|watt))\w[\w ]*", re.IGNORECASE
)
_PRICE_PER = re.compile(r"(?<![a-z])(?:price|cost)[ _]per[ _]", re.IGNORECASE)
_WATTS = re.compile(
    rf"{_EDGE_BEFORE}(?:(?P<prefix>[kmgt])w|(?<=[(\[])w(?=h?[)\]])|^w(?=h?$)|(?<=[_ ])w(?=h$))"
    rf"(?P<hours>h)?(?:_?(?:el?|th))?{_EDGE_AFTER}",
    re.IGNORECASE,
)
_RATIO = re.compile(
    r"(?:/|[ _]per[ _])\s*[kmgt]?wh?p?(?![a-z])|wh?\s*(?:/|[ _]per[ _]|[ _]m[2²])", re.IGNORECASE
)
_PRICE_WORD = re.compile(
    r"(?<![a-z])(?:price|preis|precio|prix|cost|tariff|prijs|prezzo|preço|pris(?![a-z])|hinta)|価格|单价|电价|가격",
    re.IGNORECASE,
)
# Stored energy is a level, and so is a meter's running total. Neither is an amount per step.
_LEVEL = re.compile(
    r"(?<![a-z])(?:level|stored|soc|state.of.charge|filling|inventory|stock|in.storage|niveau|nivel|cumulative"
    r"|(?:storage|reservoir).(?:content|volume)|reservoir.storage)(?![a-z])"
    r"|füllstand|speicher(?:inhalt|stand)|zählerstand|magasin(?:innhold|fylling)"
)
_FLOW = re.compile(
    r"(?<![a-z])(?:(?:in|out)flow|change|delta|generation|production|output|consumption|load|demand)(?![a-z])"
)
_PER_ENERGY = re.compile(
    r"(?P<top>[^\s(\[/_]+)(?:\s*/\s*|[ _]per[ _])(?P<prefix>[kmg]?)wh(?![a-z])", re.IGNORECASE
)
_PHYSICAL = re.compile(
    r"co2|carbon|emission|intensity|(?<![a-z])(?:[km]?g|t|tons?|tonnes?|lbs?|[kmg]?(?:j|wh?|cal)|(?:mm)?btu|l|m3)"
    r"(?:\s*/|[ _]per[ _])",
    re.IGNORECASE,
)
_NOT_CONVERTED = re.compile(
    r"(?<=[(\[])(?:(?:[kmgtp]j|kva|[kmg]var|[kmg]vah|(?:mm)?btu|therms?|dth|[kmg]cal|[km]?toe|hp|[ns]?m3|mcm|bcm)"
    r"(?:/\w+)?|[kmgt]?wh?/(?:d|day|a|yr?|year|m2)|°[cf]|m/s)(?=[)\]])"
    # The time in these need not be the file's step.
    r"|(?<![a-z])(?:[kmg]wh ?(?:/|per) ?(?:hh|half.hour|\d+ ?min(?:ute)?s?)|[kg]wh per hour|p/th)(?![a-z])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Unit:
    name: str
    quantity: Quantity | None = None
    factor: float = 1.0
    per: Per = "energy"
    """What a price is paid for. Only one for energy, or for power held, becomes a price per MWh."""

    @property
    def meaning(self) -> tuple[Quantity | None, float, str]:
        """Equal for two ways of writing one unit, whatever the currency."""
        return self.quantity, self.factor, self.per

    @property
    def currency(self) -> str | None:
        money = re.sub(f"^(?:{'|'.join(_MULTIPLES)})", "", self.name, flags=re.IGNORECASE)
        return currency_code(money) if self.quantity == "price" else None

    def under(self, heading: str) -> "Unit":
        """Energy under a heading such as `Reservoir level` is a level, which has no quantity."""
        words = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower()
        is_level = self.quantity == "energy" and _LEVEL.search(words) and not _FLOW.search(words)
        return replace(self, quantity=None) if is_level else self


def find_unit(text: str) -> Unit | None:
    """The unit of power, energy or price that a header names: `Load [MW]`, `Usage_kWh`, `price_eur_mwh`."""
    text = _respelt(text)
    if price := _PRICE.search(text) or _PRICE.search(_PRICE_PER.sub("currency/", text)):
        return _price_unit(price)
    if price := _OTHER_PRICE.search(text):
        return Unit(price[0].strip(), "price", per="other")
    found = [watts for watts in _WATTS.finditer(text) if _multiple(watts) or not _is_part_of_name(watts)]
    if not found:
        return None
    watts = found[-1]
    before, factor = text[: watts.start()], _TO_MEGA[(watts["prefix"] or "").lower()]
    if _PRICE_WORD.search(before):
        # An unknown sign in `Price (x/kWh)` may be a currency or its hundredth.
        is_open = factor != 1 and re.search(r"[(\[][^\s)\]]+ ?/ ?$", before)
        if not watts["hours"] or is_open:
            return None
        if re.search(rf"_(?:{MINOR})_$", before, re.IGNORECASE):  # as in `price_p_kwh`
            return Unit(f"cent/{watts[0]}", "price", 0.01 / factor)
        return Unit(f"currency/{watts[0]}", "price", 1 / factor)
    if _RATIO.search(text):
        return None
    words, times = _multiple(watts) or ("", 1)
    return Unit(words + watts[0], "energy" if watts["hours"] else "power", factor * times).under(text)


def unknown_unit(text: str) -> str | None:
    """What a header gives as its unit, if it is none that `find_unit` knows."""
    found = (
        None if find_unit(text) else _PER_ENERGY.search(text := _respelt(text)) or _NOT_CONVERTED.search(text)
    )
    return found[0] if found else None


def passed_over_unit(text: str) -> str | None:
    """What was taken for a part of the name, as in `Meter 1 kWh`, and would matter if it were the unit."""
    if find_unit(text) or unknown_unit(text) or _RATIO.search(text := _respelt(text)):
        return None
    return next((w[0] for w in _WATTS.finditer(text) if (w["prefix"] or "m").lower() != "m"), None)


def may_be_price_per_kwh(text: str) -> bool:
    """Whether an unknown unit could be money per kWh, which taken as written would be far off."""
    found = _PER_ENERGY.search(text := _respelt(text))
    return bool(found and found["prefix"].lower() != "m" and not _PHYSICAL.search(text))


def _respelt(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)
    for pattern, plain in _SPELLINGS.items():
        text = re.sub(pattern, plain, text, flags=re.IGNORECASE)
    return text


def _multiple(unit: re.Match[str]) -> tuple[str, float] | None:
    """A factor written before the unit, as in `万kW`, `(1000 MWh)` or `thousand KRW/MWh`."""
    for pattern, times in _MULTIPLES.items():
        for found in re.finditer(pattern, unit.string, re.IGNORECASE):
            if found.end() == unit.start():
                return found[0], times
    return None


def _price_unit(price: re.Match[str]) -> Unit:
    if price["heat"]:
        factor = _JOULES_PER_MWH / _JOULES[price["heat"].lower()]
    else:
        factor = 1 / _TO_MEGA[(price["prefix"] or "m").lower()]
    if price["minor"] or price["named_minor"]:
        factor /= 100
    words, times = _multiple(price) or ("", 1)
    per: Per = "tonne" if price["tonne"] else "other" if price["bulk"] else "energy"
    return Unit(words + price[0], "price", factor * times, per)


def _is_part_of_name(watts: re.Match[str]) -> bool:
    """As in `Turbine 900 kW`, or `KW Walsum`, where KW is a power station."""
    before, after = watts.string[: watts.start()], watts.string[watts.end() :]
    if re.search(r"(?:^|\s)(?!(?:19|20)\d\d )\d+(?:[.,]\d+)? $", before):
        return True
    return watts[0] in ("KW", "GW", "TW") and after[1:2].isalnum() and not after.startswith((")", "]"))


def looks_like_unit(text: str) -> bool:
    """Whether a cell could belong to a row of units under a header."""
    plain = r"-|%|h|hours?|min|t|p\.?u\.?|°c|[kmgt]wh?|units?|text|years?|[^\s/]{1,8}/[^\s]{1,10}"
    return re.fullmatch(rf"\[.*\]|\(.*\)|{plain}|{MAJOR}", text, re.IGNORECASE) is not None
