"""High and low."""

import numpy as np
import pandas as pd
import pytest

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import InputError, load_session
from mien.analysis.base.arrays import SignalInfo
from mien.analysis.recipes.schema import Labels
from mien.analysis.trials.labels import label_trials, rating_scales
from mien.analysis.trials.trials import RecordingSummary, join, make_trials
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import default_rig

SEVEN_POINTS = """
version: 1
name: liking
scales:
  liking: {points: 7}
conditions:
  one: {}
trial:
  - {phase: look, duration: 0.3 s, show: {text: x}}
  - {phase: rate, rating: liking}
blocks:
  - {name: main, each: 2}
"""


def rated(ratings, scale=None):
    table = pd.DataFrame({"condition": "", "rating_liking": ratings})
    recording = RecordingSummary("rated", scales={"rating_liking": scale} if scale else {})
    return make_trials(np.zeros((len(table), 1, 4)), table, SignalInfo(), recording)


def high(trials, **labels):
    return (label_trials(trials, Labels(of="rating_liking", kind="high_low", **labels)).labels == "high").tolist()


def test_a_recording_tells_the_ends_of_its_scale(tmp_path):
    (tmp_path / "liking.yaml").write_text(SEVEN_POINTS)
    plan = load_plan(tmp_path / "liking.yaml", 1)
    simulate_session(plan, default_rig(plan), tmp_path / "run.xdf")
    assert rating_scales(load_session(tmp_path / "run.xdf"))["rating_liking"] == (1, 7)


def test_each_recording_is_split_at_the_middle_of_its_own_scale():
    trials = join([rated([4, 5], (1, 7)), rated([5, 6], (1, 9)), rated([0, 1], (-3, 3))])
    assert high(trials) == [False, True] * 3
    assert high(trials, threshold=5) == [False, False, False, True, False, False]


def test_an_unknown_scale_is_split_only_where_it_is_evident():
    assert high(rated([1, 4, 5, 7])) == [False, False, True, True]
    assert high(rated([2.5, 5, 5.1, 8])) == [False, False, True, True]
    with pytest.raises(InputError, match="from 2 to 6"):
        high(rated([2, 6]))
