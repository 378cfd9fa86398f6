"""What was measured of each screen, for its `offset` entry in the log. `sessions.validity` judges it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from mien.paradigms.plan.plan import Output, Plan, Step
from mien.sessions.log import Entry, step_entry
from mien.stimuli.media.audio import Speaker, Voice
from mien.stimuli.media.scenes import Scene
from mien.stimuli.presenter.scheduling import Scheduled
from mien.system.awake import seconds_asleep

_WORTH_LOGGING_S = 0.02  # under every tolerance


@dataclass
class _Screen:
    step: Step
    onset: float
    seconds: float | None
    voices: list[Voice]
    has_sound_beneath: bool
    slept_before: float
    offset: float = 0.0
    answered: float | None = None
    delays: dict[str, float] = field(default_factory=dict)
    """Seconds, by their name in the log."""
    items: list[tuple[float, float]] = field(default_factory=list)

    def note(self, name: str, seconds: float) -> None:
        self.delays[name] = max(seconds, self.delays.get(name, 0.0))


class Evidence:
    def __init__(self, plan: Plan, speaker: Speaker | None, log: Callable[[Entry], None]) -> None:
        self._plan = plan
        self._speaker = speaker
        self._log = log
        self._screen: _Screen | None = None
        self._gone: deque[_Screen] = deque()
        """Those whose sound has still to be seen leaving the device."""
        self._polled: float | None = None
        self._unread_s: deque[float] = deque([0.0], maxlen=2)
        """Between the latest polls. A stop in the middle of one shows a poll before its keys do."""

    @property
    def is_waiting(self) -> bool:
        return bool(self._gone)

    def begin(
        self, step: Step, onset: float, seconds: float | None, voices: list[Voice], *, flip_s: float, beneath: bool
    ) -> None:
        """`seconds` is None for a screen that an answer ends. `beneath` says whether a sound runs beneath it."""
        self._screen = _Screen(step, onset, seconds, voices, beneath, seconds_asleep())
        self._screen.note("flip", flip_s)

    def polled(self, now: float, *, misses_keys: bool) -> None:
        """The window has just been asked for its keys. `misses_keys`: some count, and it lacks the keyboard."""
        unread = now - (self._polled or now)
        self._unread_s.append(unread)
        self._polled = now
        if screen := self._screen:
            screen.note("held_up", unread)
            if misses_keys:
                screen.note("no_keyboard", screen.delays.get("no_keyboard", 0.0) + unread)
        self.log_settled()

    def answered(self, entry: Entry) -> None:
        """A key that came while the keyboard was not read has the wrong time, and may have missed its limit by it."""
        if screen := self._screen:
            if not entry.scale or entry.rating is None:
                screen.note("keys_unread", max(self._unread_s))
            if entry.step == screen.step.index and screen.seconds is None:
                screen.answered = entry.time

    def leave(self, scene: Scene, now: float) -> None:
        screen, self._screen = self._screen, None
        if screen is None:
            return
        screen.offset = now
        screen.note("held_up", seconds_asleep() - screen.slept_before)
        if screen.answered is not None:
            screen.note("lingered", now - screen.answered)
        for film in scene.films:
            screen.note("film_behind", film.take_most_behind())
        for layer in scene.layers:
            if isinstance(layer, Scheduled):
                screen.items += layer.times(now - screen.onset)
        self._gone.append(screen)
        self.log_settled()

    def log_settled(self) -> None:
        while self._gone and self._is_settled(self._gone[0]):
            screen = self._gone.popleft()
            self._log(step_entry("offset", screen.offset, self._plan, screen.step, detail=self._detail(screen) or None))

    def _is_settled(self, screen: _Screen) -> bool:
        speaker = self._speaker
        if speaker is None or speaker.is_down:
            return True
        if screen.has_sound_beneath and speaker.played_until < screen.offset:
            return False
        return all(voice.started is None or speaker.has_played(voice) for voice in screen.voices)

    def _detail(self, screen: _Screen) -> dict[str, Any]:
        detail: dict[str, Any] = {
            name: round(seconds, 3) for name, seconds in screen.delays.items() if seconds > _WORTH_LOGGING_S
        }
        if screen.seconds is not None:
            detail["seconds"] = round(screen.seconds, 4)
        if late := [(planned, real) for planned, real in screen.items if real - planned > _WORTH_LOGGING_S / 4]:
            detail["items"] = [[round(planned, 4), round(real, 4)] for planned, real in late]
        if outputs := _outputs_due(screen):
            detail["outputs"] = outputs
        if self._speaker and (sounds := _sounds(screen, self._speaker)):
            detail["sounds"] = sounds
        return detail


def _outputs_due(screen: _Screen) -> list[str]:
    """The name of each pulse that it owed. An answer that ends a screen takes the later ones with it."""
    until = screen.seconds if screen.seconds is not None else (screen.answered or screen.offset) - screen.onset
    outputs = [shown for shown in screen.step.show if isinstance(shown, Output)]
    return [output.name for output in outputs if output.schedule and output.schedule.at < until]


def _sounds(screen: _Screen, speaker: Speaker) -> list[dict[str, Any]]:
    sounds = []
    for voice in screen.voices:
        if voice.started is not None:
            end = voice.started + voice.position / speaker.rate
            apart = round(voice.started - screen.onset - voice.at, 4)
            sounds.append(_stretch(speaker, voice.started, end) | {"apart": apart})
        elif not voice.called_off:
            sounds.append({"played": False})
    if screen.has_sound_beneath:
        sounds.append(_stretch(speaker, screen.onset, screen.offset))
    return sounds


def _stretch(speaker: Speaker, start: float, end: float) -> dict[str, Any]:
    return {
        "played": speaker.played_until >= end,
        "seconds": round(end - start, 3),
        "broken": round(speaker.broken_between(start, end), 4),
    }
