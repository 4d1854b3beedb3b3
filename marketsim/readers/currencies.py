"""How headers write money, as patterns that ignore case."""

import re

_CODES = (
    "AED AFN ALL AMD AOA ARS AUD AZN BAM BBD BDT BGN BHD BND BOB BRL BTN BWP BYN BZD CAD CDF CHF CLP CNY "
    "COP CRC CUP CVE CZK DKK DOP DZD EGP ETB EUR FJD GBP GEL GHS GTQ HKD HNL HRK HTG HUF IDR ILS INR IQD "
    "IRR ISK JMD JOD JPY KES KGS KHR KRW KWD KZT LAK LBP LKR LYD MAD MDL MGA MKD MMK MNT MOP MUR MVR MWK "
    "MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SDG SEK "
    "SGD SYP THB TJS TMT TND TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND XAF XCD XOF XPF YER ZAR ZMW"
)
_ALIASES = {
    **{"€": "EUR", "EURO": "EUR", "£": "GBP", "PENCE": "GBP", "P": "GBP", "GBX": "GBP", "US$": "USD"},
    **{"円": "JPY", "YEN": "JPY", "₹": "INR", "₩": "KRW", "원": "KRW", "RMB": "CNY", "YUAN": "CNY"},
    **{"ZŁ": "PLN", "KČ": "CZK", "R$": "BRL", "₽": "RUB", "₺": "TRY", "₴": "UAH"},
}

MAJOR = (
    r"eur|euros?|€|usd|[a-z]{0,3}\$|dollars?|gbp|£|chf|nok|sek|dkk|pln|czk|huf|ron|bgn|aud|cad|nzd"
    "|inr|jpy|cny|krw|brl|mxn|zar|uah|twd|sgd|rmb|yen|yuan|rupees?"
    "|[¥₹₩₽₺₴₪₱₫฿₦]|currency"
)
"""Money wherever it stands before a unit, as in `price_eur_mwh`."""
SHORT = (
    f"{_CODES.replace(' ', '|')}|[nsd]?kr|kron(?:er|or)|z[lł]|kč|ft|lei|rs|r|rm|tl|s?fr|ntd|won"
    "|[円元원]|rupiah|pesos?|rand|baht|руб|грн|лв"  # noqa: RUF001
)
"""Money only before a slash or `per`, since these letters may also be a plant's name."""
MINOR = (
    "(?:euro?|€)[ _]?(?:cents?|ct|c)|cents?|centimes?|cts?|c€|c|[a-z]{0,3}¢|usc|pence|p|(?-i:GBp)|gbx"
    "|öre|øre|ore|rp|rappen|snt|pais[ae]|sen|[銭分]"
)
"""Hundredths."""


def currency_code(unit_name: str) -> str | None:
    """The code of a price's currency, where the unit names one for certain."""
    found = re.match(r"[€£]|EURO|[^\s/_.]+", unit_name.upper())
    code = _ALIASES.get(found[0], found[0][:3] if found[0].startswith("EUR") else found[0]) if found else None
    return code if code in _CODES.split() else None
