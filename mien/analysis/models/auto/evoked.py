"""A model of responses that are locked to the event, such as the P300 and the N170.

The background of the EEG is made white, so that the best linear classifier matches a trial against each class's mean.
Those means are mostly noise, and are shrunk to the few spatial patterns, frequencies and times at which they stand out.
"""

from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import fft
from scipy.ndimage import gaussian_filter1d
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin

from mien.analysis.base.arrays import Array, one_hot
from mien.analysis.base.chain import Stateless, Unlabelled, UnnamedFeatures
from mien.analysis.models.relabelling import TrainsManyAtOnce, in_batches
from mien.analysis.models.standard import Positive
from mien.inputs.durations import Duration

_NOISE_SMOOTHING, _SIGNAL_SMOOTHING = 3.0, 4.0  # over neighbouring cosines, as a Gaussian's standard deviation
_LOADING, _TINY, _BANDS = 0.02, 1e-12, 4
_STRENGTHS = np.logspace(-1, 3, 9)


def evoked(
    high: Positive = 25.0, length: Annotated[Duration, Field(gt=0)] = 1.0, rate: float = 0.0, start_time: float = 0.0
) -> list[Any]:
    """Matches the first `length` after the event, up to `high` hertz, against each class's denoised mean wave."""
    return [Cosines(high, length, rate, start_time), WhitenedWaves(), WaveTemplates()]


class Cosines(UnnamedFeatures, Stateless):
    """From (n_trials, n_channels, n_samples) to (n_trials, n_channels, n_cosines), without the offset.

    The cosine transform makes steady noise nearly independent from one coefficient to the next.
    """

    def __init__(self, high: float = 25.0, length: float = 1.0, rate: float = 0.0, start_time: float = 0.0) -> None:
        self.high = high
        self.length = length
        self.rate = rate
        self.start_time = start_time

    def transform(self, X: Array) -> Array:
        event = round(-self.start_time * self.rate)
        first = event if 0 < event < X.shape[-1] - 4 else 0
        waves = X[..., first : first + max(round(self.length * self.rate), 4)]
        count = max(int(2 * self.high * waves.shape[-1] / self.rate), 2)
        return np.array(fft.dct(waves, norm="ortho")[..., 1 : count + 1])


class WhitenedWaves(TransformerMixin, BaseEstimator):
    """Decorrelates the channels at each frequency, and damps a trial in whatever pattern it is loud, as at a blink.

    Attributes
    ----------
    whitener_ : ndarray, shape (n_cosines, n_channels, n_channels)
    mean_ : ndarray, shape (n_channels, n_cosines)
    scale_ : ndarray, shape (n_cosines,)
    """

    unsupervised = True

    def fit(self, X: Array, y: Array | None = None) -> Self:
        self.fit_and_transform(X, y)
        return self

    def fit_and_transform(self, X: Array, y: Array | None) -> Array:
        typical = np.median(np.abs(X), axis=0)
        sizes = _or_one(typical.mean(axis=1, keepdims=True))
        sizes = sizes * _or_one(np.mean(typical / sizes, axis=0))
        scaled, weights, identity = np.ascontiguousarray((X / sizes).T), np.ones(len(X)), np.eye(X.shape[1])
        for _ in range(3):  # each round gives the trials with artefacts less of a say
            covariances = (scaled * weights) @ scaled.swapaxes(1, 2) / len(X)
            covariances = gaussian_filter1d(covariances, _NOISE_SMOOTHING, axis=0, mode="nearest")
            values, vectors = np.linalg.eigh(covariances + (_LOADING * covariances + _TINY) * identity)
            whitener = vectors / np.sqrt(np.maximum(values, _TINY))[:, None] @ vectors.swapaxes(1, 2)
            energy = np.mean((whitener @ scaled) ** 2, axis=(0, 1)) + _TINY
            weights = np.minimum(np.median(energy) / energy, 1)
        self.whitener_ = whitener / sizes.T[:, None]
        waves = self._damped(X)
        self.mean_ = waves.mean(axis=0)
        self.scale_ = 1 / _or_one(np.sqrt(waves.var(axis=0).mean(axis=0)))
        return np.asarray((waves - self.mean_) * self.scale_)

    def transform(self, X: Array) -> Array:
        return np.asarray((self._damped(X) - self.mean_) * self.scale_)

    def _damped(self, X: Array) -> Array:
        waves = np.ascontiguousarray((self.whitener_ @ np.ascontiguousarray(X.T)).T)
        channels, cosines = waves.shape[1:]
        overall, damped = waves @ waves.swapaxes(1, 2) / cosines, np.zeros(waves.shape)
        for edge in range(_BANDS):  # blinks are slow and muscles fast, so each overlapping band is judged by itself
            closeness = 1 - np.abs(np.linspace(0, _BANDS - 1, cosines) - edge)
            band, shares = waves[..., closeness > 0], closeness[closeness > 0]
            own = (band * shares) @ band.swapaxes(1, 2) / max(shares.sum(), _TINY)
            loudness = (own + overall) / 4 + np.eye(channels) / 2
            damped[..., closeness > 0] += np.linalg.solve(loudness, band) * shares
        return damped


def _or_one(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, 1)


class WaveTemplates(TrainsManyAtOnce, ClassifierMixin, BaseEstimator):
    """The class whose template is nearest, with all classes equally likely. It expects white noise of variance 1.

    Attributes
    ----------
    templates_ : ndarray, shape (n_classes, n_channels * n_cosines)
    """

    def fit(self, X: Array, y: Array) -> Self:
        self.classes_ = np.unique(y)
        self.templates_ = _templates(X, one_hot(np.asarray(y)[None], self.classes_))[0]
        return self

    def predict_proba(self, X: Array) -> Array:
        return np.asarray(softmax(_match(X, self.templates_), axis=0).T)

    def predict(self, X: Array) -> Array:
        return np.asarray(self.classes_[self.predict_proba(X).argmax(axis=1)])

    def predict_relabelled(
        self,
        X: Array,
        labellings: Array,
        groups: pd.DataFrame,
        unlabelled: Unlabelled | None,
        test: Array,
        test_groups: pd.DataFrame,
    ) -> Array:
        classes, guesses = np.unique(labellings), []
        for batch in in_batches(labellings):
            targets = one_hot(batch, classes)
            matches = np.where(targets.sum(axis=1)[..., None] > 0, _match(test, _templates(X, targets)), -np.inf)
            guesses.append(matches.argmax(axis=1))
        return np.asarray(classes[np.vstack(guesses)])


def _match(X: Array, templates: Array) -> Array:
    """Log likelihoods but for a constant: (..., n_classes, n_trials)."""
    return np.asarray(templates @ X.reshape(len(X), -1).T - np.sum(templates**2, axis=-1, keepdims=True) / 2)


def _templates(X: Array, targets: Array) -> Array:
    """From one-hot `targets`, (n_labellings, n_trials, n_classes), to (n_labellings, n_classes, n_features).

    It is a Wiener filter of the class means. Their prior variance is that of a spatial pattern times that of a course
    in time, and both are estimated, in turn, from how far the means stand above their noise.
    """
    channels, cosines = X.shape[1:]
    roots = np.sqrt(np.maximum(targets.sum(axis=1), 1))[..., None]
    sums = np.tensordot(targets, X.reshape(len(X), -1), (1, 0))
    means = (sums / roots).reshape(*sums.shape[:2], channels, cosines)  # scaled so that their noise has variance 1
    freedom = max(targets.shape[2] - 1, 1)
    by_course, courses = np.ones((len(targets), cosines)), np.eye(cosines)[None]
    for _ in range(2):
        by_pattern, patterns = _patterns(means @ courses[:, None], by_course, freedom)
        rotated = patterns.swapaxes(1, 2)[:, None] @ means
        by_course, courses = _courses(rotated, by_pattern, freedom)
    rotated = rotated @ courses[:, None]
    power, prior = np.sum(rotated**2, axis=1) / freedom, by_pattern[..., None] * by_course[:, None]
    prior /= prior.max(axis=(1, 2), keepdims=True)
    misfits = [np.sum(power / (1 + size * prior) + np.log1p(size * prior), axis=(1, 2)) for size in _STRENGTHS]
    prior *= _STRENGTHS[np.argmin(misfits, axis=0), None, None]
    denoised = patterns[:, None] @ (rotated * (prior / (1 + prior))[:, None]) @ courses.swapaxes(1, 2)[:, None]
    return np.asarray(denoised.reshape(sums.shape) / roots)


def _patterns(means: Array, by_course: Array, freedom: int) -> tuple[Array, Array]:
    """The signal's variance in each spatial pattern, (n_labellings, n_channels), and the patterns as columns."""
    shares = by_course / by_course.sum(axis=1, keepdims=True)
    values, patterns = np.linalg.eigh(np.sum(means * shares[:, None, None] @ means.swapaxes(2, 3), axis=1) / freedom)
    luck = np.sqrt(means.shape[2] * np.sum(shares**2, axis=1, keepdims=True) / freedom)  # noise's spread in `values`
    return np.maximum(values - 1 - luck, 0) + 0.02 * np.maximum(values[:, -1:] - 1, 0.01), patterns


def _courses(means: Array, by_pattern: Array, freedom: int) -> tuple[Array, Array]:
    """The same for courses in time, of a signal that has a smooth spectrum and a smooth envelope."""
    shares = by_pattern / by_pattern.sum(axis=1, keepdims=True)

    def amplitudes(values: Array) -> Array:
        power = np.einsum("lp,lkpc->lc", shares, values**2) / freedom
        excess = np.maximum(gaussian_filter1d(power, _SIGNAL_SMOOTHING, axis=1) - 1, 0)
        excess += 0.05 * excess.mean(axis=1, keepdims=True) + 1e-3
        return np.asarray(np.sqrt(excess / excess.mean(axis=1, keepdims=True)))

    to_time = fft.idct(np.eye(means.shape[-1]), norm="ortho", axis=0)
    spectrum = amplitudes(means)
    envelope = amplitudes((means * spectrum[:, None, None]) @ to_time.T)
    root = to_time.T @ (envelope[..., None] * to_time * spectrum[:, None])
    values, courses = np.linalg.eigh(root @ root.swapaxes(1, 2))
    return np.maximum(values, 0), courses
