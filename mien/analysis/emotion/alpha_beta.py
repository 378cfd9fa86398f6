"""The nine features of Oude Bos (2006, section 10), and the search through them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.ndimage import uniform_filter1d
from scipy.stats import rankdata
from sklearn.base import BaseEstimator, ClassifierMixin

from mien.analysis.emotion.models import Fisher, fisher_lines, indicators, principal_axes
from mien.analysis.emotion.spectra import MICRO
from mien.analysis.evaluation.splits import Fold, inner_folds
from mien.analysis.pipeline.chain import Stateless
from mien.analysis.steps.signals import BandPass
from mien.analysis.trials import GROUPING, Array, Layout
from mien.inputs.durations import Duration

Feature = Literal[
    "alpha", "beta", "both", "ratio", "alpha_power", "beta_power", "both_power", "ratio_power", "power_ratio"
]
FEATURES: tuple[Feature, ...] = get_args(Feature)
Features = Annotated[tuple[Feature, ...], Field(min_length=1)]
Components = Annotated[int, Field(ge=1, le=200)]

_ALPHA, _BETA = (8.0, 12.0), (12.0, 30.0)
_LEAST_SHARE = 0.01  # of alpha's size; a divisor crosses zero twenty times a second


class Forehead(Stateless):
    """Fpz and F3 against F4, formed from a full cap if need be. A recording of one or two channels stays as it is."""

    def __init__(self, channel_names: tuple[str, ...] = ()) -> None:
        self.channel_names = channel_names

    def _weights(self) -> Array:
        layout, known = Layout(channel_names=self.channel_names), {name.casefold() for name in self.channel_names}
        middle = ["Fpz"] if "fpz" in known else ["Fp1", "Fp2"] if "fp1" in known else ["AF3", "AF4"]
        sides = ["F3-F4"] if "f3-f4" in known else ["F3", "F4"]
        weights = np.zeros((2, len(self.channel_names)))
        weights[0, layout.find(middle)] = 1 / len(middle)
        weights[1, layout.find(sides)] = (1, -1)[: len(sides)]
        return weights

    def output_layout(self, layout: Layout) -> Layout:
        if len(self.channel_names) <= 2:
            return layout
        middle = "+".join(np.array(self.channel_names)[self._weights()[0] > 0])
        return replace(layout, channel_names=(middle, "F3-F4"), channel_types=("eeg", "eeg"))

    def transform(self, X: Array) -> Array:
        return X if len(self.channel_names) <= 2 else np.asarray(self._weights() @ X)


class AlphaBeta(Stateless):
    """Signals made of the alpha (8-12 Hz) and beta (12-30 Hz) bands, in µV: one for each channel and feature.

    `both` is their sum and `ratio` is beta over alpha. A power is the moving mean of the square over `smoothing`, and
    `power_ratio` is beta power over alpha power.
    """

    def __init__(self, features: Features = FEATURES, smoothing: Duration = 1.0, rate: float = 0.0) -> None:
        self.features = features
        self.smoothing = smoothing
        self.rate = rate

    def output_layout(self, layout: Layout) -> Layout:
        names = tuple(f"{channel} {feature}" for channel in layout.channel_names for feature in self.features)
        return replace(layout, channel_names=names, channel_types=("eeg",) * len(names))

    def transform(self, X: Array) -> Array:
        order = 2 * round(self.rate)
        alpha, beta = (BandPass(*band, order, self.rate).transform(X) * MICRO for band in (_ALPHA, _BETA))
        least = _LEAST_SHARE * alpha.std(axis=-1, keepdims=True) + 1e-12
        ratio = beta / np.copysign(np.maximum(np.abs(alpha), least), alpha)
        signals = {"alpha": alpha, "beta": beta, "both": alpha + beta, "ratio": ratio}
        span = int(np.clip(round(self.smoothing * self.rate), 1, X.shape[-1]))
        signals |= {f"{name}_power": uniform_filter1d(values**2, span) for name, values in signals.items()}
        signals["power_ratio"] = signals["beta_power"] / np.maximum(signals["alpha_power"], least**2)
        return np.stack([signals[name] for name in self.features], axis=2).reshape(len(X), -1, X.shape[-1])


def log_odds(X: Array, labels: Array, folds: Sequence[Fold], most: int) -> Array:
    """For the folds' test rows, by every signal and count of components: (signals, most, tested rows, classes)."""
    targets, parts = indicators(labels)[1], []
    for fold in folds:
        odds = np.full((X.shape[1], most, len(fold.test), targets.shape[1]), -np.inf)
        met = np.flatnonzero(np.ptp(targets[fold.train], axis=0))
        for at in range(X.shape[1]):
            train = X[fold.train, at]
            mean = train.mean(axis=0)
            scores, axes = principal_axes(train - mean, most)
            weights, offsets = fisher_lines(scores, targets[fold.train][:, met], most)
            odds[at][..., met] = (X[fold.test, at] - mean) @ axes @ weights + offsets[:, None]
        parts.append(odds)
    return np.concatenate(parts, axis=2)


class FisherSearch(ClassifierMixin, BaseEstimator):
    """PCA and Fisher discriminants on the one signal, with the 1 to `components` components, that does best.

    Both are chosen by the ROC area in a cross-validation of the training trials. Each count is judged together with
    its neighbours, since a few dozen trials cannot tell hundreds of candidates apart.
    """

    def __init__(self, components: Components = 25, channel_names: tuple[str, ...] = ()) -> None:
        self.components = components
        self.channel_names = channel_names

    def fit(self, X: Array, y: Array, rows: pd.DataFrame | None = None) -> Self:
        y = np.asarray(y)
        folds = inner_folds(separate_trials(len(X)) if rows is None else rows, y)
        self.classes_, targets = indicators(y)
        truth = targets[np.concatenate([fold.test for fold in folds])]
        ranks = rankdata(log_odds(X, y, folds, self.components), axis=2)  # a class's mean rank gives its ROC area
        scores = uniform_filter1d(np.tensordot(ranks, truth / np.maximum(truth.sum(axis=0), 1)), 5, mode="nearest")
        signal, count = np.unravel_index(np.round(scores, 9).argmax(), scores.shape)
        self.signal_, self.model_ = int(signal), Fisher(int(count) + 1).fit(X[:, signal], y)
        name = self.channel_names[signal] if self.channel_names else f"signal {signal + 1}"
        self.chosen_ = f"{name}, {count + 1} component{'s' * bool(count)}"
        return self

    def decision_function(self, X: Array) -> Any:
        return self.model_.decision_function(X[:, self.signal_])

    def predict(self, X: Array) -> Any:
        return self.model_.predict(X[:, self.signal_])


def separate_trials(count: int) -> pd.DataFrame:
    """For rows that come without a table, as in plain scikit-learn: each is a trial of one session."""
    return pd.DataFrame(dict(zip(GROUPING, ("", "", "", np.arange(count), np.nan, np.nan), strict=True)))
