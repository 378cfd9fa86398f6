"""The default recipe, on planted effects and on public recordings."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from pyriemann.estimation import ERPCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline

from mien.analysis import analyze, load_session
from mien.analysis.base.arrays import SignalInfo
from mien.analysis.base.chain import is_stateless
from mien.analysis.models import metrics
from mien.analysis.models.build import build_model
from mien.analysis.models.relabelling import predict_relabelled
from mien.analysis.recipes.schema import load_recipe
from tests.analysis import planted


def auto(**riemann):
    """With options for `riemann`, its branch `power` alone."""
    steps = load_recipe("auto").steps
    if riemann:
        steps = [{"riemann": riemann}, *steps[3:]]
    return planted.recipe(steps)


def flat(data):
    return data * (np.arange(8) != 5)[:, None]


def flat_at_times(data):
    data[::7, 5] = 0
    return data


@pytest.mark.parametrize(
    "spoil",
    [
        flat,
        flat_at_times,
        lambda data: data[:, :2],
        lambda data: data[:, :1],
        lambda data: data - data.mean(axis=1, keepdims=True),
        lambda data: data[:, [0, 1, 2, 0, 1, 2]],
        lambda data: data * np.logspace(0, 6, 8)[:, None] + 0.004,
        lambda data: data[..., :24],
    ],
    ids=["flat", "flat at times", "two", "one", "common average", "copies", "other units", "short"],
)
def test_it_copes_with_poor_channels(spoil):
    labels = planted.shuffled("ab")
    result = analyze(planted.as_epochs(spoil(planted.signals(labels, effect=3)), labels), auto())
    assert result.balanced_accuracy > 0.9
    assert result.recordings[0].bad_channels == (("F4",) if spoil is flat else ())


def evoked(each, height, seed=0):
    """Waves under noise that the channels share, with a blink in every fifth trial."""
    labels, random = planted.shuffled("ab", each, seed), np.random.default_rng(seed)
    noise = random.normal(size=(8, 8)) @ np.cumsum(planted.signals(labels, seed, effect=0), axis=-1) / 10
    noise[::5, :2] += 3e-4 * planted.waves(random.integers(4, size=len(noise[::5])), noise[::5, :2].shape)
    return planted.as_epochs(noise + height * planted.waves(labels, noise.shape), labels)


def test_it_takes_evoked_waves_where_they_tell_more_than_power_and_beats_pyriemann():
    given = evoked(80, 1e-6)
    result = analyze(given, auto())
    peer = Pipeline(
        [("waves", ERPCovariances(estimator="oas")), ("tangent", TangentSpace()), ("fit", LogisticRegression())]
    )
    assert set(result.scored.chosen) == {"evoked"} and not result.scored.at_chance
    assert result.auc > analyze(given, planted.recipe(), model=peer).auc
    assert set(analyze(planted.epochs(effect=0.3), auto()).scored.chosen) == {"power"}


def test_its_permutations_choose_and_predict_as_single_fits_do():
    given = evoked(20, 0)
    layout = SignalInfo(planted.RATE, planted.CHANNELS, ("eeg",) * 8)
    once, model = build_model(auto().steps, {}, layout).cut(is_stateless)
    features, groups = once.transform(given.get_data()), planted.groups(30)
    labellings = np.array([planted.shuffled("ab", 15, seed) for seed in range(12)])
    singly = [clone(model).fit(features[:30], labels, groups) for labels in labellings]
    assert {one.steps[0].chosen_ for one in singly} == {"power", "evoked"}
    at_once = predict_relabelled(singly[0], features[:30], labellings, groups, None, features[30:], groups[:10])
    assert np.mean(at_once == [one.predict(features[30:]) for one in singly]) > 0.98


def test_it_tells_a_glance_to_the_left_from_one_to_the_right():
    labels = planted.shuffled(["left", "right"])
    glance = 5e-5 * np.outer([1, 1, 0, 0, 0, 0, -1, -1], np.tanh(np.linspace(-5, 12, planted.RATE)))
    given = planted.as_epochs(
        planted.signals(labels, effect=0) + np.where(labels == "left", 1, -1)[:, None, None] * glance, labels
    )
    assert analyze(given, auto()).balanced_accuracy == 1
    assert analyze(given, auto(slow=0)).scored.at_chance, "covariance alone has no sign"


def test_it_recentres_on_a_new_session_and_says_so():
    labels = planted.shuffled(seed=1)
    refitted_cap = planted.signals(labels, seed=1) * np.array([6, 0.3, 1, 1, 2, 1, 1, 1])[:, None]
    old, new = planted.epochs(), planted.as_epochs(refitted_cap, labels)
    result = analyze(old, test=new)
    assert result.balanced_accuracy > 0.9
    assert "used that session's unlabelled data" in result.scored.notes[0]
    plain = analyze(old, auto(recentre=False), test=new)
    assert plain.balanced_accuracy < 0.5 and not any("re-centred" in note for note in plain.scored.notes)
    assert not analyze(old, auto()).scored.notes, "within a session the test trials are not looked at"


def test_the_labels_of_a_new_session_change_no_prediction():
    labels = planted.shuffled(seed=1)
    old, data = planted.epochs(effect=0.2), planted.signals(labels, seed=1, effect=0.2)
    true, false = (analyze(old, test=planted.as_epochs(data, given)) for given in (labels, planted.shuffled(seed=2)))
    assert "its own surest guesses" in true.scored.notes[1]
    assert true.predictions["predicted"].tolist() == false.predictions["predicted"].tolist()
    assert false.scored.at_chance and not true.scored.at_chance


def test_it_does_not_centre_away_a_class_that_fills_a_file():
    files = []
    for seed, name in enumerate("ababab"):
        data = planted.signals([name] * 10, seed, effect=2 * (name == "a"))
        files.append(planted.as_epochs(data, [name] * 10, participant="P1"))
    result = analyze(files, auto())
    assert (result.split, result.balanced_accuracy, result.scored.notes) == ("session", 1, ())


def test_calibration_learns_what_changed():
    labels = planted.shuffled(seed=1)
    moved = planted.as_epochs(planted.signals(labels, seed=1)[:, ::-1], labels)
    assert analyze(planted.epochs(), test=moved).scored.at_chance
    result = analyze(planted.epochs(), test=moved, calibrate=3)
    assert result.balanced_accuracy > 0.9 and len(result.predictions) == 60 - 9
    assert "after 3 calibration trials a class" in result.sentence


def test_real_faces_on_another_day(public_data):
    days = [load_session(public_data / "museeg-facial" / name, rate=256) for name in ("batch1", "batch2")]
    both = analyze(days, auto())
    assert both.split == "session" and len(both.classes) == 6
    for _, day in both.predictions.groupby("fold"):
        assert metrics.score(day["label"].to_numpy(str), day["predicted"].to_numpy(str)) >= 0.65
    assert any("class in only one session" in warning for warning in both.warnings)
    assert analyze(days, auto(), calibrate=3).balanced_accuracy >= 0.95


def test_real_drift_is_not_mistaken_for_an_effect(public_data):
    """Slid against its labels, the signal keeps its drift and loses any true link with them."""
    session = load_session(public_data / "epoc-eye-state" / "eeg-eye-state.csv", rate=128)
    assert analyze(session, auto()).scored.at_chance
    scores = []
    for seconds in (20, 40, 60, 80):
        raw = mne.io.RawArray(np.roll(session.raw.get_data(), seconds * 128, axis=1), session.raw.info, verbose="error")
        scores.append(analyze(replace(session, raw=raw), auto()).balanced_accuracy)
    assert np.mean(scores) < 0.55


@pytest.mark.parametrize(
    "changes",
    [
        {"steps": {"riemann": {"recentre": False}, "logistic": {"self_training": 0}}},
        {"steps": {"pca": None}},
        {"choose": {"logistic.c": [0.1, 1]}},
    ],
)
def test_a_recipe_that_extends_auto_finds_its_steps_by_name(changes):
    result = analyze(planted.epochs(), {"extends": "auto", "evaluation": {"folds": 2, "permutations": 20}, **changes})
    assert result.balanced_accuracy > 0.8


def test_auto_with_a_regressor_never_takes_the_classifier_of_waves():
    random = np.random.default_rng(0)
    ratings = random.uniform(1, 9, 60)
    times = np.arange(128) / 128
    volts = 1e-6 * (random.normal(size=(60, 4, 128)) + (ratings[:, None, None] - 5) * np.sin(2 * np.pi * 8 * times) / 8)
    table = pd.DataFrame({"rating_valence": ratings})
    epochs = mne.EpochsArray(volts, mne.create_info(4, 128, "eeg"), metadata=table, verbose="error")
    recipe = {"extends": "auto", "labels": {"of": "rating_valence", "kind": "regression"}}
    recipe |= {"steps": {"logistic": "ridge_regression"}, "evaluation": {"folds": 2, "permutations": 20}}
    assert not np.isin(analyze(epochs, recipe).predictions["predicted"], ratings).any()
