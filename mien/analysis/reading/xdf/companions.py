"""Keep an amplifier's own markers on their samples while the samples' time stamps are evened out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from mien.rigs.choosing import is_companion
from mien.xdf.streams import Stream


@contextmanager
def markers_follow_samples(streams: Sequence[Stream]) -> Iterator[None]:
    """Within the block, signals' times may change in place.

    A program gives such a marker the very stamp of the sample at which its trigger input changed, jitter and all.
    """
    pairs = [
        (signal, markers, *_nearest_samples(signal, markers))
        for signal in streams
        for markers in streams
        if signal.true_rate and not markers.true_rate and is_companion(signal, markers)
    ]
    yield
    for signal, markers, samples, is_on_sample in pairs:
        markers.times[is_on_sample] = signal.times[samples[is_on_sample]]


def _nearest_samples(signal: Stream, markers: Stream) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each marker, the sample with the nearest stamp, and whether that is near enough to be its own."""
    order = np.argsort(signal.times, kind="stable")  # chunks that were stamped on arrival overlap
    stamps = signal.times[order]
    samples = order[np.searchsorted((stamps[:-1] + stamps[1:]) / 2, markers.times)]
    return samples, np.abs(signal.times[samples] - markers.times) < 0.25 / signal.true_rate
