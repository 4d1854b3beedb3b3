"""The layer that a scenario's `import` makes."""

from collections.abc import Iterator
from pathlib import Path

from marketsim.errors import InputError, Problem
from marketsim.readers.formats import read_format
from marketsim.scenario.sources.layers import Layer, absolute_path


def imported_layer(
    layer: Layer, all_layers: list[Layer], data_dir: str | None, warnings: list[str]
) -> Iterator[Layer]:
    if (settings := layer.data.pop("import", None)) is None:
        return
    if not isinstance(settings, dict) or not {"format", "source"} <= set(settings):
        raise InputError(Problem("import needs a format and a source", *layer.place(("import",))))
    source = Path(absolute_path(settings.pop("source"), layer, ("import", "source"), data_dir))
    if (name := str(settings.pop("format"))) == "country":
        from marketsim.scenario.country.importing import import_country  # slow to load

        period = {
            key: one.data[key]
            for one in all_layers
            for key in ("start", "days")
            if one.data.get(key) is not None
        }
        yield Layer(import_country(source, settings | period, layer, warnings), source, source)
        return
    imported = read_format(name, source, settings)
    warnings += [f"not imported: {sentence}" for sentence in imported.not_carried]
    yield Layer(imported.data, source, source)
