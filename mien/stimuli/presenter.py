"""Shows the steps of a Plan, each at its time on the caller's clock, and logs what really happened."""

import gc
import math
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

from mien.inputs.errors import MienError
from mien.paradigms.log import Entry, Event, step_entry
from mien.paradigms.plan import Experimenter, Frames, Key, Media, MediaEnd, Plan, Rating, Step, Text
from mien.rigs.schema import Audio, Screen
from mien.stimuli.answers import Listener
from mien.stimuli.audio import Speaker, Voice, open_speaker
from mien.stimuli.display import measure
from mien.stimuli.events import Stopped
from mien.stimuli.media import has_sound, require_measured
from mien.stimuli.prefetch import Loader
from mien.stimuli.scenes import Scene
from mien.stimuli.sprites import sprite_of
from mien.stimuli.stage import Stage
from mien.stimuli.window import Window, open_window

__all__ = ["Presenter", "Stopped", "open_presenter"]

_HANDOVER_S = 0.04  # for the caller, between two steps
_CATCH_UP_S = 0.25
_SHOW_RATING_S = 0.25  # which also keeps a double click from answering the next scale
_SOUND_SLACK_S = 0.02


@dataclass(frozen=True)
class _Hooks:
    clock: Callable[[], float]
    on_flip: Callable[[Step, float], None]
    log: Callable[[Entry], None]
    answer: Callable[[Step], Entry | None] | None
    experimenter: Callable[[], str | None] | None


@dataclass
class _Showing:
    step: Step
    scene: Future[Scene]
    onset: float
    voices: list[Voice] = field(default_factory=list)


class Presenter:
    def __init__(self, plan: Plan, window: Window, stage: Stage, speaker: Speaker | None, hooks: _Hooks) -> None:
        self._plan, self._window, self._stage, self._speaker, self._hooks = plan, window, stage, speaker, hooks
        self._loader = Loader(plan, window.geometry, speaker.rate if speaker else 48000)
        self._due: float | None = None
        self._showing: _Showing | None = None

    def show(self, step: Step, upcoming: Step | None = None) -> str | None:
        """Returns the response. A timed step is left running, so that the next can be flipped at its very end."""
        built = self._loader.take(step)
        try:
            if upcoming and not self._showing:  # after a pause there is no hurry, and nothing is loaded yet
                self._await_scene(self._loader.look_ahead(upcoming))
            scene = self._await_scene(built)
            seconds = self._seconds(step, scene)
            planned, onset = self._due, self._enter(step, built, seconds)
        except BaseException:
            self._loader.discard(built)
            raise
        following = self._loader.look_ahead(upcoming) if upcoming else None
        if following:
            self._stage.expect(following)
        self._window.show_pointer(scene.scale is not None)
        if isinstance(step.end, Key | Rating | Experimenter):
            self._due = None
            return self._await_answer(step, step.end, scene, onset)
        self._due = self._start(step, planned, onset, seconds) + seconds
        sounds_next = self._speaker and upcoming and any(isinstance(shown, Media) for shown in upcoming.show)
        lead = self._speaker.latency if self._speaker and sounds_next else 0
        self._stage.wait(self._due - self._stage.notice - _HANDOVER_S - lead)
        return None

    def hold(self, text: str, until: Callable[[], bool]) -> None:
        """Let the running step end, then show this text, which is not logged. The schedule starts anew after it."""
        scene = Scene(layers=[sprite_of(Text(text=text), self._window.geometry)] if text else [])
        self._stage.enter(scene, self._stage.nearest_flip(self._due or self._hooks.clock()))
        self._due = None
        self._leave()
        self._window.show_pointer(False)
        self._stage.wait(math.inf, lambda _: until())

    def finish(self) -> None:
        self.hold("", until=lambda: True)

    def take_keyboard(self) -> None:
        """Bring the keys back to this window, after a click elsewhere has taken them."""
        self._window.take_keyboard()

    def close(self) -> None:
        if self._showing:
            self._loader.discard(self._showing.scene)
        self._loader.close()

    def _await_scene(self, built: Future[Scene]) -> Scene:
        if not built.done():
            self._stage.wait(math.inf, lambda _: built.done(), alert=True)
        return built.result()

    def _seconds(self, step: Step, scene: Scene) -> float:
        if isinstance(step.end, Frames):
            return step.end.count * self._stage.period
        return scene.media_seconds if isinstance(step.end, MediaEnd) and scene.media_seconds else step.seconds

    def _start(self, step: Step, planned: float | None, onset: float, seconds: float) -> float:
        """What the step's end is counted from: its planned onset, unless catching up would cut too much from it."""
        whole = isinstance(step.end, Frames | MediaEnd)
        slack = self._stage.period / 2 if whole else min(_CATCH_UP_S, seconds / 2)
        if planned is None or onset - planned > slack or (isinstance(step.end, Frames) and self._stage.vsync):
            return onset
        return planned

    def _enter(self, step: Step, built: Future[Scene], seconds: float) -> float:
        scene, speaker, planned = built.result(), self._speaker, self._due
        # The picture waits for its sound: late together is better than apart.
        earliest = self._hooks.clock() + (speaker.latency if speaker and scene.sounds else 0)
        at = self._stage.nearest_flip(max(planned or earliest, earliest))
        open_ended = isinstance(step.end, Key | Rating | Experimenter)
        cut = None if open_ended else seconds
        voices = [speaker.play(sound, at, cut) for sound in scene.sounds] if speaker else []
        onset = self._stage.enter(scene, at, flash_within=math.inf if open_ended else seconds)
        self._hooks.on_flip(step, onset)
        self._leave()
        self._showing = _Showing(step, built, onset, voices)
        # The nearest refresh may be half a frame from the plan, which is not yet late.
        late = None if planned is None else max(0, int((onset - planned) / self._stage.period + 0.4))
        self._note("onset", onset, step, planned=planned, late_frames=late, detail=_media_detail(step, voices))
        return onset

    def _leave(self) -> None:
        """Silence and unload the step that has just gone, and log what went wrong in its course."""
        gone, self._showing = self._showing, None
        if gone is None:
            return
        now = self._hooks.clock()
        if dropped := sum(film.dropped for film in gone.scene.result().films):
            self._note("late", now, gone.step, late_frames=dropped, text="film frames were dropped")
        self._loader.discard(gone.scene)
        for voice in gone.voices:
            assert self._speaker
            self._speaker.stop(voice)
            if fault := _sound_fault(voice, gone.onset):
                self._note("late", now, gone.step, text=fault)
            self._speaker.require_alive()

    def _await_answer(self, step: Step, end: Key | Rating | Experimenter, scene: Scene, onset: float) -> str | None:
        hooks = self._hooks
        simulated = hooks.answer(step) if hooks.answer else None
        listener = Listener(end, onset, scene.scale, simulated, hooks.experimenter, hooks.clock)
        limit = math.inf if isinstance(end, Experimenter) or end.limit is None else onset + end.limit
        self._stage.wait(limit, listener.hear, alert=not isinstance(end, Experimenter) and simulated is None)
        answer, scale = listener.answer, end.scale if isinstance(end, Rating) else None
        if answer is None or (simulated and answer.time > limit):
            self._note("answer", limit, step, scale=scale, detail={"timed_out": True})
            return None
        values = {"response": answer.response, "rating": answer.rating, "reaction_time": answer.time - onset}
        self._note("answer", answer.time, step, scale=scale, **values)
        if scale:
            self._stage.wait(hooks.clock() + _SHOW_RATING_S)
        return answer.response

    def _note(self, event: Event, time: float, step: Step, **values: Any) -> None:
        self._hooks.log(step_entry(event, time, self._plan, step, **values))


def _media_detail(step: Step, voices: list[Voice]) -> dict[str, Any] | None:
    media = [shown for shown in step.show if isinstance(shown, Media)]
    detail = {
        "media": [shown.id for shown in media if shown.id],
        "placeholder": any(shown.path is None for shown in media),
        "sound_onset": voices[0].started if voices else None,
    }
    return {key: value for key, value in detail.items() if value} or None


def _sound_fault(voice: Voice, onset: float) -> str | None:
    if voice.started is None:
        return "the sound was never played"
    if voice.gaps:
        return f"the sound broke up {voice.gaps} times"
    apart = voice.started - onset
    if abs(apart) > _SOUND_SLACK_S:
        return f"the sound began {1000 * abs(apart):.0f} ms {'after' if apart > 0 else 'before'} its flip"
    return None


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Python would let another thread keep the interpreter for 5 ms, and comb PsychoPy's objects for 100."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.0005)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)


@contextmanager
def open_presenter(
    plan: Plan,
    screen: Screen,
    audio: Audio,
    *,
    clock: Callable[[], float],
    on_flip: Callable[[Step, float], None],
    log: Callable[[Entry], None],
    should_stop: Callable[[], bool],
    answer: Callable[[Step], Entry | None] | None = None,
    experimenter: Callable[[], str | None] | None = None,
) -> Iterator[Presenter]:
    """With `answer` the participant is simulated, and needs neither a sound output nor a measured screen."""
    if answer is None:
        require_measured(plan, screen)
    with ExitStack() as stack:
        window = stack.enter_context(open_window(screen, clock))
        stack.enter_context(_undisturbed())
        display = measure(window)
        log(Entry("display", clock(), detail=asdict(display)))
        speaker = None
        if has_sound(plan):
            try:
                speaker = stack.enter_context(open_speaker(audio, clock))
            except MienError as error:
                if answer is None:
                    raise
                log(Entry("note", clock(), text=f"No sound was played. {str(error).splitlines()[0]}"))
        stage = Stage(window, display, screen.photodiode, clock, should_stop)
        presenter = Presenter(plan, window, stage, speaker, _Hooks(clock, on_flip, log, answer, experimenter))
        stack.callback(presenter.close)
        yield presenter
