"""How long a phase takes where the file does not say: by its media, or by estimate where a person ends it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from mien.paradigms.plan import plan

KEY_SECONDS = 1.0
RATING_SECONDS = 3.0
TYPING_SECONDS = 4.0
LIST_SECONDS = 60.0
PAUSE_SECONDS = 10.0
BREAK_SECONDS = 60.0
UNKNOWN_MEDIA_SECONDS = 5.0
_CHARACTERS_READ_IN_A_SECOND = 15


def reading_seconds(text: str) -> float:
    return 2.0 + len(text) // _CHARACTERS_READ_IN_A_SECOND


def media_end(elements: Iterable[plan.Element]) -> float:
    """When the last sound or film ends. A tone or noise with no length of its own does not count."""
    ends = []
    for shown in elements:
        schedule = shown.schedule or plan.Schedule()
        lengths = [schedule.seconds] if schedule.seconds else []
        if isinstance(shown, plan.Media) and shown.kind != "picture":
            lengths.append(file_seconds(shown.path) if shown.path else schedule.seconds or UNKNOWN_MEDIA_SECONDS)
        if lengths and (plan.is_sound(shown) or shown.kind == "film"):
            ends.append(round(schedule.at + min(lengths), 9))
    return max(ends)


def file_seconds(file: str) -> float:
    return _probe(file, Path(file).stat().st_mtime_ns)


@lru_cache(maxsize=4096)
def _probe(file: str, modified: int) -> float:
    import av

    try:
        with Path(file).open("rb") as stream, av.open(stream, mode="r") as container:
            return round(container.duration / av.time_base, 3) if container.duration else UNKNOWN_MEDIA_SECONDS
    except (av.FFmpegError, OSError):  # the check of the media, before any run, says what is wrong with the file
        return UNKNOWN_MEDIA_SECONDS
