"""Whose consumption each tonne serves: by neighbours only (section 5.3.3), and by flow tracing."""

from dataclasses import dataclass

import numpy as np

from marketsim.analysis.studies._balance import check_balance
from marketsim.analysis.studies.embodied_co2.network import Network
from marketsim.arrays import Floats

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Account:
    """Tonnes in each period."""

    consumed_t: Floats
    """By country."""
    carried_t: Floats
    """By flow."""


@dataclass(frozen=True)
class Tracing(Account):
    origin_mwh: Floats
    """Over all periods: what the row's country consumes of the column's generation."""
    origin_t: Floats


def by_neighbours(network: Network) -> Account:
    """Every flow has the factor of its sender's own generation."""
    carried = network.flow_mwh * network.own_t_per_mwh[:, network.sender]
    return Account(network.co2_t + network.received(carried) - network.sent(carried), carried)


def by_tracing(network: Network) -> Tracing:
    """Generation and imports mix in each country, and its consumption and exports all have that mix."""
    periods, count = network.generation_mwh.shape
    consumed, carried = np.zeros((periods, count)), np.zeros(network.flow_mwh.shape)
    origin_mwh, origin_t = np.zeros((count, count)), np.zeros((count, count))
    size = max(1, _CELLS_AT_ONCE // count**2)
    for span in (slice(first, first + size) for first in range(0, periods, size)):
        reach, taken = _reach(network, span)
        generation, co2 = network.generation_mwh[span], network.co2_t[span]
        carried[span] = network.flow_mwh[span] * np.einsum("tij,tj->ti", reach, co2)[:, network.sender]
        consumed[span] = np.einsum("tij,tj->ti", taken, co2)
        origin_mwh += np.einsum("tij,tj->ij", taken, generation)
        origin_t += np.einsum("tij,tj->ij", taken, co2)
    return Tracing(consumed, carried, origin_mwh, origin_t)


def _reach(network: Network, span: slice) -> tuple[Floats, Floats]:
    """[period, i, j]: the share of j's output that is in one MWh of i's mix, and in all that i consumes."""
    flow_mwh, count = network.flow_mwh[span], len(network.names)
    inflow = np.zeros((len(flow_mwh), count, count))
    inflow[:, network.receiver, network.sender] = flow_mwh
    mixed = np.where(network.external[:, None], 0.0, inflow)
    # Power that only circles, fed by no plant, has no origin, and would make the system singular.
    fed = network.generation_mwh[span] > 0
    while (more := ~fed & (np.einsum("tij,tj->ti", mixed, fed) > 0)).any():
        fed |= more
    through = network.generation_mwh[span] + mixed.sum(axis=2)
    mixed = np.where(fed[:, :, None] & fed[:, None, :], mixed, 0.0)
    reach = np.linalg.inv(np.where(fed, through, 1.0)[:, :, None] * np.eye(count) - mixed) * fed[:, :, None]
    taken = np.where(
        network.external[:, None], inflow @ reach, network.consumption_mwh[span, :, None] * reach
    )
    # Fuel burnt with no output, as in a start, stays where it is burnt.
    return reach, taken + ~fed[:, :, None] * np.eye(count)


def check(network: Network, neighbours: Account, tracing: Tracing) -> dict[str, float]:
    """The largest errors, as shares of all energy and all CO2. Raises CheckError unless they are rounding."""
    generated, emitted = network.generation_mwh, network.co2_t
    mwh, tonnes = float(generated.sum()), float(emitted.sum())
    traded = network.received(tracing.carried_t) - network.sent(tracing.carried_t)
    energy = {
        "generation and where it is consumed": (tracing.origin_mwh.sum(axis=0), generated.sum(axis=0)),
        "consumption and its origins": (tracing.origin_mwh.sum(axis=1), network.consumption_mwh.sum(axis=0)),
    }
    co2 = {
        "CO2 by neighbours": (neighbours.consumed_t.sum(axis=1), emitted.sum(axis=1)),
        "traced CO2 in each country": (tracing.consumed_t, emitted + traded),
        "traced CO2 and its origins": (tracing.origin_t.sum(axis=0), emitted.sum(axis=0)),
    }
    return {
        "energy_error": max(check_balance(what, [a], [b], mwh) for what, (a, b) in energy.items()),
        "co2_error": max(check_balance(what, [a], [b], tonnes) for what, (a, b) in co2.items()),
    }
