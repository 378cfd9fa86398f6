"""What a report is made of: sections of paragraphs, tables and figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.figure import Figure as Drawing

from mien.analysis.report.drawing.style import render

if TYPE_CHECKING:
    from mien.analysis.evaluation.as_published import Published


@dataclass(frozen=True)
class ReportTable:
    name: str
    """Of its CSV file, without the suffix."""
    caption: str
    frame: pd.DataFrame
    percent: tuple[str, ...] = ()
    """Columns of fractions that the page shows as percentages."""
    shown: int = 20
    """How many rows the page shows; the file has all."""
    display: pd.DataFrame | None = None
    """The rows as the page words them, where that differs from the file."""
    bold: tuple[bool, ...] = ()
    """For each row, whether the page stresses it."""


@dataclass(frozen=True)
class Figure:
    caption: str
    picture: bytes
    """SVG if it has a name, else PNG."""
    width: float
    """In inches."""
    name: str = ""
    """Of its SVG file, without the suffix."""

    @staticmethod
    def of(drawing: Drawing, caption: str, name: str = "") -> Figure:
        """Render a drawing. One that has a name also gets a file of its own."""
        return Figure(caption, render(drawing, "svg" if name else "png"), float(drawing.get_figwidth()), name)


@dataclass(frozen=True)
class Section:
    """A part of the report."""

    title: str
    parts: Sequence[str | ReportTable | Figure] = ()
    """Paragraphs of plain text, tables and figures, in order."""
    results: Mapping[str, Any] = field(default_factory=dict)
    """Goes into results.json under `studies` and the study's name."""
    published: Published | None = None
    """Stands beside the headline, for a recipe with no `as_published` of its own."""
    group_data: Any = None
    """Something small for a group study to use; it is not written."""
