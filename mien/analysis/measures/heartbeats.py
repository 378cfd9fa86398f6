"""The heart rate at every sample of an ECG or a pulse wave."""

import numpy as np
from scipy import interpolate, ndimage, signal

from mien.analysis.base.arrays import Array
from mien.analysis.cleaning.zero_phase import filter_piece

LEAST_RATE = {"ecg": 50.0, "ppg": 20.0}
INTERVALS_S = (0.3, 2.0)
"""From 200 down to 30 beats a minute."""

_QRS_HZ, _PULSE_HZ = (8.0, 20.0), (0.5, 8.0)
_SHARP_HZ = (15.0, 30.0)  # above a T wave, but with more of the muscles' noise
_CLEARER = 1.2  # times as far must the beats stand out there
_OF_NEIGHBOURS = (0.6, 1.6)  # beyond this, a beat was missed or invented
_NEIGHBOURS = 9
_CATCH_UP_S = 1.0  # about one interval
_STRONG, _WEAK = 0.45, 0.1  # of the height of the beats nearby
_LATEST_SECOND_WAVE_S = 0.45  # after its beat, in a slow heart
_MOST_DICROTIC_WAVE = 0.75  # of the steepness of its beat
_LATEST_ECHO_S = 0.65
_EARLY_ECHO = 0.75  # of the time that is then left until the next beat
_MOST_ECHO = 0.9  # of the steepness of its beat
_EVEN = 0.1  # by which two intervals in a row differ
_ALTERNATION = 0.2  # by which the steepness goes up and down; less is not taken for a dicrotic wave
_SAME_FLOOR = 0.15  # of a pulse's height; a dicrotic notch lies higher
_MOST_T_WAVE = 0.6  # of the sharpness of its beat
_AROUND_S = 0.5  # to either side of a beat
_POINTS_AROUND = 51
_LEAST_CONTRAST = 3.0  # times the lower quartile of the strength around a beat; noise has about 2


def heart_rate(wave: Array, rate: float, kind: str, intervals: str = "weighted") -> Array:
    """Beats a minute at each sample of an unbroken signal.

    Parameters
    ----------
    wave : ndarray, shape (n_samples,)
    rate : float
    kind : {"ecg", "ppg"}
    intervals : {"weighted", "interpolated"}
        Weighted, the rate of each interval holds from its first beat to its second, so a mean over time counts the
        beats and parts of beats in it. Interpolated, it stands at the second beat and a monotone cubic leads to the
        next, as in NeuroKit2. That is smooth, but half a beat late.

    Returns
    -------
    ndarray, shape (n_samples,)
        NaN where no beats are found, or their intervals cannot be a heart's.
    """
    return _rates_at(np.arange(len(wave)) / rate, find_beats(wave, rate, kind) / rate, intervals)


def rates_in_epochs(beats: Array, markers: Array, times: Array, intervals: str) -> Array:
    """As `heart_rate`, (n_markers, n_times), at `times` after each marker. All are in seconds.

    The interval that spans a marker ends after it, and so holds the start of the response. Up to the marker, the rate
    of the interval before it stands in. The part of a beat that this leaves over counts in the second after the marker.
    """
    rates = _rates_at(markers[:, None] + times, beats, intervals)
    if intervals != "weighted" or len(beats) < 3:
        return rates
    of_intervals = _rates_at((beats[:-1] + beats[1:]) / 2, beats, intervals)
    lasts = np.searchsorted(beats, markers, side="right") - 1
    stand_ins = of_intervals * _scale_of_stand_ins(of_intervals, lasts)
    for epoch, marker, last in zip(rates, markers, lasts, strict=True):
        if not 1 <= last < len(beats) - 1:
            continue
        before = stand_ins[last - 1]
        spanning = of_intervals[last]
        elapsed = marker - beats[last]
        epoch[(times >= -elapsed) & (times < 0)] = before
        epoch[(times >= 0) & (times < _CATCH_UP_S)] += (spanning - before) * elapsed / _CATCH_UP_S
    return rates


def _scale_of_stand_ins(rates: Array, spanning: Array) -> float:
    """What makes the rate of one interval count as many beats, on average, as that of the next, which spans a marker.

    A marker falls more often into a long interval, and deeper, so unscaled they would raise the baseline by chance.
    By how much is read from the two intervals before each, which hold no response.
    """
    spanning = spanning[(spanning >= 2) & (spanning <= len(rates))]
    earlier = rates[spanning - 2]
    later = rates[spanning - 1]
    # Each pair counts in both orders, so that a rate which happens to rise or fall adds no noise.
    as_it_is = np.nansum(1 / earlier + 1 / later)
    stood_in = np.nansum(earlier / later**2 + later / earlier**2)
    return float(as_it_is / stood_in) if stood_in else 1.0


def _rates_at(times: Array, beats: Array, intervals: str) -> Array:
    if len(beats) < 3:
        return np.full(times.shape, np.nan)
    lengths = np.diff(beats)
    share = lengths / ndimage.median_filter(lengths, _NEIGHBOURS, mode="mirror")
    plausible = (lengths <= INTERVALS_S[1]) & (share > _OF_NEIGHBOURS[0]) & (share < _OF_NEIGHBOURS[1])
    if intervals == "weighted":
        covering = np.clip(np.searchsorted(beats, times, side="right") - 1, 0, len(lengths) - 1)
        rates = 60 / lengths[covering]
        doubtful = ~plausible[covering]
    else:
        rates = 60 / interpolate.PchipInterpolator(beats[1:], lengths)(np.clip(times, beats[1], beats[-1]))
        doubtful = np.interp(times, beats[1:], ~plausible) > 0
    doubtful |= (times < beats[0] - INTERVALS_S[1]) | (times > beats[-1] + INTERVALS_S[1])
    return np.asarray(np.where(doubtful, np.nan, rates))


def find_beats(wave: Array, rate: float, kind: str) -> Array:
    """The place of each R wave, of either sign, or of each pulse's steepest rise, to a fraction of a sample."""
    if len(wave) < 2 * INTERVALS_S[1] * rate:
        return np.empty(0)
    if kind == "ecg":
        strength = _envelope(_in_band(wave, rate, _QRS_HZ, order=2), rate)
        sharpness = _envelope(_in_band(wave, rate, _SHARP_HZ, order=3), rate)
        if _peakedness(sharpness, rate) > _CLEARER * _peakedness(strength, rate):  # T waves rival the R waves
            strength = sharpness
    else:
        pulse = _in_band(wave, rate, _PULSE_HZ, order=2)
        if np.mean(np.gradient(pulse) ** 3) < 0:  # a pulse rises faster than it falls, so this sign is reversed
            pulse = -pulse
        strength = np.gradient(pulse)
    starts = np.arange(0, len(wave), round(INTERVALS_S[1] * rate))
    typical = ndimage.median_filter(np.maximum.reduceat(strength, starts), 5, mode="mirror")
    candidates = signal.find_peaks(strength, distance=INTERVALS_S[0] * rate)[0]
    heights = strength[candidates] / np.maximum(np.interp(candidates, starts, typical), 1e-300)
    strong = candidates[heights > _STRONG]
    if kind == "ecg":
        strong = _without_second_waves(strong, sharpness, _MOST_T_WAVE, rate)
    else:
        doubted = _alternating(strong, pulse, rate)
        strong = _without_second_waves(strong, strength, _MOST_DICROTIC_WAVE, rate)
        strong = _without_echoes(strong, strength, rate)
    peaks = _with_weak_beats(strong, candidates[heights > _WEAK], strength)
    peaks = _standing_out(peaks, strength, rate) if kind == "ecg" else _away_from(doubted, peaks, rate)
    before, top, after = (strength[peaks + shift] for shift in (-1, 0, 1))
    return np.asarray(peaks + (after - before) / np.maximum(2 * (2 * top - before - after), 1e-300))


def _in_band(wave: Array, rate: float, band: tuple[float, float], order: int) -> Array:
    sections = signal.butter(order, (band[0], min(band[1], 0.46 * rate)), "band", fs=rate, output="sos")
    return filter_piece(wave, sections, round(2 * rate))


def _envelope(filtered: Array, rate: float) -> Array:
    return np.asarray(np.sqrt(np.abs(ndimage.gaussian_filter1d(filtered**2, 0.03 * rate))))


def _peakedness(strength: Array, rate: float) -> float:
    """How far the highest value of a few beats' time typically lies above their mean."""
    size = round(INTERVALS_S[1] * rate)
    blocks = strength[: len(strength) // size * size].reshape(-1, size)
    return float(np.median(blocks.max(axis=1) / np.maximum(blocks.mean(axis=1), 1e-300)))


def _without_second_waves(peaks: Array, strength: Array, share: float, rate: float) -> Array:
    """A tall T wave, or a pulse's dicrotic wave, follows its beat soon, with under this share of its strength."""
    follows_soon = np.diff(peaks) < _LATEST_SECOND_WAVE_S * rate
    is_weaker = strength[peaks[1:]] < share * strength[peaks[:-1]]
    return np.delete(peaks, np.flatnonzero(follows_soon & is_weaker) + 1)


def _alternating(rises: Array, pulse: Array, rate: float) -> Array:
    """Strong and weak rises in turn, evenly and from one floor, may be a fast heart or a slow one's dicrotic waves."""
    if len(rises) < _NEIGHBOURS:
        return rises[:0]
    intervals = np.diff(rises)
    steepness = pulse[rises + 1] - pulse[rises - 1]
    floors = np.minimum.reduceat(pulse, rises)[:-1]
    heights = np.maximum.reduceat(pulse, rises)[:-1] - floors

    def usual(values: Array) -> Array:
        return np.asarray(ndimage.median_filter(values, _NEIGHBOURS, mode="mirror"))

    is_fast = usual(intervals[1:]) < _LATEST_SECOND_WAVE_S * rate
    is_even = usual(np.abs(np.diff(np.log(intervals)))) < _EVEN
    is_level = usual(np.abs(np.diff(floors)) / np.maximum(heights[1:], heights[:-1])) < _SAME_FLOOR
    changes = np.diff(np.log(steepness[1:]))
    alternates = usual(changes * np.roll(changes, 1)) < -(_ALTERNATION**2)
    return np.asarray(rises[np.pad(is_fast & is_even & is_level & alternates, 1, "edge")])


def _away_from(doubted: Array, beats: Array, rate: float) -> Array:
    """Each gap that this leaves is too long for an interval. A shorter one would read as a slow heart."""
    reach = INTERVALS_S[1] * rate / 2
    return np.asarray(beats[np.searchsorted(doubted, beats - reach) == np.searchsorted(doubted, beats + reach)])


def _without_echoes(pulses: Array, strength: Array, rate: float) -> Array:
    """A late or tall dicrotic wave still shows by its rhythm: again and again, a long interval follows a short one."""
    if len(pulses) < _NEIGHBOURS:
        return pulses
    intervals = np.diff(pulses)
    is_early = intervals[:-1] < np.minimum(_EARLY_ECHO * intervals[1:], _LATEST_ECHO_S * rate)
    is_echo = is_early & (strength[pulses[1:-1]] < _MOST_ECHO * strength[pulses[:-2]])
    is_repeated = np.convolve(is_echo, [1, 0, 0, 0, 1], "same") > 0  # a premature beat comes alone
    return np.delete(pulses, np.flatnonzero(is_echo & is_repeated) + 1)


def _standing_out(peaks: Array, strength: Array, rate: float) -> Array:
    """Noise has peaks at a heart's pace too, but they hardly rise above what lies between them."""
    around = np.round(np.linspace(-_AROUND_S, _AROUND_S, _POINTS_AROUND) * rate).astype(int)
    floors = np.quantile(strength.take(peaks[:, None] + around, mode="clip"), 0.25, axis=1)
    contrasts = strength[peaks] / np.maximum(floors, 1e-300)
    return np.asarray(peaks[ndimage.median_filter(contrasts, _NEIGHBOURS, mode="mirror") > _LEAST_CONTRAST])


def _with_weak_beats(beats: Array, candidates: Array, strength: Array) -> Array:
    """Search again where an interval is too long. A deep breath can shrink a few beats to a fraction of their size."""
    if len(beats) < 3:
        return beats
    usual = ndimage.median_filter(np.diff(beats), _NEIGHBOURS, mode="mirror")
    found = []
    for at in np.flatnonzero(np.diff(beats) > _OF_NEIGHBOURS[1] * usual):
        last, margin = beats[at], _OF_NEIGHBOURS[0] * usual[at]
        while len(due := candidates[(candidates > last + margin) & (candidates < last + 1.4 * usual[at])]):
            last = due[strength[due].argmax()]
            if last > beats[at + 1] - margin:
                break
            found.append(last)
    return np.sort(np.append(beats, np.array(found, int)))
