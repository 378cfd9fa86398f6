"""Trials that start when the muscles do, as Boot (2009) recommends."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import signal

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.base.spectra import FLOOR, remove_trend
from mien.analysis.features.filters import check_band
from mien.inputs.durations import Duration
from mien.inputs.errors import InputError

_MUSCLE_HZ, _MAINS, _NOTCH_Q = 20, (50, 60), 3
_SETTLING, _LEAST_REST, _BURST = 0.04, 0.06, 0.25


class EmgOnset(Stateless):
    """Cuts each trial to `length` from the moment at which its muscle activity rises.

    The onset is the most likely point for a step up in variance, above 20 Hz, in the named channels; by default the
    EMG, or all channels where there is none. It must raise one of them to `threshold` times its amplitude before.
    A trial without such a rise is cut from the middle of the span that was searched. Labels play no part.
    """

    def __init__(
        self,
        length: Annotated[Duration, Field(gt=0)] | None = None,
        channels: tuple[str, ...] = (),
        threshold: Annotated[float, Field(gt=1)] = 2.0,
        rate: float = 0.0,
        start_time: float = 0.0,
        channel_names: tuple[str, ...] = (),
        channel_types: tuple[str, ...] = (),
    ) -> None:
        self.length = length
        self.channels = channels
        self.threshold = threshold
        self.rate = rate
        self.start_time = start_time
        self.channel_names = channel_names
        self.channel_types = channel_types

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        layout.find(self.channels)
        return replace(layout, start_time=0.0)

    def transform(self, X: Array) -> Array:
        size = self._span(X.shape[-1])[2]
        return np.array([trial[:, onset : onset + size] for trial, onset in zip(X, self.onsets(X), strict=True)])

    def onsets(self, X: Array) -> Array:
        """The sample at which each trial is cut: (n_trials, n_channels, n_samples) to (n_trials,)."""
        earliest, latest, _ = self._span(X.shape[-1])
        settled, watched, sections = round(_SETTLING * self.rate), self._watched(X.shape[1]), self._filter()
        end = min(latest + round(_BURST * self.rate), X.shape[-1])
        candidates = np.arange(earliest, latest + 1)
        resting, active = candidates - settled, end - candidates
        onsets = np.full(len(X), (earliest + latest) // 2)
        for at, trial in enumerate(X):
            own = remove_trend(trial[watched])
            # A causal filter, since a symmetric one would spread a strong burst to before its start.
            energy = np.cumsum(signal.sosfilt(sections, own - own[:, :1])[:, settled:end] ** 2, axis=-1)
            before = energy[:, resting - 1] / resting + FLOOR
            after = np.maximum(energy[:, -1:] - energy[:, resting - 1], 0) / active + FLOOR
            pooled = energy[:, -1:] / (end - settled) + FLOOR
            gain = resting * np.log(pooled / before) + active * np.log(pooled / after)
            best = np.sum(gain, axis=0, where=after > before).argmax()
            if (after[:, best] > self.threshold**2 * before[:, best]).any():
                onsets[at] = candidates[best]
        return onsets

    def _span(self, samples: int) -> tuple[int, int, int]:
        """The earliest and the latest onset, and the length of what is kept, in samples."""
        event = max(round(-self.start_time * self.rate), 0)
        size = round(self.length * self.rate) if self.length else (samples - event) // 2
        earliest = max(event, round((_SETTLING + _LEAST_REST) * self.rate))
        if size < 2 or samples - size <= earliest:
            cause = (
                f"trials of {samples / self.rate:g} s leave no room to find an onset and keep {size / self.rate:g} s"
            )
            raise InputError(cause, fix="shorten `length` under `emg_onset`, or lengthen the window")
        return earliest, samples - size, size

    def _watched(self, count: int) -> list[int]:
        named = SignalInfo(channel_names=self.channel_names).find(self.channels)
        return named or [at for at, kind in enumerate(self.channel_types) if kind == "emg"] or list(range(count))

    def _filter(self) -> Array:
        check_band(_MUSCLE_HZ, np.inf, self.rate)
        notches = [signal.tf2sos(*signal.iirnotch(hz, _NOTCH_Q, self.rate)) for hz in _MAINS if hz < 0.45 * self.rate]
        return np.vstack([signal.butter(4, _MUSCLE_HZ, "highpass", fs=self.rate, output="sos"), *notches])
