"""Sounds after brief screens, pulses near a screen's end, and a frozen film: against the modelled monitor."""

from contextlib import nullcontext
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from mien.sessions.attempts import attempts
from mien.sessions.log import Entry
from mien.stimuli.media.audio import Speaker
from mien.stimuli.media.films import FilmLayer
from mien.stimuli.presenter import presenter
from tests.stimuli.presenter.test_timed_items import Booth, run  # noqa: F401
from tests.stimuli.samples import write_film

RATE = 8000
BLOCK = 80
DEVICE_DELAY_S = 0.1
CROSS = "{phase: cross, duration: 500 ms, show: cross}"
TONE = "{phase: tone, duration: 500 ms, show: {tone: 440 Hz, for: 50 ms}}"


@pytest.fixture
def heard(monkeypatch):
    """A device that takes a block every 10 ms of the model's time. Lists when each of its sounds began."""
    starts = []
    device = SimpleNamespace(booth=None, called=None, was_loud=False)
    speaker = Speaker("model", RATE, lambda: device.called)
    sleep = Booth.sleep

    def playing(booth, seconds):
        sleep(booth, seconds)
        device.called = device.called or booth.now
        while device.called <= booth.now:
            block = np.zeros((BLOCK, 1), np.float32)
            times = SimpleNamespace(outputBufferDacTime=1 + DEVICE_DELAY_S, currentTime=1)
            speaker.fill(block, BLOCK, times, SimpleNamespace(output_underflow=False))
            if block.any() and not device.was_loud:
                starts.append(device.called + DEVICE_DELAY_S + np.flatnonzero(block)[0] / RATE)
            device.was_loud = block.any()
            device.called += BLOCK / RATE

    monkeypatch.setattr(Booth, "sleep", playing)
    monkeypatch.setattr(presenter, "open_speaker", lambda *_: nullcontext(speaker))
    monkeypatch.setattr(Speaker, "latency", DEVICE_DELAY_S + 0.02)
    return starts


def faults(booth):
    log = [*booth.log, *(Entry("trial_end", booth.now, trial=trial) for trial, _ in booth.ended)]
    return [attempt.fault for attempt in attempts(booth.plan, [log])]


def onsets(booth, phase):
    return np.array([entry.time for entry in booth.entries("onset") if entry.phase == phase])


@pytest.mark.parametrize("hz", [None, 60, 144])
@pytest.mark.parametrize(
    ("trial", "apart"),
    [
        (f"[{CROSS}, {{phase: prime, duration: 50 ms, show: cross}}, {TONE}]", 0.05),
        (f"[{CROSS}, {{phase: prime, duration: 33 ms}}, {{phase: mask, duration: 50 ms}}, {TONE}]", 0.083),
        (f"[{{phase: ready, keys: f}}, {{phase: prime, duration: 50 ms}}, {TONE}]", 0.05),
        (f"[{{phase: prime, duration: 50 ms, listen: f}}, {TONE}]", 0.05),
    ],
    ids=["prime", "prime and mask", "after a key", "first of its trial"],
)
def test_a_brief_phase_before_a_sound_keeps_its_length(run, heard, hz, trial, apart):  # noqa: F811
    booth = run(trial, [0.3] * 3, hz)
    assert faults(booth) == [None] * 3
    assert onsets(booth, "tone") - onsets(booth, "prime") == pytest.approx([apart] * 3, abs=0.008)
    assert heard == pytest.approx(onsets(booth, "tone"), abs=0.005)


def test_trials_that_are_briefer_than_a_sounds_notice_keep_their_pace(run, heard):  # noqa: F811
    booth = run("[{phase: tone, duration: 50 ms, show: {tone: 440 Hz, for: 20 ms}}]", [None] * 12)
    assert faults(booth) == [None] * 12
    assert np.diff(heard) == pytest.approx([0.05] * 11, abs=0.002)


def test_a_blank_takes_the_wait_for_a_sound_that_depends_on_an_answer(run, heard):  # noqa: F811
    feedback = TONE.replace("phase: tone", "phase: tone, when: {answer: missed}")
    booth = run(
        f"[{{phase: go, duration: 500 ms, listen: f}}, {{phase: mask, duration: 50 ms}}, {feedback}]", [None, 0.2]
    )
    assert faults(booth) == [None, None]
    assert heard == pytest.approx(onsets(booth, "tone"), abs=0.005)
    assert len(heard) == 1


def test_a_pause_silences_the_sound_that_was_handed_over_for_the_next_trial(run, heard, monkeypatch):  # noqa: F811
    show = presenter.Presenter.show

    def pausing(shown, step, upcoming):
        show(shown, step, upcoming)
        if step.phase == "gap" and step.trial == 1:
            shown.hold("", until=iter([False] * 50 + [True]).__next__)

    monkeypatch.setattr(presenter.Presenter, "show", pausing)
    booth = run(f"[{TONE}, {{phase: gap, duration: 150 ms}}]")
    assert faults(booth) == [None] * 3
    assert heard == pytest.approx(onsets(booth, "tone"), abs=0.005)


@pytest.mark.parametrize("ms", [100, 150])
def test_a_repeat_among_fast_trials_does_not_get_the_sound_of_the_trial_it_put_off(run, heard, monkeypatch, ms):  # noqa: F811
    show = presenter.Presenter.show
    first = []

    def repeating(shown, step, upcoming):
        show(shown, step, upcoming)
        if step.trial == 1:
            first.append(step)
        if step.trial == 3 and upcoming.trial == 4:
            for again, following in pairwise([*first, upcoming]):
                show(shown, again, following)

    monkeypatch.setattr(presenter.Presenter, "show", repeating)
    booth = run(f"[{{phase: tone, duration: {ms} ms, show: {{tone: 440 Hz, for: 20 ms}}}}]", [None] * 6)
    assert faults(booth) == [None] * 7
    screens = zip(booth.entries("onset"), booth.entries("offset"), strict=True)
    during = [[start for start in heard if on.time - 0.005 < start < off.time - 0.005] for on, off in screens]
    assert [start for starts in during for start in starts] == pytest.approx(onsets(booth, "tone"), abs=0.005)


def stall_at(monkeypatch, after_first_onset, seconds):
    stalls = [seconds]
    sleep = Booth.sleep

    def stalling(booth, nap):
        sleep(booth, nap)
        starts = booth.entries("onset")
        if stalls and starts and booth.now > starts[0].time + after_first_onset:
            booth.now += stalls.pop()

    monkeypatch.setattr(Booth, "sleep", stalling)


@pytest.mark.parametrize("item", ["output: shock, for: 10 ms", "bar: true, marker: probe"])
def test_catching_up_after_a_late_onset_cuts_off_no_item(run, monkeypatch, item):  # noqa: F811
    stall_at(monkeypatch, 0.45, 0.15)
    booth = run(f"[{CROSS}, {{phase: cue, duration: 2 s, show: [{{{item}, at: 1.95 s}}]}}]")
    assert faults(booth) == [None] * 3
    assert [entry.trial for entry in booth.entries("item")] == [1, 2, 3]


def test_no_showing_is_valid_without_its_pulse_unless_a_key_came_first(run):  # noqa: F811
    booth = run(
        "[{phase: cue, keys: f, limit: 1 s, show: [{output: shock, at: 0.5 s, for: 10 ms}]}]", [0.7, 0.49, None]
    )
    assert [entry.trial for entry in booth.entries("item")] == [1, 3]
    assert faults(booth) == [None] * 3
    booth.log = [entry for entry in booth.log if entry.event != "item"]
    assert faults(booth) == ["output", None, "output"]


def freeze_films(monkeypatch, start, seconds):
    """The window goes on all the while, so only the film itself can tell."""
    peek = FilmLayer._peek

    def freezing(film, wait=False):
        is_frozen = start <= film._elapsed < start + seconds
        return film._next if is_frozen else peek(film, wait=True)  # the model's time does not wait for a thread

    monkeypatch.setattr(FilmLayer, "_peek", freezing)


@pytest.mark.parametrize(("frozen_s", "fault"), [(0.2, None), (0.6, "film"), (60, "film")])
def test_a_film_whose_decoder_freezes_spoils_its_trial(run, heard, monkeypatch, tmp_path, frozen_s, fault):  # noqa: F811
    write_film(tmp_path / "clip.mp4", frames=20, rate=10)
    freeze_films(monkeypatch, 0.5, frozen_s)
    assert faults(run("[{phase: watch, duration: 2 s, show: {film: clip.mp4}}]", [None])) == [fault]


def test_a_film_that_freezes_beneath_a_block_spoils_the_trials_meanwhile(run, heard, monkeypatch, tmp_path):  # noqa: F811
    write_film(tmp_path / "clip.mp4", frames=40, rate=10)
    freeze_films(monkeypatch, 1.2, 0.6)
    booth = run("[{phase: watch, duration: 1 s, show: cross}]", beneath=[{"film": "clip.mp4"}])
    assert faults(booth) == [None, "film", None]


def test_after_a_break_the_sound_of_a_film_beneath_a_block_is_with_its_picture(run, heard, monkeypatch, tmp_path):  # noqa: F811
    write_film(tmp_path / "clip.mp4", frames=28, rate=10, pitch=440)
    freeze_films(monkeypatch, 0, 0)
    fill = Speaker.fill
    loud = []

    def stalling(speaker, block, *arguments):
        now = speaker._clock()
        if not (heard and 0.2 < now - heard[0] < 0.7):
            fill(speaker, block, *arguments)
        if block.any():
            loud.append(now + DEVICE_DELAY_S)

    monkeypatch.setattr(Speaker, "fill", stalling)
    booth = run("[{phase: watch, duration: 2 s, show: cross}]", [None] * 2, beneath=[{"film": "clip.mp4"}])
    assert faults(booth) == ["sound", None]
    assert loud[-1] - onsets(booth, "watch")[0] == pytest.approx(2.8, abs=0.05)
