"""What a run came to. It is kept beside the recording, so that a study can be listed without reading its signals."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from mien.inputs.models import Model
from mien.sessions.timing import Timing
from mien.system.writing import write_file

_SUFFIX = ".summary.json"
_PROBES, _PROBE_BYTES = 5, 4096


class RunSummary(Model):
    """All of it can be lost without harm: the recording is then read again."""

    version: Literal[1, 2] = 2
    """In version 1, `valid` took every `trial_end` at its word."""
    fingerprint: str = ""
    """Of the file that it describes."""
    readable: bool = True
    paradigm: str = ""
    group: str = ""
    simulated: bool = False
    trials: int | None = None
    """How many the paradigm has, without practice. None for a recording that mien did not present."""
    valid: tuple[int, ...] = ()
    """The trials that this run completed."""
    withdrawn: tuple[int, ...] = ()
    """The trials that this run marked invalid, which may be of an earlier run."""
    left_out: tuple[int, ...] = ()
    """The trials that a criterion made needless in this run. They are not among its `trials`."""
    trials_text: str = ""
    streams: tuple[str, ...] = ()
    """A line for each."""
    has_signal: bool = True
    """False for a run without an amplifier."""
    poor_channels: tuple[str, ...] = ()
    timing: Timing | None = None
    details: dict[str, str] = Field(default_factory=dict)
    """Further findings, by their title."""
    problems: tuple[str, ...] = ()
    """What went wrong with the recording."""
    warnings: tuple[str, ...] = ()


def fingerprint(recording: Path) -> str:
    """Tells recordings apart by their size and a few pieces, so it survives copying and renaming. Raises OSError."""
    with recording.open("rb", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        digest = hashlib.sha256(str(size).encode())
        for probe in range(_PROBES):
            file.seek(max(size - _PROBE_BYTES, 0) * probe // (_PROBES - 1))
            digest.update(file.read(_PROBE_BYTES))
    return digest.hexdigest()[:32]


def summary_file(recording: Path) -> Path:
    return recording.with_suffix(_SUFFIX)


def save_summary(path: Path, summary: RunSummary) -> None:
    write_file(path, summary.model_dump_json())


def read_summary(path: Path) -> RunSummary | None:
    """None unless the file is there and whole."""
    with suppress(OSError, ValidationError):
        return RunSummary.model_validate_json(path.read_bytes())
    return None


def summaries_in(session: Path) -> dict[str, RunSummary]:
    """By the name that their recording had when they were made."""
    found = {path.name.removesuffix(_SUFFIX): read_summary(path) for path in sorted(session.glob(f"*{_SUFFIX}"))}
    return {f"{stem}.xdf": summary for stem, summary in found.items() if summary}
