"""Skin conductance responses, scored from trough to peak."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from mien.analysis.base.arrays import Array

SMOOTHING_S = 0.15  # standard deviation of a Gaussian; it takes about 1% off a response

_FOOT = 0.05  # a rise begins and ends where its slope is this share of its steepest
_DIP = 0.5  # two rises are two responses if the slope between them falls by this share
_RISE_S = 1.5  # of a typical response
_LONGEST_RISE_S = 5.0  # to either side of the steepest point


@dataclass(frozen=True)
class Responses:
    """Each array has the shape (n_responses,)."""

    onsets: Array
    """In seconds after the first sample."""
    amplitudes: Array
    """In the unit of the signal. NaN for one that the end of the signal cuts off."""


def find_responses(conductance: Array, rate: float, threshold: float) -> Responses:
    """Every rise by at least `threshold` in an unbroken signal, (n_samples,).

    A response that begins before the last one has peaked is scored from the bend between them.
    """
    level = ndimage.gaussian_filter1d(conductance, SMOOTHING_S * rate, mode="nearest")
    slope = np.gradient(level)
    reach = round(_LONGEST_RISE_S * rate)
    least_bend = threshold / (_RISE_S * rate)  # less is noise on a rising drift
    steepest, shapes = signal.find_peaks(slope, height=0, prominence=least_bend, wlen=2 * reach + 1)
    steepest = steepest[shapes["prominences"] > _DIP * slope[steepest]]
    limits = np.concatenate([[0], steepest, [len(slope) - 1]])
    troughs, peaks = np.zeros((2, len(steepest)), int)
    for number, top in enumerate(steepest):
        before = max(limits[number], top - reach)
        after = min(limits[number + 2], top + reach)
        troughs[number] = top - _samples_to_foot(slope[before : top + 1][::-1])
        peaks[number] = top + _samples_to_foot(slope[top : after + 1])
    amplitudes = level[peaks] - level[troughs]
    counts = amplitudes >= threshold
    amplitudes[peaks >= len(level) - 2 * SMOOTHING_S * rate] = np.nan
    # Smoothing draws a rise out to both sides, by about twice its own width.
    return Responses(troughs[counts] / rate + 2 * SMOOTHING_S, amplitudes[counts])


def _samples_to_foot(slope: Array) -> int:
    """From the steepest point, which comes first, to where the level stops rising or only drifts."""
    drift = max(slope.min(), 0)
    return int(np.argmax(slope <= drift + _FOOT * (slope[0] - drift)))


def magnitudes(responses: Responses, starts: Array, ends: Array) -> Array:
    """For each window, in seconds after the first sample, the largest response that begins in it, or else 0."""
    inside = (responses.onsets >= starts[:, None]) & (responses.onsets <= ends[:, None])
    return np.asarray(np.where(inside, responses.amplitudes, 0.0).max(axis=1, initial=0.0))
