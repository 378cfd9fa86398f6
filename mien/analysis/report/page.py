"""report.html: one file that needs no network."""

import base64
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from mien import __version__
from mien.analysis.evaluation.cross_validation import CrossValidation
from mien.analysis.report import sentences
from mien.analysis.report.blocks import Figure, ReportTable, Section
from mien.analysis.report.result import Result
from mien.analysis.report.style import DPI

_PIXELS_PER_INCH = 100


@dataclass(frozen=True)
class Chapter:
    """Sections that belong together: everyone's, or one participant's, which the page folds away."""

    sections: Sequence[Section]
    participant: str | None = None


def render(result: Result, chapters: Sequence[Chapter], files: dict[int, str]) -> str:
    """`files` gives the CSV file of each table, by its id."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html").render(
        result=result,
        tiles=_tiles(result),
        notes=sentences.notes(result),
        methods=sentences.methods(result),
        chapters=chapters,
        view=lambda part: _view(part, files),
        files=sorted(files.values()),
        version=__version__,
    )


def _tiles(result: Result) -> list[tuple[str, str, str]]:
    scored = result.scored
    measure = "Correlation" if scored.is_regression else "Balanced accuracy"
    tiles = [
        (measure, sentences.amount(scored, scored.score, 1), f"95% interval {sentences.span(scored)}"),
        ("Chance", sentences.amount(scored, scored.chance, 1), sentences.p_text(scored.p_value)),
    ]
    if result.published:
        tiles.append(("As published", f"{result.published.accuracy:.1%}", "the paper's own procedure"))
    if across := result.across:
        tiles.append(("Across participants", sentences.amount(across, across.score, 1), _across_detail(across)))
    return [*tiles, ("Trials", str(result.n_trials), f"in {sentences.count(len(result.recordings), 'recording')}")]


def _across_detail(across: CrossValidation) -> str:
    return f"{sentences.span(across)}, after calibration" if across.calibration else sentences.span(across)


def _view(part: str | ReportTable | Figure, files: dict[int, str]) -> dict[str, Any]:
    if isinstance(part, str):
        return {"kind": "text", "text": part}
    if isinstance(part, Figure):
        (width,) = struct.unpack(">I", part.png[16:20])
        data = base64.b64encode(part.png).decode()
        return {"kind": "figure", "caption": part.caption, "data": data, "width": width * _PIXELS_PER_INCH // DPI}
    frame = part.frame.head(part.shown)
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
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
        "hidden": len(part.frame) - len(frame),
        "file": files[id(part)],
    }


def _heading(name: str) -> str:
    text = name.replace("_hz", " (Hz)").replace("_", " ")
    return text if text in ("p", "t", "r", "df") else text[:1].upper() + text[1:]


def _cell(value: Any, is_fraction: bool) -> str:
    if value is None or value is pd.NA or (isinstance(value, float | np.floating) and np.isnan(value)):
        return "–"
    if is_fraction:
        return f"{value:.1%}"
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 100 <= abs(float(value)) < 1e7 else f"{value:.3g}"
    return str(value)
