"""No answer is lost between the log and the tables."""

import numpy as np
import pytest

from mien.acquisition.simulation.behaviour import DISPLAY_LAG_S
from mien.acquisition.simulation.session import simulate_session
from mien.analysis.reading.load import load_session
from mien.rigs.loading import load_rig
from tests.paradigms.author import Author

RIG = """
version: 1
name: small
streams: [{name: amp, rate: 500, channels: [{name: Cz}, {name: light, type: photodiode}, {name: Status, type: stim}]}]
"""


@pytest.fixture
def record(tmp_path):
    def record(**keys):
        (tmp_path / "rig.yaml").write_text(RIG, encoding="utf-8")
        simulate_session(Author(tmp_path).plan(**keys), load_rig(tmp_path / "rig.yaml"), tmp_path / "run.xdf")
        return load_session(tmp_path / "run.xdf")

    return record


def logged(session, phase):
    return [entry for entry in session.log if entry.event == "answer" and entry.phase == phase]


def test_ratings_outside_trials_and_two_on_one_scale(record):
    session = record(
        scales="{mood: {points: [bad, fair, good]}}",
        trial="[{phase: before, rating: valence}, {phase: after, rating: valence}]",
        blocks="[{phase: mood, rating: mood}, {each: 2}, {phase: end, rating: valence}]",
    )
    events, answers = session.events.set_index("phase"), session.answers
    assert answers["rating"].tolist() == [entry.rating for entry in session.log if entry.event == "answer"]
    assert answers["phase"].tolist() == ["mood", *["before", "after"] * 4, "end"]
    assert answers["word"][0] == ["bad", "fair", "good"][int(events["rating_mood"]["mood"]) - 1]
    assert events["rating_valence"]["end"] == logged(session, "end")[0].rating
    for phase in ("before", "after"):
        assert events[f"rating_valence_{phase}"]["before"].tolist() == [one.rating for one in logged(session, phase)]
    assert "answer" not in events


def test_a_press_is_kept_when_a_later_phase_times_out(record):
    session = record(trial="[{phase: x, keys: f, limit: 2 s}, {phase: y, keys: f, limit: 1 s}]", blocks="[{each: 3}]")
    first = session.events.query("phase == 'x'")
    assert [entry.response for entry in logged(session, "y")] == [None] * 6, "one press a trial"
    assert first["reaction_time"].dropna().tolist() == [
        one.reaction_time for one in logged(session, "x") if one.response
    ]
    assert first["response"].tolist().count("f") >= 5
    assert session.answers.query("phase == 'y'")["answer"].tolist() == ["missed"] * 6


def test_keys_and_items_are_rows_that_epochs_can_be_locked_to(record):
    session = record(
        conditions="{go: {answer: f}, stop: {answer: none}}",
        staircases="{delay: {start: 200 ms, correct: +50 ms, wrong: -50 ms, within: 50-600 ms}}",
        trial="""
  - {phase: x, duration: 1 s, listen: [f, j], correct: $answer,
     show: [{noise: white, at: $delay, for: 50 ms, marker: beep}]}""",
        blocks="[{each: 10}]",
    )
    shown, beeps, keys = (session.events.query("phase == @name").set_index("trial") for name in ("x", "beep", "answer"))
    assert shown["answer_score"].tolist() == [entry.score for entry in logged(session, "x")]
    assert set(shown["answer"]) == {"f", "none"}, "the author's column stays theirs"
    assert (keys["label"] == "answer/" + keys["answer_score"]).all() and len(keys) == shown["response"].count() > 8
    # The screen is late by the display's lag, and neither a key nor a sound is.
    assert (keys["onset"] - shown["onset"]).dropna().tolist() == pytest.approx(
        keys["reaction_time"] - DISPLAY_LAG_S, abs=0.005
    )
    assert (beeps["onset"] - shown["onset"]).tolist() == pytest.approx(shown["delay"] - DISPLAY_LAG_S, abs=0.005)
    assert shown["delay"].nunique() > 2
    assert len(session.epochs(phase="answer", window=(-0.2, 0.2))) == len(keys)
    assert session.warnings == ()
    pressed = session.answers.dropna(subset="response")
    assert pressed["onset"].tolist() == keys["onset"].tolist()


def test_continuous_ratings(record):
    session = record(
        conditions="{glad: {valence: 8}, sad: {valence: 2}}",
        trial="[{phase: gap, duration: 1 s}, {phase: film, duration: 6 s, track: [valence, arousal]}]",
    )
    films, tracks = session.events.query("phase == 'film'").set_index("trial"), session.tracks
    assert tracks.groupby("trial").size().tolist() == [300, 300]
    assert tracks.groupby("trial")["onset"].min().tolist() == pytest.approx(films["onset"] - DISPLAY_LAG_S, abs=0.005)
    assert tracks.groupby("trial")["valence"].mean().tolist() == pytest.approx(films["rating_valence"], abs=0.002)
    assert np.diff(tracks.groupby("condition")["valence"].last()) < -3
    assert (len(session.answers), session.raw.ch_names[0], session.warnings) == (4, "Cz", ())
