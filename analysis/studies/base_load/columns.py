"""Which source each column of a user's mix holds. No column is left out unsaid."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase

from marketsim.analysis.studies._inputs import SeriesInput
from marketsim.analysis.studies.base_load.settings import IGNORE, Settings
from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.text import fold
from marketsim.readers.timeseries.header import listing
from marketsim.readers.timeseries.source import read_layouts

ASSIGN = "Assign each with --set columns.NAME=SOURCE, or =ignore."
TOTAL, SUBTOTAL = "(total)", "(subtotal)"

# As NESO, Elexon, ENTSO-E and SMARD write them. A pattern must match the whole name, so "wind speed" is none.
_SPELLINGS = {
    "coal": "(hard )?coal|steinkohle",
    "lignite": "lignite|brown coal( lignite)?|braunkohle",
    "gas": "gas|ccgt|ocgt|erdgas",
    "oil": "oil( shale)?",
    "nuclear": "nuclear|kernenergie",
    "wind": "wind( emb| embedded| o(n|ff)shore)?|(o(n|ff)shore|embedded) wind",
    "solar": "solar( pv| emb)?|pv|embedded solar|photovoltaik",
    "hydro": "hydro( run of river( and po(u)?ndage)?| water reservoir)?|npshyd|wasserkraft",
    "geothermal": "geothermal",
    "biomass": "biomass|biomasse",
    "storage": "((hydro )?pumped |energy )?storage|pumped hydro|battery|batteries|ps|pumpspeicher",
    "imports": "(net )?imports?|int(fr|irl|ned|ew|nem|elec|ifa2|nsl|vkl|grnl)",
    "other": "other( renewable)?|marine|waste|sonstige (erneuerbare|konventionelle)",
    TOTAL: "(total )?generation|total",
    SUBTOTAL: "fossil|renewables?|(low|zero) carbon",
    IGNORE: ".* (perc|percent|share)|carbon intensity|.*storage actual consumption",
}
_UNIT = re.compile(r"\s*[(\[][kmg]wh?[)\]]|[ _-][kmg]wh?$")
_FILLER = re.compile(
    r"^(fossil |natural )+| (actual aggregated|generation|output|berechnete auflosungen|originalauflosungen)$"
)


@dataclass(frozen=True)
class Columns:
    source_of: dict[str, str]
    total: str | None
    """The file's own sum of the sources."""
    left_out: list[str]
    empty: list[str]
    """Those left out that are named as a source, and hold no number."""


def find_columns(settings: Settings, mix: SeriesInput) -> Columns:
    has_numbers, file = _value_columns(mix), mix.paths[0]
    found = {name: _recognised(name) if has_numbers[name] else IGNORE for name in has_numbers}
    empty = [name for name in found if not has_numbers[name] and _recognised(name) in settings.sources]
    for pattern, source in settings.columns.items():
        key = fold(pattern)
        fitting = [n for n in found if fold(n) == key or ("*" in key and fnmatchcase(fold(n), key))]
        if not fitting:
            raise InputError(Problem(f"no column matches {pattern!r}", file, remedy=suggest(pattern, found)))
        found |= dict.fromkeys(fitting, source)
        empty = [name for name in empty if name not in fitting]
    total = next((name for name, source in found.items() if source == TOTAL), None)
    # Only a total can show that "renewables" repeats other columns, and is no source of its own.
    unknown = [name for name, source in found.items() if not source or (source == SUBTOTAL and not total)]
    if unknown:
        remedy = f"{ASSIGN} The sources are {', '.join(settings.sources)}."
        raise InputError(Problem(f"these columns have no source: {listing(unknown)}", file, remedy=remedy))
    source_of = {name: source for name, source in found.items() if source not in (IGNORE, TOTAL, SUBTOTAL)}
    if not source_of:
        raise InputError(Problem("no column holds the output of a source", file, remedy=ASSIGN))
    left_out = [name for name in found if name not in source_of and name != total]
    return Columns(source_of, total, left_out, empty)


def _value_columns(mix: SeriesInput) -> dict[str, bool]:
    """Every column of the files but the time, and whether it holds any number."""
    if not mix.paths:
        raise InputError(Problem("mix has no file", remedy="Name at least one."))
    selectors, has_numbers = {fold(name) for name in mix.where or {}}, dict[str, bool]()
    for layout in (layout for file in mix.paths for layout in read_layouts(file, mix)):
        for place, (name, cells) in enumerate(zip(layout.names, layout.columns, strict=True)):
            if place not in layout.time.every and fold(name) not in selectors:
                numeric = any(re.match(r"\W*\d", cell) for cell in cells)
                has_numbers[name] = has_numbers.get(name, False) or numeric
    return has_numbers


def _recognised(name: str) -> str:
    """Empty for a name that is not known."""
    words = " ".join(re.findall(r"[^\W_]+", _UNIT.sub("", fold(name)).replace("%", " percent")))
    for bare in (words, _FILLER.sub("", words)):
        for source, pattern in _SPELLINGS.items():
            if re.fullmatch(pattern, bare):
                return source
    return ""
