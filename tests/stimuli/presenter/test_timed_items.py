"""Listening, timed items, flicker and triggers, to the frame: against the modelled monitor, with scripted keys."""

from contextlib import nullcontext
from itertools import groupby, pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from mien.inputs.errors import InputError
from mien.rigs.schema import Audio, Photodiode, Screen
from mien.stimuli.drawing.events import Press
from mien.stimuli.drawing.text import start_fonts
from mien.stimuli.presenter import presenter, stage
from mien.stimuli.window import display
from tests.paradigms.author import Author
from tests.stimuli.presenter.test_schedule import Monitor

TRIGGER_S = 0.022


class Booth(Monitor):
    def __init__(self, hz):
        super().__init__(hz)
        self.keys, self.log, self.triggers, self.ended = [], [], [], []

    def draw(self, background, sprites):
        self.drawn = [bool(sprite.pixels[..., 0].any()) for sprite in sprites]
        self.now += 0.0005

    def inputs(self):
        due, self.keys = [key for key in self.keys if key <= self.now], [key for key in self.keys if key > self.now]
        return [Press(self.now, "f") for _ in due]

    def time_keys(self):
        pass

    def entries(self, event):
        return [entry for entry in self.log if entry.event == event]

    def spells(self, layer):
        """The start and length of each time for which that sprite was lit."""
        changes = [next(run) for _, run in groupby(self.flips, lambda flip: flip[1][layer:][:1] == [True])]
        return [(on, off - on) for (on, drawn), (off, _) in pairwise(changes) if drawn[layer:][:1] == [True]]


@pytest.fixture
def run(monkeypatch, tmp_path):
    start_fonts()  # as the real window does; started by the loader's thread, Qt crashes when Python ends

    def run(trial, presses=(), hz=60, patch=None, beneath=None, **keys):
        """`presses` has, for each trial, the seconds from its start to its key."""
        booth = Booth(hz)
        block = {"each": len(presses) or 3} | ({"show": beneath} if beneath else {})
        plan = Author(tmp_path).plan(conditions="[a]", trial=trial, blocks=[block], **keys)
        booth.plan = plan
        for module in (stage, display):
            monkeypatch.setattr(module, "time", SimpleNamespace(sleep=booth.sleep))
        monkeypatch.setattr(presenter, "open_window", lambda *_: nullcontext(booth))
        monkeypatch.setattr(presenter.Presenter, "_await_scene", lambda _, built: built.result())

        def on_flip(step, time):
            booth.triggers.append((booth.now, step.code))
            if presses and plan.opens_trial(step) and presses[step.trial - 1] is not None:
                booth.keys.append(time + presses[step.trial - 1])

        hooks = presenter.Hooks(
            clock=lambda: booth.now,
            on_flip=on_flip,
            log=booth.log.append,
            should_stop=bool,
            send_trigger=lambda code: booth.triggers.append((booth.now, code)),
            trigger_s=TRIGGER_S,
            on_trial_end=lambda trial: booth.ended.append((trial, len(booth.entries("answer")))),
        )
        with presenter.open_presenter(plan, Screen(photodiode=patch), Audio(), hooks) as shown:
            for step, upcoming in pairwise([*plan.steps, None]):
                shown.show(step, upcoming)
            shown.finish()
        return booth

    return run


LISTENING = "[{phase: go, duration: 200 ms, listen: f, correct: f}, {phase: gap, duration: 800 ms}]"


@pytest.mark.parametrize("hz", [None, 60, 144])
def test_keys_at_any_time_of_a_trial_are_heard_and_move_no_onset(run, hz):
    presses = [0.05, 0.19, 0.205, 0.6, None, 0.97, 0.995]
    booth = run(LISTENING, presses, hz)
    onsets = np.array([entry.time for entry in booth.entries("onset")])
    assert np.abs(onsets - onsets[0] - [n + at for n in range(7) for at in (0, 0.2)]).max() < 0.5 / (hz or 500) + 0.001
    answers = booth.entries("answer")
    assert [(entry.trial, entry.score) for entry in answers] == [
        (n + 1, "correct" if n != 4 else "missed") for n in range(7)
    ]
    errors = [entry.reaction_time - at for entry, at in zip(answers, presses, strict=True) if at]
    assert min(errors) >= 0 and np.median(errors) < 0.005 and max(errors) < 0.013
    assert booth.ended == [(n, n) for n in range(1, 8)], "a trial ends only once its answer is in the log"


def test_a_keys_trigger_never_crowds_a_stimuluss(run):
    booth = run(LISTENING, [0.004, 0.185, 0.21, 0.6, 0.99, 0.5])
    assert len(booth.triggers) == 18
    assert np.diff([time for time, _ in booth.triggers]).min() >= TRIGGER_S - 1e-9
    keys = booth.entries("answer")
    delays = {note.time: note.detail["trigger_delay"] for note in booth.entries("note")}
    assert [key.time in delays for key in keys] == [True, True, True, False, True, False]
    sent = [time for time, code in booth.triggers if code == keys[0].code]
    assert sent == pytest.approx([key.time + delays.get(key.time, 0) for key in keys], abs=1e-6)


def test_the_screen_after_a_scored_key_waits_for_that_keys_trigger(run):
    booth = run("[{phase: go, keys: f, correct: f}]", [0.3, 0.31, 0.32])
    assert not booth.entries("note")
    assert np.diff([time for time, _ in booth.triggers]).min() >= TRIGGER_S


def test_a_limit_ends_the_listening_and_feedback_keeps_the_schedule(run):
    feedback = "{phase: slow, when: {answer: missed}, duration: 500 ms}"
    trial = f"[{{phase: go, duration: 1 s, listen: f, limit: LIMIT}}, {feedback}]"
    for limit, presses in (("400 ms", [0.39, 0.42, 0.1]), ("5 s", [0.96, None, 0.1])):
        onsets = run(trial.replace("LIMIT", limit), presses).entries("onset")
        assert [entry.phase for entry in onsets] == ["go", "go", "slow", "go"]
        assert np.diff([entry.time for entry in onsets]) == pytest.approx([1, 1, 0.5], abs=0.001)


def test_a_key_just_before_the_next_trial_still_moves_its_staircase(run):
    stairs = "{time: {start: 500 ms, correct: -100 ms, wrong: +200 ms, within: 100-900 ms}}"
    booth = run("[{phase: go, duration: $time, listen: f}]", [0.46, None, 0.1, 0.1], staircases=stairs)
    assert np.diff([entry.time for entry in booth.entries("onset")]) == pytest.approx([0.5, 0.4, 0.6], abs=0.001)


@pytest.mark.parametrize("hz", [None, 59.94, 144])
def test_an_item_comes_and_goes_at_its_own_times_with_its_marker_and_a_flash(run, hz):
    booth = run(
        "[{phase: go, duration: 1 s, show: [{bar: true, at: 310 ms, for: 200 ms, marker: x}]}]",
        hz=hz,
        patch=Photodiode(),
    )
    items, spells = booth.entries("item"), booth.spells(0)
    assert [entry.time for entry in items] == [start for start, _ in spells]
    slack = 0.5 / (hz or 500) + 0.001
    onsets = [entry.time for entry in booth.entries("onset")]
    assert [entry.time for entry in items] == pytest.approx(np.add(onsets, 0.31), abs=slack)
    assert [length for _, length in spells] == pytest.approx([0.2] * 3, abs=slack)
    assert [start for start, _ in booth.spells(1)] == sorted([*onsets, *(entry.time for entry in items)])


def test_an_item_whose_phase_ends_first_is_not_shown(run):
    booth = run("[{phase: go, keys: f, limit: 1 s, show: [{bar: true, at: 300 ms, marker: x}]}]", [0.2, 0.4])
    assert [entry.trial for entry in booth.entries("item")] == [2]
    assert len(booth.spells(0)) == 1


@pytest.mark.parametrize("hz", [None, 59.94, 120])
def test_patches_flicker_in_whole_frames(run, hz):
    rates = [5.45, 8.57, 12, 30]
    show = ", ".join(f"{{bar: true, flicker: {rate} Hz}}" for rate in rates)
    booth = run(f"[{{phase: go, duration: 2 s, show: [{show}]}}, {{phase: gap, duration: 1 s}}]", [None], hz)
    for layer, rate in enumerate(rates):
        starts, lengths = np.array(booth.spells(layer)).T * (hz or 60)
        cycle = round((hz or 60) / rate)
        assert len(starts) == np.ceil(2 * rate)
        assert set(np.round(np.diff(starts))) == {cycle}
        assert set(np.round(lengths[:-1])) == {(cycle + 1) // 2}
    assert not booth.entries("late")


def test_a_flicker_that_the_display_cannot_keep_is_refused_before_the_first_screen(run):
    with pytest.raises(InputError, match=r"(?s)75\.0 Hz cannot flicker at 12 Hz.*10\.71 Hz or 12\.50 Hz"):
        run("[{phase: go, duration: 1 s, show: [{bar: true, flicker: 12 Hz}]}]", hz=75)
