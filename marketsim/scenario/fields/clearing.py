"""The `clearing` section of a scenario."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from marketsim.system.fields import Amount, Number, Profile, Share, Spec


class Method(NamedTuple):
    """What a clearing method does. Code outside the method asks for these traits, and not for its name."""

    clearing: str
    """Its class, within `marketsim.market.clearing`."""
    settings: tuple[str, ...] = ()
    """The fields of `clearing` that it uses, beyond those that all do."""
    commits_units: bool = False
    """It solves the UC-ED model, and so knows minimum outputs and times, ramps, reserves and uplift."""
    is_integer: bool = False
    """It searches for whole commitments, within a gap."""
    takes_prices: bool = False
    """Prices are given, and supply need not meet demand."""
    follows_rules: bool = False
    """Fixed rules decide the dispatch, and not the offers."""
    couples_zones: bool = False
    no_real_time: str = ""
    """Why no real-time market can follow it."""


_UC = Method(
    "commitment.clearing.CommitmentClearing",
    ("pricing", "look_ahead_hours"),
    commits_units=True,
    couples_zones=True,
)
METHODS = {
    "fast": _UC._replace(settings=(*_UC.settings, "gap", "effort"), is_integer=True),
    "exact": _UC._replace(settings=(*_UC.settings, "gap", "time_limit", "solver"), is_integer=True),
    "relaxed": _UC._replace(no_real_time="commits fractions of units, which can neither trip nor start"),
    "merit-order": Method(
        "merit_order.MeritOrderClearing", no_real_time="commits no units and buys no reserves to re-dispatch"
    ),
    "price-series": Method(
        "price_series.PriceSeriesClearing",
        ("prices", "reserve_prices"),
        takes_prices=True,
        no_real_time="has no balance to restore",
    ),
    "priority-rules": Method(
        "priority_rules.clearing.PriorityRulesClearing",
        ("rules",),
        follows_rules=True,
        no_real_time="buys no reserves to re-dispatch",
    ),
}
RULED_KINDS = ("thermal", "hydro", "storage", "renewables", "demand", "demand_response", "borders")
"""What `priority-rules` has rules for. Any other kind keeps the schedule that the merit order gives it."""

Fuels = Annotated[
    tuple[Annotated[str, Field(min_length=1)], ...],
    BeforeValidator(lambda value: [w.strip() for w in value.split(",")] if isinstance(value, str) else value),
]


def names_fuel(words: tuple[str, ...], fuel: str | None) -> bool:
    return any(word.casefold() in (fuel or "").casefold() for word in words)


class RulesSpec(Spec):
    """A fuel is of a kind if its name contains one of that kind's words, in any case."""

    wind_limit: Share = 0.5
    """The most wind that serves load at once, as a share of the load less PV."""
    base_fuels: Fuels = ("lignite", "coal", "nuclear")
    """Thermal units that are committed for the week ahead. The others are committed for the day."""
    solar_fuels: Fuels = ("solar", "pv")
    """Renewable plants that are taken first."""
    wind_fuels: Fuels = ("wind",)
    """Renewable plants under the wind limit."""

    def is_base(self, fuel: str | None) -> bool:
        return names_fuel(self.base_fuels, fuel)

    def role_of(self, fuel: str) -> str:
        if names_fuel(self.wind_fuels, fuel):
            return "wind"
        return "solar" if names_fuel(self.solar_fuels, fuel) else "other"


class ClearingSpec(Spec):
    method: Literal["fast", "exact", "relaxed", "merit-order", "price-series", "priority-rules"] = "fast"
    """How each day is cleared."""
    pricing: Literal["marginal", "relaxed", "relaxed-run", "pay-as-bid"] = "marginal"
    """Prices with the commitments fixed; those of the day's LP relaxation; those of a whole run by method
    `relaxed`, which suit comparisons; or each seller paid its own offer."""
    price_cap: Number = 4000
    """The highest price. Load is shed before a dearer offer is taken."""
    value_of_lost_load: Amount = 4000
    """What a MWh that is not served counts for in the system cost and in welfare. Unless it is given, it
    rises with a `price_cap` above 4000. A lower cap leaves it as it is."""
    price_floor: Number = -500
    """Price at which surplus energy is dumped, and the lowest price."""
    look_ahead_hours: int = Field(default=0, ge=0, le=144)
    """Hours after midnight that are optimised with each day, and then dropped."""
    gap: float | None = Field(default=None, ge=0, le=1)
    """Tolerated gap to the bound, as a share of the true running cost. Default: 0.001 for `exact`, 0.01
    for `fast`."""
    effort: int = Field(default=1, ge=0, le=5)
    """Work that `fast` spends on a day whose gap is over the tolerance."""
    time_limit: float | None = Field(default=None, gt=0)
    """Seconds per day for `exact`. A run that meets the limit may not repeat exactly."""
    solver: str = "highs"
    """For `exact`: HiGHS, or the Pyomo name of another installed solver."""
    prices: Profile | None = None
    """For `price-series`: the energy price."""
    reserve_prices: dict[str, Profile] = Field(default_factory=dict)
    """For `price-series`: the price of each reserve product."""
    rules: RulesSpec = RulesSpec()
    """For `priority-rules`: the wind limit, and the kind of each fuel."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.price_floor <= 0 < self.price_cap:
            raise ValueError("price_floor may not be above 0, and price_cap must be above 0")
        if self.traits.takes_prices and self.prices is None:
            raise ValueError("method price-series needs clearing.prices")
        if "value_of_lost_load" not in self.model_fields_set:
            # Below the cap, shedding load would count as cheaper than the offers that the market takes.
            object.__setattr__(self, "value_of_lost_load", max(self.value_of_lost_load, self.price_cap))
        return self

    @property
    def traits(self) -> Method:
        return METHODS[self.method]

    @property
    def tolerance(self) -> float:
        if self.gap is not None:
            return self.gap
        return 0.001 if self.method == "exact" else 0.01

    @property
    def has_relaxed_prices(self) -> bool:
        """Whether the prices belong to another dispatch than the one that is settled."""
        return self.pricing in ("relaxed", "relaxed-run") and self.traits.commits_units

    @property
    def look_ahead(self) -> int:
        """Hours of look-ahead that the method uses."""
        return self.look_ahead_hours if self.traits.commits_units else 0

    def unused_settings(self) -> list[str]:
        """Settings that were changed but mean nothing to the chosen method."""
        # Under a time limit, `exact` starts from the schedule of `fast`.
        used = self.traits.settings + ("effort",) * (
            "time_limit" in self.traits.settings and bool(self.time_limit)
        )
        optional = (
            "time_limit",
            "solver",
            "effort",
            "gap",
            "pricing",
            "look_ahead_hours",
            "prices",
            "reserve_prices",
            "rules",
        )
        return [n for n in optional if n not in used and getattr(self, n) != getattr(ClearingSpec(), n)]
