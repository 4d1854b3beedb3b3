"""One colour per fuel, apart in lightness as well as hue so that colour-blind readers can tell them apart."""

import re
from collections.abc import Iterable
from colorsys import hls_to_rgb
from zlib import crc32

INK = "#1b2430"
FUEL_COLOURS = {
    "gas": "#e8842c",
    "lignite": "#7a4a21",
    "coal": "#3a3a3a",
    "oil": "#8c8c8c",
    "nuclear": "#aa4499",
    "hydro": "#0b4f9e",
    "pumped_hydro": "#3f8fe8",
    "wind": "#88ccee",
    "solar": "#f7e04a",
    "biomass": "#3d9a6a",
    "geothermal": "#e6b98a",
    "storage": "#9b4dff",
    "imports": "#c9c9c9",
    "exports": "#4d5f5a",
    "demand_response": "#87ff90",
    "curtailment": "#fff3c4",
    "lost_load": "#e00000",
    "demand": INK,
}
_ALIASES = {
    "natural_gas": "gas",
    "ng": "gas",
    "hard_coal": "coal",
    "diesel": "oil",
    "water": "hydro",
    "pv": "solar",
    "battery": "storage",
    "import": "imports",
    "export": "exports",
    "unserved": "lost_load",
    "load": "demand",
}
_OTHERS = ("#0077bb", "#cc5511", "#009988", "#332288", "#ddaa33", "#882255", "#ee88aa", "#664f2c")


def _fuel_colour(name: str) -> str | None:
    key = re.sub(r"[\s-]+", "_", name.strip().lower())
    return FUEL_COLOURS.get(_ALIASES.get(key, key))


def colour_for(name: str) -> str:
    """A fuel's fixed colour, in any spelling. Any other name has a colour that is the same in every run."""
    return _fuel_colour(name) or _OTHERS[crc32(name.encode()) % len(_OTHERS)]


def colours_for(names: Iterable[str]) -> dict[str, str]:
    """Different colours for names that share a chart. Each keeps its own unless another has taken it."""
    ordered = sorted(set(names), key=lambda name: (name not in FUEL_COLOURS, name))
    chosen: dict[str, str] = {}
    for name in ordered:
        if colour_for(name) not in chosen.values():
            chosen[name] = colour_for(name)
    spare = [colour for colour in _OTHERS if colour not in chosen.values()]
    for index, name in enumerate(name for name in ordered if name not in chosen):
        chosen[name] = spare[index] if index < len(spare) else _on_the_wheel(index)
    return chosen


def _on_the_wheel(index: int) -> str:
    """Steps of the golden ratio keep successive hues far apart."""
    red_green_blue = hls_to_rgb(index * 0.618034 % 1, 0.35 + 0.15 * (index % 3), 0.6)
    return "#" + "".join(f"{round(255 * part):02x}" for part in red_green_blue)
