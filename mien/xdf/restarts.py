"""A source that was restarted is several streams of a file. This tells which belong together."""

from __future__ import annotations

import re

from mien.xdf.streams import Stream

MARKER_TYPE = re.compile(r"marker|event|trigger|stim|annotation", re.IGNORECASE)
_MADE_UP_ID = re.compile(r"(-?\d{15,})?")  # pylsl hashes one anew in every process
_LONGEST_OVERLAP_S = 0.5


def group_restarts(streams: list[Stream], *, whatever_id: bool) -> list[list[Stream]]:
    """The parts of each source, in order of time. `whatever_id` is as for `continues`."""
    groups: list[list[Stream]] = []
    for stream in sorted(streams, key=lambda stream: stream.times[0] if len(stream.times) else float("inf")):
        earlier = next((group for group in groups if continues(group[-1], stream, whatever_id=whatever_id)), None)
        if earlier is None:
            groups.append([stream])
        elif len(stream.times):
            earlier.append(stream)
    return sorted(groups, key=lambda group: group[0].id)


def continues(earlier: Stream, later: Stream, *, whatever_id: bool) -> bool:
    """A source is its name, id and host. Two headsets of one make differ in nothing else.

    `whatever_id` is for mien's recorder, which takes up a source again that comes back with another id.
    """
    keys = ("name", "type", "channel_count", "rate", "labels", "is_text")
    if any(getattr(earlier, key) != getattr(later, key) for key in keys):
        return False
    if not len(earlier.times) or not len(later.times):
        return True
    ids = {stream.source_id for stream in (earlier, later) if not _MADE_UP_ID.fullmatch(stream.source_id)}
    is_signal = not earlier.is_text and not MARKER_TYPE.search(earlier.type)
    if not whatever_id and (earlier.hostname != later.hostname or (len(ids) > 1 and is_signal)):
        return False
    overlap = earlier.times[-1] - later.times[0]
    return bool(overlap <= min(_LONGEST_OVERLAP_S, 0.1 * (later.times[-1] - later.times[0])))
