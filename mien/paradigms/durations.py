"""How a phase ends, and how long it takes: exactly where time ends it, by estimate where a person does."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from mien.paradigms import plan
from mien.paradigms.ordering import Chance
from mien.paradigms.phases import Phase
from mien.paradigms.values import PLACEHOLDER

KEY_SECONDS = 1.0
RATING_SECONDS = 3.0
PAUSE_SECONDS = 10.0
BREAK_SECONDS = 60.0
UNKNOWN_MEDIA_SECONDS = 5.0
USUAL_REFRESH_HZ = 60
_CHARACTERS_READ_IN_A_SECOND = 15


def timing_of(phase: Phase, chance: Chance) -> tuple[plan.Ending, float]:
    if phase.duration:
        return plan.Timed(), chance.between(*phase.duration)
    if phase.frames:
        return plan.Frames(count=phase.frames), phase.frames / USUAL_REFRESH_HZ
    if phase.keys:
        return plan.Key(keys=phase.keys, limit=phase.limit), min(KEY_SECONDS, phase.limit or KEY_SECONDS)
    if phase.rating:
        ending = plan.Rating(scale=phase.rating, continuous=phase.continuous, limit=phase.limit)
        return ending, min(RATING_SECONDS, phase.limit or RATING_SECONDS)
    files = [file for shown in phase.show if (file := shown.sound or shown.film)]
    return plan.MediaEnd(), max(_media_seconds(file) for file in files)


def reading_seconds(text: str) -> float:
    return 2.0 + len(text) // _CHARACTERS_READ_IN_A_SECOND


def _media_seconds(file: str) -> float:
    return UNKNOWN_MEDIA_SECONDS if file == PLACEHOLDER else _probe(file, Path(file).stat().st_mtime_ns)


@lru_cache(maxsize=4096)
def _probe(file: str, modified: int) -> float:
    import av

    try:
        with Path(file).open("rb") as stream, av.open(stream, mode="r") as container:
            return round(container.duration / av.time_base, 3) if container.duration else UNKNOWN_MEDIA_SECONDS
    except (av.FFmpegError, OSError):  # the check of the media, before any run, says what is wrong with the file
        return UNKNOWN_MEDIA_SECONDS
