"""Demand response can give up no more load than its zone has."""

import numpy as np

from marketsim.arrays import Floats, Ints


def within_load(mw: Floats, price: Floats, zone: Ints, load_mw: Floats) -> Floats:
    """Offers, [offers, steps], cut to their zones' load, [zones, steps]. The cheapest keep their size."""
    kept_mw = mw.copy()
    for index in np.unique(zone):
        own_mw, asked = mw[zone == index], price[zone == index]
        if (own_mw.sum(axis=0) > load_mw[index]).any():
            cheaper_mw = (own_mw * (asked < asked[:, None])).sum(axis=1)
            tied_mw = (own_mw * (asked == asked[:, None])).sum(axis=1)
            share = (load_mw[index] - cheaper_mw) / np.maximum(tied_mw, 1e-12)
            kept_mw[zone == index] = own_mw * np.clip(share, 0, 1)
    return kept_mw
