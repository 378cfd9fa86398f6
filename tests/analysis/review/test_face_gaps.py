"""A face that is missing, for a moment or for a whole person, costs only the face's values."""

import numpy as np
import pandas as pd
import pytest

from mien.analysis import InputError, analyze, load_session
from mien.analysis.measures.recording import measure_recording
from mien.analysis.recipes.from_python import as_recipe
from mien.analysis.trials.recordings import find_inputs
from mien.rigs.channel_types import FACE_UNITS
from mien.sessions.film import read_film
from mien.sessions.names import face_table_path
from tests.analysis.review.filmed import FIRST_RESUMED, filmed_session
from tests.study.studies import add_visit

MEASURES = {"level": {"mean": "Cz"}, "smile": {"mean": "face_smile"}}


def still_face(recording):
    times = read_film(recording).times
    noise = np.random.default_rng(len(times))
    return pd.DataFrame({"time": times} | {name: noise.normal(0, 0.1, len(times)) for name in FACE_UNITS})


def test_a_head_that_turns_out_of_sight_is_over_its_limit_and_a_few_seen_trials_are_measured(tmp_path):
    session = filmed_session(tmp_path)
    loaded = load_session(session)
    run = loaded.runs[0]
    face = still_face(run.path)
    second = face["time"].searchsorted(run.clock.times(loaded.epochs().metadata["onset"][1]))
    face.loc[second + 3 : second + 6, "yaw"] = 50
    face.iloc[second + 7 : second + 9, 1:] = np.nan
    face.to_csv(face_table_path(run.path), index=False)
    recipe = as_recipe({"epochs": {"reject": {"face_yaw": 15}}, "measures": MEASURES})
    trials = measure_recording(find_inputs([session], {})[0], recipe).trials.set_index("trial")
    assert trials.index[trials["rejected"] != ""].tolist() == [2]
    assert trials["smile"].dropna().index.tolist() == [1, *range(3, FIRST_RESUMED)]


def test_someone_who_was_not_filmed_keeps_their_other_measures(tmp_path):
    session = filmed_session(tmp_path)
    recipe = {"measures": MEASURES}
    with pytest.raises(InputError, match="mien video measure"):
        analyze(session, recipe)
    for recording in session.glob("*.xdf"):
        still_face(recording).to_csv(face_table_path(recording), index=False)
    add_visit(tmp_path, "P02", seed=2)
    result = analyze(tmp_path, recipe)
    has_values = result.trials.groupby("participant")[["level", "smile"]].count() > 0
    assert has_values.to_numpy().tolist() == [[True, True], [True, False]]
    assert any("there is no smile" in warning for warning in result.warnings)
