"""Prices: their range, and what the dispatch says for certain about them."""

import numpy as np

from marketsim.analysis.verify.assets.renewables import curtailable_mw
from marketsim.analysis.verify.findings import TOLERANCE, Findings
from marketsim.analysis.verify.schedule import Schedule

PRICE_TOLERANCE = 0.01


def check(run: Schedule, found: Findings) -> None:
    clearing = run.spec.clearing
    if not run.balances:
        for zone, price in run.price.items():
            found.equal("price.given", zone, "the price", price, run.values(clearing.prices or 0))
        for name, price in run.reserve_price.items():
            given = run.values(clearing.reserve_prices.get(name, 0))
            found.equal("price.given", name, "the price", price, given)
        return
    if clearing.has_relaxed_prices:
        # These prices belong to another dispatch, so this one says nothing about them.
        for zone, price in run.price.items():
            found.within("price.range", zone, "the price", price, clearing.price_floor, clearing.price_cap)
        for name, price in run.reserve_price.items():
            found.within("price.range", name, "the price", price, 0, run.spec.reserves[name].shortfall_price)
        return
    for zone, price in run.price.items():
        lost, dumped = (run.zones[zone][column] > TOLERANCE for column in ("unserved_mw", "surplus_mw"))
        found.within("price.range", zone, "the price", price, clearing.price_floor, clearing.price_cap)
        found.equal(
            "price.lost_load", zone, "with lost load, the price", price, clearing.price_cap, where=lost
        )
        found.equal(
            "price.surplus", zone, "with surplus, the price", price, clearing.price_floor, where=dumped
        )
    for name, product in run.spec.reserves.items():
        price, short = run.reserve_price[name], run.reserves[name]["shortfall_mw"] > TOLERANCE
        if not run.commits and run.format > 1:
            found.equal("price.unbought", name, "with no reserve bought, the price", price, 0)
            continue
        found.within("price.range", name, "the price", price, 0, product.shortfall_price)
        what = "with a shortfall, the price"
        # On a corner of a demand curve, any price between its two steps clears.
        need_mw, held_mw = run.reserves[name]["need_mw"], run.reserves[name]["held_mw"]
        low = high = run.values(product.shortfall_price)
        for share, _, worth in product.worth_steps[1:]:
            low = np.where(held_mw > share * need_mw - TOLERANCE, worth, low)
            high = np.where(held_mw > share * need_mw + TOLERANCE, worth, high)
        found.within("price.shortfall", name, what, price, low, high, where=short)
    if not run.by_rules:
        _check_renewables(run, found)
    _check_links(run, found)


def _check_renewables(run: Schedule, found: Findings) -> None:
    clearing = run.spec.clearing
    for name, plant in run.spec.renewables.items():
        price, curtailed_mw = run.price_at(plant), run.units[name]["curtailed_mw"]
        offer = np.clip(run.units[name]["offer_price"], clearing.price_floor, clearing.price_cap)
        low = np.where(curtailed_mw < curtailable_mw(run, plant) - TOLERANCE, offer, -np.inf)
        high = np.where(curtailed_mw > TOLERANCE, offer, np.inf)
        what = "given its offer and its curtailment, the price"
        found.within("price.renewable", name, what, price, low, high, tolerance=PRICE_TOLERANCE)


def _check_links(run: Schedule, found: Findings) -> None:
    for name, link in run.spec.links.items():
        flow_mw, spread = run.flow_mw[name], run.price[link.to_zone] - run.price[link.from_zone]
        reverse = link.limit_mw if link.reverse_limit_mw is None else link.reverse_limit_mw
        low = np.where(flow_mw > TOLERANCE - run.values(reverse), 0, -np.inf)
        high = np.where(flow_mw < run.values(link.limit_mw) - TOLERANCE, 0, np.inf)
        what = "with room on the link, the price at its end less that at its start"
        found.within("price.link", name, what, spread, low, high, tolerance=PRICE_TOLERANCE)
