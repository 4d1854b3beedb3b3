"""The `balancing` section of a scenario."""

from pydantic import Field

from marketsim.system.fields import AmountProfile, Share, Spec


class ForecastError(Spec):
    std_share: Share
    """Standard deviation of the error, as a share of the forecast."""
    correlation_hours: float = Field(default=6, ge=0, le=168)
    """Time over which the error's autocorrelation falls to 1/e."""


class ForcedOutage(Spec):
    rate: float = Field(ge=0, le=0.5)
    """Share of the time that the unit is out."""
    repair_hours: float = Field(default=24, ge=0.25, le=2000)
    """Mean length of an outage."""


class BalancingSpec(Spec):
    enabled: bool = True
    """Whether each step is re-dispatched. If not, `forecast_errors` serve only to size reserves."""
    forecast_errors: dict[str, ForecastError] = Field(default_factory=dict)
    """Seeded errors, by the name of a load or plant, by fuel, or for all `demand` or `renewables`."""
    outages: dict[str, ForcedOutage] = Field(default_factory=dict)
    """Seeded forced outages, by the name of a thermal unit, by fuel, or for all `thermal`."""
    actual: dict[str, AmountProfile] = Field(default_factory=dict)
    """What really happened, in place of a draw: a load's MW, a renewable plant's availability, or for a
    thermal unit 0 while it is out and 1 otherwise."""
    fast_start_hours: float = Field(default=1, ge=0, le=24)
    """A unit with no trajectories, and minimum up and down times within this, may start in real time."""
