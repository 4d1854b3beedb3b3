"""Units in headers, and the factor that takes each to MW, MWh or a price per MWh."""

import re
from dataclasses import dataclass
from typing import Literal

Quantity = Literal["power", "energy", "price"]

_TO_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_JOULES_PER_MWH, _JOULES_PER_BTU = 3.6e9, 1055.05585262
_JOULES = {
    **{"mj": 1e6, "gj": 1e9, "tj": 1e12, "gcal": 4.1868e9, "therm": 1e5 * _JOULES_PER_BTU},
    **dict.fromkeys(("mmbtu", "million btu", "dth", "dekatherm"), 1e6 * _JOULES_PER_BTU),
}
_MAJOR = (
    "eur|euros?|€|usd|us\\$|\\$|dollars?|gbp|£|chf|nok|sek|dkk|pln|czk|huf|ron|bgn|aud|cad|nzd|inr|jpy|cny"
    "|currency"
)
_MINOR = "(?:euro?|€)[ _]?(?:cents?|ct|c)|cents?|ct|c€|c|pence|p|öre|øre|ore|rp"
_EDGE_BEFORE, _EDGE_AFTER = r"(?<![^\W_])", r"(?![^\W_])"
_PRICE = re.compile(
    rf"{_EDGE_BEFORE}(?:(?P<minor>{_MINOR})(?=\s*/|[ _]per[ _])|(?:{_MAJOR})|(?P<named_minor>ct|cents?))"
    rf"(?:\s*/\s*|[ _]per[ _]|[_ ])(?:(?P<prefix>[kmg])wh?(?:_?(?:th|el?))?|(?P<heat>{'|'.join(_JOULES)})s?"
    rf"|(?P<tonne>(?:t|(?:metric )?ton(?:ne)?s?)(?:_?co[2₂](?:eq?)?)?)"
    rf"|(?P<bulk>kg|bbl|[ns]?m[3³])){_EDGE_AFTER}",
    re.IGNORECASE,
)
# Per barrel, litre, short ton and whatever else holds no known energy.
_OTHER_PRICE = re.compile(
    rf"{_EDGE_BEFORE}(?:{_MAJOR})(?:\s*/\s*|[ _]per[ _])(?![^)\]]*(?:[kmg]w|wh|watt))\w[\w ]*", re.IGNORECASE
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
# Stored energy is a level, not an amount per step.
_STOCK = re.compile(
    r"(?<![a-z])(?:level|stored|soc|state.of.charge|filling|füllstand)(?![a-z])", re.IGNORECASE
)
_PER_HOUR = re.compile(r"([kmgt]w)h\s*/\s*h(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Unit:
    name: str
    quantity: Quantity | None = None
    factor: float = 1.0
    per: Literal["energy", "tonne", "other"] = "energy"
    """What a price is paid for. Only one for energy, or for power held, becomes a price per MWh."""

    @property
    def meaning(self) -> tuple[Quantity | None, float, str]:
        """Equal for two ways of writing one unit, whatever the currency."""
        return self.quantity, self.factor, self.per

    @property
    def currency(self) -> str | None:
        """The code of a price's currency, where the unit names one for certain."""
        name = self.name.upper().replace("€", "EUR").replace("£", "GBP")
        name = re.sub(r"^P(?:ENCE)?(?![A-Z])", "GBP", name.replace("US$", "USD"))
        return (
            name[:3] if self.quantity == "price" and re.match(r"(?!CUR|CEN|DOL|ORE)[A-Z]{3}", name) else None
        )


def find_unit(text: str) -> Unit | None:
    """The unit of power, energy or price that a header names: `Load [MW]`, `Usage_kWh`, `price_eur_mwh`."""
    text = _PER_HOUR.sub(r"\1", text)
    if price := _PRICE.search(text) or _PRICE.search(_PRICE_PER.sub("currency/", text)):
        return _price_unit(price)
    if price := _OTHER_PRICE.search(text):
        return Unit(price[0].strip(), "price", per="other")
    found = [watts for watts in _WATTS.finditer(text) if not _is_part_of_name(watts)]
    if not found:
        return None
    watts = found[-1]
    before, factor = text[: watts.start()], _TO_MEGA[(watts["prefix"] or "").lower()]
    if re.search(r"(?<![a-z])(?:price|preis|precio|prix|cost|tariff)", before, re.IGNORECASE):
        return Unit(f"currency/{watts[0]}", "price", 1 / factor) if watts["hours"] else None
    if _RATIO.search(text):
        return None
    if watts["hours"] and _STOCK.search(before):
        return Unit(watts[0], None, factor)
    return Unit(watts[0], "energy" if watts["hours"] else "power", factor)


def _price_unit(price: re.Match[str]) -> Unit:
    if price["heat"]:
        factor = _JOULES_PER_MWH / _JOULES[price["heat"].lower()]
    else:
        factor = 1 / _TO_MEGA[(price["prefix"] or "m").lower()]
    if price["minor"] or price["named_minor"]:
        factor /= 100
    return Unit(
        price[0], "price", factor, "tonne" if price["tonne"] else "other" if price["bulk"] else "energy"
    )


def _is_part_of_name(watts: re.Match[str]) -> bool:
    """As in `Turbine 900 kW`, or `KW Walsum`, where KW is a power station."""
    before, after = watts.string[: watts.start()], watts.string[watts.end() :]
    if re.search(r"(?:^|\s)(?!(?:19|20)\d\d )\d+(?:[.,]\d+)? $", before):
        return True
    return watts[0] in ("KW", "GW", "TW") and after[1:2].isalnum() and not after.startswith((")", "]"))


def looks_like_unit(text: str) -> bool:
    """Whether a cell could belong to a row of units under a header."""
    plain = r"-|%|h|hours?|min|t|p\.?u\.?|°c|[kmgt]wh?|units?|text|years?|[^\s/]{1,8}/[^\s]{1,10}"
    return re.fullmatch(rf"\[.*\]|\(.*\)|{plain}|{_MAJOR}", text, re.IGNORECASE) is not None
