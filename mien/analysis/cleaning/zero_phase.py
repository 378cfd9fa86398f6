"""Recursive filters that run forward and back, so that they delay nothing."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import signal

from mien.analysis.base.arrays import Array

_MOST_THREADS = 4  # each holds three copies of a channel


def filter_rows(data: Array, rows: Iterable[int], piece: slice, run: Callable[[Array], Array]) -> None:
    """Replace a piece of these rows of (n_channels, n_samples) by what `run` makes of it, on several cores."""

    def replace(row: int) -> None:
        data[row, piece] = run(data[row, piece])

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as threads:
        list(threads.map(replace, rows))


def filter_piece(wave: Array, sections: Array, padding: int) -> Array:
    """Forward and back along the last axis, mirrored for `padding` samples at both ends, or as far as it reaches."""
    return np.asarray(signal.sosfiltfilt(sections, wave, padlen=min(padding, wave.shape[-1] - 1)))


def slow_high_pass_piece(wave: Array, sections: Array, padding: int) -> Array:
    """As `filter_piece`, for one wave and a high-pass with a very low edge.

    SciPy turns the wave upside down about its first sample, so a spike there becomes a step, on which a slow filter
    rings for many seconds. Here the wave is mirrored in time only, once its drift is taken out.
    """
    ramp = np.linspace(-1, 1, len(wave))
    level = wave - wave.mean()
    level -= ramp * (level @ ramp / (ramp @ ramp))
    return np.asarray(signal.sosfiltfilt(sections, level, padtype="even", padlen=min(padding, len(wave) - 1)))
