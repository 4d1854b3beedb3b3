"""Offers for many owners at once, against each owner's own and against plain references."""

from itertools import groupby

import numpy as np
import pytest
from systems import plant, random_system, system

from marketsim.agents.strategies._start_costs import spread_start_costs
from marketsim.agents.strategies.generators import MarkUp
from marketsim.assets.offers import OwnerKnowledge
from marketsim.errors import SolveError
from marketsim.scenario.load import load_scenario
from marketsim.simulation import Market
from marketsim.system import jit

THERMAL = ["cost", "mark-up", "scarcity", {"name": "start-cost-aware", "scarcity_premium_per_mwh": 30}]


def market(seed):
    """With a strategy for every unit and store."""
    drawn = (random_system(seed + 100 * n, "merit-order", days=3) for n in range(100))
    scenario = next(own for own in drawn if own.get("storage") and own.get("thermal"))
    return Market(
        load_scenario(scenario | {"agents": {}, "strategies": [THERMAL[seed % 4], "forecast-bids"]})
    )


def offered(market):
    book = market.gather_offers().book
    kinds = book.thermal, book.storage
    return [book.reserve_mw, *(getattr(kind, name) for kind in kinds for name in kind.offered)]


@pytest.mark.parametrize("seed", range(8))
def test_a_group_offers_what_its_owners_would(seed, monkeypatch):
    own = market(seed)
    own.step()
    book = own.gather_offers().book
    assert all(group.offer(book) for group in own._groups if group._kind == "thermal") and own._groups
    together = offered(own)
    monkeypatch.setattr(own, "_groups", [])
    for one, other in zip(together, offered(own), strict=True):
        np.testing.assert_array_equal(one, other)


def test_compiled_loops_give_the_very_same_days(monkeypatch):
    days = []
    for seconds in (np.inf, 0):
        monkeypatch.setattr(jit, "INTERPRETED_SECONDS", seconds)
        monkeypatch.setattr(jit, "_spent_seconds", 0.0)
        own = market(3)
        for _ in range(3):
            own.step()
        days.append(own.record.outcome.arrays())
    np.testing.assert_equal(*days)


def test_a_bad_offer_in_a_group_names_its_owner_and_unit():
    thermal = {"fine": plant(50, 10), "odd": plant(50, -9e8, owner="firm")}
    strategy = {"name": "mark-up", "share": -1, "per_mwh": -1e9}
    scenario = system(method="merit-order", load=50, thermal=thermal, strategies=[strategy])
    with pytest.raises(SolveError, match="agent 'firm', strategy mark-up: the offer for 'odd' is invalid"):
        Market(load_scenario(scenario)).step()


def test_a_subclass_that_changes_single_offers_is_asked_for_them():
    class Double(MarkUp):
        def offer(self, unit, view):
            return MarkUp(share=1).offer(unit, view)

    scenario = system(method="merit-order", load=20, thermal={"unit": plant(50, 10)}, strategies=[Double()])
    assert (Market(load_scenario(scenario)).gather_offers().book.thermal.block_price == 20).all()


def added_by_spell(unit, gain, hours, longest):
    asset, on, hours_off = unit.asset, unit.on, 0 if unit.on else unit.hours_in_state
    spells, added = [list(spell) for _, spell in groupby(gain, lambda value: value >= 0)], []
    no_load = 0 if asset.min_mw else asset.no_load_cost_per_h / asset.max_mw

    def cycle_cost(off):
        reached = sum(start.after_hours <= off for start in asset.starts.values())
        return unit.cost.start_costs[max(reached - 1, 0), len(added)] + asset.stop_cost

    for spell in spells:
        wraps = len(spells) % 2 and spell is spells[-1]
        length = longest if len(spells) == 1 else (len(spell) + wraps * len(spells[0])) * hours
        if on:
            trough = max(longest if spell[0] >= 0 else length, asset.min_down_hours)
            low, high = -cycle_cost(trough) / (asset.min_mw * trough or np.inf), no_load
        else:
            low = cycle_cost(hours_off) / (
                asset.max_mw * max(length if spell[0] >= 0 else 1, asset.min_up_hours)
            )
            high = low + no_load
        added += [(low, high)] * len(spell)
        on = np.mean(spell) >= low
        hours_off = 0 if on else hours_off + len(spell) * hours
    return np.transpose(added)


@pytest.mark.parametrize("seed", range(6))
def test_start_costs_are_spread_as_unit_by_unit(seed):
    own = market(seed)
    own.step()
    plants = own.gather_offers().conditions.thermal
    known, indices = OwnerKnowledge(own.state, own.public_data.stacks.of, None), np.arange(len(plants.assets))
    group = plants.group(indices, plants.assets, known)
    forecast = np.random.default_rng(seed).uniform(0, 200, 40).repeat(3)[: plants.window.steps]
    added = spread_start_costs(group, forecast, plants.hours, 12)
    for index in indices:
        unit, gain = plants.state(index, "", known), forecast - group.full_load_cost[index]
        assert added[:, index] == pytest.approx(added_by_spell(unit, gain, plants.hours, 12))
