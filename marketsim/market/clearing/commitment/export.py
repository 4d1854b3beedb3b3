"""One window's MILP as an MPS or LP file, for any solver."""

from pathlib import Path

from marketsim.assets.auction import Auction
from marketsim.errors import InputError, Problem
from marketsim.lp.highs import checked, new_highs
from marketsim.market.clearing.commitment.model import build_model, model_data
from marketsim.outputs import draft_file


def export_model(auction: Auction, path: Path) -> None:
    """A column is named by its variable and index, such as `on_3_17` for the fourth unit in step 17."""
    if path.suffix not in (".mps", ".lp"):
        raise InputError(Problem("a model file must end in .mps or .lp", path))
    template = build_model(auction.fleet, auction.conditions.window).compile()
    highs = new_highs(template.fill(model_data(auction)), integer=True)
    for column, name in enumerate(template.column_names()):
        checked(highs.passColName(column, name))
    for row, name in enumerate(template.row_names()):
        checked(highs.passRowName(row, name))
    with draft_file(path, overwrite=True) as draft:
        draft.touch()
        checked(highs.writeModel(str(draft)))
        # HiGHS reports no failed write, so a full disk shows only in the missing last line.
        with draft.open("rb") as file:
            file.seek(max(draft.stat().st_size - 10, 0))
            if file.read().split()[-1:] not in ([b"ENDATA"], [b"end"]):
                raise OSError("the file was cut short, as on a full disk")
