"""Shows the steps of a Plan, each at its time on the caller's clock, and logs what really happened."""

import gc
import math
import sys
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any

from mien.inputs.errors import MienError
from mien.paradigms.language.listening import ends_beforehand
from mien.paradigms.language.values import MOUSE_BUTTONS
from mien.paradigms.plan.plan import Experimenter, Frames, Key, Media, MediaEnd, Plan, Rating, Step, Text, is_sound
from mien.rigs.schema import Audio, Screen
from mien.sessions.log import Entry, Event, step_entry
from mien.sessions.scores import Scoreboard
from mien.sessions.timing import UNEVEN_FLICKER
from mien.sessions.validity import screen_tolerance
from mien.stimuli.checks.media import has_sound, require_flicker, require_measured
from mien.stimuli.drawing.events import Stopped
from mien.stimuli.drawing.keys import needs_keys
from mien.stimuli.drawing.sprites import sprite_of
from mien.stimuli.media.audio import Speaker, Voice, open_speaker, sound_lateness
from mien.stimuli.media.scenes import Scene
from mien.stimuli.presenter.background import Background
from mien.stimuli.presenter.evidence import Evidence
from mien.stimuli.presenter.hooks import Hooks
from mien.stimuli.presenter.listener import Listener
from mien.stimuli.presenter.prefetch import Loader
from mien.stimuli.presenter.responses import Responses
from mien.stimuli.presenter.signalling import Signaller, late_frames
from mien.stimuli.presenter.sounds import Sounds, seconds_of
from mien.stimuli.presenter.stage import Stage
from mien.stimuli.window.display import measure
from mien.stimuli.window.window import Window, open_window
from mien.system.priority import high_priority

__all__ = ["Hooks", "Presenter", "Stopped", "open_presenter"]

_HANDOVER_S = 0.04  # for the caller, between two steps
_CATCH_UP_SHARE = 0.75  # of what a screen may be too short
_LOADING_S = 0.03  # for which a trial's last screen waits for the next trial's first
_SHOW_RATING_S = 0.25  # which also keeps a double click from answering the next scale
_DECIDING_S = 0.003  # between the end of listening and the drawing of the step that depends on it


@dataclass
class _Showing:
    step: Step
    scene: Future[Scene]
    whole_scene: Scene
    """With what runs beneath it."""
    onset: float
    voices: list[Voice]


@dataclass(frozen=True)
class _Soon:
    step: Step
    scene: Scene
    delay: float
    """Seconds from the start of the step that is about to appear."""


class Presenter:
    def __init__(
        self, plan: Plan, window: Window, stage: Stage, speaker: Speaker | None, hooks: Hooks, scores: Scoreboard
    ) -> None:
        self._plan, self._window, self._stage, self._speaker = plan, window, stage, speaker
        self._hooks, self._scores = hooks, scores
        self._loader = Loader(plan, window.geometry, speaker.rate if speaker else 48000, stage.period, scores)
        self._beneath = Background(self._loader, speaker)
        self._sounds = Sounds(plan, speaker, scores, stage.period)
        self._signaller = Signaller(plan, hooks, self._log, stage.period)
        own_hooks = replace(hooks, on_trial_end=self._end_trial)
        self._participation = stage.watcher = Responses(plan, own_hooks, self._signaller, self._log)
        self._participation.on_answer = self._look_ahead
        self._evidence = Evidence(plan, speaker, hooks.log)
        stage.on_poll = self._on_poll
        self._is_between_trials = False
        self._due: float | None = None
        self._showing: _Showing | None = None
        self._upcoming: Step | None = None
        self._listener: Listener | None = None
        """For the answer that ends the step."""

    def show(self, step: Step, upcoming: Step | None = None) -> str | None:
        """Returns the response that ended it. A timed step is left running, so that the next can follow on time."""
        self._await_values(step)
        if met := self._scores.criterion_met(step, self._hooks.clock()):
            self._log(met)
        if self._scores.is_left_out(step):
            return None
        response = self._show(step, upcoming) if self._scores.is_due(step) else None
        if step.trial and self._plan.closes_trial(step):
            self._is_between_trials = True
            self._participation.end_trial(step.trial)
        return response

    def hold(self, text: str, until: Callable[[], bool], background: str = "#000000") -> None:
        """Let the running step end, then show this text, which is not logged. The schedule starts anew after it."""
        scene = Scene(background, layers=[sprite_of(Text(text=text), self._window.geometry)] if text else [])
        self._signaller.next_step = math.inf
        self._call_off_sounds()
        self._leave(None, self._stage.enter(scene, self._stage.nearest_flip(self._due or self._hooks.clock())))
        self._due = None
        self._window.show_pointer(False)
        self._stage.wait(math.inf, lambda _: until())

    def finish(self, background: str = "#000000") -> None:
        """Clear the screen, and wait until all that was shown is sent and logged."""
        self.hold("", lambda: not (self._signaller.is_waiting or self._evidence.is_waiting), background)

    @property
    def lacks_keyboard(self) -> bool:
        """A simulated participant needs none."""
        return self._hooks.answer is None and not self._window.has_keyboard

    @property
    def stopped_output(self) -> str | None:
        """The name of the sound output, while it takes no sound."""
        return self._speaker.name if self._speaker and self._speaker.is_down else None

    def take_keyboard(self) -> None:
        """Bring the keys back to this window, after a click elsewhere has taken them."""
        self._window.take_keyboard()

    def close(self) -> None:
        self._signaller.flush()
        if self._showing:
            self._loader.discard(self._showing.scene)
        self._beneath.close()
        self._loader.close()

    def _await_values(self, step: Step) -> None:
        """A step that depends on an answer which may still come ends the listening, as late as it can."""
        participation = self._participation
        if participation.listener and ends_beforehand(self._plan, participation.listener.step, step):
            last = (self._due or 0.0) - self._stage.notice - _DECIDING_S - self._sounds.lead(step)
            self._stage.wait(last, lambda _: participation.listener is None)
            participation.stop_listening(self._hooks.clock())

    def _show(self, planned_step: Step, upcoming: Step | None) -> str | None:
        values, step = self._scores.values(planned_step), self._scores.fill(planned_step)
        built, self._upcoming = self._loader.take(step), None
        try:
            if upcoming and not self._showing:  # after a pause there is no hurry, and nothing is loaded yet
                self._await_scene(self._loader.look_ahead(upcoming))
            if beneath := self._beneath.prepare(step):
                self._await_scene(beneath)
            scene = self._await_scene(built)
            seconds = seconds_of(step, scene, self._stage.period)
            soon = self._prepare_sounds(step, scene, upcoming)
            planned, onset = self._due, self._enter(step, built, seconds, values, soon)
        except BaseException:
            self._loader.discard(built)
            raise
        self._upcoming = upcoming
        self._look_ahead()
        if isinstance(step.end, Key | Rating | Experimenter) and _waits_for_answer(step):
            self._due = None
            return self._await_answer(step, step.end, scene, onset)
        self._due = self._signaller.next_step = self._start(step, planned, onset, seconds) + seconds
        handover = self._due - self._stage.notice - _HANDOVER_S - self._sounds.lead(upcoming)
        self._stage.wait(handover, horizon=self._stage.last_change_before(self._due))
        return None

    def _look_ahead(self) -> None:
        """Called again after an answer, which may change what the next steps hold."""
        if upcoming := self._upcoming:
            self._stage.expect(self._loader.look_ahead(upcoming))
            if self._showing and not self._showing.step.beneath:
                self._beneath.prepare(upcoming)

    def _prepare_sounds(self, step: Step, scene: Scene, upcoming: Step | None) -> list[_Soon]:
        """Returns the later steps whose sounds must go to the device before this step appears."""
        listener = self._participation.listener
        later = list(self._sounds.soon_after(step, upcoming, listener.step if listener else None))
        soon = [_Soon(other, self._await_scene(self._loader.peek(other)), delay) for other, delay in later]
        if self._showing and self._speaker:
            stray = self._call_off_sounds([(step, 0.0), *later])
            if stray or self._would_overstay(step, scene, soon):
                # A blank takes the wait, so that no screen stays too long and no trial has another's sound.
                silent = self._hooks.clock() + (self._speaker.latency if stray else 0.0)
                self.hold("", until=lambda: self._hooks.clock() >= silent, background=self._showing.step.background)
        return soon

    def _would_overstay(self, step: Step, scene: Scene, soon: Collection[_Soon]) -> bool:
        """Whether a brief screen would have to wait for a sound that nobody could foresee: a feedback's, a repeat's."""
        if not (self._showing and self._speaker and self._due and (scene.sounds or soon)) or self._sounds.is_booked(
            step
        ):
            return False
        is_brief = self._due - self._showing.onset < self._speaker.latency + _HANDOVER_S
        return is_brief and self._flip_time(step, scene, soon) > self._due + self._stage.period / 2

    def _call_off_sounds(self, needed: Collection[tuple[Step, float]] = ()) -> bool:
        had_begun = self._sounds.call_off(needed)
        if had_begun:
            text = "The start of a sound was played, though a pause or a repeat came in the place of its phase."
            self._log(Entry("note", self._hooks.clock(), text=text))
        return had_begun

    def _await_scene(self, built: Future[Scene]) -> Scene:
        if self._is_between_trials and self._showing and not built.done():
            # As before a repeat, which nobody could foresee. A blank takes the wait, so that no screen stays too long.
            patience = (self._due or self._hooks.clock()) + _LOADING_S
            self._stage.wait(patience, lambda _: built.done(), alert=True)
            if not built.done():
                self.hold("", until=built.done, background=self._showing.step.background)
        if not built.done():
            self._stage.wait(math.inf, lambda _: built.done(), alert=True)
        return built.result()

    def _start(self, step: Step, planned: float | None, onset: float, seconds: float) -> float:
        """What the step's end is counted from: its planned onset, unless catching up would cut too much from it."""
        whole = isinstance(step.end, Frames | MediaEnd)
        frame_s = self._stage.period if self._stage.vsync else None
        catch_up = min(_CATCH_UP_SHARE * screen_tolerance(seconds, frame_s), seconds / 2)
        for shown in step.show:  # an item near the end must not be cut off
            if shown.schedule and shown.schedule.at:
                catch_up = min(catch_up, (seconds - shown.schedule.at) / 2)
        slack = self._stage.period / 2 if whole else catch_up
        if planned is None or onset - planned > slack or (isinstance(step.end, Frames) and self._stage.vsync):
            return onset
        return planned

    def _flip_time(self, step: Step, scene: Scene, soon: Collection[_Soon] = ()) -> float:
        earliest = now = self._hooks.clock()
        starts = [0.0] if self._beneath.starts_sound(step) else []
        for later in (_Soon(step, scene, 0.0), *soon):
            if not self._sounds.is_booked(later.step):
                starts += [later.delay + sound.schedule.at for sound in later.scene.sounds]
        if self._speaker and starts:  # the picture waits for its sound: late together is better than apart
            earliest = max(now, now + self._speaker.latency - min(starts))
        if self._due is None and self._signaller.free_at > now:  # and, if it has no time to keep, for a key's trigger
            earliest = max(earliest, self._signaller.free_at + self._stage.period / 2)
        return self._stage.nearest_flip(max(self._due or earliest, earliest))

    def _enter(
        self, step: Step, built: Future[Scene], seconds: float, values: dict[str, Any], soon: list[_Soon]
    ) -> float:
        scene, planned = built.result(), self._due
        at = self._signaller.next_step = self._flip_time(step, scene, soon)
        length = math.inf if isinstance(step.end, Key | Rating | Experimenter) else seconds
        self._sounds.book(step, scene, at)
        for later in soon:
            flip = self._stage.nearest_flip(self._start(step, planned, at, seconds) + later.delay)
            self._sounds.book(later.step, later.scene, flip, later.delay)
        voices = self._sounds.take(step)
        whole_scene = self._beneath.under(step, scene, at)
        onset = self._stage.enter(whole_scene, at, flash_within=length)
        self._signaller.step_began(step, onset)
        self._leave(step, onset)
        self._showing = _Showing(step, built, whole_scene, onset, voices)
        self._is_between_trials = False
        fixed = None if _waits_for_answer(step) else seconds
        flip_s = self._stage.flip_cost
        self._evidence.begin(step, onset, fixed, voices, flip_s=flip_s, beneath=self._beneath.is_sounding)
        late = None if planned is None else late_frames(onset, planned, self._stage.period)
        self._note("onset", onset, step, planned=planned, late_frames=late, detail=_detail(step, voices, values))
        self._expect_items(step, scene, voices, onset)
        self._place_pointer(step)
        self._participation.begin(step, scene, onset)
        self._window.show_pointer(scene.scale is not None)
        self._window.take_text(scene.typing is not None)
        return onset

    def _place_pointer(self, step: Step) -> None:
        """A continuous rating starts in the middle. A click counts only if the pointer is on this screen."""
        keys = step.asked_keys.keys if step.asked_keys else ()
        if not self._hooks.answer and (step.track or not set(keys).isdisjoint(MOUSE_BUTTONS)):
            self._window.centre_pointer()

    def _expect_items(self, step: Step, scene: Scene, voices: list[Voice], onset: float) -> None:
        voice_of = {sound.schedule: voice for sound, voice in zip(scene.sounds, voices, strict=False)}
        for number, shown in enumerate(step.show):
            if shown.schedule and shown.kind == "output":
                self._signaller.expect_output(step, number, onset + shown.schedule.at)
            elif shown.schedule:
                voice = voice_of.get(shown.schedule) if is_sound(shown) else None
                self._signaller.expect(step, shown.schedule, onset, is_sound=is_sound(shown), voice=voice)
        self._signaller.flipped(0.0, onset)
        self._signaller.tick()

    def _leave(self, following: Step | None, now: float) -> None:
        """Silence and unload the step that has just gone, and log what went wrong in its course."""
        gone, self._showing = self._showing, None
        if not (following and following.beneath):
            self._beneath.halt(now)
        if gone is None:
            return
        if dropped := sum(film.dropped for film in gone.scene.result().films):
            self._note("late", now, gone.step, late_frames=dropped, text="film frames were dropped")
        if self._stage.missed_changes and any(shown.schedule and shown.schedule.flicker_hz for shown in gone.step.show):
            self._note("late", now, gone.step, late_frames=self._stage.missed_changes, text=UNEVEN_FLICKER)
        for voice in gone.voices:
            assert self._speaker
            self._speaker.stop(voice)
            if lateness := sound_lateness(voice, gone.onset):
                self._note("late", now, gone.step, text=lateness)
        self._signaller.cancel()
        self._participation.leave(following, now)
        self._evidence.leave(gone.whole_scene, now)
        self._loader.discard(gone.scene)

    def _on_poll(self) -> None:
        listener = self._participation.listener or self._listener
        misses_keys = listener is not None and needs_keys(listener.asked) and self.lacks_keyboard
        # A rating with no limit loses nothing by waiting.
        if listener and isinstance(listener.asked, Rating) and listener.asked.limit is None:
            misses_keys = False
        self._evidence.polled(self._hooks.clock(), misses_keys=misses_keys)

    def _await_answer(self, step: Step, end: Key | Rating | Experimenter, scene: Scene, onset: float) -> str | None:
        hooks = self._hooks
        simulated = hooks.answer(step) if hooks.answer else None
        listener = Listener(step, end, onset, scene.scale, simulated, hooks.experimenter, hooks.clock, scene.typing)
        is_timed = not isinstance(end, Experimenter) and (simulated is None or step.is_scored)
        self._listener = listener
        self._stage.wait(listener.deadline, listener.hear, alert=is_timed)
        self._listener = None
        self._signaller.cancel_outputs()
        for voice in self._showing.voices if self._showing and self._speaker else ():
            voice.cancel_unless_begun(hooks.clock())
        self._signaller.answered(listener.entry(self._plan, hooks.clock()))
        if listener.answer and scene.scale:
            self._stage.wait(hooks.clock() + _SHOW_RATING_S)
        return listener.answer.response if listener.answer else None

    def _end_trial(self, trial: int) -> None:
        self._scores.hear(Entry("trial_end", self._hooks.clock(), trial=trial))
        self._hooks.on_trial_end(trial)

    def _note(self, event: Event, time: float, step: Step, **values: Any) -> None:
        self._log(step_entry(event, time, self._plan, step, **values))

    def _log(self, entry: Entry) -> None:
        self._scores.hear(entry)
        self._hooks.log(entry)
        if entry.event == "answer" and not (entry.detail or {}).get("tracked"):
            self._evidence.answered(entry)


def _waits_for_answer(step: Step) -> bool:
    if isinstance(step.end, Rating):
        return not step.end.stays
    return isinstance(step.end, Key | Experimenter)


def _detail(step: Step, voices: list[Voice], values: dict[str, Any]) -> dict[str, Any] | None:
    media = [shown for shown in step.show if isinstance(shown, Media)]
    detail = {
        "media": [shown.id for shown in media if shown.id],
        "placeholder": any(shown.path is None for shown in media),
        "sound_onset": voices[0].started if voices else None,
        "values": values,
    }
    return {key: value for key, value in detail.items() if value} or None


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
    plan: Plan, screen: Screen, audio: Audio, hooks: Hooks, scores: Scoreboard | None = None
) -> Iterator[Presenter]:
    """A simulated participant needs neither a sound output nor a measured screen. `scores` holds earlier runs'."""
    is_real = hooks.answer is None
    if is_real:
        require_measured(plan, screen)
    with ExitStack() as stack:
        window = stack.enter_context(open_window(screen, hooks.clock))
        if is_real and any(step.asked_keys and (step.trial or step.is_scored) for step in plan.steps):
            window.time_keys()
        stack.enter_context(_undisturbed())
        stack.enter_context(high_priority())
        display = measure(window)
        require_flicker(plan, display.refresh_hz)
        hooks.log(Entry("display", hooks.clock(), detail=asdict(display)))
        speaker = None
        if has_sound(plan):
            try:
                speaker = stack.enter_context(open_speaker(audio, hooks.clock))
            except MienError as error:
                if is_real:
                    raise
                hooks.log(Entry("note", hooks.clock(), text=f"No sound was played. {str(error).splitlines()[0]}"))
        stage = Stage(window, display, screen.photodiode, hooks.clock, hooks.should_stop)
        presenter = Presenter(plan, window, stage, speaker, hooks, scores or Scoreboard(plan))
        stack.callback(presenter.close)
        yield presenter
