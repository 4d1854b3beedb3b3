"""Cost curves as a thermal unit's fields, and price limits that leave room for every offer."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from marketsim.arrays import Floats
from marketsim.errors import InputError
from marketsim.readers.formats._source import Notes
from marketsim.readers.series import read_series
from marketsim.readers.timeseries.options import SeriesOptions
from marketsim.system.fields import LARGEST

Points = Sequence[tuple[float, float]]
"""An amount per hour at each of several outputs in MW, which rise."""

MMBTU_PER_MWH = 3.412142
DEFAULT_CAP, DEFAULT_FLOOR = 4000, -500
NOT_CONVEX = "Cost curves that are not convex, which count by their lower hull"


def convex_blocks(points: Points) -> list[tuple[float, float]]:
    """The end and the slope of each piece of the lower convex hull."""
    hull: list[tuple[float, float]] = []
    for point in points:
        if hull and point[0] - hull[-1][0] < 1e-9:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return [(b[0], _slope(a, b)) for a, b in pairwise(hull)]


def is_convex(points: Points) -> bool:
    slopes = [_slope(a, b) for a, b in pairwise(points) if b[0] - a[0] >= 1e-9]
    return all(later >= earlier - 1e-6 * abs(earlier) - 1e-9 for earlier, later in pairwise(slopes))


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


def between(points: Points, low_mw: float, high_mw: float) -> Points:
    """The curve from one output to another. Its first and last pieces go on beyond its ends."""

    def at(mw: float) -> tuple[float, float]:
        pieces = [(a, b) for a, b in pairwise(points) if b[0] > a[0]]
        if not pieces:
            return mw, points[0][1]
        a, b = next((piece for piece in pieces if mw <= piece[1][0]), pieces[-1])
        return mw, a[1] + _slope(a, b) * (mw - a[0])

    return [
        at(low_mw),
        *(point for point in points if low_mw + 1e-6 < point[0] < high_mw - 1e-6),
        at(high_mw),
    ]


def cost_fields(points: Points) -> dict[str, Any]:
    """For a curve of money from the unit's minimum to its maximum."""
    (min_mw, cost), blocks = points[0], convex_blocks(points)
    first = blocks[0][1] if blocks else cost / min_mw if min_mw else 0.0
    # The first piece's slope is the variable cost, so a method that ignores fixed costs ranks it well.
    return {
        "cost_per_mwh": first,
        "no_load_cost_per_h": round(cost - first * min_mw, 9),
        "blocks": [{"up_to_mw": mw, "extra_cost_per_mwh": slope - first} for mw, slope in blocks]
        if len(blocks) > 1
        else [],
    }


def efficiency_fields(points: Points) -> dict[str, Any] | None:
    """For a curve of fuel in MW. None where efficiencies cannot state it, as when the heat is money."""
    (min_mw, fuel_mw), blocks = points[0], convex_blocks(points)
    rates = [fuel_mw / min_mw] if min_mw else [] if fuel_mw else [rate for _, rate in blocks[:1]]
    if not rates or min(rates + [rate for _, rate in blocks]) < 1:
        return None
    # Pieces whose efficiencies differ only by rounding errors become one.
    ends = {round(1 / rate, 9): mw for mw, rate in blocks}
    return {
        "efficiency": round(1 / rates[0], 9),
        "blocks": [{"up_to_mw": mw, "efficiency": efficiency} for efficiency, mw in ends.items()],
    }


def price_limits(
    data: Mapping[str, Any], notes: Notes, margin: float = 1, stated: Collection[str] = ()
) -> dict[str, float]:
    """Fields of `clearing`, for the limits that the source has not `stated`. Empty where the defaults do.

    The limits are to lie at least `margin` times as far from zero as the offers.
    """
    offers = [0.0, *_offers(data)]
    limits = {}
    for field, default, offer in (
        ("price_cap", DEFAULT_CAP, max(offers)),
        ("price_floor", DEFAULT_FLOOR, min(offers)),
    ):
        if field in stated:
            continue
        if margin * offer / default >= 1:
            size = 10 ** math.ceil(math.log10(max(margin, 2) * abs(offer)))
            limits[field] = math.copysign(min(size, LARGEST), default)
        if offer / default >= 1:
            notes.add(
                f"The default clearing.{field} of {default}, as offers pass it: it is {limits[field]:,.0f}"
            )
    return limits


def _offers(data: Mapping[str, Any]) -> Iterator[float]:
    """The lowest and highest price of each asset."""

    @cache
    def ends(profile: float | str) -> Floats:
        values = _prices(data, profile) if isinstance(profile, str) else np.array([profile])
        return np.array([values.min(), values.max()], dtype=float)

    def assets(kind: str) -> list[dict[str, Any]]:
        return list(data.get(kind, {}).values())

    for unit in assets("thermal"):
        fuel = data["fuels"][unit["fuel"]] if "fuel" in unit else {}
        co2_cost = unit.get("co2_t_per_mwh_fuel", 0) * ends(data.get("policy", {}).get("co2_price", 0))
        heat_price, efficiency = ends(fuel.get("price_per_mwh", 0)) + co2_cost, unit.get("efficiency", 1)
        fixed = sum(unit.get(field, 0) for field in ("no_load_cost_per_h", "start_cost", "stop_cost"))
        base = ends(unit.get("cost_per_mwh", 0)) + np.array([0, max(fixed, 0) / (unit["max_mw"] or 1)])
        blocks: list[dict[str, float]] = [{}, *unit.get("blocks", ())]
        for block in blocks:
            yield from (
                base + block.get("extra_cost_per_mwh", 0) + heat_price / block.get("efficiency", efficiency)
            )
    for plant in assets("renewables"):
        yield from ends(plant.get("cost_per_mwh", 0))
    yield from (store.get("cycling_cost_per_mwh", 0) for store in assets("storage"))
    for asset in [*assets("hydro"), *assets("borders")]:
        for block in [*asset.get("water", []), *asset.get("imports", []), *asset.get("exports", [])]:
            yield from ends(block["price"])


def _prices(data: Mapping[str, Any], name: str) -> Floats:
    """A series that the source leaves to the scenario counts as 0. So does a faulty one, until loading."""
    series = data.get("series", {}).get(name, {})
    if "file" not in series:
        return np.array(series.get("values", [0]))
    options = SeriesOptions(column=series.get("column"), timezone=series.get("timezone"))
    try:
        read = read_series(series["file"], options, default_timezone=data.get("timezone"))
    except InputError:
        return np.zeros(1)
    return read.values[~np.isnan(read.values)] * read.factor
