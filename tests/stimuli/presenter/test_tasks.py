"""Whole tasks in a real window, driven by real key and mouse events."""

import time
from itertools import pairwise

import numpy as np
import pytest

from mien.paradigms.compiler.loading import load_plan
from mien.paradigms.plan.plan import Following, Timed
from mien.stimuli.drawing.gauges import level_of
from tests.paradigms.author import Author
from tests.paradigms.test_examples import example
from tests.stimuli.samples import write_film
from tests.stimuli.sitting import HEIGHT, WIDTH, bounds, lit


@pytest.fixture
def author(tmp_path):
    return Author(tmp_path)


def first_trials(plan, *conditions, practice=False):
    """The steps of one trial for each of these conditions in turn."""
    left, chosen = [trial for trial in plan.trials if trial.practice == practice], []
    for condition in conditions:
        chosen.append(next(trial for trial in left if trial.condition == condition))
        left.remove(chosen[-1])
    return [[plan.steps[index] for index in plan.trial_spans[trial.number]] for trial in chosen]


def flat(trials):
    return [step for steps in trials for step in steps]


def test_go_nogo(present):
    plan = load_plan("go-nogo", 1)
    trials = first_trials(plan, "go", "nogo", "go", "nogo")
    hands = {trials[0][1].index: "key x space space", trials[3][0].index: "key space"}
    sitting = present(plan, steps=flat(trials), hands=hands)
    answers, onsets = sitting.entries("answer"), sitting.entries("onset")
    scores = [("space", "correct"), (None, "correct"), (None, "missed"), ("space", "wrong")]
    assert [(entry.response, entry.score) for entry in answers] == scores
    assert answers[0].reaction_time == answers[0].time - onsets[0].time > 0.25
    assert answers[0].detail["timed_by"] in ("window", "hardware.keyboard")
    keys = [(tag, time) for tag, time in sitting.markers if tag.startswith("answer")]
    assert keys == [("answer/correct", answers[0].time), ("answer/wrong", answers[3].time)]
    assert np.diff([entry.planned for entry in onsets[1:]]) == pytest.approx([0.9, 0.25] * 3)


def test_stop_signal(present):
    plan = example(17)
    trials = first_trials(plan, "stop", "go", "stop", "stop", practice=True)
    arrows = [steps[1] for steps in trials]
    hands = {arrows[1].index: f"key {arrows[1].correct[0].title()}", arrows[2].index: "sleep 0.4 key Left"}
    sitting = present(plan, steps=flat(trials), hands=hands)
    assert [entry.score for entry in sitting.entries("answer")] == ["correct", "correct", "wrong", "correct"]
    onsets = {entry.step: entry.time for entry in sitting.entries("onset")}
    signals = sitting.entries("item")
    assert [entry.planned - onsets[entry.step] for entry in signals] == pytest.approx([0.25, 0.3, 0.25])
    feedback = [(entry.trial, entry.phase) for entry in sitting.entries("onset") if entry.phase in ("slow", "failed")]
    assert feedback == [(arrows[2].trial, "failed")]
    red = [time for time, screen in sitting.seen if (screen == (255, 0, 0)).all(axis=2).any()]
    assert red[0] == signals[0].time


def test_film_rating(present):
    plan = load_plan("film-rating", 1)
    ((_, film),) = first_trials(plan, "joy")
    film = film.model_copy(update={"end": Timed(), "seconds": 2.5})
    moves = f"sleep 0.5 mousemove {WIDTH - 1} {HEIGHT // 2} sleep 0.5 mousemove {round(0.275 * WIDTH)} 0"
    sitting = present(plan, steps=[film], hands={film.index: moves})
    times, ratings = zip(*sitting.ratings, strict=True)
    assert times[0] == sitting.entries("onset")[0].time and np.diff(times) == pytest.approx(0.02)
    assert times[-1] - times[0] > 2.4
    places = list(dict.fromkeys((round(one["valence"], 1), round(one["arousal"], 1)) for one in ratings))
    assert places == [(5, 5), (9, 5), (3, 9)]
    means = {entry.scale: entry.rating for entry in sitting.entries("answer")}
    assert means == pytest.approx({name: np.mean([one[name] for one in ratings]) for name in ratings[0]}, abs=0.001)
    first, *_, last = (bounds((screen[..., 0] > 200) & (screen[..., 2] < 50)) for screen in sitting.screens(film.index))
    assert last[0] < first[0] and last[1] < first[1], "the dot went up and to the left"


def test_doors_take_mouse_buttons_but_any_key_does_not(present, author):
    plan = author.plan(conditions="[a]", trial="[{phase: x, keys: [mouse_left, mouse_right]}, {phase: y, keys: any}]")
    assert present(plan, hands={0: "key space click 2 click 3", 1: "click 1 key slash"}).responses == [
        "mouse_right",
        "slash",
    ]


def test_a_scale_with_words_and_a_mark_that_was_not_confirmed(present, author):
    trial = """
  - {phase: x, rating: mine}
  - {phase: y, rating: mine, limit: 1 s}
  - {phase: z, rating: mine, duration: 1 s}
  - {phase: end, keys: ["/"]}"""
    plan = author.plan(conditions="[a]", scales="{mine: {points: [no, maybe, yes], first: 0}}", trial=trial)
    sitting = present(plan, hands={0: "key 3 0", 1: "key Right Right", 2: "key 2", 3: "key slash"})
    first, second, third, sign = sitting.entries("answer")
    assert (first.rating, second.rating, second.detail["unconfirmed"], third.rating, sign.response) == (
        0,
        None,
        2,
        2,
        "/",
    )
    assert sitting.entries("onset")[3].planned == pytest.approx(sitting.entries("onset")[2].time + 1)
    assert (sitting.screens(2)[-1] == (255, 157, 0)).all(axis=2).any(), "the mark stays"


def test_a_tone_sounds_at_its_time_and_is_called_off_by_a_key(present, author):
    show = "[{tone: 440 Hz, at: 1 s, for: 200 ms, marker: probe}]"
    plan = author.plan(
        conditions="[a]", trial=f"[{{phase: go, keys: f, limit: 1.5 s, show: {show}}}]", blocks="[{each: 2}]"
    )
    sitting = present(plan, hands={0: "key f"}, listen=True)
    ((heard, seconds, pitch, *_),), (probe,) = sitting.heard, sitting.entries("item")
    assert (probe.trial, probe.time) == (2, pytest.approx(sitting.entries("onset")[1].time + 1, abs=0.02))
    assert (heard, seconds, pitch) == (
        pytest.approx(probe.time, abs=0.3),
        pytest.approx(0.2, abs=0.03),
        pytest.approx(440, abs=10),
    )


def test_a_film_beneath_a_block_runs_on_across_trials_and_halts_for_a_rest(present, author):
    write_film(author.folder / "a.mp4", frames=12)
    blocks = "[{each: 3, times: 2, rest: 1 s, show: {film: a.mp4}}]"
    plan = author.plan(conditions="[a]", trial="[{phase: go, duration: 200 ms, show: cross}]", blocks=blocks)
    sitting = present(plan)
    greys = [int(sitting.screens(step.index)[0][5, WIDTH // 2, 0]) for step in plan.steps]
    assert greys.pop(3) == 0
    assert all(before < after for before, after in pairwise(greys))
    assert greys[3] < 200, "it did not run on during the rest"


def decisions(name):
    return [(time.monotonic(), [label]) for label in ("a", "a", "a", "b")] if name == "there" else []


def test_a_bar_follows_decisions_and_a_silent_stream_is_logged(present, author):
    conditions = "{a: {stream: there}, b: {stream: there}, c: {stream: absent}}"
    trial = "[{phase: go, duration: 1.1 s, show: [{bar: true, width: 400 px, follows: $stream, toward: $condition}]}]"
    sitting = present(author.plan(conditions=conditions, trial=trial, blocks="[{order: fixed}]"), followed=decisions)
    filled = [(sitting.screens(index)[-1] > 200).all(axis=2) for index in range(3)]
    assert [(bounds(one)[0], bounds(one)[2]) for one in filled[:2]] == [(120, 300), (120, 100)]
    assert not filled[2].any() and lit(sitting.screens(2)[-1]).any(), "only the outline"
    assert [entry.detail["silent_stream"] for entry in sitting.entries("note")] == ["absent"]


@pytest.mark.parametrize(("value", "level"), [(5.0, 0.5), ("7", 0.75), (99.0, 1), ("word", 0), (float("nan"), 0)])
def test_a_number_fills_within_its_range(value, level):
    assert level_of(Following(stream="x", low=1, high=9), [(0.0, [1.0]), (0.5, [value])], 0.6) == level


def timed_by_a_keyboard_that_saw(key, seconds_ago, *, too_late=False):
    """A key of a known age is put in Psychtoolbox's queue: `too_late`, once the window has reported that press."""
    import psychtoolbox
    from psychopy.hardware import keyboard

    from mien.stimuli.drawing.events import Press
    from mien.stimuli.window.key_times import KeyTimes

    times = KeyTimes(time.monotonic)
    code = next(code for code, name in keyboard.keyNames.items() if name == key)
    buffer = next(iter(keyboard.KeyboardDevice._instance._buffers.values()))
    now = time.monotonic()
    down = psychtoolbox.GetSecs() - seconds_ago
    if too_late:
        times.timed(Press(now - seconds_ago / 2, "f"))
    buffer._evts.append({"keycode": code, "down": True, "time": down})
    press = times.timed(Press(now, "f"))
    times.close()
    return press.source, now - press.time


def test_a_key_gets_the_keyboards_own_time_where_it_has_one(booth):
    assert booth(timed_by_a_keyboard_that_saw, "f", 0.05) == ("hardware.keyboard", pytest.approx(0.05, abs=0.01))
    assert (
        booth(timed_by_a_keyboard_that_saw, "j", 0.05) == booth(timed_by_a_keyboard_that_saw, "f", 2) == ("window", 0)
    )


def test_a_key_does_not_get_the_time_of_its_press_before(booth):
    assert booth(timed_by_a_keyboard_that_saw, "f", 0.06, too_late=True) == ("window", 0)
