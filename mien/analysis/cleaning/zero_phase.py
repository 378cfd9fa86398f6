"""Recursive filters that run forward and back, so that they delay nothing."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from mien.analysis.base.arrays import Array

_DIED_AWAY = 1e-10
_SHORTEST_REACH = 512
_REACHES_IN_A_BLOCK, _FEWEST_BLOCKS = 8, 4


def filter_piece(wave: Array, sections: Array, padding: int) -> Array:
    """Forward and back along the last axis, mirrored for `padding` samples at both ends, or as far as it reaches."""
    return np.asarray(signal.sosfiltfilt(sections, wave, padlen=min(padding, wave.shape[-1] - 1)))


def filter_in_place(waves: Sequence[Array], sections: Array, padding: int) -> None:
    """Replace each of some equally long waves by what `filter_piece` makes of it, in half the time if they are long.

    Away from the ends, filtering forward and back multiplies the spectrum by the filter's squared gain. That is done
    in overlapping blocks, whose margins are discarded.
    """
    reach = max(_reach(sections), padding, _SHORTEST_REACH)
    size = 2 ** math.ceil(math.log2(_REACHES_IN_A_BLOCK * reach))
    if len(waves[0]) < _FEWEST_BLOCKS * size:
        for wave in waves:
            wave[:] = filter_piece(wave, sections, padding)
        return
    gain = np.abs(signal.sosfreqz(sections, fft.rfftfreq(size), fs=1)[1]) ** 2
    for wave in waves:
        spectra = fft.rfft(sliding_window_view(wave, size)[:: size - 2 * reach])
        spectra *= gain
        middles = fft.irfft(spectra, overwrite_x=True)[:, reach:-reach]
        end = reach + middles.size
        head = filter_piece(wave[: 2 * reach], sections, padding)[:reach]
        tail = filter_piece(wave[end - reach :], sections, padding)[reach:]
        wave[:reach], wave[end:] = head, tail
        wave[reach:end].reshape(middles.shape)[:] = middles


def _reach(sections: Array) -> int:
    """The samples after which the filter has forgotten an impulse."""
    slowest_pole = max(np.abs(np.roots(section[3:])).max() for section in sections)
    return math.ceil(math.log(_DIED_AWAY) / math.log(np.clip(slowest_pole, 0.5, 1 - 1e-12)))
