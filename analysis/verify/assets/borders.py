"""Borders."""

from marketsim.analysis.verify.findings import Findings
from marketsim.analysis.verify.schedule import Schedule
from marketsim.arrays import Floats

COLUMNS = ("export_mw",)


def block_trade_mw(run: Schedule, name: str) -> tuple[Floats, Floats]:
    """What a border imports and exports in its priced blocks, beyond its scheduled flows."""
    saved, (fixed_in_mw, fixed_out_mw) = run.units[name], run.scheduled_mw(name)
    return saved["mw"] + saved["export_mw"] - fixed_in_mw, saved["export_mw"] - fixed_out_mw


def check(run: Schedule, found: Findings) -> None:
    for name, border in run.spec.borders.items():
        _check_cuts(run, name, found)
        imports_mw, exports_mw = block_trade_mw(run, name)
        for what, mw, blocks in (
            ("import", imports_mw, border.imports),
            ("export", exports_mw, border.exports),
        ):
            size_mw = sum((run.values(block.mw) for block in blocks), run.zeros())
            found.within("border.blocks", name, f"the {what} beyond its schedule", mw, 0, size_mw)
        low, high = -run.values(border.export_limit_mw), run.values(border.import_limit_mw)
        found.within("border.limit", name, "the blocks' net import", imports_mw - exports_mw, low, high)


def _check_cuts(run: Schedule, name: str, found: Findings) -> None:
    """Scheduled exports give way only to errors and outages, and only once the price is at the cap."""
    cut_mw, what = run.units[name].get("curtailed_mw", run.zeros()), "the cut in its scheduled export"
    most_mw = (run.scheduled_mw(name)[1] + cut_mw) * run.spec.redispatches
    found.within("border.cut", name, what, cut_mw, 0, most_mw)
    if run.plan:
        price = run.real_time_price[run.spec.zone_of(run.spec.borders[name])]
        planned_mw = run.plan.units[name].get("curtailed_mw", 0.0)
        below_cap = price < run.spec.clearing.price_cap - 0.01
        found.equal("border.cut", name, f"below the price cap, {what}", cut_mw, planned_mw, where=below_cap)
