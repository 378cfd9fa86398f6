"""Real key presses and clicks, sent through the X server."""

import pytest

from mien.paradigms.plan.plan import Experimenter, Key, Rating, Text
from mien.sessions.log import Entry
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.ratings import point_spacing
from tests.stimuli.sitting import HEIGHT, WIDTH, bounds, plan_of

SPACING = point_spacing(Geometry(WIDTH, HEIGHT, 1))


def click(rating, below=1.0):
    return f"mousemove {round(WIDTH / 2 + (rating - 5) * SPACING)} {round(HEIGHT / 2 + below * SPACING)} click 1"


def test_only_the_named_keys_answer_and_the_reaction_time_runs_from_the_flip(present):
    plan = plan_of(
        {"end": Key(keys=("f", "j"))}, {"end": Key(keys=("1",))}, {"end": Key(keys=())}, {"end": Key(keys=("é",))}
    )
    hands = {0: "key space sleep 0.3 key j", 1: "key KP_1", 2: "key Return", 3: "key --delay 600 eacute"}
    sitting = present(plan, hands=hands)
    assert sitting.responses == ["j", "1", "return", "é"]
    onset, answer = sitting.entries("onset")[0], sitting.entries("answer")[0]
    assert answer.reaction_time == pytest.approx(answer.time - onset.time)
    assert answer.reaction_time >= 0.3
    assert [entry.planned for entry in sitting.entries("onset")] == [None] * 4


def test_a_key_pressed_before_the_onset_is_no_answer(present):
    plan = plan_of({"seconds": 1.5}, {"end": Key(limit=0.2)})
    (answer,) = present(plan, hands={0: "key space"}).entries("answer")
    assert (answer.response, answer.reaction_time, answer.detail) == (None, None, {"timed_out": True})


def test_escape_stops_at_once_and_keeps_the_log(present):
    sitting = present(plan_of({}, {"seconds": 600}, {}), hands={1: "key Escape"})
    assert not sitting.finished
    assert [entry.step for entry in sitting.entries("onset")] == [0, 1]
    assert len(sitting.seen) < 30


def repeat():
    return "repeat"


def test_the_experimenter_answers_at_the_window_or_from_outside(present):
    plan = plan_of(*({"end": Experimenter(repeatable=repeatable)} for repeatable in (True, False)))
    assert present(plan, hands={0: "key space Return r", 1: "key r c"}).responses == ["repeat", "continue"]
    assert present(plan, experimenter=repeat).responses == ["repeat", "continue"]


def test_ratings_by_keyboard_and_mouse(present):
    cases = [
        (False, "key 0 7", 7),
        (False, "key Return Left Left Left space", 3),
        (False, f"{click(9, below=-3)} {click(2.3)}", 2),
        (True, click(6.5), 6.5),
        (True, "key 8 Right Right Return", 8.2),
        (True, "key 9 Right Return", 9),
    ]
    steps = [{"end": Rating(scale="arousal", continuous=line), "show": [Text(text="How?")]} for line, _, _ in cases]
    sitting = present(plan_of(*steps), hands=dict(enumerate(action for _, action, _ in cases)))
    answers = sitting.entries("answer")
    assert [entry.rating for entry in answers] == pytest.approx([rating for _, _, rating in cases], abs=0.02)
    assert all(entry.scale == "arousal" and entry.reaction_time > 0 for entry in answers)
    first, *_, last = ((screen == (255, 157, 0)).all(axis=2) for screen in sitting.screens(0))
    assert not first.any(), "no answer is suggested"
    left, _, width, _ = bounds(last)
    assert left + width / 2 == pytest.approx(WIDTH / 2 + 2 * SPACING, abs=1)


def simulated(step):
    return Entry("answer", 0, response="space", rating=4.0 if isinstance(step.end, Rating) else None, reaction_time=0.2)


def test_a_simulated_participant_takes_its_time_and_can_be_too_slow(present):
    plan = plan_of({"end": Key()}, {"end": Rating(scale="liking")}, {"end": Key(limit=0.1)})
    sitting = present(plan, answer=simulated)
    key, rating, missed = sitting.entries("answer")
    assert (key.response, rating.rating, missed.response) == ("space", 4.0, None)
    assert sitting.entries("onset")[1].time - sitting.entries("onset")[0].time >= 0.2
