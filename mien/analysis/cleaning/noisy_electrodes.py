"""Electrodes whose signal is mostly their own noise."""

import numpy as np
from scipy import signal

from mien.analysis.base.arrays import Array

LEAST_NOISE_V = 15e-6  # standard deviation; less would hardly ever get a trial rejected
TIMES_THE_OTHERS = 3.0

_FEWEST_ELECTRODES = 4
_FEWEST_SECONDS = 5
_MOST_SECONDS = 300
_SHARE_OF_TIME = 0.25  # for which an electrode must be noisy; rarer faults cost only their trials
_SHARE_WITH_BLINKS = 0.9  # likewise; someone who blinks in every trial still leaves some seconds free


def find_noisy(waves: list[Array], starts: Array, size: int, blinking: int | None = None) -> list[int]:
    """The positions of the noisy ones among one cap's electrodes.

    The brain and the eyes reach several electrodes at once, and a poor contact only one. So an electrode's noise is
    what its most similar electrode does not explain.

    Parameters
    ----------
    waves : list of ndarray, each of the shape (n_samples,)
        In volts.
    starts : ndarray, shape (n_seconds,)
        The first sample of each second that may be judged.
    size : int
        The samples in a second.
    blinking : int, optional
        The position of the only electrode above the eyes, whose blinks no other explains.
    """
    if len(waves) < _FEWEST_ELECTRODES or len(starts) < _FEWEST_SECONDS:
        return []
    starts = starts[:: len(starts) // _MOST_SECONDS + 1]
    noise = [_unexplained(np.array([wave[start : start + size] for wave in waves])) for start in starts]
    levels = np.quantile(noise, 1 - _SHARE_OF_TIME, axis=0)
    if blinking is not None:
        levels[blinking] = np.quantile(noise, 1 - _SHARE_WITH_BLINKS, axis=0)[blinking]
    limit = max(LEAST_NOISE_V, TIMES_THE_OTHERS * float(np.median(levels)))
    return [int(position) for position in np.flatnonzero(levels > limit)]


def _unexplained(second: Array) -> Array:
    """From (n_electrodes, n_samples), each one's standard deviation once the most similar other is regressed out."""
    covariance = np.cov(signal.detrend(np.nan_to_num(second)))
    variances = np.diag(covariance).copy()
    explained = covariance**2 / np.maximum(variances, 1e-300)
    np.fill_diagonal(explained, 0)
    return np.asarray(np.sqrt(np.maximum(variances - explained.max(axis=1), 0)))
