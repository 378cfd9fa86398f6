import numpy as np
import pytest

from mien.analysis import analyze, load_session
from mien.analysis.base.arrays import SignalInfo
from mien.analysis.evaluation.cross_validation import compute_features
from mien.analysis.evaluation.final_model import train
from mien.analysis.features.channels import AssumeChannels
from mien.analysis.features.spectra_and_gaze import GazeSteps, LogDensity, LogPowerRatio
from mien.analysis.further.fewer_channels import fewer_channels
from mien.analysis.live.files import dump_model, load_model
from mien.inputs.errors import InputError
from tests.analysis.facial_inputs import EPOC, facial_actions, facial_trial, recipe_like, work_on


@pytest.mark.parametrize("rate", [128, 256])
def test_the_density_has_34_bins_and_the_ratio_is_of_powers(rate):
    time = np.arange(2 * rate) / rate
    data = (3 * np.sin(2 * np.pi * 4 * time) + np.sin(2 * np.pi * 32 * time))[None, None]
    density = LogDensity(rate=rate).transform(data)
    assert density.shape == (1, 34)
    assert (
        LogDensity(rate=rate).output_layout(SignalInfo(channel_names=("F7",))).feature_names[density.argmax()]
        == "F7/4 Hz"
    )
    assert np.exp(LogPowerRatio(rate=rate).transform(data)) == pytest.approx(9, rel=1e-3)


def test_gaze_steps_are_the_heights_of_the_papers_formula():
    data = np.random.default_rng(0).normal(size=(1, 14, 256)).cumsum(axis=-1)
    eog = data[0, 0] + data[0, 1] - data[0, 13] - data[0, 12]
    heights = [eog[k + 1 : k + 21].mean() - eog[k - 20 : k].mean() for k in range(20, 236)]
    found = GazeSteps(rate=128, channel_names=tuple(EPOC)).transform(data)
    np.testing.assert_allclose(found, [[max(heights), min(heights)]])


def test_gaze_steps_do_without_one_channel_but_not_without_a_side():
    data = np.array([1, -1, -1])[None, :, None] * (np.arange(256) > 100)
    np.testing.assert_allclose(GazeSteps(rate=128, channel_names=("af3", "F8", "AF4")).transform(data), [[4, 0]])
    with pytest.raises(InputError, match="needs AF3 or F7"):
        GazeSteps(rate=128, channel_names=("Cz", "F8", "AF4")).transform(data)


@pytest.mark.parametrize(
    ("given", "assumed"), [(("0", "1"), True), (("ch1", "Ch2"), True), (("C3", "C4"), False), (("1", "2", "3"), False)]
)
def test_only_numbered_channels_are_named_and_that_is_disclosed(given, assumed):
    naming = AssumeChannels(("F7", "F8"), given)
    assert naming.output_layout(SignalInfo(channel_names=given)).channel_names == (("F7", "F8") if assumed else given)
    assert bool(naming.notes()) == assumed


def test_the_saved_model_gives_the_eye_action_and_the_expression_at_once(tmp_path):
    dataset = work_on(facial_actions(), "heger")
    features, _ = compute_features(dataset.model(), dataset.trials, dataset.runner)
    (tmp_path / "model.skops").write_bytes(dump_model(train(dataset, features)))
    model, random = load_model(tmp_path), np.random.default_rng(5)
    decided = [
        model.decide(facial_trial(random, label) * 1e-5).values for label in ("left+smile", "right+sad", "angry")
    ]
    assert decided == [
        {"eyes": "left", "expression": "smile"},
        {"eyes": "right", "expression": "sad"},
        {"eyes": "none", "expression": "angry"},
    ]


@pytest.mark.parametrize("classes", [("smile", "sad"), ("left", "right"), ("blink", "neutral")])
def test_a_stage_with_nothing_to_tell_apart_stands_aside(classes):
    assert work_on(facial_actions(classes), "heger").evaluate().score > 0.9


def test_features_that_no_branch_gives_are_refused():
    steps = ["log_density", {"two_stage_svm": {"eye_features": ["gaze"]}}]
    with pytest.raises(InputError, match="asks for the features gaze"):
        work_on(facial_actions(each=4), recipe_like("heger", steps=steps)).evaluate()


def test_frontal_channels_lose_what_shows_only_at_the_sides():
    result = analyze(facial_actions(), "heger")
    (section,) = result.participants[0].sections["fewer_channels"]
    everything, frontal = section.group_data.tables["scores"].itertuples()
    assert everything.held_out == result.balanced_accuracy > 0.95
    assert everything.as_published == pytest.approx(result.published.accuracy)
    assert "shuffled into 10 folds" in section.parts[1].caption
    assert frontal.held_out < 0.85
    rows = section.results["frontal_channels_classes"]
    recall = {row["class"]: row["recall"] for row in rows if row["condition"] == "Frontal channels"}
    assert min(recall["left"], recall["right"], recall["angry"]) > 0.9 > max(recall["smile"], recall["sad"])


def test_channels_that_cannot_be_compared_are_explained():
    dataset = work_on(facial_actions(("smile", "left"), each=4), "heger")
    assert "no usable Fp1, Fp2" in fewer_channels(dataset, channels=("Fp1", "Fp2")).parts[0]
    assert "gaze_steps needs" in fewer_channels(dataset, channels=("O1", "O2")).parts[0]


def test_a_real_recording_with_other_classes_another_rate_and_no_channel_names(public_data):
    session = load_session(public_data / "museeg-facial" / "batch1", rate=256)
    result = analyze(session, recipe_like("heger", studies=[], as_published=None))
    assert result.balanced_accuracy > 0.8
    notes = " ".join(result.scored.notes)
    assert "looked for hardblink, lookleft, lookright" in notes
    assert "taken to be AF3 F7" in notes
