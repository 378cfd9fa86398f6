"""Whether a showing of a trial is valid. A run asks this as it goes, and whatever reads its log asks it again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from mien.paradigms.plan.plan import Plan, Step
from mien.sessions.criteria import left_out_trials
from mien.sessions.log import Attempt, Entry

# The tolerances, in seconds. docs/running.md states them.
_SCREEN_S = 0.15
_BRIEF_SCREEN_SHARE = 0.4  # so that one frame more spoils a prime of two
_LONG_SCREEN_SHARE = 0.1
_LONG_SCREEN_S = 1.0
_UNSYNCED_S = 0.05  # three frames, since without vertical sync no length is kept to the frame
_AFTER_ANSWER_S = 0.75  # a rating shows for 0.25 s more, and the next screen may wait for its sound
_SOUND_APART_S = 0.05
_SOUND_BREAK_S = 0.02
_LONG_SOUND_SHARE = 0.01
_LONG_SOUND_BREAK_S = 0.1
_FROZEN_FILM_S = 0.25
_UNREAD_KEYS_S = 0.15
_NO_KEYBOARD_S = 0.05  # shorter than a key stays down
_HELD_UP_S = 1.0
_MOST_DROPPED_FRAMES_A_SECOND = 15  # half of a usual film's

Fault = Literal["screen", "sound", "film", "keyboard", "output", "signal", "marked"]
_IN_WORDS: dict[str | None, str] = {
    "screen": "the computer did not keep time",
    "sound": "a sound failed",
    "film": "a film froze",
    "keyboard": "the window lacked the keyboard",
    "output": "a stimulator's pulse was withheld",
    "signal": "the recording was interrupted",
}


@dataclass(frozen=True)
class Verdict:
    state: Literal["valid", "spoiled", "unfinished", "awaiting signal"]
    fault: Fault | None = None
    cause: str = ""
    """Of a spoiled showing, as a sentence."""
    is_final: bool = False
    """Another showing would fare no better."""


def judge(plan: Plan, showing: Attempt, signal_until: float) -> Verdict:
    """A showing is valid once there is evidence for all of it.

    `signal_until` is the time up to which the slowest signal is whole and on disk.
    """
    for entry in showing.entries:
        if entry.event == "invalid":  # by an earlier verdict, a hole in the signal, or the experimenter
            return Verdict("spoiled", (entry.detail or {}).get("fault", "marked"), entry.text or "")
    screens = list(_screens(showing))
    if showing.ended is None or any(offset is None for _, offset in screens):
        return Verdict("unfinished")
    # A computer that stands still breaks its sound too, so the screens' causes come first.
    for check in (_screen_fault, _keyboard_fault, _sound_fault, _film_fault, _output_fault):
        for onset, offset in screens:
            assert offset
            screen = _Screen(plan.steps[onset.step or 0], onset.time, offset.time, offset.detail or {}, showing)
            if verdict := check(screen):
                return verdict
    return Verdict("valid" if end_of(showing) <= signal_until else "awaiting signal")


def end_of(showing: Attempt) -> float:
    """When its last screen went, as far as is known."""
    return max([showing.ended or 0.0, *(offset.time for _, offset in _screens(showing) if offset)])


def screen_tolerance(seconds: float, frame_s: float | None) -> float:
    """By how much a screen of that length may be too long or too short. `frame_s` is None without vertical sync."""
    least = _UNSYNCED_S if frame_s is None else 0.75 * frame_s
    if_brief = min(_BRIEF_SCREEN_SHARE * seconds, _SCREEN_S)
    if_long = min(_LONG_SCREEN_SHARE * seconds, _LONG_SCREEN_S)
    return max(least, if_brief, if_long)


def due_trials(plan: Plan, log: Iterable[Entry] = ()) -> set[int]:
    """The trials that a task must have valid to be complete. `log` is that of its runs so far."""
    return {trial.number for trial in plan.trials if not trial.practice} - left_out_trials(plan, log)


def describe_spoiled(faults: Iterable[str | None]) -> list[str]:
    """A sentence that counts the showings that a fault spoiled, if there are any."""
    counts = Counter(_IN_WORDS[fault] for fault in faults if fault in _IN_WORDS)
    reasons = ", ".join(f"{count} because {reason}" for reason, count in counts.most_common())
    return [f"Some showings of trials are invalid and left out: {reasons}."] if counts else []


@dataclass(frozen=True)
class _Screen:
    step: Step
    onset: float
    offset: float
    seen: dict[str, Any]
    """The `detail` of its `offset`."""
    showing: Attempt

    def entries(self, event: str) -> list[Entry]:
        return [entry for entry in self.showing.entries if entry.event == event and entry.step == self.step.index]

    def spoiled(self, fault: Fault, what: str) -> Verdict:
        return Verdict("spoiled", fault, f"In the phase {self.step.phase}, {what}.")


def _screens(showing: Attempt) -> Iterator[tuple[Entry, Entry | None]]:
    """Each onset with its offset. That of an earlier showing may be logged late, and is no later than this onset."""
    offsets = {entry.step: entry for entry in showing.entries if entry.event == "offset"}
    for onset in showing.entries:
        if onset.event == "onset":
            offset = offsets.get(onset.step)
            yield onset, offset if offset and offset.time > onset.time else None


def _screen_fault(screen: _Screen) -> Verdict | None:
    seen, frame_s = screen.seen, screen.showing.frame_s
    if seen.get("held_up", 0) > _HELD_UP_S:
        return screen.spoiled("screen", f"the computer stood still for {_time(seen['held_up'])}")
    lasted = screen.offset - screen.onset
    if "seconds" in seen and abs(lasted - seen["seconds"]) > screen_tolerance(seen["seconds"], frame_s):
        return screen.spoiled("screen", f"the screen stayed for {_time(lasted)} and not {_time(seen['seconds'])}")
    if seen.get("lingered", 0) > _AFTER_ANSWER_S:
        return screen.spoiled("screen", f"the screen stayed for {_time(seen['lingered'])} after its answer")
    if seen.get("flip", 0) > _SCREEN_S:
        return screen.spoiled("screen", f"the screen took {_time(seen['flip'])} to appear")
    if seen.get("keys_unread", 0) > _UNREAD_KEYS_S:
        return screen.spoiled("screen", f"the keyboard was not read for {_time(seen['keys_unread'])}")
    times = list(seen.get("items", ()))
    for item in screen.entries("item"):
        if item.planned is not None and not (item.detail or {}).get("sound"):
            times.append((item.planned - screen.onset, item.time - screen.onset))
    for planned, real in times:
        if real - planned > screen_tolerance(planned, frame_s):
            return screen.spoiled("screen", f"an item came or went after {_time(real)} and not {_time(planned)}")
    return None


def _keyboard_fault(screen: _Screen) -> Verdict | None:
    lacked = screen.seen.get("no_keyboard", 0)
    if lacked > _NO_KEYBOARD_S:
        return screen.spoiled("keyboard", f"the window lacked the keyboard for {_time(lacked)}")
    return None


def _sound_fault(screen: _Screen) -> Verdict | None:
    for sound in screen.seen.get("sounds", ()):
        if not sound["played"]:
            return screen.spoiled("sound", "the sound was not played whole")
        if_long = min(_LONG_SOUND_SHARE * sound.get("seconds", 0), _LONG_SOUND_BREAK_S)
        if sound.get("broken", 0) > max(_SOUND_BREAK_S, if_long):
            return screen.spoiled("sound", f"the sound broke off for {_time(sound['broken'])}")
        if abs(sound.get("apart", 0)) > _SOUND_APART_S:
            return screen.spoiled("sound", f"the sound began {_time(abs(sound['apart']))} from its time")
    return None


def _film_fault(screen: _Screen) -> Verdict | None:
    moves = [
        shown.kind == "film" or bool(shown.schedule and shown.schedule.flicker_hz)
        for shown in (*screen.step.show, *screen.step.beneath)
    ]
    frozen = max(screen.seen.get("film_behind", 0), screen.seen.get("held_up", 0))
    if any(moves) and frozen > _FROZEN_FILM_S:
        return screen.spoiled("film", f"the picture froze for {_time(frozen)}")
    dropped = screen.seen.get("dropped_frames", 0)
    if dropped > _MOST_DROPPED_FRAMES_A_SECOND * max(screen.offset - screen.onset, 1):
        return screen.spoiled("film", f"{dropped} frames of the film were dropped")
    return None


def _output_fault(screen: _Screen) -> Verdict | None:
    for note in screen.entries("note"):
        if note.detail and note.detail.get("withheld"):
            return Verdict("spoiled", "output", note.text or "", is_final=bool(note.detail.get("spent")))
    given = Counter((item.detail or {}).get("output") for item in screen.entries("item"))
    # A pilot with no rig notes each pulse in place of giving it.
    given.update(note.detail["output"] for note in screen.entries("note") if note.detail and note.detail.get("unfired"))
    for name, count in Counter(screen.seen.get("outputs", ())).items():
        if given[name] < count:
            return screen.spoiled("output", f"the output {name} was not given")
    return None


def _time(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"
