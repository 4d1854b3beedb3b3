"""A series as a clean file, which reads back with no options."""

from pathlib import Path

from marketsim.errors import InputError, Problem
from marketsim.readers.cells import not_a_formula
from marketsim.readers.timeseries.model import Series
from marketsim.readers.units import find_unit


def write_series(series: Series, path: Path) -> None:
    """Write CSV or Parquet: UTC starts, and the values as written, with the fill rule applied."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(Problem("the format is not known", path, remedy="End the name in .csv or .parquet."))
    if path.exists() and any(file.exists() and path.samefile(file) for file in series.files):
        raise InputError(Problem("this would overwrite the input", path, remedy="Choose another name."))
    frame = series.to_pandas(filled=True).rename(_header(series)).to_frame()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix.lower() == ".parquet":
            frame.reset_index().to_parquet(path, index=False)
        else:
            frame.to_csv(path, date_format="%Y-%m-%dT%H:%M:%SZ", lineterminator="\n")
    except OSError as error:
        cause = f"the file cannot be written ({error.strerror or error})"
        raise InputError(Problem(cause, path, remedy="Choose another place.")) from None


def _header(series: Series) -> str:
    """The name, with the unit if the name alone would give another or none."""
    name, unit = series.name, series.unit or {"energy": "MWh"}.get(series.quantity or "")
    wanted = find_unit(unit or "")
    for header in (name, f"{name} [{unit}]" if unit else "value", f"value [{unit}]"):
        found = find_unit(header)
        if (found and found.meaning) == (wanted and wanted.meaning):
            break
    return "value" if header == "time" else str(not_a_formula(header))
