"""A series as a clean file, which reads back with no options."""

from pathlib import Path

from marketsim.errors import InputError, Problem
from marketsim.outputs import draft_file, protecting_inputs, record_input
from marketsim.readers.cells import not_a_formula
from marketsim.readers.timeseries.model import Series
from marketsim.readers.units import find_unit, unknown_unit


@protecting_inputs()
def write_series(series: Series, path: Path, *, overwrite: bool = False) -> None:
    """Write CSV or Parquet: UTC starts, and the values as written, with the fill rule applied."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(Problem("the format is not known", path, remedy="End the name in .csv or .parquet."))
    for file in series.files:
        record_input(file)
    frame = series.to_pandas(filled=True).rename(_header(series)).to_frame()
    with draft_file(path, overwrite=overwrite) as draft:
        if path.suffix.lower() == ".parquet":
            frame.reset_index().to_parquet(draft, index=False)
        else:
            frame.to_csv(draft, date_format="%Y-%m-%dT%H:%M:%SZ", lineterminator="\n")


def _header(series: Series) -> str:
    """The name, with the unit if the name alone would give another or none."""
    name, unit = series.name, series.unit or {"energy": "MWh"}.get(series.quantity or "")
    label = "level" if unit and series.quantity is None else "value"
    wanted = find_unit(f"{label} [{unit}]") if unit else None
    for header in (name, f"{name} [{unit}]" if unit else label):
        found = find_unit(header)
        is_same = (found and found.meaning) == (wanted and wanted.meaning)
        if is_same and unknown_unit(header) == series.unknown_unit:
            break
    else:
        header = f"{label} [{unit or series.unknown_unit}]"
    return "value" if header == "time" else str(not_a_formula(header))
