"""Which recordings count, and whose they are."""

import re

import mne
import numpy as np
import pytest

from mien.analysis import InputError, analyze
from tests.analysis.trials.test_candidates import MEAN, QUICK, noise_epochs


def saved(path, seed, simulated=False):
    epochs = noise_epochs("ab" * 6, seed)
    epochs.info["description"] = "Simulated data" if simulated else None
    path.parent.mkdir(parents=True, exist_ok=True)
    epochs.save(path, verbose="error")


@pytest.mark.parametrize("layout", ["faces_{}_clean-epo.fif", "{}/eeg-epo.fif", "{}-epo.fif"])
def test_files_that_name_nobody_stop_with_a_pattern_that_fits(tmp_path, layout):
    people = ["anna", "anton", "bea", "carl"]
    for seed, person in enumerate(people):
        saved(tmp_path / layout.format(person), seed)
    with pytest.raises(InputError, match="whose these 4 recordings") as refusal:
        analyze(tmp_path, MEAN)
    several, one = re.findall('--names "(.+?)"', refusal.value.fix)
    result = analyze(tmp_path, MEAN, names=several)
    assert sorted(set(result.trials["participant"])) == people and result.effects["df"].item() == 3
    assert analyze(tmp_path, MEAN, names=one).effects["over"].item() == "trials"


@pytest.mark.parametrize(
    ("files", "recipe"),
    [
        (["day1", "day2"], MEAN),
        (["anna_day1", "anna_day2", "bea_day1", "bea_day2"], MEAN),
        (["anna_day1", "anna_day2", "bea_day1", "bea_day2"], QUICK),
        (["anna/day1", "anna/day2", "bea/day1", "bea/day2"], QUICK),
        (["anna", "bea"], QUICK),
        (["anna_day1", "bea_day2"], QUICK),
        (["s1", "s2"], QUICK),
        (["session1", "session2", "session3"], QUICK),
    ],
)
def test_a_day_is_no_person_and_a_classifier_stops_too(tmp_path, files, recipe):
    for seed, name in enumerate(files):
        saved(tmp_path / f"{name}-epo.fif", seed)
    with pytest.raises(InputError, match="nothing says whose"):
        analyze(tmp_path, recipe)


@pytest.mark.parametrize("files", [["old", "today"], ["day1", "day2"], ["monday/eeg", "friday/eeg"]])
def test_a_classifier_takes_two_files_that_are_named_for_their_occasions(tmp_path, files):
    for seed, name in enumerate(files):
        saved(tmp_path / f"{name}-epo.fif", seed)
    assert analyze([tmp_path / f"{name}-epo.fif" for name in files], QUICK).split == "session"


@pytest.mark.parametrize("recipe", [MEAN, QUICK])
def test_epochs_that_name_nobody_stop(recipe):
    with pytest.raises(InputError, match="`participant` column"):
        analyze([noise_epochs("ab" * 6, seed) for seed in range(3)], recipe)


@pytest.mark.parametrize("rehearsal", ["sub-test_ses-1", "sub-1_ses-0"])
def test_a_rehearsal_among_real_people_is_left_out(tmp_path, rehearsal):
    for seed in (1, 2, 3):
        saved(tmp_path / f"sub-{seed}_ses-1_epo.fif", seed)
    recipe = MEAN | QUICK | {"evaluation": {"permutations": 20, "across_participants": False}}
    alone = analyze(tmp_path, recipe)
    saved(tmp_path / f"{rehearsal}_epo.fif", 9, simulated=True)
    result = analyze(tmp_path, recipe)
    assert result.effects.equals(alone.effects) and result.balanced_accuracy == alone.balanced_accuracy
    assert not result.simulated and any(f"{rehearsal}_epo.fif was left out" in text for text in result.warnings)


def test_epochs_in_a_file_keep_the_condition_of_their_metadata(tmp_path):
    epochs = noise_epochs(["happy", "angry"] * 6)
    epochs.save(tmp_path / "own-epo.fif", fmt="double", verbose="error")
    from_file = analyze(tmp_path / "own-epo.fif", MEAN).trials
    assert from_file["condition"].tolist() == ["happy", "angry"] * 6
    np.testing.assert_allclose(from_file["wave"], analyze(epochs, MEAN).trials["wave"])


def test_every_window_of_trials_of_unequal_lengths_is_used(tmp_path):
    random = np.random.default_rng(0)
    seconds = [41, 59, 59, 58, 43, 57, 59, 44]
    for number, length in enumerate(seconds):
        path = tmp_path / ["calm", "tense"][number % 2] / f"{number}.csv"
        path.parent.mkdir(exist_ok=True)
        np.savetxt(path, random.normal(size=(length * 20, 2)) * 10, "%.3f", ",", header="Cz,Pz", comments="")
    result = analyze(tmp_path, QUICK | {"windows": {"length": 4, "step": 2}}, rate=20)
    assert result.n_trials == 8 and not result.recordings[0].dropped
    assert sorted(result.predictions.groupby("trial").size()) == sorted((length - 4) // 2 + 1 for length in seconds)


@pytest.mark.parametrize("recipe", [QUICK, pytest.param("auto", marks=pytest.mark.slow)])
def test_pictures_with_markers_of_their_own_are_held_out(recipe):
    """Each picture has its own wave, and its class by lot."""
    random = np.random.default_rng(0)
    markers = random.permutation([f"S{1 + picture // 8}{picture % 8}" for picture in range(16)] * 6)
    gains = {marker: random.lognormal(sigma=0.7, size=(8, 1)) for marker in sorted(set(markers))}
    data = np.hstack([random.normal(size=(8, 100)) * gains[marker] for marker in markers]) * 1e-5
    raw = mne.io.RawArray(data, mne.create_info(8, 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(np.arange(len(markers)), 0, markers))
    result = analyze(raw, recipe, events={"S1*": "a", "S2*": "b"}, window=(0, 1))
    assert result.split == "stimulus" and result.scored.at_chance
