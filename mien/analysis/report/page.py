"""report.html: one file that needs no network."""

import base64
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from mien import __version__
from mien.analysis.report import overview
from mien.analysis.report.drawing.blocks import Figure, ReportTable
from mien.analysis.report.findings import Findings
from mien.analysis.report.part import Chapter

_PIXELS_PER_INCH = 100
_WORDED_NUMBER = re.compile(r"–|([<>] )?−?[\d.]+( to −?[\d.]+)?")


def render(result: Findings, chapters: Sequence[Chapter], files: dict[int, str]) -> str:
    """`files` gives the file of each table and of each figure that has one, by its id."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html").render(
        result=result,
        sentence=overview.answer(result),
        warnings=overview.warnings(result),
        tiles=overview.tiles(result),
        is_null=overview.parts_of(result)[0].shows_nothing(),
        notes=overview.notes(result),
        methods=overview.methods(result),
        chapters=chapters,
        view=lambda part: _view(part, files),
        files=sorted(name for name in files.values() if name.endswith(".csv")),
        version=__version__,
    )


def _view(part: str | ReportTable | Figure, files: dict[int, str]) -> dict[str, Any]:
    if isinstance(part, str):
        return {"kind": "text", "text": part}
    if isinstance(part, Figure):
        data = f"image/{'svg+xml' if part.name else 'png'};base64,{base64.b64encode(part.picture).decode()}"
        width = round(part.width * _PIXELS_PER_INCH)
        return {"kind": "figure", "caption": part.caption, "data": data, "width": width, "file": files.get(id(part))}
    frame = (part.frame if part.display is None else part.display).head(part.shown)
    numeric = [_holds_numbers(column) for _, column in frame.items()]
    return {
        "kind": "table" if part.shown else "file",
        "caption": part.caption,
        "head": [(_heading(str(name)), right) for name, right in zip(frame.columns, numeric, strict=True)],
        "rows": [
            [
                (_cell(value, name in part.percent), right)
                for value, name, right in zip(row, frame, numeric, strict=True)
            ]
            for row in frame.itertuples(index=False)
        ],
        "bold": part.bold,
        "hidden": len(part.frame) - len(frame),
        "file": files[id(part)],
    }


def _holds_numbers(column: pd.Series) -> bool:
    return bool(pd.api.types.is_numeric_dtype(column) or all(_WORDED_NUMBER.fullmatch(str(cell)) for cell in column))


def _heading(name: str) -> str:
    text = name.replace("_hz", " (Hz)").replace("_", " ")
    return text if text in ("n", "p", "t", "r", "d", "df", "ε", "ηp²") else text[:1].upper() + text[1:]


def _cell(value: Any, is_fraction: bool) -> str:
    if value is None or value is pd.NA or (isinstance(value, float | np.floating) and np.isnan(value)):
        return "–"
    if is_fraction:
        return f"{value:.1%}"
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 100 <= abs(float(value)) < 1e7 else f"{value:.3g}"
    return str(value)
