"""The unit of a series, from what its files state and what the user says."""

import re
from dataclasses import replace

from marketsim.errors import InputError, Problem
from marketsim.readers.timeseries.options import NO_UNIT, SeriesOptions
from marketsim.readers.timeseries.piece import Piece
from marketsim.readers.units import Unit, find_unit, may_be_price_per_kwh, passed_over_unit, unknown_unit


def choose_unit(pieces: list[Piece], options: SeriesOptions) -> Unit:
    first, stated = pieces[0], [piece for piece in pieces if piece.unit]
    quantity = None if options.quantity == "level" else options.quantity
    if options.unit == NO_UNIT:
        return Unit("", quantity)
    given = find_unit(options.unit or "")
    if given and options.quantity and given.quantity not in (quantity, quantity or "energy"):
        cause = f"`unit` {options.unit} is not a unit of {options.quantity}"
        raise InputError(Problem(cause, first.file, remedy="Correct `unit` or `quantity`."))
    kinds = {(p.unit.meaning, p.unit.currency): p for p in stated if p.unit}
    if len({kind[0] for kind in kinds}) > 1 or len({kind[1] for kind in kinds} - {None}) > 1:
        units = " and ".join(f"{p.unit.name} in {p.file}" for p in kinds.values() if p.unit)
        raise InputError(
            Problem(f"the files have different units: {units}", remedy="Convert them to one unit.")
        )
    unit = given.under(first.name) if given else (stated[0].unit if stated else None) or Unit("")
    if options.quantity is None or unit.quantity == quantity:
        return unit
    if unit.quantity == "price" or (options.quantity == "price" and unit.name):
        cause = f"`quantity` is {options.quantity}, but the file's unit is {unit.name}"
        raise InputError(Problem(cause, first.file, None, first.name, "Set `unit`, or check `column`."))
    watts = unit.name.rstrip("hH")
    return replace(unit, name=watts + "h" if watts and quantity != "power" else watts, quantity=quantity)


def unit_not_known(pieces: list[Piece], options: SeriesOptions) -> str | None:
    """A stated unit that is not converted. One that may be money per kWh is asked about at once."""
    for piece in pieces if options.unit is None else ():
        if name := unknown_unit(piece.unit_heading):
            if may_be_price_per_kwh(piece.unit_heading):
                remedy = (
                    "Set `unit` to currency/kWh, to cent/kWh for hundredths, or to none if it is no price."
                )
                raise InputError(
                    Problem(f"the unit {name} is not known", piece.file, None, piece.name, remedy)
                )
            return name
    return None


def unit_doubts(piece: Piece, unit: Unit, options: SeriesOptions, *, by_calendar: bool) -> list[str]:
    """Notes on a header that can be meant in two ways."""
    if options.unit is None and re.match("rp\\b", unit.name, re.IGNORECASE):
        return ["Rp is taken as Swiss Rappen. For rupiah, set `unit` to IDR/kWh."]
    if options.unit is None and not unit.name and (word := passed_over_unit(piece.name)):
        return [f"{word} in {piece.name!r} is taken as a part of the name. If it is the unit, set `unit`."]
    is_store = re.search("reservoir|(?<!pumped )storage|speicher|magasin", piece.name, re.IGNORECASE)
    is_flow = re.search("flow|generat|produc|output", piece.name, re.IGNORECASE)
    if is_store and not is_flow and by_calendar and unit.quantity == "energy" and not options.quantity:
        return [
            "The values are taken as energy per step. If they are what is in store, set `quantity` to level."
        ]
    return []
