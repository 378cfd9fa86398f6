"""The saved model and the recogniser, on arrays."""

import io
import pickle
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from skops import io as skops

from mien.analysis import analyze, load_session
from mien.analysis.live.files import dump_model, load_model
from mien.analysis.live.live import Recogniser
from mien.analysis.live.online_classifier import OnlineClassifier
from mien.analysis.recipes.schema import load_recipe
from mien.inputs.errors import InputError
from mien.rigs.schema import Rig
from mien.xdf.streams import StreamInfo
from tests.analysis import planted

NEW = planted.epochs(seed=1, effect=0.15)
SAMPLES = np.hstack(list(NEW.get_data())).T * 1e6
TIMES = 100 + np.arange(len(SAMPLES)) / planted.RATE


@pytest.fixture(scope="module")
def result():
    return analyze(planted.epochs(effect=0.15), test=NEW)


@pytest.fixture(scope="module")
def model(result):
    return result.participants[0].model


def stream(labels=planted.CHANNELS, rate=planted.RATE, count=None, name="amp"):
    return StreamInfo(0, name, "EEG", count or len(labels), rate, "float32", "", "", tuple(labels), (), (), False)


@pytest.mark.parametrize(("chunk", "column"), [(1, "as_live"), (37, "as_live_adapting"), (10_000, "as_live_adapting")])
def test_live_gives_the_predictions_that_were_reported_however_samples_arrive(result, model, chunk, column):
    recogniser = Recogniser(model, stream([*planted.CHANNELS[::-1], "extra"]), every=1, adapt=column != "as_live")
    samples = np.column_stack([SAMPLES[:, ::-1], SAMPLES[:, 0]])
    verdicts = [
        verdict
        for at in range(0, len(TIMES), chunk)
        for verdict in recogniser.push(samples[at : at + chunk], TIMES[at : at + chunk])
    ]
    assert [verdict.decision.values["decision"] for verdict in verdicts] == result.predictions[column].tolist()
    assert [verdict.time for verdict in verdicts] == TIMES[127::128].tolist()
    assert not any(verdict.problem for verdict in verdicts)


def test_no_window_spans_a_gap(model):
    times = TIMES[:400] + 2 * (np.arange(400) >= 200)
    verdicts = Recogniser(model, stream(), every=0.5).push(SAMPLES[:400], times)
    assert [verdict.time for verdict in verdicts if verdict.decision] == times[[127, 191, 327, 391]].tolist()
    assert "missing" in verdicts[2].problem


@pytest.mark.parametrize(
    ("factor", "problem"),
    [([np.nan] + [1] * 7, "missing in AF3"), (0, "flat"), ([1] * 7 + [0], "AF4 is flat"), (1e3, "unit")],
)
def test_a_bad_window_is_named_and_gets_no_decision(model, factor, problem):
    (verdict,) = Recogniser(model, stream(), every=1).push(SAMPLES[:128] * factor, TIMES[:128])
    assert verdict.decision is None and problem in verdict.problem


def test_a_flat_electrode_that_the_model_does_not_read_costs_no_decision():
    steps = [{"pick": {"channels": list(planted.CHANNELS[:4])}}, "log_variance", "lda"]
    result = analyze(planted.epochs(effect=0.15), {"steps": steps, "evaluation": {"permutations": 20}})
    recogniser = Recogniser(result.participants[0].model, stream(), every=1)
    (unread,) = recogniser.push(SAMPLES[:128] * ([1] * 7 + [0]), TIMES[:128])
    (read,) = recogniser.push(SAMPLES[128:256] * ([0] + [1] * 7), TIMES[128:256])
    assert unread.decision and not read.decision and "AF3 is flat" in read.problem


def test_a_stream_that_does_not_match_is_refused(model):
    with pytest.raises(InputError, match="needs the channels AF4"):
        Recogniser(model, stream(planted.CHANNELS[:-1]), 1)
    with pytest.raises(InputError, match="runs at 256 Hz, but the model needs 128 Hz"):
        Recogniser(model, stream(rate=256), 1)
    unnamed = replace(model, channels=tuple(f"ch{number}" for number in range(1, 9)))
    Recogniser(unnamed, stream((), count=8), 1)
    with pytest.raises(InputError, match="16 channels without labels"):
        Recogniser(unnamed, stream((), count=16), 1)


def test_the_model_s_rig_names_only_its_own_stream(model):
    rig = {
        "version": 1,
        "name": "lab",
        "streams": [{"name": "amp", "channels": [{"name": n} for n in planted.CHANNELS]}],
    }
    rigged, sockets = replace(model, rig=rig), [f"in{number}" for number in range(8)]
    assert Recogniser(rigged, stream(sockets), 1).push(SAMPLES[:128], TIMES[:128])[0].decision
    with pytest.raises(InputError, match="needs the channels"):
        Recogniser(rigged, stream(sockets, name="other"), 1)
    Recogniser(model, stream(sockets, name="other"), 1, Rig.model_validate(rig))


def test_heger_s_model_reports_eyes_and_expression_at_once():
    classes = ["blink", "left", "neutral", "right", "smile"]
    heger = (
        analyze(planted.epochs(classes, 8, effect=3), planted.recipe(load_recipe("heger").steps)).participants[0].model
    )
    assert heger.outputs == ["eyes", "expression"]
    values = heger.decide(planted.signals(classes, seed=5, effect=3)[1]).values
    assert values["eyes"] == "left" and values["expression"] in ("neutral", "smile")


def test_a_model_file_holds_no_pickle(model):
    with zipfile.ZipFile(io.BytesIO(dump_model(model))) as archive:
        assert {name.rpartition(".")[2] for name in archive.namelist()} == {"json", "npy"}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda model: pickle.dumps(model), "not a mien model"),
        (lambda model: dump_model(model)[:2000], "damaged"),
        (lambda model: skops.dumps({"format": 1, "model": print}), "builtins.print"),
        (lambda model: skops.dumps({"format": 1, "model": analyze}), "api.analyze"),
        (lambda model: skops.dumps({"format": 99, "mien": "9.0"}), "saved by mien 9.0"),
    ],
)
def test_other_files_are_refused(model, tmp_path, make, message):
    (tmp_path / "model.skops").write_bytes(make(model))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path)


def answers(model, windows, every=1, **options):
    samples = np.hstack(list(windows)).T * 1e6
    decided = Recogniser(model, stream(), every, **options).push(samples, np.arange(len(samples)) / planted.RATE)
    return np.array([one.decision.values["decision"] for one in decided])


def faces(labels, seed, gains=1.0):
    """Rest is quiet. Each action is loud on three channels of its own, over a background that all share."""
    data = planted.signals(labels, seed, effect=0)
    data = np.cumsum(data + 2 * data[:, :1], axis=-1) / 5
    for first, name in enumerate(("blink", "frown", "smile")):
        data[labels == name, 2 * first : 2 * first + 3] += 2 * planted.signals(labels, seed + 1)[labels == name, :3]
    return data * np.reshape(gains, (-1, 1))


@pytest.fixture(scope="module")
def of_faces():
    labels = planted.shuffled(["blink", "frown", "rest", "smile"], 15)
    quick = {"extends": "auto", "evaluation": {"refit": False, "folds": 2}}
    return analyze(planted.as_epochs(faces(labels, 0), labels), quick).participants[0].model


REFITTED_CAP = [0.5, 0.5, 0.5, 1, 6, 6, 6, 1]


def test_it_follows_a_new_day_from_past_windows_only(of_faces):
    labels = planted.shuffled(["blink", "frown", "rest", "smile"], 15, seed=1)
    windows = faces(labels, 2, REFITTED_CAP)
    adapted = answers(of_faces, windows, adapt=True)
    assert np.mean(answers(of_faces, windows) == labels) < 0.6 and np.mean(adapted == labels) > 0.85
    assert answers(of_faces, windows[:25], adapt=True).tolist() == adapted[:25].tolist()


@pytest.mark.parametrize("adapt", [False, True])
def test_an_action_that_is_held_from_the_first_window_and_actions_in_runs_stay_right(of_faces, adapt):
    labels = np.repeat(["smile", "frown", "rest", "blink"], 20)
    assert np.mean(answers(of_faces, faces(labels, 2), adapt=adapt) == labels) >= 0.98


def test_a_long_rest_stays_rest(of_faces):
    labels = np.random.default_rng(0).permutation(["rest"] * 81 + ["blink", "frown", "smile"] * 3)
    given = answers(of_faces, faces(labels, 2), adapt=True)
    assert np.mean(given[labels == "rest"] == "rest") >= 0.95 and np.mean((given == labels)[labels != "rest"]) > 0.7


def test_noise_is_unsure_only_if_asked_and_a_new_day_is_not(of_faces):
    labels = planted.shuffled(["blink", "frown", "rest", "smile"], 5)
    noise = planted.signals(labels, effect=0)
    assert set(answers(of_faces, noise, unsure=True)) == {"unsure"} and "unsure" not in answers(of_faces, noise)
    assert np.mean(answers(of_faces, faces(labels, 2, 2.0), unsure=True) == "unsure") < 0.25


def test_a_new_answer_must_hold_before_it_is_given(of_faces):
    labels = np.array(["rest", "rest", "smile", "rest", "frown", "frown", "frown", "rest"])
    assert answers(of_faces, faces(labels, 2)).tolist() == labels.tolist()
    assert answers(of_faces, faces(labels, 2), steady=1).tolist() == ["rest"] * 5 + ["frown"] * 3


def test_real_faces_on_another_day_with_much_rest(public_data):
    days = [load_session(public_data / "museeg-facial" / name, rate=256) for name in ("batch1", "batch2")]
    result = analyze(days[0], test=days[1])
    assert result.as_live_adapting > 0.6
    model, epochs = result.participants[0].model, days[1].epochs()
    is_rest, random = epochs.metadata["condition"].to_numpy() == "neutral", np.random.default_rng(0)
    order = random.permutation(np.r_[np.flatnonzero(is_rest), random.choice(np.flatnonzero(~is_rest), 4)])
    decider = OnlineClassifier(model.chain, model.follower)
    given = np.array(
        [decider.decide(window[None, :, : model.samples]).predicted for window in epochs.get_data()[order]]
    )
    assert np.mean(given[is_rest[order]] == "neutral") >= 0.95
