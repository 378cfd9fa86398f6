"""The LSL outlet on which the presenter's markers go out."""

from __future__ import annotations

from pylsl import IRREGULAR_RATE, StreamInfo, StreamOutlet

from mien.sessions.log import MARKER_STREAM, MARKER_TYPE


class MarkerOutlet:
    """`source_id` tells this run's markers from another room's. The whole network sees it, so it names nobody."""

    def __init__(self, source_id: str) -> None:
        self.source_id = source_id
        self.sent: list[tuple[str, float]] = []
        self._outlet = StreamOutlet(StreamInfo(MARKER_STREAM, MARKER_TYPE, 1, IRREGULAR_RATE, "string", source_id))

    def push(self, tag: str, time: float) -> None:
        self._outlet.push_sample([tag], time)
        self.sent.append((tag, time))
