"""The saved model and the recogniser, on arrays."""

import io
import pickle
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from skops import io as skops

from mien.analysis import analyze
from mien.analysis.models.files import dump_model, load_model
from mien.analysis.models.live import Recogniser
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


@pytest.mark.parametrize("chunk", [1, 37, 10_000])
def test_live_gives_the_predictions_that_were_reported_as_live_however_samples_arrive(result, model, chunk):
    recogniser = Recogniser(model, stream([*planted.CHANNELS[::-1], "extra"]), every=1)
    samples = np.column_stack([SAMPLES[:, ::-1], SAMPLES[:, 0]])
    verdicts = [
        verdict
        for at in range(0, len(TIMES), chunk)
        for verdict in recogniser.push(samples[at : at + chunk], TIMES[at : at + chunk])
    ]
    assert [verdict.decision.values["decision"] for verdict in verdicts] == result.predictions["as_live"].tolist()
    assert [verdict.time for verdict in verdicts] == TIMES[127::128].tolist()
    assert not any(verdict.problem for verdict in verdicts)


def test_no_window_spans_a_gap(model):
    times = TIMES[:400] + 2 * (np.arange(400) >= 200)
    verdicts = Recogniser(model, stream(), every=0.5).push(SAMPLES[:400], times)
    assert [verdict.time for verdict in verdicts if verdict.decision] == times[[127, 191, 327, 391]].tolist()
    assert "missing" in verdicts[2].problem


@pytest.mark.parametrize(
    ("factor", "decides", "problem"),
    [
        ([np.nan] + [1] * 7, False, "missing in AF3"),
        (0, False, "flat"),
        ([1] * 7 + [0], True, "AF4"),
        (1e3, True, "unit"),
    ],
)
def test_a_bad_window_is_named(model, factor, decides, problem):
    (verdict,) = Recogniser(model, stream(), every=1).push(SAMPLES[:128] * factor, TIMES[:128])
    assert bool(verdict.decision) == decides and problem in verdict.problem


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
        (lambda model: skops.dumps({"format": 1, "model": analyze}), "analyzing.analyze"),
        (lambda model: skops.dumps({"format": 99, "mien": "9.0"}), "saved by mien 9.0"),
    ],
)
def test_other_files_are_refused(model, tmp_path, make, message):
    (tmp_path / "model.skops").write_bytes(make(model))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path)
