"""Offers for all the assets that share a strategy, a forecaster and a zone, whoever owns them."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from marketsim.agents.owner import Assignment, Owner
from marketsim.agents.strategy import GroupStrategy
from marketsim.assets.order_book import OrderBook
from marketsim.assets.table import AssetTable


class OfferGroup:
    def __init__(self, strategy: GroupStrategy, members: list[tuple[Owner, Assignment]]) -> None:
        self._strategy, (self._owner, self._first) = strategy, members[0]
        self.assignments = {assignment for _, assignment in members}
        fleet = self._owner.model.fleet
        rows = sorted(fleet.row_of[name] for _, assignment in members for name in assignment.assets)
        self._kind = fleet.kinds[rows[0]]
        self._indices = np.array(rows) - fleet.rows[self._kind].start
        self._assets = AssetTable(fleet.assets[row] for row in rows)

    def offer(self, book: OrderBook) -> bool:
        """False if it entered nothing. Its owners then offer one by one, and so a fault gets its names."""
        view = self._owner.view(self._first.zone)
        try:
            known = self._owner.knowledge(book, view)
            group = getattr(book.conditions, self._kind).group(self._indices, self._assets, known)
            offer = self._strategy.offer_group(group, view)
        except Exception:
            return False
        return offer is not None and bool(getattr(book, self._kind).enter_group(self._indices, offer, book))


def offer_groups(owners: Iterable[Owner]) -> list[OfferGroup]:
    members: dict[tuple[int, int, int], list[tuple[Owner, Assignment]]] = defaultdict(list)
    for owner in owners:
        for own in owner.setup.assignments:
            members[id(own.strategy), id(owner.setup.forecaster), own.zone].append((owner, own))
    return [
        OfferGroup(strategy, group)
        for group in members.values()
        if isinstance(strategy := group[0][1].strategy, GroupStrategy) and strategy.offers_in_groups()
    ]
