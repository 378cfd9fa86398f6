"""A recipe's steps as one scikit-learn estimator."""

import warnings
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, is_regressor
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from mien.analysis.api.arguments import check_no_others
from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Chain
from mien.analysis.models.build import build_model
from mien.analysis.models.search import Choice
from mien.analysis.reading.options import require
from mien.analysis.recipes.from_python import as_recipe
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.candidates import NOT_SIGNALS
from mien.analysis.trials.trials import RecordingSummary, make_trials
from mien.inputs.errors import InputError


def make_pipeline(
    recipe: str | Path | Mapping[str, Any] | Recipe, info: mne.Info | None = None, *, tmin: float = 0.0, **unknown: Any
) -> BaseEstimator:
    """Turn a recipe's steps into a scikit-learn estimator, for `cross_val_score` and the like.

    Only `steps` and `choose` are taken from the recipe. Cleaning, cutting, labelling and splitting the trials are up
    to the caller. The estimator takes all trials for one session, and never learns from those that it predicts.

    Parameters
    ----------
    recipe : str, path or dict
        As for `analyze`.
    info : mne.Info
        The channels and the sampling rate of the trials. Bad channels and trigger channels are not used.
    tmin : float, default 0
        The time of each trial's first sample, in seconds after its event. Steps such as `crop` need it.
    **unknown
        Any other name is refused.

    Returns
    -------
    scikit-learn estimator
        An unfitted classifier, or a regressor if the recipe ends in one. It takes an array of the shape
        (n_trials, n_channels, n_samples) in volts, as ``epochs.get_data()`` gives it, or the epochs themselves.

    Raises
    ------
    InputError
        If an argument is wrong, or the recipe needs channels that `info` lacks.

    Examples
    --------
    >>> cross_val_score(make_pipeline("auto", epochs.info), epochs.get_data(), epochs.events[:, 2])
    """
    check_no_others(make_pipeline, unknown)
    if not isinstance(info, mne.Info):
        cause = "make_pipeline needs the channels and the sampling rate of the trials, as an mne.Info"
        raise InputError(cause, fix="give epochs.info after the recipe")
    require("tmin", tmin, Real | None, "a number of seconds, such as epochs.tmin")
    chosen = as_recipe(recipe)
    if chosen.source.name != "signals" or not chosen.steps:
        cause = f"the recipe {chosen.name} has no model of signals alone"
        raise InputError(cause, fix="use one that has, such as auto")
    if (chosen.clean and chosen.clean_cut_trials) or chosen.epochs.baseline or chosen.epochs.reject:
        message = f"The pipeline has only the steps of {chosen.name}, and not its `clean`, `baseline` or `reject`."
        warnings.warn(message, stacklevel=2)
    layout = SignalInfo(float(info["sfreq"]), tuple(info.ch_names), tuple(info.get_channel_types()), float(tmin or 0))
    pipeline = RecipeClassifier(chosen, layout, tuple(info["bads"]))
    if is_regressor(_last_steps(pipeline.build())[0]):
        return RecipeRegressor(chosen, layout, tuple(info["bads"]))
    return pipeline


class _RecipeEstimator(BaseEstimator):
    def __init__(self, recipe: Recipe, layout: SignalInfo, bad_channels: tuple[str, ...] = ()) -> None:
        self.recipe = recipe
        self.layout = layout
        self.bad_channels = bad_channels

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:
        return f"{type(self).__name__}({self.recipe.name!r}, {len(self._usable())} channels at {self.layout.rate:g} Hz)"

    def build(self) -> Chain:
        """The recipe's steps, unfitted."""
        layout = self.layout.pick(self._usable())
        return build_model(self.recipe.steps, self.recipe.choose, layout, self.recipe.evaluation.seed)

    def _usable(self) -> list[int]:
        channels = enumerate(zip(self.layout.channel_names, self.layout.channel_types, strict=True))
        return [at for at, (name, kind) in channels if kind not in NOT_SIGNALS and name not in self.bad_channels]

    def _fit(self, X: Any, labels: Array) -> Self:
        signals, groups = self._trials(X)
        if labels.shape != (len(signals),):
            cause = f"there are {len(signals)} trials, but their labels have the shape {labels.shape}"
            raise InputError(cause, fix="give one label for each trial")
        self.chain_ = self.build().fit(signals, labels, groups)
        return self

    def _finish(self, method: str, X: Any) -> Array:
        check_is_fitted(self)
        return np.asarray(self.chain_.finish(method, *self._trials(X)))

    def _trials(self, X: Any) -> tuple[Array, pd.DataFrame]:
        """The usable channels, and a table that makes each trial a separate one of the same session."""
        if isinstance(X, mne.BaseEpochs):
            X = [X]
        if isinstance(X, list) and all(isinstance(one, mne.BaseEpochs) for one in X):  # as scikit-learn splits them
            X = np.concatenate([one.get_data(verbose="error") for one in X])
        signals, count, usable = np.asarray(X), len(self.layout.channel_names), self._usable()
        if signals.ndim != 3 or signals.shape[1] not in (count, len(usable)) or signals.dtype.kind not in "fiu":
            cause = f"the trials have the shape {signals.shape}, and not (trials, {count} channels, samples)"
            raise InputError(cause, fix="give epochs.get_data() of the epochs whose info made the pipeline")
        if signals.shape[1] == count:
            signals = signals[:, usable]
        table = pd.DataFrame({"condition": [""] * len(signals)})
        trials = make_trials(signals.astype(float), table, self.layout, RecordingSummary("trials"))
        return trials.data, trials.groups


def _last_steps(chain: Chain) -> list[Any]:
    """The model at the end of a chain; several where the recipe chooses among them."""
    last = chain.steps[-1]
    if isinstance(last, Choice):
        return [step for candidate in last.candidates for step in _last_steps(candidate)]
    return [last]


def _model_has(method: str) -> Callable[[_RecipeEstimator], bool]:
    return lambda pipeline: all(hasattr(step, method) for step in _last_steps(pipeline.build()))


class RecipeClassifier(ClassifierMixin, _RecipeEstimator):
    """What `make_pipeline` returns for a recipe that tells classes apart."""

    def fit(self, X: Any, y: Any) -> Self:
        self.classes_ = np.unique(y)
        # Steps know classes by name, and names sort differently: "10" comes before "2".
        self.names_, self.columns_ = np.unique(self.classes_.astype(str), return_inverse=True)
        return self._fit(X, np.asarray(y).astype(str))

    def predict(self, X: Any) -> Array:
        predicted = self._finish("predict", X)
        classes: Array = self.classes_[np.argsort(self.columns_)]
        return classes[np.searchsorted(self.names_, predicted)]

    @available_if(_model_has("predict_proba"))  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any) -> Array:
        return self._finish("predict_proba", X)[:, self.columns_]

    @available_if(_model_has("decision_function"))  # type: ignore[untyped-decorator]
    def decision_function(self, X: Any) -> Array:
        values = self._finish("decision_function", X)
        if values.ndim == 1:
            values = np.column_stack([-values, values]) / 2
        values = values[:, self.columns_]
        return values[:, 1] - values[:, 0] if len(self.classes_) == 2 else values


class RecipeRegressor(RegressorMixin, _RecipeEstimator):
    """What `make_pipeline` returns for a recipe that predicts a number."""

    def fit(self, X: Any, y: Any) -> Self:
        return self._fit(X, np.asarray(y, float))

    def predict(self, X: Any) -> Array:
        return self._finish("predict", X)
