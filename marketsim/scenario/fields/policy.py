"""The `policy` section of a scenario. docs/policy.md states each rule."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from marketsim.policy.capacity import CapacityPayment
from marketsim.policy.co2 import BorderCharge, Co2Cap, Co2Price
from marketsim.policy.grid_fee import GridFee
from marketsim.policy.instrument import Instrument, Limit
from marketsim.policy.quota import RenewablesQuota
from marketsim.policy.revenue_cap import RevenueCap
from marketsim.policy.support import Support
from marketsim.scenario.fields.choice import Choice
from marketsim.system.fields import AmountProfile, FieldPath, Spec


class OwnInstrument(Choice):
    """An instrument from a plug-in, with its parameters beside the name."""

    funded_by: Literal["state", "levy"] = "state"
    """A levy passes each day's net payments on to consumers, by their energy."""


class PolicySpec(Spec):
    co2_price: AmountProfile = 0.0
    """Per tonne, paid to the government."""
    co2_cap: Co2Cap | None = None
    """A limit on emissions. The run searches for the price that meets it, which replaces `co2_price`."""
    support: dict[str, Support] = Field(default_factory=dict)
    """Support schemes by name."""
    capacity_payments: dict[str, CapacityPayment] = Field(default_factory=dict)
    """Payments for firm power, by name."""
    border_charge: BorderCharge | None = None
    """A charge on the CO2 in imports, paid to the government."""
    revenue_caps: dict[str, RevenueCap] = Field(default_factory=dict)
    """Caps on market revenue, by name."""
    grid_fees: dict[str, GridFee] = Field(default_factory=dict)
    """Fees on charging, by name."""
    renewables_quota: RenewablesQuota | None = None
    """A quota with tradable certificates."""
    instruments: dict[str, OwnInstrument] = Field(default_factory=dict)
    """Your own instruments, each under a label that its payments carry in the ledger."""

    def built_in(self) -> Iterator[tuple[FieldPath, Instrument]]:
        """Each instrument after its place in the scenario, in the order in which they are settled."""
        yield ("policy", "co2_price"), Co2Price()
        for section, value in self:
            for name, entry in value.items() if isinstance(value, dict) else [(None, value)]:
                if isinstance(entry, Instrument):
                    yield ("policy", section, *([] if name is None else [name])), entry

    def limits(self) -> list[tuple[str, Limit]]:
        return [(path[-1], own) for path, own in self.built_in() if isinstance(own, Limit)]

    def price_linked_units(self) -> set[str]:
        return {unit for _, instrument in self.built_in() for unit in instrument.price_linked_units()}
