"""What the workbook library does not tell: how large a sheet is, and which cells failed to calculate."""

import html
import io
import re
import zipfile
from pathlib import Path

from marketsim.readers.grid import check_size, check_unpacked

Fault = tuple[int, int, str]
"""Row and column from 0, and the text to show."""

_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,8})"[^>]*(?<!/)>(?!</c>)')
_ERROR = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,8})"[^>]* t="e"[^>]*>'
    rb"(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)"
)
_NEVER_CALCULATED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,8})"(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)


def scan_xlsx(data: bytes, file: Path) -> dict[str, list[Fault]]:
    """Check the limits, and list by sheet the cells that would pass for empty, such as #DIV/0!."""
    faults = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(file, sum(entry.file_size for entry in archive.infolist()))
        for name, part in _sheet_parts(archive).items():
            sheet = archive.read(part)
            _check_extent(sheet, file)
            found = _ERROR.findall(sheet) if b't="e"' in sheet else []
            if b"</f>" in sheet:
                found += [
                    (column, row, b"=" + text) for column, row, text in _NEVER_CALCULATED.findall(sheet)
                ]
            faults[name] = [(int(row) - 1, _number(column) - 1, text.decode()) for column, row, text in found]
    return faults


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    def elements(part: str, tag: str) -> list[dict[str, str]]:
        text = archive.read(part).decode() if part in archive.namelist() else ""
        return [dict(re.findall(r'(\w+)="([^"]*)"', found)) for found in re.findall(rf"<{tag} [^>]*>", text)]

    links = {e.get("Id"): e.get("Target", "") for e in elements("xl/_rels/workbook.xml.rels", "Relationship")}
    parts = {
        html.unescape(e.get("name", "")): "xl/" + links.get(e.get("id"), "").removeprefix("/xl/")
        for e in elements("xl/workbook.xml", "sheet")
    }
    return {name: part for name, part in parts.items() if part in archive.namelist()}


def _check_extent(sheet: bytes, file: Path) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away would fill the memory."""
    columns, last_row = set(), b"0"
    for cell in _FILLED.finditer(sheet):
        columns.add(cell[1])
        last_row = cell[2]
    check_size(file, int(last_row), max(map(_number, columns), default=0))


def _number(letters: bytes) -> int:
    return int(sum((c - 64) * 26**p for p, c in enumerate(letters[::-1])))
