"""Demand response and borders."""

import numpy as np

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Floats


def block_trade_mw(run: Schedule, name: str) -> tuple[Floats, Floats]:
    """What a border imports and exports in its priced blocks, beyond its scheduled flows."""
    border, saved = run.spec.borders[name], run.units[name]
    signed_mw = run.values(border.scheduled_import_mw)
    imports_mw = saved["mw"] + saved["export_mw"] - np.maximum(signed_mw, 0)
    exports_mw = saved["export_mw"] - run.values(border.scheduled_export_mw) + np.minimum(signed_mw, 0)
    return imports_mw, exports_mw


def check(run: Schedule, found: Findings) -> None:
    for name, response in run.spec.demand_response.items():
        mw = run.units[name]["mw"]
        found.within("response.power", name, "the load given up", mw, 0, run.values(response.max_mw))
        energy = run.day_sums(mw) * run.hours
        found.within(
            "response.day", name, "the day's energy", energy, None, response.max_mwh_per_day, daily=True
        )
    for name, border in run.spec.borders.items():
        imports_mw, exports_mw = block_trade_mw(run, name)
        for what, mw, blocks in (
            ("import", imports_mw, border.imports),
            ("export", exports_mw, border.exports),
        ):
            size_mw = sum((run.values(block.mw) for block in blocks), run.zeros())
            found.within("border.blocks", name, f"the {what} beyond its schedule", mw, 0, size_mw)
        low, high = -run.values(border.export_limit_mw), run.values(border.import_limit_mw)
        found.within("border.limit", name, "the blocks' net import", imports_mw - exports_mw, low, high)
