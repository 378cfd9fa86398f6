"""The sheets of an XLSX workbook, as their author sees them."""

from __future__ import annotations

import io
import warnings
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from mien.inputs.cell_formats import cell_texts
from mien.inputs.errors import InputError
from mien.inputs.records import Record
from mien.inputs.text import MEGABYTE
from mien.inputs.tree import File

MAX_UNPACKED_BYTES = 50 * MEGABYTE
MAX_CELLS = 2_000_000
_SAVE_AS = 'save it as "Excel Workbook (.xlsx)" without a password, or as "CSV UTF-8".'


@dataclass
class Sheet:
    name: str
    is_visible: bool
    file: File
    """A line of tab-separated cells for each row."""
    rows: list[Record]
    """Those that hold anything. A merged cell stands in each cell that it covers."""
    shown: dict[tuple[int, int], str]
    """By row (from 1) and column (from 0), the cells whose format makes them look unlike their value."""
    hidden_rows: set[int]
    unworked_formulas: list[str]

    def require_results(self) -> None:
        if self.unworked_formulas:
            fix = "open the workbook in Excel or LibreOffice and save it, so that its formulas are worked out."
            place = f"cell {self.unworked_formulas[0]}"
            raise InputError("this formula has no stored result.", file=self.file.path, place=place, fix=fix)


@dataclass
class _Structure:
    """What openpyxl leaves out when it reads row by row, as it must for a large sheet."""

    merged: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    unworked_formulas: list[str] = field(default_factory=list)


def is_workbook(head: bytes) -> bool:
    """By content, since a file's name may say otherwise: a zip archive, or Office's older container."""
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes, path: Path) -> list[Sheet]:
    """Each sheet that holds anything."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            cause = f"unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB."
            raise InputError(cause, file=path, fix='save the one sheet that you need as "CSV UTF-8".')
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not change a value
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [_read_sheet(worksheet, path) for worksheet in book.worksheets]
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever zipfile, zlib and its XML parser raise
        raise InputError("this is not an XLSX workbook, or it is damaged.", file=path, fix=_SAVE_AS) from None
    return [sheet for sheet in sheets if sheet.rows]


def _read_sheet(worksheet: Any, path: Path) -> Sheet:
    worksheet.reset_dimensions()  # some programs write a wrong size
    grid: list[list[str]] = []
    shown: dict[tuple[int, int], str] = {}
    count = 0
    for line, row in enumerate(worksheet.iter_rows(), 1):
        count += len(row)
        _limit_cells(count, worksheet.title, path)
        grid.append([])
        for column, cell in enumerate(row):
            value, look = cell_texts(cell)
            grid[-1].append(value)
            if look != value:
                shown[line, column] = look
    structure = _structure(worksheet)
    _spread_merged_cells(structure.merged, grid, shown, worksheet.title, path)
    lines = ["\t".join(" ".join(text.split()) for text in row) for row in grid]
    return Sheet(
        name=worksheet.title,
        is_visible=worksheet.sheet_state == "visible",
        file=File(path, "\n".join(lines) + "\n"),
        rows=[Record(line, row) for line, row in enumerate(grid, 1) if any(row)],
        shown=shown,
        hidden_rows=structure.hidden_rows,
        unworked_formulas=structure.unworked_formulas,
    )


def _limit_cells(count: int, sheet_name: str, path: Path) -> None:
    if count > MAX_CELLS:
        cause = f"the sheet {sheet_name} is over the limit of {MAX_CELLS:,} cells."
        raise InputError(cause, file=path, fix='save it as "CSV UTF-8".')


def _structure(worksheet: Any) -> _Structure:
    found = _Structure()
    line = 0
    with worksheet._get_source() as source:
        for _, element in iterparse(source):
            namespace, _, tag = element.tag.rpartition("}")
            if tag == "mergeCell":
                found.merged.append(element.attrib["ref"])
            elif tag == "c" and element.find(f"{namespace}}}f") is not None:
                if not element.findtext(f"{namespace}}}v") and element.get("t") != "str":
                    found.unworked_formulas.append(element.get("r", ""))
            elif tag == "row":
                line = int(element.get("r", line + 1))
                if element.get("hidden") in ("1", "true") or element.get("ht") == "0":
                    found.hidden_rows.add(line)
                element.clear()
    return found


def _spread_merged_cells(
    ranges: list[str], grid: list[list[str]], shown: dict[tuple[int, int], str], sheet_name: str, path: Path
) -> None:
    """A workbook stores a merged cell's value in its first cell alone."""
    from openpyxl.utils import range_boundaries

    filled = [sum(map(bool, row)) for row in grid]
    count = 0
    for cells in ranges:
        left, top, right, bottom = range_boundaries(cells)
        if top > len(grid) or left > len(grid[top - 1]):
            continue
        value = grid[top - 1][left - 1]
        is_title = right > left and filled[top - 1] == 1
        if is_title or not value:
            continue
        lines = [line for line in range(top, min(bottom, len(grid)) + 1) if filled[line - 1]]
        count += (bottom - top + 1) * (right - left + 1)
        _limit_cells(count, sheet_name, path)
        for line in lines:
            row = grid[line - 1]
            row += [""] * (right - len(row))
            row[left - 1 : right] = [value] * (right - left + 1)
            if (top, left - 1) in shown:
                shown.update({(line, column): shown[top, left - 1] for column in range(left - 1, right)})
