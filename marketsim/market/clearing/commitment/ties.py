"""Equal offers win in turns, whatever their order in the file."""

import numpy as np

from marketsim.arrays import Floats
from marketsim.assets.conditions import kind_classes
from marketsim.assets.fleet import Fleet
from marketsim.lp.template import Template

TIE_BREAK = 1e-6


def with_ties_broken(cost: Floats, template: Template, fleet: Fleet, rng: np.random.Generator) -> Floats:
    """Shade the offers that another unit equals by up to a millionth, by a draw among the units' names.

    Costs only fall, so a bound on the shaded program is a bound on the true one.
    """
    draw = rng.permutation(fleet.size)[np.argsort(np.argsort(fleet.names))] / fleet.size
    shaded = cost.copy()
    for variable, kind in ((v, name) for name, cls in kind_classes().items() for v in cls.tied):
        if not len(columns := template.columns(variable)):
            continue
        index = template.index(variable)
        unit, step = index[0] + fleet.rows[kind].start, index[-1]
        _, offer = np.unique(cost[columns] + 1j * step, return_inverse=True)
        first, last = np.full(offer.max() + 1, fleet.size), np.zeros(offer.max() + 1, dtype=np.int64)
        np.minimum.at(first, offer, unit)
        np.maximum.at(last, offer, unit)
        tied = (first < last)[offer]
        shaded[columns] -= tied * TIE_BREAK * draw[unit] * (np.abs(cost[columns]) + 10)
    return shaded
