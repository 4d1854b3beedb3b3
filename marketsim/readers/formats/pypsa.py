"""A network that PyPSA's `export_to_csv_folder` wrote."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any, Literal

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.formats._costs import DEFAULT_CAP, price_limits
from marketsim.readers.formats._draft import LOOK_AHEAD_DAYS, has_loop
from marketsim.readers.formats._pypsa_folder import Component, Folder
from marketsim.readers.formats._pypsa_generators import Generator
from marketsim.readers.formats._pypsa_storage import add_storage_unit, add_store
from marketsim.readers.formats._source import Source
from marketsim.system.fields import LARGEST, Spec

LINKED_MARGIN = 100
"""How many times the dearest offer a price may be, where starts, ramps or stores link the snapshots."""
_RAMP_FIELDS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h")


class Options(Spec):
    zones: Literal["buses", 1] = "buses"
    """Each bus is a price zone, or all are one."""
    bus_carriers: tuple[str, ...] = ("AC", "DC", "electricity")
    """The carriers of the buses that hold electricity."""
    renewable_carriers: tuple[str, ...] = ()
    """Further carriers whose generators follow the weather."""
    start: date | None = None
    """The first day, for snapshots that are numbers."""


def read(source: Source, options: Options) -> dict[str, Any]:
    return _Import(source, options).result()


class _Import:
    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.options, self.notes = source, options, source.notes
        self.folder = Folder(source, options.start)
        self.draft = self.folder.draft
        wanted = {carrier.lower() for carrier in options.bus_carriers}
        self.buses: dict[str, None] = {}
        for name, bus in self.folder.table("buses").items():
            if bus.text("carrier", "AC").lower() in wanted:
                self.buses[name] = None
            else:
                source.leave_out(bus, "Buses of another carrier (option bus_carriers)")
        if not self.buses:
            remedy = "Name their carrier with the option bus_carriers."
            raise InputError(Problem("no bus holds electricity", source.path / "buses.csv", remedy=remedy))
        self.zoned = options.zones == "buses" and len(self.buses) > 1

    def result(self) -> dict[str, Any]:
        carriers = {record.peek("carrier") or "" for record in self.folder.table("generators").values()}
        for carrier in set(self.options.renewable_carriers) - carriers:
            cause = f"renewable_carriers: no generator has the carrier {carrier!r}"
            raise InputError(Problem(cause, self.source.path, remedy=suggest(carrier, carriers - {""})))
        for unit in self._each("generators", "bus"):
            Generator(unit, self._zone(unit), self.options.renewable_carriers).add()
        for kind, add in (("storage_units", add_storage_unit), ("stores", add_store)):
            for unit in self._each(kind, "bus"):
                add(unit, self._zone(unit)) if unit.number("sign") == 1 else unit.leave_out(
                    f"The {kind} with a changed sign"
                )
        for load in self._each("loads", "bus"):
            self.draft.add_load(
                load.name, self._zone(load), -load.number("sign") * load.values("p_set"), "p_set"
            )
        self._add_branches()
        for kind in ("global_constraints", "shunt_impedances", "processes"):
            for component in self.folder.components(kind):
                component.leave_out(f"The {kind}")
        self.folder.table("carriers")  # so that its values are listed one by one
        name = self.source.path.name
        heading = {"name": name, "description": f"The PyPSA network of {name}."}
        zones = {"zones": list(self.buses)} if self.zoned else {}
        return {**heading, **zones, "clearing": self._clearing(), **self.draft.data}

    def _zone(self, component: Component) -> str | None:
        return component.record.text("bus") if self.zoned else None

    def _each(self, kind: str, *ends: str) -> Iterator[Component]:
        """The components that are in use, on electricity buses."""
        for component in self.folder.components(kind):
            record = component.record
            if unknown := [end for end in ends if record.text(end) not in self.folder.table("buses")]:
                raise record.error(unknown[0], f"bus {record.text(unknown[0])!r} is not in buses.csv")
            if not component.flag("active"):
                component.leave_out("Components that are not active")
            elif any(record.text(end) not in self.buses for end in ends):
                component.leave_out(f"The {kind} that touch a bus of another carrier")
            elif ports := [key for key in record.values if re.fullmatch(r"bus\d+", key) and key not in ends]:
                component.leave_out(f"The {kind} that have a {ports[0]}")
            else:
                yield component

    def _add_branches(self) -> None:
        grid = []
        for kind in ("lines", "transformers", "links"):
            for branch in self._each(kind, "bus0", "bus1"):
                ends = branch.record.text("bus0"), branch.record.text("bus1")
                if not self.zoned or ends[0] == ends[1]:
                    branch.leave_out("Branches within one zone")
                    continue
                if kind == "links":
                    mw = branch.capacity()
                    low = branch.limit_mw(mw, "p_min_pu")
                    # A committable link may be off, so its least flow is not forced.
                    low, high = branch.bounds_mw(mw, low.clip(max=0) if branch.states("committable") else low)
                else:
                    grid.append(ends)
                    high = branch.limit_mw(self._rating(branch), "s_max_pu")
                    low = -high
                if (low > high + 1e-6).any():
                    raise branch.record.error(
                        "bus0", f"the least flow of {branch.name!r} is above its greatest"
                    )
                limits = (mw.clip(-LARGEST, LARGEST) for mw in (low, high))
                self.draft.add_link(f"{kind[:-1]} {branch.name}", ends, *limits)
        if grid:
            loops = ", also around loops, where PyPSA divides it by x" if has_loop(grid) else ""
            self.notes.add(
                f"Impedances and losses: lines and transformers carry any flow up to their rating{loops}"
            )

    def _rating(self, branch: Component) -> float:
        """A transformer's type overrules its s_nom. The name of each standard type begins with its rating."""
        mw, name = branch.capacity("s_nom"), branch.record.peek("type")
        if branch.kind == "lines" or not name or branch.flag("s_nom_extendable"):
            return mw
        if own := self.folder.table("transformer_types").get(name):
            return own.number("s_nom", 0)
        if standard := re.fullmatch(r"(\d+(?:\.\d+)?) MVA [\d./]+ kV", name):
            return float(standard[1])
        raise branch.record.error("type", f"{name!r} is neither a standard type nor in transformer_types.csv")

    def _clearing(self) -> dict[str, Any]:
        """PyPSA sees all snapshots at once, and neither sheds load nor dumps energy."""
        draft, data = self.draft, self.draft.data
        ramping = [name for name, unit in data["thermal"].items() if any(f in unit for f in _RAMP_FIELDS)]
        committable = [name for name, unit in data["thermal"].items() if "start_cost" in unit]
        linked = [*ramping, *committable, *data["storage"]]
        self._note_burning(ramping)
        if linked and draft.hours > draft.step_minutes / 60:
            self.notes.add(
                f"Holding output over snapshots of {draft.hours:g} h: ramps are spread over their hours, "
                "so they bind harder, and starts, stops and stores act in any hour",
                *linked,
            )
        if linked and draft.days > LOOK_AHEAD_DAYS:
            self.notes.add(
                "Foresight over all snapshots: starts, ramps and stores are planned a day at a time, unless "
                "clearing.look_ahead_hours is set"
            )
        if not linked or draft.days > LOOK_AHEAD_DAYS:
            return dict(price_limits(data, self.notes, 2))
        clearing: dict[str, Any] = {"look_ahead_hours": 24 * (draft.days - 1)}
        if draft.hours * 60 != draft.step_minutes or any(draft.padding):
            # Steps that PyPSA does not have may need slack, which should not be priced out of all proportion.
            return clearing | price_limits(data, self.notes, 2)
        clearing |= price_limits(data, self.notes, LINKED_MARGIN)
        floor = min(clearing.get("price_floor", 0), -clearing.get("price_cap", DEFAULT_CAP))
        return clearing | {"price_floor": floor}

    def _note_burning(self, ramping: list[str]) -> None:
        """Burning energy pays only where output is forced or is paid for."""
        data = self.draft.data

        def can_be_negative(cost: float | str) -> bool:
            return bool(min(data["series"][cost]["values"]) < 0 if isinstance(cost, str) else cost < 0)

        surplus = (ramping or data["borders"]) or any(
            unit.get("min_mw")
            or unit.get("curtailable_share", 1) != 1
            or can_be_negative(unit["cost_per_mwh"])
            for unit in [*data["thermal"].values(), *data["renewables"].values()]
        )
        if surplus and (
            lossy := [n for n, store in data["storage"].items() if store["round_trip_efficiency"] < 1]
        ):
            self.notes.add(
                "Charging and discharging at once, by which PyPSA can burn a surplus in efficiency_store and "
                "efficiency_dispatch",
                *lossy,
            )
