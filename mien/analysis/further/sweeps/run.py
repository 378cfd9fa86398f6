"""The sweeps, as jobs for the runner. Each gives one Sweep for every subset of the classes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.base.spectra import FLOOR
from mien.analysis.features.covariance import BandList, band_covariances, band_name, band_variances
from mien.analysis.further.sweeps.splits import Sweep, SweepSplits, judge
from mien.analysis.jobs.runner import Runner
from mien.analysis.models.csp.pairwise_lda import pairs_of
from mien.analysis.models.csp.sweep_predictions import predict_components, predict_features
from mien.analysis.models.csp.sweep_search import BANDS_AT_ONCE, PAIRS_AT_ONCE, Predictor, in_pieces, pair_names
from mien.analysis.trials.splits import Fold
from mien.analysis.trials.trials import Trials


@dataclass(frozen=True)
class Sweeper:
    signals: Trials
    """Referenced and cut, but not filtered."""
    design: SweepSplits
    subsets: Array
    order: int
    runner: Runner
    _kept: dict[BandList, Array] = field(default_factory=dict, init=False)

    def log_variances(self, bands: BandList) -> Array:
        """(rows, bands, channels)"""
        variances = band_variances(self.signals.data, bands, self.order, self.signals.layout.rate)
        return np.asarray(np.log(np.maximum(variances, 0) + FLOOR))

    def covariances(self, bands: BandList) -> Array:
        """(rows, bands, triangle). Those of a single band are kept for its figure."""
        if bands in self._kept:
            return self._kept[bands]
        covariances = band_covariances(self.signals.data, bands, self.order, self.signals.layout.rate)
        if len(bands) == 1:
            self._kept[bands] = covariances
        return covariances

    def pairs(self, band: tuple[float, float]) -> list[Sweep]:
        """Every pair of channels, in one band."""
        channels = self.signals.layout.channel_names
        pieces = in_pieces(self.log_variances((band,))[:, 0, pairs_of(len(channels))], PAIRS_AT_ONCE)
        return self._sweep(predict_features, pieces, pair_names(channels), "Trying every pair of channels")

    def component_bands(self, bands: BandList, what: str = "Trying every band with CSP") -> list[Sweep]:
        pieces = in_pieces(self.covariances(bands), BANDS_AT_ONCE)
        return self._sweep(predict_components, pieces, list(map(band_name, bands)), what)

    def channel_bands(self, bands: BandList, pairs: Sequence[Sweep]) -> list[Sweep]:
        """Every band, on the pair that `pairs` chose: on the test rows for the random splits, else in training."""
        design, features = self.design, self.log_variances(bands)
        channels = pairs_of(features.shape[-1])
        items = [
            (subset, channels[np.array([*sweep.chosen, sweep.best])[design.serves]])
            for subset, sweep in zip(self.subsets, pairs, strict=True)
        ]
        job = partial(_on_own_pairs, features, design.codes, design.folds)
        predicted = self.runner.map(job, items, "Trying every band on two channels")
        return self._judged(predicted, list(map(band_name, bands)))

    def _sweep(self, predict: Predictor, pieces: Sequence[Array], names: Sequence[str], what: str) -> list[Sweep]:
        job = partial(predict, codes=self.design.codes, folds=self.design.folds, subsets=self.subsets)
        return self._judged(list(np.concatenate(self.runner.map(job, pieces, what), axis=1)), names)

    def _judged(self, predicted: Sequence[Array], names: Sequence[str]) -> list[Sweep]:
        return [judge(self.design, names, own, subset) for own, subset in zip(predicted, self.subsets, strict=True)]


def _on_own_pairs(features: Array, codes: Array, folds: Sequence[Fold], item: tuple[Array, Array]) -> Array:
    subset, pairs = item
    return np.hstack(
        [
            predict_features(features[..., pair], codes, [fold], subset[None])[0]
            for fold, pair in zip(folds, pairs, strict=True)
        ]
    )
