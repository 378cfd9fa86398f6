"""One contract for every step that a recipe can name."""

from contextlib import suppress

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone, is_regressor

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.base.chain import is_stateless, is_unsupervised, leaves
from mien.analysis.live.files import dump_model, load_model
from mien.analysis.live.trained import TrainedModel
from mien.analysis.models.build import build_chain
from mien.analysis.recipes.registry import lookup, step, table
from mien.inputs.errors import InputError
from tests.analysis import planted

OPTIONS = {
    "pick": {"types": ["eeg"]},
    "crop": {"start": 0.25, "end": 1.5},
    "band_pass": {"low": 8, "high": 30},
    "union": {"branches": {"one": ["log_variance"], "two": ["log_band_power", "standardize"]}},
}
ELSEWHERE = {"one_of", "fuse", "hog", "own_model", "likeliest_of"}  # they hold other steps, or take pictures
AFTER = {"fisher_search": ["alpha_beta"]}
MODELS_OF_SIGNALS = {"pairwise_csp_lda", "best_band_csp_lda", "evoked"}
NAMES = sorted(table("STEPS").keys() - ELSEWHERE)
LAYOUT = SignalInfo(planted.RATE, (*planted.CHANNELS, "pulse"), ("eeg",) * 8 + ("bio",))
LABELS = planted.shuffled("abc", 16)
DATA = planted.signals(LABELS, effect=3, channels=9, samples=5 * planted.RATE)
DATA *= 3.0 ** np.unique(LABELS, return_inverse=True)[1][:, None, None]  # for models that use a single channel
DATA += 3e-5 * planted.waves(LABELS, DATA.shape)  # for models of what is locked to the event
DATA[:, -1] += 1e-3 * np.sin(2 * np.pi * 1.2 * np.arange(DATA.shape[-1]) / planted.RATE)
GROUPS = planted.groups(len(LABELS))
TRAIN, TEST = slice(0, 36), slice(36, None)


class Case:
    """A step, given features if it is a model or only works on them, and else signals."""

    def __init__(self, name):
        call = step(name, **OPTIONS.get(name, {}))
        features = [step(one) for one in AFTER.get(name, ["log_variance", "standardize"])]
        takes_signals = name in MODELS_OF_SIGNALS or not hasattr(build_chain([call], LAYOUT)[0].steps[-1], "predict")
        for before in ([], features) if takes_signals else (features,):
            self.before, layout = build_chain(before, LAYOUT)
            self.chain, self.layout = build_chain([call], layout)
            last = self.chain.steps[-1]
            self.is_model = hasattr(last, "predict")
            self.labels = np.unique(LABELS, return_inverse=True)[1] * 1.0 if is_regressor(last) else LABELS
            self.data = self.before.fit(DATA).transform(DATA)
            with suppress(InputError):
                self.fitted = self.fit(self.data)
                self.output = self.run(self.fitted, self.data)
                return
        pytest.fail(f"{name} works on neither signals nor features")

    def fit(self, data, labels=None):
        return clone(self.chain).fit(data[TRAIN], self.labels[TRAIN] if labels is None else labels, GROUPS[TRAIN])

    def run(self, fitted, data, which=TEST):
        return (fitted.predict if self.is_model else fitted.transform)(data[which], GROUPS[which])


@pytest.fixture(scope="module", params=NAMES)
def case(request):
    assert lookup("STEPS", request.param).__doc__, "its first sentence tells users what it does"
    return Case(request.param)


def same(one, other):
    return np.allclose(one, other, rtol=1e-6, atol=1e-12) if one.dtype.kind == "f" else np.array_equal(one, other)


def test_is_a_scikit_learn_estimator_that_repeats_itself_and_leaves_its_input_alone(case):
    assert all(isinstance(one, BaseEstimator) for one in leaves(case.chain))
    data = case.data.copy()
    assert same(case.run(case.fit(data), data), case.output)
    assert np.array_equal(data, case.data)


def test_treats_a_trial_the_same_alone_as_among_others(case):
    assert same(case.run(case.fitted, case.data, slice(40, 41)), case.output[4:5])


def test_does_what_it_declares(case):
    assert len(case.output) == len(GROUPS[TEST])
    if case.is_model and case.labels.dtype.kind != "f":
        assert set(case.output) <= set(LABELS)
        if (shares := case.fitted.finish("predict_proba", case.data[TEST], GROUPS[TEST])) is not None:
            assert np.allclose(shares.sum(axis=1), 1)
    elif not case.is_model and case.output.ndim == 2 and case.layout.feature_names:
        assert len(case.layout.feature_names) == case.output.shape[1]
    if is_stateless(case.chain):
        assert same(case.run(clone(case.chain), case.data), case.output)
    elif is_unsupervised(case.chain):
        assert same(case.run(case.fit(case.data, case.labels[TRAIN][::-1]), case.data), case.output)


def test_a_model_finds_a_strong_effect(case):
    if not case.is_model:
        assert np.isfinite(case.output).all()
    elif case.labels.dtype.kind == "f":
        assert np.corrcoef(case.output, case.labels[TEST])[0, 1] > 0.7
    else:
        assert np.mean(case.output == LABELS[TEST]) > 0.6


def test_copes_with_a_flat_channel_and_a_copied_one(case):
    broken = DATA.copy()
    broken[:, 4], broken[:, 5] = 0, broken[:, 3]
    data = clone(case.before).fit(broken).transform(broken)
    output = case.run(case.fit(data), data)
    assert np.isfinite(output).all() if output.dtype.kind == "f" else set(output) <= set(LABELS)


def test_survives_saving(case, tmp_path):
    steps = [*case.before.steps, *case.fitted.steps]
    if not case.is_model:
        ending = build_chain([step("standardize"), step("svm")], SignalInfo())[0]
        steps += ending.fit(case.run(case.fitted, case.data, TRAIN), LABELS[TRAIN]).steps
    model = TrainedModel(type(case.chain)(steps), "test", tuple("abc"), LAYOUT.channel_names, 128, 640, 1e-5, 9)
    (tmp_path / "model.skops").write_bytes(dump_model(model))
    assert same(load_model(tmp_path).predict(DATA[TEST]), model.predict(DATA[TEST]))
