"""A national store that holds back exports and cuts the dirtiest imports later (section 5.3.3).

Each country is taken alone, with the others' trade and factors as they were.
"""

from dataclasses import dataclass

import numpy as np

from marketsim.analysis.studies._balance import check_balance
from marketsim.analysis.studies.embodied_co2.network import Network
from marketsim.arrays import Floats, ratio
from marketsim.assets.storage.reservoir import Reservoir


@dataclass(frozen=True)
class Operation:
    """Totals over all periods, by country and size."""

    withheld_mwh: Floats
    cut_mwh: Floats
    left_mwh: Floats
    simultaneous_mwh: Floats
    """The part of the cut that is matched by charging in the same period."""
    avoided_t: Floats
    """In the imports that were cut."""
    kept_t: Floats
    """In the withheld exports that replaced them, losses included. What is left in the store is not."""
    peak_mw: Floats
    """The highest mean power of a period, charging or discharging."""
    error: float

    @property
    def saving_t(self) -> Floats:
        return self.avoided_t - self.kept_t


def operate(network: Network, capacity_mwh: Floats, round_trip_efficiency: float) -> Operation:
    """The store starts empty. In each period it gives what it held at the start, and then fills again."""
    one_way = round_trip_efficiency**0.5
    reservoir = Reservoir(capacity_mwh, one_way, one_way, 1)  # its flows are a period's MWh
    offered_mwh, offered_factor = _imports_dirtiest_first(network)
    dirtier_mwh = np.cumsum(offered_mwh, axis=2) - offered_mwh
    level, level_t, withheld, withheld_t, cut, both, avoided, kept, peak = np.zeros((9, *capacity_mwh.shape))
    for period, hours in enumerate(network.hours):
        output = np.minimum(level * one_way, network.imports_mwh[period, :, None])
        cuts = np.clip(output[:, :, None] - dirtier_mwh[period, :, None], 0, offered_mwh[period, :, None])
        released_t = level_t * ratio(output / one_way, level, 0.0)
        level = np.maximum(level + reservoir.gain_mwh(output), 0)
        charge = np.minimum(network.exports_mwh[period, :, None], reservoir.limits_mw(level)[0])
        charge_t = charge * network.own_t_per_mwh[period, :, None]
        level += reservoir.gain_mwh(-charge)
        level_t += charge_t - released_t
        withheld += charge
        withheld_t += charge_t
        cut += cuts.sum(axis=2)
        avoided += np.einsum("isn,in->is", cuts, offered_factor[period])
        both += np.minimum(charge, output)
        kept += released_t
        peak = np.maximum(peak, np.maximum(charge, output) / hours)
    error = max(
        check_balance("stored energy", [withheld * one_way], [cut / one_way, level], withheld.max()),
        check_balance("stored CO2", [withheld_t], [kept, level_t], withheld_t.max()),
    )
    return Operation(withheld, cut, level, both, avoided, kept, peak, error)


def _imports_dirtiest_first(network: Network) -> tuple[Floats, Floats]:
    """Energy and t/MWh by period, country and neighbour. Spare places hold 0."""
    most = np.bincount(network.receiver).max()
    mwh, factor = np.zeros((2, *network.generation_mwh.shape, most))
    for country in range(len(network.names)):
        flows = np.flatnonzero(network.receiver == country)
        mwh[:, country, : len(flows)] = network.flow_mwh[:, flows]
        factor[:, country, : len(flows)] = network.own_t_per_mwh[:, network.sender[flows]]
    order = np.argsort(-factor, axis=2, kind="stable")
    return np.take_along_axis(mwh, order, axis=2), np.take_along_axis(factor, order, axis=2)
