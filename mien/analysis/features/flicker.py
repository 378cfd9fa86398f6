"""Steady responses to flicker (SSVEP), by canonical correlation with sines and cosines."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import fft

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.base.spectra import remove_trend
from mien.analysis.features.filters import check_band

Frequencies = Annotated[tuple[Annotated[float, Field(gt=0)], ...], Field(min_length=1)]

_MAINS, _NEAR_MAINS_HZ, _MARGIN_HZ = np.array([50.0, 60.0]), 1.5, 5.0


class Cca(Stateless):
    """For each flicker frequency, the highest correlation of a mix of the channels with it and its `harmonics`.

    The default frequencies are those that a 60 Hz screen can show. Only the span of the spectrum around them counts,
    and mains hum is left out unless it is itself one of them.
    """

    def __init__(
        self,
        frequencies: Frequencies = (7.5, 60 / 7, 10.0, 12.0, 15.0, 20.0, 30.0),
        harmonics: Annotated[int, Field(ge=1, le=10)] = 2,
        rate: float = 0.0,
    ) -> None:
        self.frequencies = frequencies
        self.harmonics = harmonics
        self.rate = rate

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        check_band(max(self.frequencies), max(self.frequencies) + 1, self.rate)
        return replace(layout, feature_names=tuple(f"{hertz:.4g} Hz" for hertz in self.frequencies))

    def transform(self, X: Array) -> Array:
        """From (n_trials, n_channels, n_samples) to (n_trials, n_frequencies)."""
        samples = X.shape[-1]
        bins, times = fft.rfftfreq(samples, 1 / self.rate), np.arange(samples) / self.rate
        low, high = min(self.frequencies) - _MARGIN_HZ, max(self.frequencies) * self.harmonics + _MARGIN_HZ
        kept = (bins > max(low, 0)) & (bins < high) & ~self._is_hum(bins)
        signals = _orthonormal(fft.irfft(np.where(kept, fft.rfft(remove_trend(X)), 0), samples))
        correlations = []
        for hertz in self.frequencies:
            tones = hertz * np.arange(1, self.harmonics + 1)
            phases = 2 * np.pi * np.outer(tones[(tones < self.rate / 2) & ~self._is_hum(tones)], times)
            references = _orthonormal(np.vstack([np.sin(phases), np.cos(phases)]))
            correlations.append(np.linalg.svd(signals @ references.T, compute_uv=False)[:, 0])
        return np.column_stack(correlations)

    def _is_hum(self, hertz: Array) -> Array:
        is_wanted = np.abs(_MAINS[:, None] - self.frequencies).min(axis=1) < _NEAR_MAINS_HZ
        return np.asarray((np.abs(hertz[:, None] - _MAINS[~is_wanted]) < _NEAR_MAINS_HZ).any(axis=1))


def _orthonormal(signals: Array) -> Array:
    """Rows with the same span. A flat or repeated channel leaves a row of zeros."""
    sizes = np.linalg.norm(signals, axis=-1, keepdims=True)
    _, values, rows = np.linalg.svd(signals / np.where(sizes > 0, sizes, 1), full_matrices=False)
    return np.where(values[..., None] > 1e-6, rows, 0)
