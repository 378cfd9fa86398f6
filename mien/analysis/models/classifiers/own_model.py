"""An analyst's own scikit-learn estimator as the model of a recipe."""

from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, PlainSerializer
from sklearn.base import BaseEstimator, clone
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if

from mien.analysis.base.arrays import Array
from mien.inputs.errors import InputError


def check_estimator(model: Any) -> Any:
    """Refuse what cannot be trained afresh in each fold, or predicts nothing."""
    if isinstance(model, type):
        raise InputError(f"`model` is the class {model.__name__}", fix=f"make one: {model.__name__}()")
    if not all(hasattr(model, method) for method in ("fit", "predict", "get_params")):
        cause = f"`model` is of the type {type(model).__name__}, which is no scikit-learn classifier or regressor"
        raise InputError(cause, fix="give `analyze` an estimator that has fit, predict and get_params")
    try:
        clone(model)
    except (TypeError, RuntimeError, AttributeError) as error:
        cause = f"`model` cannot be copied for each fold: {error}"
        raise InputError(cause, fix="let its __init__ store each argument under its own name") from error
    return model


def _estimator_has(method: str) -> Callable[[Any], bool]:
    return lambda own: hasattr(own.estimator, method)


class OwnModel(BaseEstimator):
    """The estimator that `analyze` was given as `model`. A YAML file cannot hold one.

    It gets signals of the shape (n_trials, n_channels, n_samples), in volts, and the classes' names as labels.
    """

    def __init__(self, estimator: Annotated[Any, AfterValidator(check_estimator), PlainSerializer(repr)]) -> None:
        self.estimator = estimator

    def __sklearn_tags__(self) -> Any:
        if hasattr(self.estimator, "__sklearn_tags__"):
            return get_tags(self.estimator)
        return super().__sklearn_tags__()

    def fit(self, X: Array, y: Array) -> Self:
        self.estimator_ = clone(self.estimator)
        self._call("fit", X, y)
        return self

    def predict(self, X: Array) -> Array:
        predicted = np.asarray(self._call("predict", X))
        if predicted.size != len(X):
            cause = f"`model` predicted an array of the shape {predicted.shape} for {len(X)} trials"
            raise InputError(cause, fix="let it predict one label for each trial")
        return predicted.ravel()

    @available_if(_estimator_has("predict_proba"))  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Array) -> Array:
        return np.asarray(self._call("predict_proba", X))

    @available_if(_estimator_has("decision_function"))  # type: ignore[untyped-decorator]
    def decision_function(self, X: Array) -> Array:
        return np.asarray(self._call("decision_function", X))

    def _call(self, method: str, X: Array, *labels: Array) -> Any:
        try:
            # On a copy: an estimator that works in place must not change the trials of the next fold.
            return getattr(self.estimator_, method)(X.copy(), *labels)
        except (ValueError, IndexError, TypeError) as error:
            reason = str(error).strip().partition("\n")[0]
            cause = f"`model` failed on signals of the shape {X.shape}, which is (trials, channels, samples): {reason}"
            fix = "begin it with a step that takes such signals, such as mne.decoding.CSP or Vectorizer"
            raise InputError(cause, fix=fix) from error
