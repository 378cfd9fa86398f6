"""What an analyst brings from Python: a Raw, a recipe as a dict, an estimator, and mistakes."""

import json
import pickle

import mne
import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin, clone, is_classifier, is_regressor
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import Ridge
from sklearn.model_selection import PredefinedSplit, cross_val_predict, cross_val_score
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from mien.analysis import InputError, analyze, load_session, make_pipeline
from mien.analysis.recipes.from_python import as_recipe
from mien.analysis.recipes.schema import load_recipe
from mien.analysis.report import overview
from tests.analysis import planted

EPOCHS = planted.epochs("ab", 15, effect=0.2)
X, NAMES = EPOCHS.get_data(), EPOCHS.metadata["condition"].to_numpy(str)
EVALUATION = {"evaluation": {"folds": 3, "refit": False}}
MEASURING = {"measures": {"front": {"mean": ["AF3"], "window": [0.2, 0.8]}}, "contrasts": ["a - b"]}
QUICK = {"steps": ["log_variance", "lda"], **EVALUATION}


def own_model(last=None):
    variance = FunctionTransformer(lambda signals: np.log(signals.var(axis=-1)))
    return Pipeline([("variance", variance), ("last", last or LinearDiscriminantAnalysis())])


def test_an_own_model_stays_in_the_process_that_seeded_it(monkeypatch):
    monkeypatch.setattr("mien.analysis.jobs.runner._processes_for", lambda count, seconds: 2)

    def predictions(**jobs):
        np.random.seed(0)
        model = own_model(DummyClassifier(strategy="uniform"))
        return analyze(EPOCHS, EVALUATION, model=model, **jobs).predictions["predicted"].tolist()

    assert predictions() == predictions(jobs=1)


@pytest.fixture(scope="module")
def fif(tmp_path_factory):
    return planted.save_raw(tmp_path_factory.mktemp("own") / "planted_raw.fif", EPOCHS)


def test_a_raw_gives_what_its_file_gives_and_is_left_alone(fif):
    raw, options = mne.io.read_raw_fif(fif, verbose="error"), {"events": {"a": "x", "b": "y"}, "window": (0, 1)}
    from_raw, from_file = analyze(raw, QUICK, **options), analyze(fif, QUICK, **options)
    assert from_raw.n_trials == 30 and from_raw.predictions["predicted"].equals(from_file.predictions["predicted"])
    assert not raw.preload and len(raw.annotations) == 30


def test_two_parts_of_one_raw_can_train_and_test_but_the_same_part_cannot(fif):
    raw = mne.io.read_raw_fif(fif, verbose="error")
    early, late = raw.copy().crop(0, 20, include_tmax=False), raw.copy().crop(20)
    result = analyze(early, QUICK, test=late, window=(0, 1))
    assert result.split == "test" and result.predictions["label"].tolist() == NAMES[20:].tolist()
    with pytest.raises(InputError, match="copies"):
        analyze(early, QUICK, test=early.copy(), window=(0, 1))


def test_the_loading_options_reach_the_file(tmp_path):
    for person in ("ann", "bob"):
        planted.save_raw(tmp_path / f"{person}_raw.fif", planted.epochs("ab", 6, seed=ord(person[0])))
    channels = [{"name": f"muscle{at}", "source": at, "type": "emg"} for at in range(1, 9)]
    rig = {"version": 1, "name": "lab", "streams": [{"name": "amplifier", "channels": channels}]}
    (tmp_path / "lab.yaml").write_text(json.dumps(rig), encoding="utf-8")
    result = analyze(
        tmp_path.glob("*.fif"), QUICK, window=(0, 1), rig=tmp_path / "lab.yaml", names="{participant}_raw*"
    )
    assert sorted(one.name for one in result.participants) == ["ann", "bob"]
    assert result.participants[0].layout.channel_types == ("emg",) * 8


def test_a_dict_means_what_the_same_file_means(tmp_path):
    keys = {
        "extends": "boot",
        "name": "mine",
        "steps": {"band_pass": {"low": 25}},
        "epochs": {"window": ["0 s", "1 s"]},
    }
    (tmp_path / "mine.yaml").write_text(json.dumps({"version": 1} | keys), encoding="utf-8")
    assert as_recipe(keys) == load_recipe(tmp_path / "mine.yaml")
    assert as_recipe(keys).steps[2].options == {"low": 25, "high": 40, "order": 400}
    python = as_recipe({"steps": ("log_variance", "svm"), "choose": {"svm.c": np.logspace(0, 1, 2)}})
    assert python.choose == {"svm.c": (1, 10)}


def test_every_mistake_in_a_dict_is_named_with_its_place():
    with pytest.raises(InputError) as refusal:
        analyze(EPOCHS, {"steps": ["log_variance", "ldaa"], "evaluation": {"fold": 3}, "windows": {"length": 0.5}})
    assert str(refusal.value).startswith("2 problems")
    assert "recipe['steps'][1]" in str(refusal.value) and "did you mean lda?" in str(refusal.value)
    assert "recipe['evaluation']['fold']" in str(refusal.value) and "did you mean folds?" in str(refusal.value)


def test_an_own_model_gets_miens_folds_and_predicts_what_scikit_learn_does(tmp_path, monkeypatch):
    monkeypatch.setattr(overview, "standard_sections", lambda result: [])
    model = own_model()
    result = analyze(EPOCHS, {"evaluation": {"folds": 3, "permutations": 20}}, model=model, out=tmp_path)
    trials = result.predictions.sort_values("onset")
    assert trials["fold"].tolist() == analyze(EPOCHS, QUICK).predictions.sort_values("onset")["fold"].tolist()
    assert (
        trials["predicted"].tolist() == cross_val_predict(model, X, NAMES, cv=PredefinedSplit(trials["fold"])).tolist()
    )
    assert result.p_value < 0.1 and not hasattr(model[-1], "classes_")
    saved = json.loads((tmp_path / "results.json").read_bytes())
    assert "LinearDiscriminantAnalysis" in saved["methods"] and "tangent" not in saved["methods"]
    assert any("not saved" in warning for warning in saved["warnings"])


class Memory(ClassifierMixin, BaseEstimator):
    """Right about every trial that it was trained on. It also spoils the array that it is given."""

    def fit(self, X, y):
        self.seen_, self.classes_ = {trial.tobytes(): label for trial, label in zip(X, y, strict=True)}, np.unique(y)
        X[:] = 0
        return self

    def predict(self, X):
        return [self.seen_.get(trial.tobytes(), self.classes_[0]) for trial in X]


def test_an_own_model_never_meets_a_test_trial_even_if_it_came_fitted():
    result = analyze(EPOCHS, EVALUATION, model=Memory().fit(X.copy(), NAMES))
    assert result.balanced_accuracy == 0.5 and np.array_equal(EPOCHS.get_data(), X)


def test_an_own_regressor_predicts_numbers_and_no_classes():
    rated = planted.epochs("ab", 15, rating=(NAMES == "a") + np.linspace(0, 0.01, 30))
    labels = {"labels": {"of": "rating", "kind": "regression"}}
    assert analyze(rated, EVALUATION | labels, model=own_model(Ridge())).correlation > 0.9
    with pytest.raises(InputError, match="predicts numbers"):
        analyze(rated, EVALUATION, model=own_model(Ridge()))


def test_a_recipe_in_scikit_learn_predicts_what_it_does_in_mien():
    recipe = {"extends": "boot", "as_published": None, "studies": [], **EVALUATION}
    trials = analyze(EPOCHS, recipe).predictions.sort_values("onset")
    predicted = cross_val_predict(make_pipeline("boot", EPOCHS.info), X, NAMES, cv=PredefinedSplit(trials["fold"]))
    assert predicted.tolist() == trials["predicted"].tolist()


@pytest.mark.parametrize(
    "recipe",
    ["auto", {"steps": ["log_variance", "standardize", "svm"], "choose": {"svm.c": [0.1, 1]}}],
    ids=["probabilities", "decision values"],
)
@pytest.mark.parametrize("codes", [(2, 10), (1.0, 0.0)])
def test_a_pipeline_takes_any_labels_and_scorer(recipe, codes):
    strong = planted.epochs("ab", 15)
    pipeline, labels = make_pipeline(recipe, strong.info), np.where(NAMES == "a", *codes)
    assert is_classifier(pipeline)
    for scoring in (None, "roc_auc"):
        assert (
            cross_val_score(pipeline, strong.get_data(), labels, cv=2, scoring=scoring, error_score="raise").min() > 0.9
        )
    fitted = pickle.loads(pickle.dumps(clone(pipeline).fit(strong.get_data(), labels)))  # noqa: S301
    assert fitted.predict(strong.get_data()).dtype == labels.dtype


def test_a_pipeline_sees_no_trigger_and_no_bad_channel():
    info = mne.create_info(["Fz", "Cz", "broken", "STI"], planted.RATE, ["eeg", "eeg", "eeg", "stim"])
    info["bads"] = ["broken"]
    noise = planted.signals(NAMES, effect=0, channels=4)
    noise[NAMES == "a", 2:] *= 10
    assert cross_val_score(make_pipeline(QUICK, info), noise, NAMES).mean() < 0.75


def test_a_pipeline_takes_epochs_and_can_be_the_model_of_an_analysis():
    epochs = planted.epochs("ab", 15)
    epochs.info["bads"] = ["AF4"]
    pipeline = make_pipeline(QUICK, epochs.info)
    assert cross_val_score(pipeline, epochs, NAMES, cv=2, error_score="raise").min() > 0.9
    assert pipeline.fit(epochs, NAMES).score(epochs, NAMES) == analyze(epochs, QUICK, model=pipeline).balanced_accuracy


def test_a_pipeline_says_that_it_does_not_clean():
    with pytest.warns(UserWarning, match="not its `clean`"):
        make_pipeline(QUICK | {"clean": ["notch"]}, EPOCHS.info)


def test_a_recipe_that_measures_can_take_a_model_as_well():
    alone, both = analyze(EPOCHS, MEASURING), analyze(EPOCHS, MEASURING | EVALUATION, model=own_model())
    assert len(alone.trials) == 30 and alone.effects.equals(both.effects) and "a - b" in alone._repr_html_()
    assert both.balanced_accuracy > 0.7


def test_a_pipeline_can_be_a_regressor():
    pipeline = make_pipeline({"steps": ["log_variance", "ridge_regression"]}, EPOCHS.info)
    strong = planted.epochs("ab", 15).get_data()
    assert is_regressor(pipeline) and cross_val_score(pipeline, strong, (NAMES == "a").astype(int), cv=2).min() > 0.8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analyze(X, NAMES), "EpochsArray"),
        (lambda: analyze(None), "no recording"),
        (lambda: analyze(EPOCHS, test=0.2), "type float"),
        (lambda: analyze(EPOCHS, own_model()), "`model=`"),
        (lambda: analyze(EPOCHS, {"steps": [own_model()]}), r"recipe\['steps'\]\[0\]"),
        (lambda: analyze(EPOCHS, {"steps": [{"own_model": {"estimator": "os.system"}}]}), "no scikit-learn"),
        (lambda: analyze(EPOCHS, windows=(0, 1)), "did you mean window"),
        (lambda: analyze(EPOCHS, window=1), "two numbers"),
        (lambda: analyze(EPOCHS, events=3), "`events`"),
        (lambda: analyze(EPOCHS, events=EPOCHS.events), "table of events"),
        (lambda: analyze(EPOCHS, calibrate="3"), "`calibrate`"),
        (lambda: analyze(EPOCHS, calibrate=-1), "`calibrate`"),
        (lambda: analyze(EPOCHS, jobs=0), "`jobs`"),
        (lambda: analyze(EPOCHS, jobs=float("nan")), "`jobs`"),
        (lambda: analyze(EPOCHS, scheduler=8786), "`scheduler`"),
        (lambda: analyze(EPOCHS, progress=True), "`progress`"),
        (lambda: analyze(EPOCHS, out=1), "`out`"),
        (lambda: analyze(EPOCHS, rate="fast"), "`rate`"),
        (lambda: analyze(EPOCHS, rig="epoc"), "no effect"),
        (lambda: analyze(EPOCHS, model="lda"), "no scikit-learn"),
        (lambda: analyze(EPOCHS, model=StandardScaler()), "no scikit-learn"),
        (lambda: analyze(EPOCHS, model=Ridge), r"Ridge\(\)"),
        (lambda: analyze(EPOCHS, model=LinearDiscriminantAnalysis()), r"\(trials, channels, samples\)"),
        (lambda: analyze(EPOCHS, "candra-face", model=own_model()), "recipe for signals"),
        (lambda: analyze(EPOCHS, MEASURING, calibrate=2), "trains no model"),
        (lambda: make_pipeline(MEASURING, EPOCHS.info), "no model"),
        (lambda: load_session(None), "`path`"),
        (lambda: make_pipeline("auto", EPOCHS), "epochs.info"),
        (lambda: make_pipeline("auto"), "epochs.info"),
        (lambda: make_pipeline(None, EPOCHS.info), "`recipe`"),
        (lambda: make_pipeline("fusion", EPOCHS.info), "signals alone"),
        (lambda: make_pipeline("auto", EPOCHS.info).fit(X[:, :3], NAMES), "8 channels"),
        (lambda: make_pipeline("auto", EPOCHS.info).fit(X, NAMES[:3]), "one label for each"),
    ],
)
def test_a_wrong_argument_is_an_input_error(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_result_shows_itself_and_its_classes_stay_text():
    shown = analyze(planted.epochs(["<b>", "$5 & $6"], 6), QUICK)._repr_html_()
    assert "balanced accuracy" in shown and "<table" in shown and "&lt;b&gt;" in shown and "<b>" not in shown
