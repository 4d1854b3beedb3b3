"""One window's MILP as an MPS or LP file, for any solver."""

from pathlib import Path

from marketsim.errors import InputError, Problem
from marketsim.market.clearing import Auction
from marketsim.market.commitment.data import model_data
from marketsim.market.commitment.lp import checked, new_highs
from marketsim.market.commitment.model import build_model
from marketsim.market.commitment.program import Template


def export_model(auction: Auction, path: Path) -> None:
    """A column is named by its decision and index, such as `on_3_17` for the fourth unit in step 17."""
    if path.suffix not in (".mps", ".lp"):
        raise InputError(Problem("a model file must end in .mps or .lp", path))
    template = Template(build_model(auction.conditions.fleet, auction.conditions.window.parts))
    highs = new_highs(template.fill(model_data(auction)), integer=True)
    for column, name in enumerate(template.column_names()):
        checked(highs.passColName(column, name))
    for row, name in enumerate(template.row_names()):
        checked(highs.passRowName(row, name))
    try:
        path.touch()
    except OSError as error:
        raise InputError(Problem(f"cannot write here: {error.strerror}", path)) from None
    checked(highs.writeModel(str(path)))
