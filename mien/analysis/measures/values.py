"""Each trial's value of a measure, with its course in time and its spread over the scalp."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import fft

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.spectra import MICRO, band_power, remove_trend, share_in_band, spectrum
from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.startle import score_blinks
from mien.analysis.reading.session import reasons
from mien.analysis.trials.candidates import CandidateTrials
from mien.analysis.trials.screening import baseline_samples, samples_in
from mien.inputs.errors import InputError
from mien.rigs.channel_types import VOLTAGE_TYPES

_MOST_POINTS = 300
_EMG_BIN_S, _LOG_BIN_S = 0.02, 0.1
_MOST_UNUSABLE = 0.1
_LEAST_OF_ITS_CHANNELS = 0.01  # a mean's spread; that of 256 unrelated channels still has 0.06
ACTIVE_BEFORE = "muscle active before the probe"
_SCORES = {"correct": 1.0, "wrong": 0.0, "missed": 0.0}


@dataclass(frozen=True)
class Values:
    """Of one measure."""

    columns: list[Array]
    """As `Definition.columns` names them, each (n_trials,)."""
    times: Array
    course: Array
    """(n_trials, n_times)."""
    wave: tuple[Array, Array] | None = None
    """For the peak of a mean wave: the times in the window, and each trial's values at them."""
    why_missing: str | Array = reasons.MISSING_VALUES
    """The reason to give for a trial that has no value, or one for each trial."""


def in_unit(signals: Array, channel_type: str) -> Array:
    """Microvolts and microsiemens, from MNE's volts and siemens."""
    return signals * MICRO if channel_type in (*VOLTAGE_TYPES, "gsr") else signals


def answer_values(name: str, given: pd.Series) -> Array:
    """(n_trials,) for the measure `name`, NaN where no answer was given. A missed answer counts against accuracy."""
    scores = given.astype(object).map(lambda value: _SCORES.get(value, value))
    numbers = pd.to_numeric(scores, errors="coerce").astype(float)
    if numbers.isna().all() and given.notna().any():
        cause = f"the measure {name} needs numbers, but {given.name} holds text"
        raise InputError(cause, fix="make `answer` reaction_time, accuracy or a rating")
    return np.asarray(numbers)


def signal_values(
    definition: Definition,
    signals: Array,
    layout: SignalInfo,
    baseline: tuple[float, float] | None,
    levels: Array | None = None,
) -> Values:
    """Measure every trial.

    Parameters
    ----------
    definition : Definition
    signals : ndarray, shape (n_trials, n_channels, n_samples)
        The measure's channels in its unit, with no baseline subtracted. For a heart rate, beats a minute. Of a skin
        conductance response they give only the course.
    layout : SignalInfo
        Gives the rate and the time of the first sample.
    baseline : (float, float) or None
    levels : ndarray, shape (n_trials,), optional
        In place of the window's means, where those reach beyond the epochs.
    """
    window, resting = _spans(definition, layout, signals.shape[-1], baseline)
    times = layout.start_time + np.arange(signals.shape[-1]) / layout.rate
    if definition.kind in ("power", "asymmetry"):
        return _power_values(definition, signals, times, layout.rate, window, resting)
    wave = signals.mean(axis=1)
    if definition.channel_type == "eeg":
        _check_does_not_cancel(definition, wave, signals)
    size = _bin_size(definition, len(times), layout.rate)
    base = wave[:, resting].mean(axis=1) if definition.change != "none" else np.zeros(len(wave))
    course = _change(definition.change, binned(wave, size), base[:, None])
    if definition.change == "log_ratio":
        course = _level_with_baseline(course, resting, size)
    shown = Values([], binned(times, size), course)
    if definition.startle:
        return replace(shown, columns=_blink_columns(wave, times, resting, window), why_missing=ACTIVE_BEFORE)

    inside = wave[:, window]
    latencies = []
    if definition.kind == "peak" and not definition.of_mean_wave:
        top = inside.argmin(axis=1) if definition.sign == "negative" else inside.argmax(axis=1)
        level = inside[np.arange(len(inside)), top]
        latencies = [np.where(np.isnan(level), np.nan, times[window][top])]
    elif levels is not None:
        level = levels
    else:
        level = inside.mean(axis=1)  # for the peak of a mean wave, until `with_peaks` has seen all trials
    _check_ratio(definition, level, base)
    if definition.of_mean_wave:
        shown = replace(shown, wave=(times[window], _change(definition.change, inside, base[:, None])))
    return replace(shown, columns=[_change(definition.change, level, base), *latencies])


def _blink_columns(envelopes: Array, times: Array, resting: slice, window: slice) -> list[Array]:
    magnitudes, latencies = np.full((2, len(envelopes)), np.nan)
    is_whole = np.isfinite(envelopes).all(axis=1)
    if is_whole.any():
        blinks = score_blinks(envelopes[is_whole], resting, window)
        magnitudes[is_whole] = blinks.magnitudes
        latencies[is_whole] = np.interp(blinks.peaks, np.arange(len(times)), times)
    return [magnitudes, latencies]


def _check_does_not_cancel(definition: Definition, wave: Array, signals: Array) -> None:
    if np.median(wave.std(axis=-1)) < _LEAST_OF_ITS_CHANNELS * np.median(signals.std(axis=-1)):
        cause = f"the channels of the measure {definition.name} cancel out, as all do after an average reference"
        raise InputError(cause, fix="name the channels to measure, or give the montage with --rig")


def scalp_values(
    definition: Definition,
    candidates: CandidateTrials,
    rows: Array,
    channels: tuple[str, ...],
    baseline: tuple[float, float] | None,
) -> Array:
    """The window's mean or log power, less the baseline's, in some rows and channels.

    Returns
    -------
    ndarray, shape (n_rows, n_channels)
    """
    layout = candidates.layout

    window, resting = _spans(definition, layout, candidates.size, baseline)

    def level(span: slice) -> Array:
        if definition.kind not in ("power", "asymmetry"):
            return np.asarray(candidates.take(rows, channels, span).mean(axis=-1) * MICRO)
        parts = (candidates.take(rows, channels, part) for part in _alike(span, definition, window, resting))
        return np.asarray(np.mean([_log(_power(part * MICRO, layout.rate, definition.band)) for part in parts], axis=0))

    return level(window) if definition.change == "none" else level(window) - level(resting)


def _alike(span: slice, definition: Definition, window: slice, resting: slice) -> list[slice]:
    """Overlapping stretches that cover a span, each as long as the shorter of the window and the baseline.

    The logarithm of a power is lower, and its spectrum coarser, the shorter the stretch that it comes from.
    """
    if definition.change == "none":
        return [span]
    size = min(window.stop - window.start, resting.stop - resting.start)
    spare = span.stop - span.start - size
    starts = span.start + np.linspace(0, spare, round(2 * spare / size) + 1).round().astype(int)
    return [slice(start, start + size) for start in starts.tolist()]


def _spans(
    definition: Definition, layout: SignalInfo, count: int, baseline: tuple[float, float] | None
) -> tuple[slice, slice]:
    window = samples_in(definition.window, layout, count, f"the window of the measure {definition.name}")
    return window, baseline_samples(baseline, layout, count) if baseline else slice(0)


def _log(values: Array) -> Array:
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))


def _change(change: str, level: Array, base: Array) -> Array:
    if change in ("difference", "none"):
        return np.asarray(level - base)
    if change == "percent":
        return np.asarray(100 * (level / np.where(base > 0, base, np.nan) - 1))
    return np.asarray(_log(level) - _log(base))


def _check_ratio(definition: Definition, level: Array, base: Array) -> None:
    """The odd trial of zeros only loses its value. More of them mean that the signal is of the wrong kind."""
    if definition.change in ("difference", "none"):
        return
    unusable = (base <= 0) | (level <= 0) if definition.change == "log_ratio" else base <= 0
    if unusable.mean() > _MOST_UNUSABLE:
        cause = (
            f"the measure {definition.name} has `change: {definition.change}`, which needs positive values, but "
            f"{unusable.sum()} of {len(unusable)} trials have values that are not positive"
        )
        raise InputError(cause, fix="add `rectify` under `clean`, or use `change: difference`")


def _bin_size(definition: Definition, count: int, rate: float) -> int:
    """Samples to a point of the time course. Rectified EMG is too rough to show sample by sample."""
    seconds = _EMG_BIN_S if definition.channel_type == "emg" else 0.0
    if definition.change == "log_ratio" or definition.kind in ("power", "asymmetry"):
        seconds = _LOG_BIN_S
    return max(-(-count // _MOST_POINTS), min(round(seconds * rate), count // 20))


def binned(values: Array, size: int) -> Array:
    """The means of successive runs of `size` samples along the last axis."""
    count = values.shape[-1] // size
    return np.asarray(values[..., : count * size].reshape(*values.shape[:-1], count, size).mean(axis=-1))


def _level_with_baseline(logs: Array, resting: slice, size: int) -> Array:
    """The mean of short bins' logarithms lies under the logarithm of their mean, so the baseline is set to 0 anew."""
    first = min(resting.start // size, logs.shape[1] - 1)
    return np.asarray(logs - logs[:, first : max(resting.stop // size, first + 1)].mean(axis=1, keepdims=True))


def _power(signals: Array, rate: float, band: tuple[float, float]) -> Array:
    segment = max(min(round(rate), signals.shape[-1]), 2)
    return band_power(*spectrum(signals, rate, segment, centre=True), [band])[..., 0]


def _power_values(
    definition: Definition, signals: Array, times: Array, rate: float, window: slice, resting: slice
) -> Values:
    band = definition.band
    if band[1] > rate / 2:
        cause = f"the band of the measure {definition.name} reaches {band[1]:g} Hz, above half the rate of {rate:g} Hz"
        raise InputError(cause, fix=f"end the band at {rate / 2:g} Hz or below")

    def combined(power: Array) -> Array:
        """Log power, or its asymmetry, from the channels on the second axis."""
        if definition.kind == "asymmetry":
            return np.asarray(_log(power[:, 1]) - _log(power[:, 0]))
        return _log(power.mean(axis=1))

    def level_in(span: slice) -> Array:
        parts = _alike(span, definition, window, resting)
        return np.asarray(np.mean([combined(_power(signals[..., part], rate, band)) for part in parts], axis=0))

    size, count = _bin_size(definition, len(times), rate), len(times)
    level = level_in(window)
    mirrored = np.pad(remove_trend(signals), ((0, 0), (0, 0), (count // 2, count - count // 2)), mode="reflect")
    frequencies = fft.rfftfreq(2 * count, 1 / rate)
    passed = np.sqrt(share_in_band(frequencies, *band) / frequencies[1])
    analytic = fft.ifft(2 * fft.rfft(mirrored) * passed, 2 * count)[..., count // 2 : count // 2 + count]
    course = combined(binned(np.abs(analytic) ** 2 / 2, size))
    if definition.change != "none":
        level = level - level_in(resting)
        course = _level_with_baseline(course, resting, size)
    if definition.change == "percent":
        level, course = 100 * np.expm1(level), 100 * np.expm1(course)
    return Values([level], binned(times, size), course)
