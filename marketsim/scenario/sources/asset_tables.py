"""Tables of assets, as layers of a scenario."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from marketsim.assets.system import ASSET_KINDS
from marketsim.errors import InputError, Problem
from marketsim.readers.tables import Row, Table, TableOptions, read_table
from marketsim.readers.text import MemoryFile
from marketsim.readers.timeseries.stamps import column_of_dates
from marketsim.scenario.sources.layers import Layer, absolute_path
from marketsim.scenario.sources.overrides import nest, validation_problems
from marketsim.system.fields import FieldPath

TABLE_SECTIONS = (*ASSET_KINDS, "fuels", "reserves", "links")
_TEXT_FIELDS = ("owner", "zone", "fuel", "from_zone", "to_zone")
_DATE_FIELDS = ("entry_date", "exit_date")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
# The keys under these fields are the user's own names, so they keep their case.
_BY_PRODUCT = ("reserve_mw", "reserve_cost_per_mw_h")
_NAMED_GROUPS = (*_BY_PRODUCT, "starts")


class _TableLayer(Layer):
    """One whose keys come from a table's header."""


def table_layers(
    layer: Layer, data_dir: str | None, problems: list[Problem], warnings: list[str] | None = None
) -> Iterator[Layer]:
    """Take the tables out of a layer's sections, and give each as a layer of its own.

    A section is a mapping by name, a table, or a list of tables and of records with a `name`.
    """
    for section in TABLE_SECTIONS:
        content: Any = layer.data.get(section)
        if not is_listed(content):
            continue
        del layer.data[section]
        seen: dict[str, str] = {}
        if _is_table(content) and not isinstance(content.get("replace", False), bool):
            problems.append(Problem("replace must be true or false", *layer.place((section, "replace"))))
        if _is_table(content) and content.pop("replace", False):
            yield Layer({section: None}, layer.source, layer.folder)
        for index, item in enumerate(content if isinstance(content, list) else [content]):
            where = (section, str(index)) if isinstance(content, list) else (section,)
            try:
                if isinstance(item, str | MemoryFile) or _is_table(item):
                    table = _read(item, layer, where, data_dir)
                    if warnings is not None:
                        warnings += table.notes
                    yield _layer_of(table, section, seen, problems)
                else:
                    yield _record(item, layer, where, seen)
            except InputError as error:
                problems += error.problems


def match_products(layers: list[Layer]) -> None:
    """Headers ignore case, so in a table `RESERVE_MW.FCR` means the product `fcr` if no other fits."""
    sections = (layer.data.get("reserves") for layer in layers)
    products = {name for section in sections if isinstance(section, dict) for name in section}
    tables = (layer.data.values() for layer in layers if isinstance(layer, _TableLayer))
    for record in (record for sections in tables for records in sections for record in records.values()):
        for group in (record[key] for key in _BY_PRODUCT if isinstance(record.get(key), dict)):
            for name in [name for name in group if name not in products]:
                fitting = [product for product in products if product.casefold() == name.casefold()]
                if len(fitting) == 1 and fitting[0] not in group:
                    group[fitting[0]] = group.pop(name)


def is_listed(content: object) -> bool:
    """Whether a section is given as tables or records, and not as a mapping by name."""
    return isinstance(content, str | list | MemoryFile) or _is_table(content)


def _is_table(content: object) -> bool:
    return isinstance(content, dict) and isinstance(content.get("table"), str | MemoryFile)


def _record(item: Any, layer: Layer, where: FieldPath, seen: dict[str, str]) -> Layer:
    if not isinstance(item, dict) or type(item.get("name")) not in (str, int, float):
        raise InputError(Problem(f"each entry of {where[0]} needs a name", *layer.place(where)))
    name = str(item["name"])
    _claim(name, seen, layer.source, layer.lines.get(where))
    lines = {(where[0], name, *path[2:]): line for path, line in layer.lines.items() if path[:2] == where}
    fields = {key: value for key, value in item.items() if key != "name"}
    return Layer({where[0]: {name: fields}}, layer.source, layer.folder, lines)


def _claim(name: str, seen: dict[str, str], file: Path | str, line: int | None) -> None:
    if name in seen:
        cause = f"duplicate name {name!r}, first used in {seen[name]}"
        raise InputError(Problem(cause, file, line, remedy="Give each its own name."))
    seen[name] = Path(file).name + (f", line {line}" if line else "")


def _read(item: Any, layer: Layer, where: FieldPath, data_dir: str | None) -> Table:
    settings = dict(item) if isinstance(item, dict) else {"table": item}
    file = settings.pop("table")
    path = file if isinstance(file, MemoryFile) else Path(absolute_path(file, layer, where, data_dir))
    try:
        options = TableOptions(**settings)
    except ValidationError as error:
        raise InputError(validation_problems(error, TableOptions, lambda p: layer.place(where + p))) from None
    return read_table(path, options)


def _layer_of(table: Table, section: str, seen: dict[str, str], problems: list[Problem]) -> Layer:
    path = table.file
    keys = {column: _field_name(column) for column in table.columns}
    if "name" not in keys.values() or len(set(keys.values())) < len(keys):
        cause = "the table needs a column `name`, and no column twice"
        raise InputError(
            Problem(cause, path, table.header_line, remedy=f"Its columns are: {', '.join(table.columns)}.")
        )
    dated = [(row.cells[c], row.line) for row in table.rows for c in row.cells if keys[c] in _DATE_FIELDS]
    days = column_of_dates([text for text, _ in dated], path, [line for _, line in dated])
    records, columns = {}, {}
    lines: dict[FieldPath, int] = {}
    for row in table.rows:
        try:
            name, cells = _cells(table, row, keys, path)
            cells |= {key: days[text] for key in _DATE_FIELDS if (text := str(cells.get(key))) in days}
            _claim(name, seen, path, row.line)
            records[name] = _with_lists(nest(cells))
        except InputError as error:
            problems += [p if p.file else replace(p, file=path, line=row.line) for p in error.problems]
            continue
        lines[(section, name)] = row.line
        written = [column for column in row.cells if keys[column] not in ("name", *_REMARKS)]
        columns[name] = dict(zip(_leaf_paths(cells, records[name]), written, strict=True))

    def column_of(field: FieldPath) -> str | None:
        own = columns.get(field[1], {}) if len(field) > 2 else {}
        return next((column for leaf, column in own.items() if leaf[: len(field) - 2] == field[2:]), None)

    return _TableLayer({section: records}, path, path.parent, lines, column_of)


def _field_name(column: str) -> str:
    parts = [part.strip() for part in column.split(".")]
    named = parts[0].lower() in _NAMED_GROUPS
    return ".".join(p if named and i == 1 else re.sub(r"\s+", "_", p.lower()) for i, p in enumerate(parts))


def _cells(table: Table, row: Row, keys: dict[str, str], path: Path) -> tuple[str, dict[str, Any]]:
    cells: dict[str, Any] = {}
    for column, text in row.cells.items():
        if (key := keys[column]) in _REMARKS:
            continue
        number = None if key in (*_TEXT_FIELDS, "name") else table.number(text)
        if number is not None and number.is_integer() and abs(number) < 2**53:
            number = int(number)  # so that a message quotes 400, not 400.0
        cells[key] = text if number is None else number
    if "name" not in cells:
        raise InputError(Problem("this row has no name", path, row.line, "name"))
    return cells.pop("name"), cells


def _with_lists(node: Any) -> Any:
    """Columns such as `blocks.1.up_to_mw` and `blocks.2.up_to_mw` make a list."""
    if not isinstance(node, dict):
        return node
    return {
        key: [value[k] for k in sorted(value, key=int)]
        if key not in _NAMED_GROUPS and isinstance(value, dict) and all(map(str.isdecimal, value))
        else value
        for key, value in node.items()
    }


def _leaf_paths(cells: dict[str, Any], record: dict[str, Any]) -> Iterator[FieldPath]:
    """Each cell's path in its record, where list items count from 0."""
    for key in cells:
        head, *rest = key.split(".")
        if isinstance(record[head], list):
            labels = sorted({int(other.split(".")[1]) for other in cells if other.startswith(f"{head}.")})
            rest[0] = str(labels.index(int(rest[0])))
        yield (head, *rest)
