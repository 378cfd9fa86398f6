"""Which outlets on the network are recorded: the wanted ones, those that come late, and those that restart."""

from __future__ import annotations

from pylsl import ContinuousResolver, StreamInfo

from mien.acquisition.recorder import discovery
from mien.acquisition.recorder.alarms import Alarms
from mien.acquisition.recorder.inlet import Inlet
from mien.acquisition.recorder.messages import Wanted
from mien.acquisition.recorder.store import RecordingFile
from mien.acquisition.recorder.tracks import Track
from mien.inputs.errors import InputError

_FORGET_S = 4.0
_RETRY_S = 1.0
_OVERLAP_S = 0.3
_LOOK_S = 0.15  # liblsl asks the network only twice a second


class Roster:
    def __init__(
        self, wanted: tuple[Wanted, ...] | None, store: RecordingFile, alarms: Alarms, clock_interval: float
    ) -> None:
        self.tracks: list[Track] = []
        self._wanted, self._store, self._alarms = wanted, store, alarms
        self._clock_interval = clock_interval
        self._resolver = ContinuousResolver(forget_after=_FORGET_S)
        self._visible: dict[str, StreamInfo] = {}
        self._looked = 0.0
        self._arrivals: dict[str, Inlet] = {}
        self._failing_since: dict[str, float] = {}
        self._rivals: set[str] = set()
        """Seen beside a recorded stream of their name, so never its restart: they may be another room's."""

    def update(self, now: float) -> None:
        if now - self._looked >= _LOOK_S:
            self._looked, self._visible = now, {found.uid(): found for found in self._resolver.results()}
        elif not self._arrivals:
            return
        known = {track.source.uid for track in self.tracks if not track.source.broken} | self._rivals
        for uid, found in self._visible.items():
            if uid not in known and uid not in self._arrivals and self._is_wanted(found):
                self._arrivals[uid] = Inlet(found)
        for uid, source in list(self._arrivals.items()):
            if source.state != "opening" and self._settle(source, now):
                del self._arrivals[uid]
        for uid in (self._rivals | self._failing_since.keys()) - self._visible.keys():
            self._alarms.clear(uid, "ambiguous", "lost")

    def lacking(self) -> str | None:
        """Why the recording cannot start yet. Raises if it never can."""
        if self._wanted is None:
            return None if self.tracks else discovery.none_found()
        visible = list(self._visible.values())
        for wanted in self._wanted:
            matches = [found for found in visible if wanted.matches(found.name(), found.source_id())]
            if any(found.uid() in self._rivals for found in matches) and len(matches) > 1:
                raise InputError(discovery.ambiguous(wanted.name, matches))
        for wanted in self._wanted:
            track = next((track for track in self.tracks if _matches(wanted, track.source)), None)
            if wanted.required and track is None:
                seen = any(wanted.matches(found.name(), found.source_id()) for found in visible)
                return discovery.unreachable(wanted.name) if seen else discovery.missing(wanted.name, visible)
            if wanted.required and track and track.source.regular and not track.status.count:
                return discovery.silent(wanted.name)
        return None

    def unaligned(self) -> str | None:
        """Why a signal would not line up with the markers. LSL's own offsets have an alarm instead."""
        for track in self.tracks:
            is_required = any(wanted.required and _matches(wanted, track.source) for wanted in self._wanted or ())
            if (
                is_required
                and track.source.regular
                and track.has_clock
                and (track.clock.problem or not track.clock.kind)
            ):
                return discovery.unaligned(track.source.name, track.clock.problem)
        return None

    @property
    def settled(self) -> bool:
        return all(source.state == "failed" for source in self._arrivals.values())

    def _is_wanted(self, found: StreamInfo) -> bool:
        return self._wanted is None or any(each.matches(found.name(), found.source_id()) for each in self._wanted)

    def _settle(self, source: Inlet, now: float) -> bool:
        """Decide what an outlet is, if that can be known yet."""
        if source.state == "failed":
            # A closed outlet stays visible for a while, and that is no fault.
            since = self._failing_since.setdefault(source.uid, now)
            if now - since > _FORGET_S + _RETRY_S and source.uid in self._visible:
                self._alarms.sound(source.uid, "lost", source.name, discovery.unreachable(source.name), since)
            return now - source.opened > _RETRY_S
        self._failing_since.pop(source.uid, None)
        self._alarms.clear(source.uid, "lost")
        namesakes = [track for track in self.tracks if self._same_place(track.source, source)]
        for track in namesakes:
            if track.is_down(now) and track.source.host == source.host:
                track.resume(source, now)
                return True
        doubted = [track for track in namesakes if _may_be_replaced(track.source, source) and not track.is_down(now)]
        for track in doubted:
            track.source.doubt()
        if doubted:
            return False
        if namesakes and self._wanted is not None:
            source.close()
            self._rivals.add(source.uid)
            message = f"A second stream called '{source.name}' appeared, on {source.host}. It is not being recorded."
            self._alarms.sound(source.uid, "ambiguous", source.name, message, now)
        else:
            self.tracks.append(Track(source, self._store, self._alarms, self._clock_interval))
        return True

    def _same_place(self, one: Inlet, other: Inlet) -> bool:
        if self._wanted is None:
            return (one.name, one.type, one.host) == (other.name, other.type, other.host)
        return any(_matches(wanted, one) and _matches(wanted, other) for wanted in self._wanted)


def _may_be_replaced(old: Inlet, new: Inlet) -> bool:
    """Only an answer and later samples together prove `old` alive.

    Samples may be its successor's, and a program that has lost its device to a second copy still answers.
    """
    streaming = old.regular and old.heard > old.opened
    return old.answered < new.opened or (streaming and old.heard < new.opened + _OVERLAP_S)


def _matches(wanted: Wanted, source: Inlet) -> bool:
    return wanted.matches(source.name, source.source_id)
