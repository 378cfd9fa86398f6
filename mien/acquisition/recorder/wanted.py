"""The streams that a recording asks for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from mien.rigs import choosing
from mien.rigs.headers import Announced
from mien.rigs.schema import Rig, StreamEntry

S = TypeVar("S", bound=Announced)


@dataclass(frozen=True)
class Wanted:
    """Some programs give one name to streams of several types, and all of those are recorded."""

    name: str
    source_prefix: str | None = None
    """Only a stream whose source id starts with this."""
    required: bool = True
    """Whether the recording may not start without it."""
    entry: StreamEntry | None = None
    """The rig's entry, which then chooses the stream. `name` is only what to call it."""

    def matches(self, found: Announced) -> bool:
        if not found.source_id.startswith(self.source_prefix or ""):
            return False
        return choosing.matches(self.entry, found) if self.entry else found.name == self.name

    def choose(self, candidates: Sequence[S]) -> list[S]:
        """Those of the matches that the recording is for."""
        matching = [found for found in candidates if self.matches(found)]
        return choosing.choose(self.entry, matching) if self.entry else matching


def wanted_streams(rig: Rig, own_prefix: str | None = None, *, simulated: bool = False) -> list[Wanted]:
    """`own_prefix` starts the source ids of what mien streams itself: a board, or a simulated amplifier."""
    wanted = []
    for stream in rig.streams:
        if not (simulated or stream.board):
            wanted.append(Wanted(stream.title, entry=stream))
        elif stream.board or stream.type != "stim":
            wanted.append(Wanted(stream.title, own_prefix))
    return wanted
