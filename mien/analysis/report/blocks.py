"""What a report is made of: sections of paragraphs, tables and figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.figure import Figure as Drawing

from mien.analysis.evaluation.as_published import Published
from mien.analysis.report.style import to_png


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


@dataclass(frozen=True)
class Figure:
    caption: str
    png: bytes

    @staticmethod
    def of(drawing: Drawing, caption: str) -> Figure:
        return Figure(caption, to_png(drawing))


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
