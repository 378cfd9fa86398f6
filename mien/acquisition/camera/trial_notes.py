"""A film's trials as subtitles and as a table, on the film's own clock. ELAN and BORIS import both."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Sequence

from mien.inputs.spreadsheets import as_text
from mien.sessions.showings import PhaseSpan, Showing

_COLUMNS = ("start", "stop", "trial", "phase", "condition", "block", "valid")


def as_table(showings: Sequence[Showing], film_start: float, film_seconds: float) -> str:
    """CSV with a row for each phase of each showing."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for start, stop, showing, phase in _filmed_phases(showings, film_start, film_seconds):
        names = [as_text(name) for name in (phase.name, showing.condition, showing.block)]
        writer.writerow([f"{start:.3f}", f"{stop:.3f}", showing.trial, *names, showing.valid])
    return text.getvalue()


def as_subtitles(showings: Sequence[Showing], film_start: float, film_seconds: float) -> str:
    """SubRip text. It leaves the condition out, so that whoever codes the film is blind to it."""
    cues: list[str] = []
    for start, stop, showing, phase in _filmed_phases(showings, film_start, film_seconds):
        words = f"trial {showing.trial}: {' '.join(phase.name.split())}"
        if not showing.valid:
            words += " (not valid)"
        cues.append(f"{len(cues) + 1}\n{_subrip_time(start)} --> {_subrip_time(stop)}\n{words}\n\n")
    return "".join(cues)


def _filmed_phases(
    showings: Sequence[Showing], film_start: float, film_seconds: float
) -> Iterator[tuple[float, float, Showing, PhaseSpan]]:
    for showing in showings:
        for phase in showing.phases:
            start = max(phase.start - film_start, 0.0)
            stop = min(phase.stop - film_start, film_seconds)
            if start < stop:
                yield start, stop, showing, phase


def _subrip_time(seconds: float) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02},{milliseconds % 1000:03}"
