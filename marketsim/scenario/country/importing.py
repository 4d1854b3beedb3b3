"""The `import` of format `country`: the scenario that `init` would write, made at each run and in memory."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from marketsim.errors import InputError, Problem, some_names
from marketsim.readers.country import find_country, read_country
from marketsim.readers.yaml_file import parse_yaml
from marketsim.scenario.base_case import MARK
from marketsim.scenario.country.build import build_country
from marketsim.scenario.sources.layers import Layer
from marketsim.scenario.sources.overrides import nest, validation_problems
from marketsim.system.fields import Spec


class CountryImport(Spec):
    country: str
    files: tuple[str, ...] = ()
    """Within the source. `{year}` stands for each year of the run. Default: every file."""
    years: tuple[int, int] | None = None
    """The first and last year that a run may cover. The fleet is made for all of them."""
    start: date
    days: int = Field(ge=1, le=36_600)


def import_country(
    source: Path, settings: dict[str, Any], layer: Layer, warnings: list[str]
) -> dict[str, Any]:
    try:
        options = CountryImport.model_validate(settings)
    except ValidationError as error:
        raise InputError(
            validation_problems(error, CountryImport, lambda path: layer.place(("import", *path)))
        ) from None
    last = options.start + timedelta(days=options.days - 1)
    years, country = range(options.start.year, last.year + 1), find_country(options.country)
    if options.years and not options.years[0] <= years[0] <= years[-1] <= options.years[1]:
        cause = (
            f"this scenario covers {options.years[0]} to {options.years[1]}, not {options.start} to {last}"
        )
        raise InputError(Problem(cause, *layer.place(("import", "years")), "Change --start or --days."))
    names = dict.fromkeys(name.replace("{year}", str(year)) for name in options.files for year in years)
    if lacking := [name for name in names if not (source / name).is_file()]:
        raise InputError(
            Problem(f"this folder lacks {some_names(lacking, 10)}", source, remedy="Check data_dir.")
        )
    data = read_country([source / name for name in names] or [source], country, years)
    built = build_country(data, country, options.years or ())
    warnings += [*data.warnings, *built.notes.warnings]
    warnings += [f"{use.path}: {use.left}" for use in data.files if not use.taken]
    warnings += [f"not in the files: {text}" for text in built.notes.missing]
    fields = parse_yaml(built.text, source)
    del fields[MARK]
    listed = [item for item in fields["thermal"] or () if isinstance(item, dict)]
    fields["thermal"] = {
        unit["name"]: nest({key: value for key, value in unit.items() if key not in ("name", "notes")})
        for unit in [*built.thermal, *listed]
    }
    start = built.series.index[0].isoformat()
    for name, values in built.series.items():
        fields["series"][name] = {"values": tuple(values.tolist()), "start": start, "step_minutes": 60}
    return fields
