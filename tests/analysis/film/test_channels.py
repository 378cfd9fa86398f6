"""The face's table beside a recording becomes channels of its session. The tables here are made up."""

import numpy as np
import pandas as pd
import pytest

from mien.analysis import InputError, analyze, load_session
from mien.analysis.report.face_section import face_sections
from mien.analysis.review.review import Verdict, open_review
from mien.rigs.channel_types import types_of
from mien.sessions.film import read_film
from mien.sessions.names import face_table_path
from mien.sessions.showings import read_showings
from tests.analysis.review.filmed import FIRST_RESUMED, TRIALS, filmed_session

SMILE_MM, SMILE_AT_S = 8.0, 0.6
MODEL = {"evaluation": {"refit": False, "folds": 2}, "extends": "auto"}


@pytest.fixture
def session(tmp_path):
    return filmed_session(tmp_path)


def trials_of(session, condition):
    showings = [showing for run in sorted(session.glob("*.xdf")) for showing in read_showings(run)]
    return [showing.trial for showing in showings if showing.condition == condition]


def write_tables(session, *, skipped=(), hidden=(), turned=(), runs=(1, 2)):
    """The person smiles and blinks as cued, but for the `skipped` trials."""
    for number in runs:
        (run,) = session.glob(f"*run-{number}.xdf")
        times = read_film(run).times
        columns = ["smile", "frown", "lips", "eyes_shut", "yaw", "pitch", "roll"]
        table = pd.DataFrame(np.random.default_rng(number).normal(0, 0.02, (len(times), 7)), columns=columns)
        for showing in read_showings(run):
            since_cue = times - showing.phases[1].start
            if showing.condition == "smile" and showing.trial not in skipped:
                table["smile"] += np.interp(since_cue - SMILE_AT_S, [-0.1, 0.1, 0.7, 0.9], [0, SMILE_MM, SMILE_MM, 0])
            if showing.condition == "blink" and showing.trial not in skipped:
                table["eyes_shut"] += np.interp(since_cue, [0.3, 0.4, 0.6], [0, 0.6, 0])
            if showing.trial in turned:
                table["yaw"] += np.interp(since_cue, [0, 0.5, 1], [0, 25, 0])
            if showing.trial in hidden:
                table[(since_cue > 0) & (since_cue < 1.5)] = np.nan
        table.assign(time=times).to_csv(face_table_path(run), index=False)


def test_the_channels_lie_on_the_signals_time_line_in_both_runs(session):
    write_tables(session)
    loaded = load_session(session)
    assert dict(zip(loaded.raw.ch_names, types_of(loaded.raw.info), strict=True))["face_smile"] == "face"
    epochs = loaded.epochs()["smile"]
    half_rises = epochs.times[(epochs.get_data("face_smile")[:, 0] > SMILE_MM / 2).argmax(axis=1)]
    assert epochs.metadata["trial"].max() > FIRST_RESUMED
    assert half_rises == pytest.approx([SMILE_AT_S] * 8, abs=0.01)


def test_the_recipe_measures_the_smile_and_says_which_cues_were_not_made(session):
    smiles, blinks = trials_of(session, "smile"), trials_of(session, "blink")
    write_tables(session, skipped=(smiles[0], blinks[-1]), hidden=(smiles[1],))
    result = analyze(session, "face")
    trials = result.trials.set_index("trial")
    assert trials["smile"][smiles[2:]].to_numpy() == pytest.approx(SMILE_MM / 2, abs=0.1)
    assert trials["smile"].isna().sum() >= 1 and np.isnan(trials["smile"][smiles[1]])
    assert set(trials.index[trials["cue_made"] == "no"]) == {smiles[0], blinks[-1]}
    # The simulated muscle has half of its strength about 0.3 s after the cue.
    assert trials["smile_lag"].median() == pytest.approx(SMILE_AT_S - 0.3, abs=0.08)
    (section,) = face_sections(result.trials)
    assert "Of 7 cued smiles that could be judged, 1 could not be seen" in section.parts[1]

    review = open_review(session)
    review.decide({trial: Verdict("away") for trial in review.trials if trial.number in (smiles[0], smiles[2])})
    trials = analyze(session, "face").trials.set_index("trial")
    assert set(trials.index[trials["cue_made"] == "no"]) == {blinks[-1]} and np.isnan(trials["smile_lag"][smiles[2]])


@pytest.mark.parametrize("missing", [{"hidden": (2, 3, 20)}, {"runs": (1,)}])
def test_a_missing_face_costs_only_the_faces_values(session, missing):
    before = analyze(session, "facial-emg").trials, analyze(session, MODEL).predictions
    write_tables(session, **missing)
    pd.testing.assert_frame_equal(analyze(session, "facial-emg").trials, before[0])
    pd.testing.assert_frame_equal(analyze(session, MODEL).predictions, before[1])


def test_a_limit_on_the_face_rejects_trials_of_other_signals(session):
    write_tables(session, turned=(4, 17))
    limit = {"epochs": {"window": ["-1 s", "1.2 s"], "reject": {"face_yaw": "15 deg"}}}
    rejected = analyze(session, {"extends": "facial-emg"} | limit).trials.set_index("trial")["rejected"]
    assert rejected[rejected != ""].to_dict() == {4: "face_yaw over 15°", 17: "face_yaw over 15°"}
    assert set(range(1, TRIALS + 1)) - set(analyze(session, MODEL | limit).predictions["trial"]) == {4, 17}


def test_a_model_that_picks_the_face_learns_from_it(session):
    write_tables(session)
    steps = [{"pick": {"channels": ["face_smile", "face_eyes_shut"]}}, "log_variance", "lda"]
    assert analyze(session, {"steps": steps, "evaluation": MODEL["evaluation"]}).balanced_accuracy > 0.9


def test_a_film_that_was_not_measured_is_said_to_be_so(session):
    with pytest.raises(InputError, match="mien video measure"):
        analyze(session, "face")
