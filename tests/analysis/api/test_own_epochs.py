"""Epochs that an analyst made, with the slips that would flatter a score or go unnoticed."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from mien.analysis import analyze, load_session
from mien.analysis.evaluation.cross_validation import CrossValidation
from mien.analysis.evaluation.nulls import Null
from mien.analysis.evaluation.permutations import shuffled_labels
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.sources import signals
from mien.analysis.trials.splits import make_folds
from mien.inputs.errors import InputError
from tests.analysis import planted

QUICK = planted.recipe(["log_variance", "lda"], {"folds": 2})


def test_a_few_shared_trials_are_not_scored_even_on_other_channels():
    epochs = planted.epochs()
    result = analyze(epochs[:40], QUICK, test=epochs[35:].drop_channels("T7"))
    assert result.predictions["onset"].tolist() == epochs.metadata["onset"][40:].tolist() and result.n_trials == 60
    assert any("5 trials left out for being an exact copy" in warning for warning in result.warnings)


def test_copies_within_a_recording_are_left_out():
    labels = planted.shuffled("ab")
    noise = planted.signals(labels, effect=0)
    twice = planted.as_epochs(np.vstack([noise, noise]), np.tile(labels, 2))
    result = analyze(twice, planted.recipe(["log_variance", "standardize", {"knn": {"k": 1}}], {"folds": 2}))
    assert result.recordings[0].dropped == {"copy of another trial": 40} and result.scored.at_chance


@pytest.mark.parametrize("columns", [{"hand": "left"}, {"onset": np.arange(40.0)}, {"onset": "soon", "offset": "late"}])
def test_overlap_is_known_whatever_the_metadata_holds(columns):
    raw = mne.io.RawArray(np.random.default_rng(0).normal(size=(2, 4500)), mne.create_info(2, 100, "eeg"), verbose=0)
    events = np.column_stack([np.arange(40) * 100, np.zeros(40, int), np.arange(40) % 2 + 1])
    table = pd.DataFrame(columns, range(40))
    epochs = mne.Epochs(raw, events, None, 0, 2.5, None, metadata=table, verbose=0)
    trials = signals(Input("own", lambda: epochs), QUICK)
    for fold in make_folds(trials.groups, events[:, 2].astype(str)).folds:
        assert np.abs(fold.train[:, None] - fold.test).min() == 3


def test_events_and_window_apply_to_epochs():
    epochs = planted.epochs()
    result = analyze(epochs, QUICK, events={"a": "x", "b": "y"}, window=(-1, 0.5))
    assert result.classes == ["x", "y"] and result.participants[0].samples == planted.RATE // 2
    assert analyze(epochs, QUICK, events=["a", "c"]).classes == ["a", "c"]
    for wrong, message in [
        ({"events": ["z"]}, "no event z"),
        ({"window": (5, 6)}, "outside its epochs"),
        ({"window": 1}, "not two numbers"),
    ]:
        with pytest.raises(InputError, match=message):
            analyze(epochs, QUICK, **wrong)


def test_trials_without_a_class_and_classes_without_a_trial_are_named():
    epochs = planted.epochs(condition=[None] * 4 + list(planted.shuffled()[4:]))
    result = analyze(epochs, QUICK)
    assert result.classes == ["a", "b", "c"] and result.recordings[0].dropped == {"no class": 4}
    mistyped = planted.recipe(["log_variance", "lda"], labels={"classes": ["a", "b", "see"]})
    assert any("found for see" in warning for warning in analyze(epochs, mistyped).warnings)


def test_the_epochs_of_a_simulated_session_stay_marked(tmp_path):
    session = load_session(planted.save_raw(tmp_path / "a_raw.fif", planted.epochs()))
    assert not analyze(session.epochs(window=(0, 1)), QUICK).simulated
    simulated = replace(session, simulated=True)
    assert analyze(simulated.epochs(window=(0, 1)), QUICK).sentence.startswith("In simulated data")


def test_classes_within_one_trial_trade_places():
    labels = np.tile(["rest", "rest", "task", "task"], 6)
    shuffles = shuffled_labels(planted.groups(24, trial=np.arange(24) // 4), labels, 30, seed=0)
    assert (shuffles[:, ::2] == shuffles[:, 1::2]).all() and (shuffles[:, ::4] != shuffles[:, 2::4]).all()
    assert len(np.unique(shuffles, axis=0)) > 10


def test_the_interval_must_lie_above_what_the_shuffles_give():
    scored = CrossValidation("block", pd.DataFrame({"label": list("abcd")}), list("abcd"), 0.6, (0.45, 0.75), 0.45)
    assert replace(scored, null=Null("shuffles", np.full(99, 0.5), refitted=True)).at_chance
    assert not replace(scored, null=Null("shuffles", np.full(99, 0.25), refitted=True)).at_chance


def test_markers_that_also_end_their_trial_are_pointed_out():
    labels = np.repeat(planted.shuffled(each=8), 2)
    warnings = analyze(planted.as_epochs(planted.signals(labels), labels), QUICK).warnings
    assert any("`every: 2`" in warning for warning in warnings)


def test_participants_with_other_classes_are_pointed_out(tmp_path):
    for seed, classes in enumerate(["ab", "cde"]):
        planted.save_raw(tmp_path / f"sub-{seed}" / "a_raw.fif", planted.epochs(classes, 6, seed))
    warnings = analyze(tmp_path, QUICK, window=(0, 1)).warnings
    assert any("at least 2 of the 5" in warning for warning in warnings)


def test_signals_and_faces_need_fuse():
    with pytest.raises(ValidationError, match="branches of `fuse`"):
        planted.recipe(source="signals_and_faces")
