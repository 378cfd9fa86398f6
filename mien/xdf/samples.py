"""A file's samples in the order written, each with a time; and what was wrong with the file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.xdf.chunks import Track, Walk
from mien.xdf.streams import Times

_LATEST = 1e15  # seconds; only garbage is larger, even from a program that stamps in microseconds
_PLACES_SHOWN = 5


def timed_samples(walk: Walk) -> Iterator[tuple[Track, Times, NDArray[Any]]]:
    """A sample without a stamp follows the one before it at the nominal rate."""
    last: dict[Track, tuple[float, int]] = {}
    for track, (stamps, samples) in walk:
        if not len(stamps):
            continue
        previous, damaged = last.get(track, (0.0, 0))
        is_stamped = np.abs(stamps) < _LATEST
        if not is_stamped.all():
            track.impossible_stamps += int(np.count_nonzero(np.abs(stamps) >= _LATEST))
            period = 1 / track.info.rate if track.info.rate else 0.0
            numbers = np.arange(len(stamps))
            latest = np.maximum.accumulate(np.where(is_stamped, numbers, -1))
            if damaged != len(walk.damaged) and is_stamped.any():  # the sample before is lost: count back instead
                first = int(is_stamped.argmax())
                previous = stamps[first] - (first + 1) * period
            stamps = np.append(stamps, previous)[latest] + (numbers - latest) * period
        last[track] = float(stamps[-1]), len(walk.damaged)
        yield track, stamps, samples


def describe_damage(walk: Walk, is_corrupt: bool) -> list[str]:
    damage = []
    if is_corrupt:
        damage.append("The compressed data is damaged: samples after the fault are lost, and others may be wrong.")
    if walk.damaged:
        places = ", ".join(f"{first} to {end or 'the end'}" for first, end in walk.damaged[:_PLACES_SHOWN])
        more = f" and in {len(walk.damaged) - _PLACES_SHOWN} more places" if len(walk.damaged) > _PLACES_SHOWN else ""
        damage.append(f"The file is damaged from byte {places}{more}. What lay there was skipped.")
    damage += [
        f"Stream {stream_id} was skipped: {why}." for stream_id, why in list(walk.unreadable.items())[:_PLACES_SHOWN]
    ]
    for track in walk.tracks.values():
        if count := track.impossible_stamps:
            damage.append(f"{track.info.name} has time stamps that are no times ({count}); they follow the one before.")
        if track.info.has_impossible_rate:
            damage.append(f"The header of {track.info.name} states an impossible rate, which was ignored.")
    unfinished = [track.info.name for track in walk.tracks.values() if not track.footer]
    if walk.is_cut:
        damage.append("The file is cut short. Every whole sample before the cut was read.")
    elif unfinished:
        damage.append(f"The file may be cut short: it has no footer for {', '.join(unfinished)}.")
    return damage
