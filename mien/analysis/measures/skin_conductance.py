"""Skin conductance responses, scored from trough to peak."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from mien.analysis.base.arrays import Array
from mien.analysis.cleaning.resolution import step_of

SMOOTHING_S = 0.15  # standard deviation of a Gaussian

_FOOT = 0.05  # a rise begins and ends where its slope is this share of its steepest
_DIP = 0.5  # two rises are two responses if the slope between them falls by this share
_BEND = 0.2  # a steep rise begins anew where the slope turns at under this share of its steepest
_USUAL_FOOT = 2.1  # times as far before the steepest point as half of its slope is, where the slope is a Gaussian
_LONGEST_FOOT = 2.7  # a logistic rise has 2.5; more is an earlier response that has not slowed yet
_RISE_S = 1.5  # of a typical response
_LONGEST_RISE_S = 5.0  # to either side of the steepest point
_NOISE_DEVIATIONS = 4.0  # of the smoothed signal; its noise seldom rises by as much
_WIDEST_S = 0.5  # smoothing; more would merge responses
_NOISE_BLOCK_S = 0.1
_JITTER_PER_DEVIATION = 0.6745 * 70**0.5  # the median size of white noise's fourth differences
_COARSE_STEP = 2.0  # times the threshold; a slow rise in such steps would be a row of small responses
_COARSE_SMOOTHING_S = 0.25  # more reads the responses of mimicry-emg lower again
_FEWEST_STEPS = 10
_STEEPEST_SHARES = (0.001, 0.01, 0.02)  # of the time; a few jolts do not fill the last, nor a few recoveries the first
_SHORTEST_JUDGED_S = 60.0  # less may hold a recovery without its rise
_LEAST_STEEP_FALL = 0.05  # µS a second; slower ones may be the skin's own wandering
_UPSIDE_DOWN = 1.5  # falls over rises; no skin of mimicry-emg has as much
_UPSIDE_DOWN_IF_NEGATIVE = 0.8
_NEGATIVE_LEVEL = -3.0  # µS; a level that was set to zero at the start seldom drifts so far
_MOST_LOSS = 0.07  # of a typical response; the skin's usual decline takes some more
_MOST_OVERLAP = 0.5  # of a typical response's speed
_LARGE_SPEED = 0.2  # µS a second; to heed gentler responses too would cost a real study a fifth of its trials


@dataclass(frozen=True)
class Responses:
    """But for `falls`, each array has the shape (n_responses,)."""

    onsets: Array
    """In seconds after the first sample."""
    amplitudes: Array
    """In the unit of the signal. NaN for one that the end of the signal cuts off."""
    rise_times: Array
    """In seconds from trough to peak."""
    falls: Array
    """(n_samples,): how fast the level falls, in its unit a second."""


def find_responses(conductance: Array, rate: float, threshold: float) -> Responses:
    """Every rise by at least `threshold` in an unbroken signal, (n_samples,).

    A response that begins before the last one has peaked is scored from the bend between them. Where they merge
    without a bend, both the whole rise and its steep part are given, since a window may begin between the two.
    """
    level = ndimage.gaussian_filter1d(conductance, SMOOTHING_S * rate, mode="nearest")
    width, noise = _smoothing_against_noise(conductance, rate, threshold)
    threshold = max(threshold, _NOISE_DEVIATIONS * noise)
    # Noise would cut a slow rise into pieces, so its ends are sought in a smoother copy than its height is read from.
    outline = level if width == SMOOTHING_S else ndimage.gaussian_filter1d(conductance, width * rate, mode="nearest")
    slope = np.gradient(outline)
    reach = round(_LONGEST_RISE_S * rate)
    least_bend = threshold / (_RISE_S * rate)  # less is noise on a rising drift
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of a coarse signal's level stretches
        steepest, shapes = signal.find_peaks(slope, height=0, prominence=least_bend, wlen=2 * reach + 1)
    steepest = steepest[shapes["prominences"] > _DIP * slope[steepest]]
    limits = np.concatenate([[0], steepest, [len(slope) - 1]])
    rises = []
    for number, top in enumerate(steepest):
        before = max(limits[number], top - reach)
        after = min(limits[number + 2], top + reach)
        peak = top + _samples_to_foot(slope[top : after + 1])
        rises += [(top - samples, peak) for samples in _samples_to_starts(slope[before : top + 1][::-1])]
    troughs, peaks = np.array(rises, int).reshape(-1, 2).T
    spread = np.minimum(round((width - SMOOTHING_S) * rate), (peaks - troughs) // 4)  # by the further smoothing
    # A Gaussian lowers a peak and fills a trough by half its variance times the curvature, which is put back.
    heights = level - (SMOOTHING_S * rate) ** 2 / 2 * np.gradient(np.gradient(outline))
    amplitudes = heights[peaks - spread] - heights[troughs + spread]
    counts = (outline[peaks] - outline[troughs] >= threshold) & (amplitudes > 0)
    amplitudes[peaks >= len(level) - 2 * width * rate] = np.nan
    # Smoothing draws a rise out to both sides, by about twice its own width.
    onsets = troughs / rate + 2 * width
    return Responses(onsets[counts], amplitudes[counts], (peaks / rate - onsets)[counts], -slope * rate)


def is_upside_down(conductance: Array, rate: float) -> bool:
    """Whether a signal in µS, (n_samples,), falls quickly and recovers slowly, as a resistance does.

    Without clear responses, and on a positive level, that cannot be told.
    """
    level = ndimage.gaussian_filter1d(conductance, SMOOTHING_S * rate, mode="nearest")
    slope = np.diff(level) * rate
    slope = slope[np.isfinite(slope)]
    if len(slope) < _SHORTEST_JUDGED_S * rate:
        return False
    slope -= np.median(slope)
    falls = np.quantile(-slope, 1 - np.array(_STEEPEST_SHARES))
    rises = np.quantile(slope, 1 - np.array(_STEEPEST_SHARES))
    if np.nanmedian(level) < _NEGATIVE_LEVEL:
        return bool(falls[1] > _UPSIDE_DOWN_IF_NEGATIVE * rises[1])
    return bool(falls[-1] > _LEAST_STEEP_FALL and (falls > _UPSIDE_DOWN * rises).all())


def _smoothing_against_noise(conductance: Array, rate: float, threshold: float) -> tuple[float, float]:
    """The Gaussian's width at which noise makes no response, as far as one can, and the deviation that it leaves."""
    size = max(round(_NOISE_BLOCK_S * rate), 1)
    means = conductance[: len(conductance) // size * size].reshape(-1, size).mean(axis=1)
    jitter = np.abs(np.diff(means, 4))  # a response is too smooth to show in a fourth difference
    of_a_block = float(np.median(jitter)) / _JITTER_PER_DEVIATION if len(jitter) else 0.0
    noise = of_a_block * (size / rate / (2 * np.pi**0.5 * SMOOTHING_S)) ** 0.5
    width = float(np.clip(SMOOTHING_S * (_NOISE_DEVIATIONS * noise / threshold) ** 2, SMOOTHING_S, _WIDEST_S))
    if step_of(conductance, _FEWEST_STEPS) > _COARSE_STEP * threshold:
        width = max(width, _COARSE_SMOOTHING_S)
    return width, noise * (SMOOTHING_S / width) ** 0.5


def _samples_to_starts(slope: Array) -> list[int]:
    """Back from the steepest point, which comes first, to the foot, or to the end of a far gentler rise before it.

    If that is too far for one response, also to where the steep part would have begun alone.
    """
    foot = _samples_to_foot(slope)
    turns = np.flatnonzero((np.diff(slope[: foot + 1]) > 0) & (slope[:foot] < _BEND * slope[0]))
    start = int(turns[0]) if len(turns) else foot
    to_half = int(np.argmax(slope <= (slope[0] + slope[foot]) / 2))
    return [start, round(_USUAL_FOOT * to_half)] if start > _LONGEST_FOOT * to_half else [start]


def _samples_to_foot(slope: Array) -> int:
    """From the steepest point, which comes first, to where the level stops rising or only drifts."""
    drift = max(slope.min(), 0)
    return int(np.argmax(slope <= drift + _FOOT * (slope[0] - drift)))


def magnitudes(responses: Responses, starts: Array, ends: Array) -> Array:
    """For each window, in seconds after the first sample, the largest response that begins in it, or else 0."""
    inside = _begins_inside(responses, starts, ends)
    return np.asarray(np.where(inside, responses.amplitudes, 0.0).max(axis=1, initial=0.0))


def is_recovering(responses: Responses, starts: Array, ends: Array, rate: float) -> Array:
    """For each window, whether the level falls so fast as it begins that a typical response would read a tenth low.

    The window's own response has no say in it, or small ones would be left out and large ones kept. Nor
    has the steady decline of the whole recording, which lies under every trial alike.
    """
    before = np.clip(np.round((starts - 2 * SMOOTHING_S) * rate).astype(int), 0, len(responses.falls) - 1)
    falls = responses.falls[before] - max(responses.falls.mean(), 0)
    return np.asarray(falls > _MOST_LOSS * _typical_speed(responses, starts, ends))


def is_in_a_response(responses: Responses, starts: Array, ends: Array, rate: float) -> Array:
    """For each window, whether a large response that began before it is under way, with which its own would merge."""
    before = np.round((starts[:, None] + np.arange(-_RISE_S, 0, SMOOTHING_S)) * rate).astype(int)
    speeds = np.abs(responses.falls.take(before, mode="clip") - responses.falls.mean()).max(axis=1)
    return np.asarray(speeds > max(_MOST_OVERLAP * _typical_speed(responses, starts, ends), _LARGE_SPEED))


def _typical_speed(responses: Responses, starts: Array, ends: Array) -> float:
    """Size over rise time, of the responses in these windows, where the large ones count most. Infinite for none."""
    inside = _begins_inside(responses, starts, ends)
    is_scored = inside.any(axis=0) & np.isfinite(responses.amplitudes)
    if not is_scored.any():
        return np.inf
    sizes = responses.amplitudes[is_scored]
    return float(np.average(sizes, weights=sizes) / np.average(responses.rise_times[is_scored], weights=sizes))


def _begins_inside(responses: Responses, starts: Array, ends: Array) -> Array:
    """(n_windows, n_responses)"""
    return np.asarray((responses.onsets >= starts[:, None]) & (responses.onsets <= ends[:, None]))
