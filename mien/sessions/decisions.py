"""A reviewer's decisions, in a text file beside the recording. The recording itself never changes."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import AwareDatetime, Field, ValidationError

from mien.inputs.errors import InputError
from mien.inputs.models import Model
from mien.sessions.names import review_path
from mien.system.writing import write_file


class TrialDecision(Model):
    made: AwareDatetime
    """Decisions that were made at once, as by an import, are undone together."""
    trial: int
    marker: str
    onset: float
    """Of the marker, on the file's own clock. It finds the trial whichever markers and files an analysis takes."""
    seconds: float = 0.0
    """How long the trial went on after its marker. Any other marker in that time is of this trial too."""
    table: str = ""
    """The file's name, where each trial is a table of its own. Its onset changes with the files beside it."""
    rejected: str | None = None
    """The reason; empty for a trial that is kept; None if only codes were given."""
    codes: dict[str, str] = Field(default_factory=dict)
    """An empty value takes a code back."""


class ChannelDecision(Model):
    made: AwareDatetime
    channel: str
    bad: bool
    table: str = ""
    """One of the session's, where each trial is a table of its own. A folder may hold those of several people."""


Decision = TrialDecision | ChannelDecision


class _ReviewFile(Model):
    format: Literal[1]
    decisions: list[Decision]


def read_decisions(recording: Path) -> list[Decision]:
    """In the order in which they were made. A later one overrules an earlier."""
    path = review_path(recording)
    return read_review_file(path) if path.exists() else []


def read_review_file(path: Path) -> list[Decision]:
    try:
        return _ReviewFile.model_validate_json(path.read_text(encoding="utf-8-sig")).decisions
    except (ValidationError, UnicodeDecodeError):
        cause = "this file of a reviewer's decisions is damaged, or from a newer mien."
        fix = "Restore it from a backup, or update mien. To give up the decisions, delete it."
        raise InputError(cause, file=path, fix=fix) from None


def add_decisions(by_recording: Mapping[Path, Sequence[Decision]]) -> None:
    """Save all of them, or none."""
    before = {recording: read_decisions(recording) for recording in by_recording}
    saved = []
    try:
        for recording, new in by_recording.items():
            _write(recording, [*before[recording], *new])
            saved.append(recording)
    except BaseException:
        for recording in saved:
            _write(recording, before[recording])
        raise


def undo_latest(recordings: Iterable[Path]) -> dict[Path, list[Decision]]:
    """Take back what was decided last about any of these recordings, and return it."""
    stored = {recording: read_decisions(recording) for recording in recordings}
    latest = latest_time(decision for decisions in stored.values() for decision in decisions)
    undone = {}
    for recording, decisions in stored.items():
        if taken_back := [decision for decision in decisions if decision.made == latest]:
            _write(recording, [decision for decision in decisions if decision.made != latest])
            undone[recording] = taken_back
    return undone


def latest_time(decisions: Iterable[Decision]) -> datetime | None:
    return max((decision.made for decision in decisions), default=None)


def _write(recording: Path, decisions: Sequence[Decision]) -> None:
    """One decision to a line, so that the file can be read and compared by eye.

    A file whose decisions were all undone stays, empty, so that its second copy is brought up to date too.
    """
    fields = [decision.model_dump(mode="json", exclude_defaults=True) for decision in decisions]
    lines = ",\n".join(json.dumps(decision, ensure_ascii=False) for decision in fields)
    write_file(review_path(recording), f'{{"format": 1, "decisions": [\n{lines}\n]}}\n')
