"""Which outlets on the network are recorded: the wanted ones, their marker streams, latecomers and restarts."""

from __future__ import annotations

from collections.abc import Sequence

from pylsl import ContinuousResolver

from mien.acquisition.recorder import discovery
from mien.acquisition.recorder.alarms import Alarms
from mien.acquisition.recorder.inlet import Found, Inlet
from mien.acquisition.recorder.store import RecordingFile
from mien.acquisition.recorder.tracks import Track
from mien.acquisition.recorder.wanted import Wanted
from mien.inputs.errors import InputError
from mien.rigs.choosing import holds_triggers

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
        self._visible: dict[str, Found] = {}
        self._to_record: list[Found] = []
        self._looked = 0.0
        self._arrivals: dict[str, Inlet] = {}
        self._failing_since: dict[str, float] = {}
        self._faults: dict[str, str] = {}
        """By name, why a stream could not be opened, if it was not for the network."""
        self._rivals: set[str] = set()
        """Seen beside a recorded stream in whose place they fit, so never its restart: they may be another room's."""

    def update(self, now: float) -> None:
        if now - self._looked >= _LOOK_S:
            self._looked = now
            self._look()
        elif not self._arrivals:
            return
        known = {track.source.uid for track in self.tracks if not track.source.broken} | self._rivals
        for found in self._to_record:
            if found.uid not in known and found.uid not in self._arrivals:
                self._arrivals[found.uid] = Inlet(found.info)
        for uid, source in list(self._arrivals.items()):
            if source.state != "opening" and self._settle(source, now):
                del self._arrivals[uid]
        for uid in (self._rivals | self._failing_since.keys()) - self._visible.keys():
            self._alarms.clear(uid, "ambiguous", "lost")

    def lacking(self) -> str | None:
        """Why the recording cannot start yet. Raises if it never can."""
        if self._wanted is None:
            if self._faults and not self.tracks:
                return discovery.unreachable(*next(iter(self._faults.items())))
            return None if self.tracks else discovery.none_found()
        visible = list(self._visible.values())
        for wanted in self._wanted:
            chosen = wanted.choose(visible)
            if len(chosen) > 1 and any(found.uid in self._rivals for found in chosen):
                raise InputError(discovery.ambiguous(wanted.name, [found.info for found in chosen]))
        for wanted in filter(lambda wanted: wanted.required, self._wanted):
            chosen, tracks = wanted.choose(visible), self._tracks_of(wanted)
            if wanted.entry and len(chosen) > 1 and len(tracks) > 1:
                # A headset's motion streams may answer before its EEG does, which then settles the choice.
                return discovery.ambiguous(wanted.name, [found.info for found in chosen])
            if not chosen and not tracks:
                return discovery.missing(wanted.name, [found.info for found in visible])
            if not {found.type for found in chosen} <= {track.source.type for track in tracks}:
                return discovery.unreachable(wanted.name, self._faults.get(chosen[0].name, ""))
            if any(track.source.regular and not track.status.count for track in tracks):
                return discovery.silent(wanted.name)
        return None

    def unaligned(self) -> str | None:
        """Why a signal would not line up with the markers. Missing offsets of LSL's own have an alarm instead."""
        for wanted in filter(lambda wanted: wanted.required, self._wanted or ()):
            for track in self._tracks_of(wanted):
                clock = track.clock
                if track.source.regular and track.has_clock and (clock.problem or not clock.kind):
                    return discovery.unaligned(track.source.name, clock.problem)
        return None

    @property
    def settled(self) -> bool:
        return all(source.state == "failed" for source in self._arrivals.values())

    def _look(self) -> None:
        results = {info.uid(): info for info in self._resolver.results()}
        if results.keys() == self._visible.keys():
            return
        self._visible = {uid: Found(info) for uid, info in results.items()}
        visible = list(self._visible.values())
        if self._wanted is None:
            self._to_record = visible
            return
        asked_for = [found for found in visible if any(wanted.matches(found) for wanted in self._wanted)]
        signals = [found for found in asked_for if found.regular]
        companions = [found for found in visible if found not in asked_for and _belongs_to(found, signals)]
        self._to_record = asked_for + companions

    def _tracks_of(self, wanted: Wanted) -> list[Track]:
        chosen = wanted.choose([track.source for track in self.tracks])
        return [track for track in self.tracks if track.source in chosen]

    def _settle(self, source: Inlet, now: float) -> bool:
        """Decide what an outlet is, if that can be known yet."""
        if source.state == "failed":
            if source.fault:
                self._faults[source.name] = source.fault
            # A closed outlet stays visible for a while, and that is no fault.
            since = self._failing_since.setdefault(source.uid, now)
            if now - since > _FORGET_S + _RETRY_S and source.uid in self._visible:
                message = discovery.unreachable(source.name, source.fault)
                self._alarms.sound(source.uid, "lost", source.name, message, since)
            return now - source.opened > _RETRY_S
        self._failing_since.pop(source.uid, None)
        self._alarms.clear(source.uid, "lost")
        neighbours = [track for track in self.tracks if self._same_place(track.source, source)]
        for track in neighbours:
            if track.is_down(now) and (track.source.name, track.source.host) == (source.name, source.host):
                track.resume(source, now)
                return True
        doubted = [track for track in neighbours if _may_be_replaced(track.source, source) and not track.is_down(now)]
        for track in doubted:
            track.source.doubt()
        if doubted:
            return False
        if neighbours and self._wanted is not None:
            source.close()
            self._rivals.add(source.uid)
            message = f"A second stream called '{source.name}' appeared, on {source.host}. It is not being recorded."
            self._alarms.sound(source.uid, "ambiguous", source.name, message, now)
        else:
            self.tracks.append(Track(source, self._store, self._alarms, self._clock_interval))
        return True

    def _same_place(self, one: Found, other: Found) -> bool:
        """Whether the file has room for only one of them at a time."""
        if one.type != other.type:
            return False
        asking = [wanted for wanted in self._wanted or () if wanted.matches(one) or wanted.matches(other)]
        if asking:
            return any(wanted.matches(one) and wanted.matches(other) for wanted in asking)
        return (one.name, one.host) == (other.name, other.host)


def _belongs_to(markers: Found, signals: Sequence[Found]) -> bool:
    return any(signal.host == markers.host and holds_triggers(signal, markers) for signal in signals)


def _may_be_replaced(old: Inlet, new: Inlet) -> bool:
    """Only an answer and later samples together prove `old` alive.

    Samples may be its successor's, and a program that has lost its device to a second copy still answers.
    """
    streaming = old.regular and old.heard > old.opened
    return old.answered < new.opened or (streaming and old.heard < new.opened + _OVERLAP_S)
