"""The recorder's alarms, each logged when it is raised and when it clears."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace

from pylsl import local_clock

from mien.acquisition.recorder.messages import Alarm, AlarmKind
from mien.sessions.log import Entry


def alarm_entry(alarm: Alarm) -> Entry:
    detail = {"kind": alarm.kind, "stream": alarm.stream, "since": alarm.since}
    if alarm.cleared is None:
        return Entry("alarm", alarm.raised, text=alarm.message, detail=detail)
    return Entry("alarm", alarm.cleared, text=alarm.message, detail={**detail, "cleared": alarm.cleared})


class Alarms:
    """An owner has at most one alarm of a kind at a time, so raising and clearing may be repeated freely."""

    def __init__(self, log: Callable[[Entry], None]) -> None:
        self.all: list[Alarm] = []
        self._active: dict[tuple[Hashable, AlarmKind], int] = {}
        self._log = log

    def sound(self, owner: Hashable, kind: AlarmKind, stream: str | None, message: str, since: float) -> None:
        if (owner, kind) not in self._active:
            self._active[owner, kind] = len(self.all)
            self.all.append(Alarm(kind, stream, message, since, local_clock()))
            self._log(alarm_entry(self.all[-1]))

    def adopt(self, entry: Entry) -> None:
        """Take over the alarm of a trigger port, which the presenter's process can only log."""
        detail = entry.detail or {}
        if "cleared" in detail:
            self.clear(None, "trigger")
        else:
            self.sound(None, "trigger", None, entry.text or "", detail["since"])

    def clear(self, owner: Hashable, *kinds: AlarmKind) -> None:
        for kind in kinds:
            if (index := self._active.pop((owner, kind), None)) is not None:
                self.all[index] = replace(self.all[index], cleared=local_clock())
                self._log(alarm_entry(self.all[index]))
