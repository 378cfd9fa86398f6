"""A result is a list of parts, such as its effects and its scores. The report joins what each of them says."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.report.drawing.blocks import ReportTable, Section
from mien.analysis.trials.trials import RecordingSummary


class Tile(NamedTuple):
    """A figure at the head of the report."""

    title: str
    value: str
    detail: str


class Chapter(NamedTuple):
    """Sections that belong together: everyone's, or one participant's, which the page folds away."""

    sections: Sequence[Section]
    participant: str | None = None


class Part(ABC):
    """One kind of finding. The first part of a result also describes the recordings and their cleaning."""

    @abstractmethod
    def recordings(self) -> list[tuple[RecordingSummary, SignalInfo]]:
        """Those that it used, each with its good channels."""

    @abstractmethod
    def answer(self) -> str:
        """A sentence or two."""

    @abstractmethod
    def shows_nothing(self) -> bool:
        """Whether the answer is that nothing beyond chance was found."""

    @abstractmethod
    def tiles(self) -> list[Tile]:
        """The most important first: before another part's, only two are shown."""

    @abstractmethod
    def warnings(self) -> list[str]:
        """What could make the answer mean less than it seems to."""

    @abstractmethod
    def methods(self) -> list[str]:
        """Paragraphs with every parameter."""

    @abstractmethod
    def sections(self) -> list[Section]:
        """They stand before those on the data."""

    @abstractmethod
    def kept_trials(self) -> list[ReportTable]:
        """For the section on cleaning: what was left out, and why."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """What a notebook shows, by caption."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Its keys of results.json."""

    def notes(self) -> list[str]:
        """What the answer rests on that a reader would not expect."""
        return []

    def further_chapters(self) -> list[Chapter]:
        """They stand after the sections on the data."""
        return []

    def files(self) -> tuple[list[tuple[str | None, str, bytes]], list[str]]:
        """Whose each of its own files is, its name and its content; and a warning for each that cannot be made."""
        return [], []
