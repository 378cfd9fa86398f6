"""The sheets of an XLSX workbook as text, as Excel shows them."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from mien.inputs.errors import InputError
from mien.inputs.text import MEGABYTE

MAX_UNPACKED_BYTES = 50 * MEGABYTE
MAX_CELLS = 2_000_000
_SAVE_AS = 'save it as "Excel Workbook (.xlsx)" without a password, or as "CSV UTF-8".'


def is_workbook(head: bytes) -> bool:
    """By content, since a file's name may say otherwise: a zip archive, or Office's older container."""
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes, path: Path) -> list[str]:
    """Each visible sheet that holds anything, as tab-separated text with a line for each row."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            cause = f"unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB."
            raise InputError(cause, file=path, fix='save the one sheet that you need as "CSV UTF-8".')
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not change a value
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            texts = [_sheet_text(sheet, formulas[sheet.title], path) for sheet in visible]
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever zipfile, zlib and its XML parser raise
        raise InputError("this is not an XLSX workbook, or it is damaged.", file=path, fix=_SAVE_AS) from None
    return [text for text in texts if text.strip()]


def _sheet_text(values: Any, formulas: Any, path: Path) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    values.reset_dimensions()  # some programs write a wrong size
    formulas.reset_dimensions()
    count = 0
    for row, typed in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        if (count := count + len(row)) > MAX_CELLS:
            cause = f"the sheet {values.title} is over the limit of {MAX_CELLS:,} cells."
            raise InputError(cause, file=path, fix='save it as "CSV UTF-8".')
        for cell, formula in zip(row, typed, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                fix = "open the workbook in Excel or LibreOffice and save it, so that its formulas are worked out."
                place = f"cell {formula.coordinate}"
                raise InputError("this formula has no stored result.", file=path, place=place, fix=fix)
        writer.writerow([_cell_text(cell) for cell in row])
    return text.getvalue()


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).replace("\r\n", "\n").replace("\r", "\n")
    if digits := re.fullmatch(r"(0+)(?:\.(0+))?", cell.number_format or ""):  # 7 shown as 007, 2345.1 as 2345.10
        shown = f"{value:0{len(digits[0])}.{len(digits[2] or '')}f}"
        if float(shown) == value:
            return shown
    return f"{value:.15g}"
