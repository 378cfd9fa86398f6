"""The one road to trials: what measures and classifiers both get."""

import mne
import numpy as np
import pandas as pd
import pytest

from mien.analysis import InputError, analyze, load_session
from mien.analysis.recipes.from_python import as_recipe
from mien.analysis.trials.candidates import read_trials
from mien.analysis.trials.recordings import Input

RATE = 100
MEAN = {"measures": {"wave": {"mean": "Cz", "window": [0, 0.5]}}}
QUICK = {"steps": ["log_variance", "lda"], "evaluation": {"permutations": 20}}


def noise_epochs(conditions, seed=0, **columns):
    data = np.random.default_rng(seed).normal(size=(len(conditions), 2, 60)) * 1e-5
    table = pd.DataFrame({"condition": list(conditions), **columns})
    return mne.EpochsArray(data, mne.create_info(["Cz", "Pz"], RATE, "eeg"), metadata=table, verbose="error")


def marked_noise(markers, types=("eeg", "eeg")):
    """A marker every two seconds, from the first second on."""
    data = np.random.default_rng(0).normal(size=(len(types), (2 * len(markers) + 1) * RATE)) * 1e-5
    raw = mne.io.RawArray(data, mne.create_info(["Cz", "Fp1", "cheek"][: len(types)], RATE, list(types)), verbose=0)
    return raw.set_annotations(mne.Annotations(1 + 2 * np.arange(len(markers)), 0, list(markers)))


def candidates_of(raw, **epochs):
    session = load_session(raw)
    return read_trials(Input("raw", lambda: session), as_recipe(MEAN | {"epochs": {"window": [0, 1], **epochs}}))


def test_copies_count_once_in_an_effect():
    once = noise_epochs("ab" * 10)
    repeated = once[np.tile(np.arange(20), 5)]
    result = analyze(repeated, MEAN)
    assert result.effects["p"].item() == pytest.approx(analyze(once, MEAN).effects["p"].item())
    assert result.recordings[0].dropped == {"copy of another trial": 80}


def test_a_trial_that_two_recordings_share_counts_once():
    epochs = noise_epochs("ab" * 20, participant="anna")
    result = analyze([epochs[:24], epochs[16:]], MEAN)
    assert result.effects["p"].item() == pytest.approx(analyze(epochs, MEAN).effects["p"].item())
    assert [(one.kept, one.dropped) for one in result.recordings] == [(24, {}), (16, {"copy of another trial": 8})]


def test_predictions_and_trials_join_on_the_trial():
    raw = marked_noise(np.random.default_rng(0).permutation(list("ab" * 15)))
    raw.annotations.append(5.2, 0.1, "BAD_movement")
    result = analyze(raw, MEAN | QUICK, events=["a", "b"], window=(0, 1))
    joined = result.predictions.merge(result.trials, on="trial")
    assert sorted(joined["trial"]) == [1, 2, *range(4, 31)]
    assert (joined["label"] == joined["condition_y"]).all()


def test_an_artefact_costs_only_the_measures_that_it_touches():
    raw = marked_noise("ab" * 10, ("eeg", "eeg", "emg"))
    raw._data[1, 110] = 1e-3  # a blink in the first trial, far from Cz
    raw._data[2, 310] = 1e-2  # a pull on the muscle's cable in the second
    raw._data[1:, 510] = 1e-2
    measures = MEAN["measures"] | {"muscle": {"mean": "cheek", "window": [0, 0.5]}}
    recipe = {"measures": measures, "epochs": {"reject": {"eeg": "200 uV", "emg": "1 mV"}}}
    result = analyze(raw, recipe, events=["a", "b"])
    assert result.trials[["wave", "muscle"]][:4].isna().to_numpy().tolist() == [[1, 0], [0, 1], [1, 1], [0, 0]]
    assert result.trials["rejected"][:4].tolist() == ["", "", "EEG over 200 µV", ""]
    assert result.recordings[0].lost == {"wave": {"EEG over 200 µV": 1}, "muscle": {"EMG over 1000 µV": 1}}


def test_an_answer_outlives_an_artefact():
    epochs = noise_epochs("ab" * 10, reaction_time=np.arange(20) / 10)
    epochs._data[::3, 0, 5] = 1e-3
    recipe = {
        "measures": MEAN["measures"] | {"time": {"answer": "reaction_time"}},
        "epochs": {"reject": {"eeg": "200 uV"}},
    }
    trials = analyze(epochs, recipe).trials
    assert trials["time"].tolist() == (np.arange(20) / 10).tolist()
    assert trials["wave"].isna().sum() == 7


def test_the_signal_around_a_trial_and_the_next_onset():
    raw = marked_noise("abab")
    candidates = candidates_of(raw)
    around = candidates.around(np.array([0, 1]), ["Fp1"], -1.5, 2)
    np.testing.assert_array_equal(around[1, 0], raw.get_data()[1, 150:500])
    assert np.isnan(around[0, 0, :50]).all() and np.isfinite(around[0, 0, 50:]).all()
    np.testing.assert_array_equal(candidates.take(np.array([1]), ["Fp1"])[0, 0], raw.get_data()[1, 300:400])
    np.testing.assert_array_equal(candidates.until_next, [2, 2, 2, np.nan])


def test_the_unit_is_what_was_randomised():
    shuffled = candidates_of(marked_noise(np.random.default_rng(0).permutation(list("ab" * 30))))
    assert shuffled.table["unit"].nunique() == 60
    unmarked = candidates_of(marked_noise(np.repeat(list("abaabb"), 10)))
    assert unmarked.table.groupby("unit").size().tolist() == [10, 10, 20, 20]
    blocks = noise_epochs(np.repeat(list("abaabb"), 10), block=np.repeat(range(6), 10))
    assert read_trials(Input("own", lambda: blocks), as_recipe(MEAN)).table.groupby("unit").size().tolist() == [10] * 6


def test_the_marker_is_the_stimulus_where_a_class_joins_many():
    markers = [f"S{kind}{picture}" for kind in (1, 2) for picture in range(8)]
    assert candidates_of(marked_noise(markers), events={"S1*": "a", "S2*": "b"}).table["item"].tolist() == markers
    assert set(candidates_of(marked_noise("abab")).table["item"]) == {""}


def test_a_marker_that_also_ends_its_trial_stops_until_the_recipe_says_which_count():
    conditions = np.random.default_rng(0).permutation(list("ab" * 20))
    raw = marked_noise(conditions)
    raw.annotations.append(raw.annotations.onset + 0.6, 0, conditions.tolist())
    with pytest.raises(InputError, match=r"each marker comes twice, 0\.6 s apart"):
        candidates_of(raw)
    assert candidates_of(raw, every=2).table["condition"].tolist() == conditions.tolist()
    assert len(candidates_of(raw, every=1).table) == 80


@pytest.mark.parametrize("recipe", [MEAN, QUICK])
@pytest.mark.parametrize("is_cut", [False, True])
def test_trials_in_which_a_lead_was_off_count_for_nothing(recipe, is_cut):
    """Only in trials of one class, by which a model would tell it."""
    raw = marked_noise("ab" * 20)
    for trial in range(0, 16, 2):
        raw._data[0, (2 * trial + 1) * RATE : (2 * trial + 2) * RATE] = 0
    given = mne.Epochs(raw, tmin=0, tmax=0.99, baseline=None, preload=True, verbose="error") if is_cut else raw
    result = analyze(given, recipe, events={"a": "a", "b": "b"}, window=(0, 0.9))
    assert result.n_trials == 32 and sum(result.recordings[0].dropped.values()) == 8
    assert np.isfinite(given.get_data()).all()
