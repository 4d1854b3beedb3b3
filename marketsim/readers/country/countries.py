"""The countries of Energy-Charts and ENTSO-E, and the areas by which their files name them."""

import re
from dataclasses import dataclass
from functools import lru_cache

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.text import fold


@dataclass(frozen=True)
class Country:
    code: str
    name: str
    timezone: str
    spellings: tuple[str, ...] = ()
    usual_load_mw: float = 0.0
    """A round figure for the mean load, used only to notice a file of another place or in another unit."""


@dataclass(frozen=True)
class Area:
    code: str
    """Of its country. Empty if that is not known."""
    is_whole: bool


# Code, name, zone, mean load in GW, other spellings.
_TABLE = """\
AL,Albania,Europe/Tirane,0.85,ALB,Albanien
AM,Armenia,Asia/Yerevan,0.8,ARM
AT,Austria,Europe/Vienna,7,AUT,Österreich,Oesterreich
AZ,Azerbaijan,Asia/Baku,2.8,AZE
BA,Bosnia and Herzegovina,Europe/Sarajevo,1.2,BIH,Bosnia-Herzegovina,Bosnia and Herz.,Bosnia
BE,Belgium,Europe/Brussels,9.4,BEL,Belgien,Belgique,België
BG,Bulgaria,Europe/Sofia,4.2,BGR,Bulgarien
BY,Belarus,Europe/Minsk,4.5,BLR
CH,Switzerland,Europe/Zurich,7,CHE,Schweiz,Suisse
CY,Cyprus,Asia/Nicosia,0.6,CYP,Zypern
CZ,Czechia,Europe/Prague,7.2,CZE,Czech Republic,Tschechien
DE,Germany,Europe/Berlin,55,DEU,Deutschland,DE-LU,Germany/Luxembourg,Deutschland/Luxemburg
DK,Denmark,Europe/Copenhagen,4,DNK,Dänemark,Danmark
EE,Estonia,Europe/Tallinn,0.95,EST,Estland
ES,Spain,Europe/Madrid,27,ESP,España,Spanien,sistema español
FI,Finland,Europe/Helsinki,9.4,FIN,Finnland,Suomi
FR,France,Europe/Paris,51,FRA,Frankreich
GB,United Kingdom,Europe/London,32,GBR,UK,Great Britain,Großbritannien
GE,Georgia,Asia/Tbilisi,1.6,GEO
GR,Greece,Europe/Athens,5.7,GRC,EL,Griechenland,Hellas
HR,Croatia,Europe/Zagreb,2,HRV,Kroatien
HU,Hungary,Europe/Budapest,4.9,HUN,Ungarn
IE,Ireland,Europe/Dublin,3.8,IRL,Irland,IE(SEM)
IT,Italy,Europe/Rome,32,ITA,Italien,Italia
LT,Lithuania,Europe/Vilnius,1.4,LTU,Litauen
LU,Luxembourg,Europe/Luxembourg,0.55,LUX,Luxemburg
LV,Latvia,Europe/Riga,0.8,LVA,Lettland
MD,Moldova,Europe/Chisinau,0.65,MDA,Republic of Moldova
ME,Montenegro,Europe/Podgorica,0.35,MNE
MK,North Macedonia,Europe/Skopje,0.75,MKD,Macedonia,Nordmazedonien
MT,Malta,Europe/Malta,0.32,MLT
NL,Netherlands,Europe/Amsterdam,12.5,NLD,The Netherlands,Niederlande,Nederland
NO,Norway,Europe/Oslo,15.3,NOR,Norwegen,Norge
PL,Poland,Europe/Warsaw,19,POL,Polen,Polska
PT,Portugal,Europe/Lisbon,5.8,PRT,sistema portugués
RO,Romania,Europe/Bucharest,6.4,ROU,Rumänien
RS,Serbia,Europe/Belgrade,4,SRB,Serbien
SE,Sweden,Europe/Stockholm,15.3,SWE,Schweden,Sverige
SI,Slovenia,Europe/Ljubljana,1.5,SVN,Slowenien
SK,Slovakia,Europe/Bratislava,3.1,SVK,Slovak Republic,Slowakei
TR,Turkey,Europe/Istanbul,37,TUR,Türkiye,Türkei
UA,Ukraine,Europe/Kyiv,14,UKR
XK,Kosovo,Europe/Belgrade,0.75,XKX"""

COUNTRIES = {
    code: Country(code, name, zone, tuple(spellings), 1000 * float(load_gw))
    for code, name, zone, load_gw, *spellings in (line.split(",") for line in _TABLE.splitlines())
}
# Whole countries whose EIC code is not 10Y and their ISO code, or that have zones of that form too.
_EIC = {
    **{"10Y1001A1001A83F": "DE", "10Y1001A1001A82H": "DE", "10Y1001A1001A65H": "DK"},
    **{"10Y1001A1001A39I": "EE", "10Y1001A1001A59C": "IE", "10YCA-BULGARIA-R": "BG"},
    **{"10YCS-SERBIATSOV": "RS", "10YCS-CG-TSO---S": "ME", "10YNO-0--------C": "NO"},
    **{"10YSE-1--------K": "SE", "10YIT-GRTN-----B": "IT"},
}
_IN_ZONES = ("DE", "DK", "IT", "NO", "SE")
AREA_KIND = r"\b(?:BZN|BZA|CTY|CTA|MBA|SCA)\b"


def plain_words(text: str) -> str:
    """Text for comparing names: no case, accents or punctuation."""
    return " ".join(re.findall(r"[^\W_]+", fold(text)))


BY_SPELLING = {
    plain_words(text): country
    for country in COUNTRIES.values()
    for text in (country.code, country.name, *country.spellings)
}


def find_country(text: str) -> Country:
    """By its ISO code or its name, in any case.

    Example: `find_country("de").timezone`
    """
    if country := BY_SPELLING.get(plain_words(text)):
        return country
    is_code = len(text.strip()) <= 3
    known = list(COUNTRIES) if is_code else [country.name for country in COUNTRIES.values()]
    remedy = suggest(text.strip().upper() if is_code else text.strip().title(), known)
    if not remedy.startswith("Did"):
        remedy = f"Choose from: {', '.join(COUNTRIES)}."
    raise InputError(Problem(f"the country {text!r} is not known", remedy=remedy))


@lru_cache(maxsize=1024)
def find_area(text: str) -> Area:
    """What `BZN|FI`, `Germany (DE)`, `DE(50Hertz) CTA`, `DK1` or an EIC code stands for."""
    if re.fullmatch(r"10Y[\w-]{13}", text):
        code = _EIC.get(text, text[3:5])
        known = code in COUNTRIES
        return Area(code if known else "", known and (text in _EIC or code not in _IN_ZONES))
    words = plain_words(re.sub(AREA_KIND, " ", text))
    if words in BY_SPELLING:
        return Area(BY_SPELLING[words].code, True)
    name, _, last = words.rpartition(" ")
    if name in BY_SPELLING and BY_SPELLING[name] is BY_SPELLING.get(last):
        return Area(BY_SPELLING[name].code, True)
    country = BY_SPELLING.get(re.split(r"[ \d]", words)[0])
    return Area(country.code if country else "", False)


def is_country(text: str, country: Country) -> bool:
    return find_area(text) == Area(country.code, True)
