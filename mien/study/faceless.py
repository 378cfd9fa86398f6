"""Take the film out of a recording, which keeps its name and its place in its session."""

from __future__ import annotations

import gzip
import shutil
from pathlib import Path

from mien.inputs.errors import MienError
from mien.sessions.film import is_film
from mien.sessions.folder import read_state, save_state
from mien.sessions.names import STATE_FILE
from mien.sessions.run_summary import fingerprint, read_summary, save_summary, summary_file
from mien.system.writing import replacing
from mien.xdf.chunks import Walk
from mien.xdf.repair import copy_xdf
from mien.xdf.samples import timed_samples
from mien.xdf.source import ByteSource


def has_film(recording: Path) -> bool:
    with ByteSource(recording) as source:
        walk = Walk(source, lambda info: False)
        for _ in walk:
            pass
    return any(is_film(track.info) for track in walk.tracks.values())


def remove_film(recording: Path) -> None:
    """The faceless file takes the recording's place only after it has been read back."""
    recording = recording.resolve()
    summary = read_summary(summary_file(recording))
    is_its_summary = summary is not None and summary.fingerprint == fingerprint(recording)
    with replacing(recording) as draft:
        copied = copy_xdf(recording, draft, lambda info: not is_film(info))
        if _sample_count(draft) != sum(copied.counts.values()):
            raise MienError("the copy without the film came back incomplete.", file=recording, fix="Check the disk.")
        if recording.suffix.lower() != ".xdf":
            _compress(draft)
    if summary and is_its_summary:
        streams = tuple(line for line in summary.streams if not line.endswith("camera frames"))
        changes = {"fingerprint": fingerprint(recording), "streams": streams}
        save_summary(summary_file(recording), summary.model_copy(update=changes))


def stop_filming(session: Path) -> None:
    """So that a session that is resumed is not filmed again."""
    if (session / STATE_FILE).is_file():
        state = read_state(session)
        if state.filming:
            save_state(session, state.model_copy(update={"filming": False, "revision": state.revision + 1}))


def _sample_count(path: Path) -> int:
    with ByteSource(path) as source:
        return sum(len(stamps) for _, stamps, _ in timed_samples(Walk(source, lambda info: True)))


def _compress(path: Path) -> None:
    plain = path.rename(path.with_name("plain"))
    with plain.open("rb") as source, gzip.GzipFile(path, "wb", mtime=0) as target:
        shutil.copyfileobj(source, target)
