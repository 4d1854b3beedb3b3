"""What a column's name stands for. A name must fit in full, so that an unknown one is never mistaken."""

import re
from functools import lru_cache

from marketsim.readers.country.countries import AREA_KIND, BY_SPELLING, plain_words

_TECHNOLOGIES = {
    "solar": r"solar(?: (?:pv|photovoltaics?|thermal|ac|dc|csp|fotovoltaica|termica|gross|net))?|pv|csp"
    r"|photovoltai(?:cs?|k)|solaire|solarenergie",
    "wind_onshore": r"wind ?onshore|onshore(?: wind)?|wind an land|eolien terrestre",
    "wind_offshore": r"wind ?offshore|offshore(?: wind)?|wind auf see|eolien (?:offshore|en mer)",
    "wind": r"wind(?: emb| embedded)?|wind(?:kraft|energie)|eolica|eolien",
    "run_of_river": r"(?:hydro )?(?:run of (?:the )?river(?: and pou?ndage)?|river|ror)|laufwasser",
    "reservoir": r"(?:hydro )?(?:water )?reservoirs?|hydro dam|speicherwasser",
    "hydro": r"hydro(?:power|electric|electricity)?|wasserkraft|hydraulique|hidraulica",
    "biomass": r"(?:solid )?biomass[ea]?|biogas|bioenerg(?:y|ies?)|biomass and biogas",
    "waste": r"(?:(?:non )?renewable )?waste(?: (?:non )?renewable)?|abfall|residuos"
    r"|(?:(?:nicht )?erneuerbarer )?mull(?: (?:nicht )?erneuerbar)?",
    "geothermal": r"geotherm(?:al|ie)",
    "other_renewable": r"others? renewables?|(?:sonstige|andere) erneuerbare|marine|otras renovables",
    "nuclear": r"nuclear|kern(?:energie|kraft)|nucleaire|uranium",
    "cogeneration": r"cogeneration|chp|cogeneracion|kwk",
    "other": r"others?(?: (?:conventional|non renewables?|(?:fossil )?fuels?|fossil))?|unknown|andere"
    r"|sonstige(?: konventionelle)?|(?:fossil )?coal derived gas|kohlegas|grubengas|mixed fossil fuels",
    "lignite": r"(?:fossil )?(?:brown coal(?: lignite)?|lignite|peat|oil shale)|braunkohle",
    "hard_coal": r"(?:fossil )?hard ?coal|steinkohle",
    "coal": r"coal|kohle|charbon",
    "gas": r"(?:fossil |natural )?gas(?: (?:ccgt|ocgt|turbines?))?|ccgt|ocgt|erdgas|gaz|combined cycle"
    r"|ciclo combinado",
    "oil": r"(?:fossil |mineral |fuel )?oil|(?:mineral|heiz)?oe?l|diesel|fioul",
    "pumped_hydro": r"(?:hydro )?pumped(?: hydro)?(?: storage)?|hydro storage|pumpspeicher|phs",
    "battery": r"batter(?:y|ies)(?: storage)?|energy storage|batterie(?:speicher)?",
}
_USE = "consumption|verbrauch|pumping|load"
_OTHERS = {
    "load": r"(?:grid |system |electricity )?(?:load|demand|consumption)|(?:netz)?last|(?:strom)?verbrauch"
    r"|load incl self consumption|demanda|consommation",
    "pumping": rf"(?:{_TECHNOLOGIES['pumped_hydro']}) (?:{_USE})|(?:hydro )?pumping|pompage|consumo bombeo",
    "net_import": r"net ?imports?|nettoimport|import (?:balance|saldo)|importsaldo"
    r"|cross border (?:electricity )?trading|grenzuberschreitender stromhandel",
    "net_export": r"net ?exports?|(?:kommerzieller |physikalischer )?nettoexport|export (?:balance|saldo)",
    "import": r"imports?",
    "export": r"exports?",
}
# Why a column is not used, by words in its name.
_LEFT = {
    "a forecast or plan": r"forecast|prognos|day ahead|intraday|planned|geplant|prevision|ausbau",
    "a share": r"\b(?:share|anteil|perc|percent|profile|factor)\b",
    "a residual load": r"residual",
    "load with pumping in it": r"(?:load|last) in[ck]l",
    "a plant's own use": r"\w (?:consumption|verbrauch)$",
    "a sum of other columns": r"^(?:|sum|summe|(?:non )?renewables?|(?:nicht )?erneuerbare?|fossil)$",
}
_NOISE = re.compile(
    r"\b(?:(?:calculated|original) resolutions?|berechnete auflosungen|originalauflosungen"
    r"|entsoe (?:transparency|power statistics)|actual|aggregated|generation|production|output|power"
    r"|erzeugung|leistung|total|gesamt|value|quantity|(?:in )?[kmgt]wh?|installed|installierte|capacity)\b"
)
_LONG_NAMES = "|".join(sorted((name for name in BY_SPELLING if len(name) > 3), key=len, reverse=True))
_CODES = "|".join(name.upper() for name in BY_SPELLING if len(name) == 2)
_PARTS = "50hertz|amprion|tennet|transnetbw|north|south|cnor|csud|nord|sud|sard|sici|nir"
_AREA = re.compile(
    rf"{AREA_KIND}\|[^\s\[,>]+(?: \(\w\w\))?"
    rf"|(?<![^\W_])(?:DE[-_/]AT[-_/]LU|DE[-_/]LU|GB_GBN|(?:{_CODES})(?:_?\d|[-_](?i:{_PARTS}))?)(?![^\W_])"
)
_NAMED_AREA = re.compile(rf"\b(?:northern )?(?:{_LONG_NAMES})(?: \d)?\b")


@lru_cache(maxsize=4096)
def split_area(name: str) -> tuple[str, str | None]:
    """The name's plain words without the area, and the area that it states."""
    if found := _AREA.search(name):
        area = "GB" if found[0] == "GB_GBN" else found[0]
        return _words(name.replace(found[0], " ", 1)), area
    words = _words(name)
    if found := _NAMED_AREA.search(words):
        return " ".join(words.replace(found[0], " ", 1).split()), found[0].title()
    return words, None


def countries_in(title: str) -> list[str]:
    """Those that a title names in full, or by a code after a word such as `Region`."""
    codes = re.findall(rf"(?:(?i:region|country|area|zone|land)\W+|{AREA_KIND}\|)({_CODES})\b", title)
    names = re.findall(rf"\b(?:{_LONG_NAMES})\b", plain_words(title))
    return [BY_SPELLING[name.lower()].name for name in (*codes, *names)]


def _words(name: str) -> str:
    name = re.sub(r"\(column \d+\)$", "", name).replace("%", " percent ")
    return plain_words(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name))


def bare(words: str) -> str:
    """Without units and words such as `actual`."""
    return " ".join(_NOISE.sub(" ", words).split())


def _fitting(patterns: dict[str, str], words: str) -> str | None:
    return next((key for key, pattern in patterns.items() if re.fullmatch(pattern, words)), None)


@lru_cache(maxsize=4096)
def technology_of(name: str) -> str | None:
    return _fitting(_TECHNOLOGIES, bare(_words(name)))


def power_kind(words: str) -> str | None:
    """A technology, load, pumping or trade."""
    if re.fullmatch("generation less use(?: mw)?", words):
        return "generation_less_use"
    if re.search(r"\b(?:installed|installierte|capacity)\b", words):
        return None
    return _fitting(_TECHNOLOGIES | _OTHERS, bare(words))


def is_technology(kind: str) -> bool:
    return kind in _TECHNOLOGIES


def why_left(words: str) -> str | None:
    """The reason for a column that is understood, and of no use."""
    return next((why for why, pattern in _LEFT.items() if re.search(pattern, bare(words))), None)
