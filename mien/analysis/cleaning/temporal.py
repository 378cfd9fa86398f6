"""Cleaning steps that work along time, on each channel and each unbroken piece by itself."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated

import mne
import numpy as np
from pydantic import Field
from scipy import ndimage, signal

from mien.analysis.base.arrays import Array
from mien.analysis.cleaning.recording import Applied, Continuous, Types, named_types
from mien.analysis.cleaning.zero_phase import filter_piece, filter_rows, slow_high_pass_piece
from mien.analysis.recipes.measures import Frequency
from mien.inputs.durations import Duration
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.channel_types import FILTERED_TYPES, VOLTAGE_TYPES
from mien.rigs.levels import FAINT_HUM, MAINS, find_mains

_PERIODS = 3  # of its lowest edge, for which a filter rings
_ALWAYS_LONG_ENOUGH_S = 60.0  # a filter that rings for longer changes too slowly to bend a trial
_SLOW_HZ = 0.5  # a high-pass below this rings into the first trials
_MOST_NEGATIVE = 0.05  # of an envelope's samples
_MOST_OFFSET = 0.5  # of the signal's standard deviation; this much adds 12% to its rectified mean
_MOST_HARMONICS = 10
_HUM_SEARCH_HZ = 0.7  # to either side of the mains' nominal frequency
_HUM_SEGMENT_S = 20.0
_CLEAR_HUM = 100.0  # times the median power nearby
_CLEAR_HARMONIC = 5.0  # likewise
_LEAST_HARMONIC = 0.02  # of the EMG's power; a fainter one is not worth what a notch takes of the muscle
_BESIDE_HUM_HZ = (3.0, 8.0)  # from a harmonic
_MOST_FOLDED = 5  # harmonics; an amplifier lets little of higher ones through
_MOST_HUM_SECONDS = 120


def butterworth(
    recording: Continuous,
    *,
    low: Frequency | None = None,
    high: Frequency | None = None,
    order: Annotated[int, Field(ge=1, le=12)] = 4,
    unless_rectified: bool = True,
    optional: bool = False,
    types: Types = VOLTAGE_TYPES,
) -> Applied:
    """Keep what lies between `low` and `high` hertz, with a Butterworth filter that runs forward and back.

    With `unless_rectified`, a filter with `low` spares EMG that was stored as an envelope. An `optional` filter is
    skipped on stretches that are too short for it.
    """
    edges = [edge for edge in (low, high) if edge]
    if not edges or (low and high and low >= high):
        cause = "the recipe's filter lets nothing through, or everything"
        raise InputError(cause, fix="give it `low`, `high` or both, with `low` the smaller")
    kind = "band" if low and high else "high" if low else "low"
    span = f"from {low:g} to {high:g} Hz" if kind == "band" else f"at {edges[0]:g} Hz"
    method = (
        f"{_present(recording, types)} was {kind}-pass filtered {span} (Butterworth, order {order}, forward and back)"
    )
    rows, outcome = _rows_to_filter(recording, types, unless_rectified and bool(low))
    if not rows:
        return Applied("filter", (), "", outcome)
    _check_below_half_the_rate("filter", edges[-1], recording.rate)
    sections = signal.butter(order, edges if kind == "band" else edges[0], kind, fs=recording.rate, output="sos")
    ringing_s = _PERIODS / edges[0]
    pieces = _long_enough(recording, f"filter at {edges[0]:g} Hz", ringing_s, optional)
    if len(pieces) < len(recording.pieces):
        least = f"{min(ringing_s, _ALWAYS_LONG_ENOUGH_S):.3g} s"
        method += f", except in stretches under {least}"
        skipped = (
            f"skipped in {len(recording.pieces) - len(pieces)} of {len(recording.pieces)} stretches, under {least}"
        )
        outcome = "; ".join(filter(None, [outcome, skipped]))
    run = slow_high_pass_piece if low and low < _SLOW_HZ else filter_piece
    for piece in pieces:
        filter_rows(recording.data, rows, piece, lambda wave: run(wave, sections, round(ringing_s * recording.rate)))
    return Applied("filter", recording.names(rows if pieces else ()), f"{method}.", outcome)


def notch(
    recording: Continuous,
    *,
    frequency: Frequency | None = None,
    width: Annotated[Frequency, Field(gt=0, le=10)] = 2.0,
    unless_rectified: bool = True,
    types: Types = VOLTAGE_TYPES,
) -> Applied:
    """Remove mains hum and its harmonics. Without a `frequency`, it is that of 50 and 60 Hz which stands out more.

    EMG then also loses every other harmonic that stands out in it, since any hum adds to its level at rest.
    """
    rows, outcome = _rows_to_filter(recording, types, unless_rectified)
    if not rows:
        return Applied("notch", (), "", outcome)
    if frequency:
        _check_below_half_the_rate("notch", frequency, recording.rate)
    good = [row for row in rows if not _is_bad(recording, row)]
    mains = frequency or _find_mains(recording, good)
    hum = frequency or (_exact_hum(recording, rows, mains) if mains else None)
    multiples = [hum * count for count in range(1, _MOST_HARMONICS + 1)] if hum else []
    harmonics = [hertz for hertz in multiples if hertz < recording.rate / 2]
    _notch_out(recording, rows, harmonics, width)

    muscles = [] if frequency else [row for row in rows if row in recording.rows(["emg"])]
    others = _other_harmonics(recording, [row for row in muscles if row in good], [hum] if hum else MAINS, width)
    _notch_out(recording, muscles, others, width)
    if not harmonics and not others:
        return Applied("notch", (), "", "no hum at 50 or 60 Hz was found")

    def listed(lines: Sequence[float]) -> str:
        return f"{listing((f'{hertz:g}' for hertz in lines), len(lines))} Hz"

    method = (
        f"Mains hum was removed from the {_present(recording, types if harmonics else ['emg'])} by notch filters "
        f"{width:g} Hz wide at {listed(harmonics or others)} (second order, forward and back)"
    )
    if harmonics and others:
        method += f", and from the EMG also at {listed(others)}"
    outcome = f"hum at {mains:g} Hz" if mains else f"hum at {listed(others)}"
    return Applied("notch", recording.names(rows if harmonics else muscles), f"{method}.", outcome)


def _notch_out(recording: Continuous, rows: Sequence[int], lines: Sequence[float], width: float) -> None:
    if not lines:
        return
    sections = np.vstack([_notch_at(hertz, width, recording.rate) for hertz in lines])
    ringing_s = _PERIODS / width
    padding = round(ringing_s * recording.rate)
    for piece in _long_enough(recording, "notch", ringing_s, optional=False):
        filter_rows(recording.data, rows, piece, lambda wave: filter_piece(wave, sections, padding))


def _notch_at(hertz: float, width: float, rate: float) -> Array:
    """At half the rate, a notch has only its lower side, which is a low-pass."""
    if hertz > rate / 2 - width / 4:
        return np.asarray(signal.butter(2, rate / 2 - width / 2, fs=rate, output="sos"))
    return np.asarray(signal.tf2sos(*signal.iirnotch(hertz, hertz / width, rate)))


def rectify(recording: Continuous, *, types: Types = ("emg",)) -> Applied:
    """Take the absolute value. An offset must have been filtered out first."""
    rows = recording.rows(types)
    for row in rows:
        if not _is_bad(recording, row):
            _check_no_offset(recording, row)
        np.abs(recording.data[row], out=recording.data[row])
    return Applied("rectify", recording.names(rows), f"{_present(recording, types)} was full-wave rectified.")


def _check_no_offset(recording: Continuous, row: int) -> None:
    wave = recording.data[row, :: max(recording.data.shape[1] // 20_000, 1) | 1]
    name = recording.info.ch_names[row]
    if sign := recording.envelopes.get(row):
        if np.mean(sign * wave < 0) > _MOST_NEGATIVE:
            cause = f"{name} is an envelope of EMG, but lies on an offset, so its zero is not known"
            raise InputError(cause, fix="give the raw EMG, or take `rectify` out and use `change: difference`")
    elif abs(np.median(wave)) > _MOST_OFFSET * wave.std() > 0:
        cause = f"{name} has an offset, so rectifying would hide its activity"
        raise InputError(cause, fix="put `filter: {low: 20, types: [emg]}` before `rectify`")


def smooth(
    recording: Continuous, *, length: Annotated[Duration, Field(gt=0, le=60)] = 0.05, types: Types = ("emg",)
) -> Applied:
    """Take the moving mean over `length`, centred on each sample."""
    rows, size = recording.rows(types), round(length * recording.rate) // 2 * 2 + 1  # an odd size has no delay
    for piece in recording.pieces:
        for row in rows:
            recording.data[row, piece] = ndimage.uniform_filter1d(recording.data[row, piece], size)
    method = f"{_present(recording, types)} was smoothed by a centred moving mean over {length * 1000:g} ms."
    return Applied("smooth", recording.names(rows), method)


def resample(recording: Continuous, *, rate: Annotated[Frequency, Field(ge=1, le=100_000)]) -> Applied:
    """Bring every channel to `rate`. Triggers and other channels that are no body signal keep their nearest sample."""
    ratio = Fraction(rate / recording.rate).limit_denominator(10_000)
    up, down, before = ratio.numerator, ratio.denominator, recording.rate
    samples = recording.data.shape[1]
    nearest = np.minimum(np.round(np.arange(-(-samples * up // down)) * down / up).astype(int), samples - 1)
    data, pieces = recording.data[:, nearest], []
    rows = recording.rows(FILTERED_TYPES)
    for piece in recording.pieces:
        new = slice(-(-piece.start * up // down), -(-piece.stop * up // down))
        lead = piece.start % down  # back to a sample that the old and the new time line share
        for row in rows:
            wave = np.pad(recording.data[row, piece], (lead, 0), mode="edge")
            mean = wave.mean()  # the filter's ripple would turn an offset into a tone
            resampled = signal.resample_poly(wave - mean, up, down, padtype="edge") + mean
            data[row, new] = resampled[len(resampled) - (new.stop - new.start) :]
        if new.stop > new.start:
            pieces.append(new)
    stub = mne.io.RawArray(np.zeros((len(data), 2 * down)), recording.info, verbose="error")
    recording.info = stub.resample(before * up / down, verbose="error").info  # an Info's rate cannot be set directly
    recording.data, recording.pieces, recording.marked_bad = data, pieces, recording.marked_bad[nearest]
    method = f"The signals were resampled to {recording.rate:.6g} Hz (polyphase, with a Kaiser-window low-pass)."
    return Applied("resample", recording.names(rows), method, f"from {before:.6g} Hz")


def _long_enough(recording: Continuous, step: str, ringing_s: float, optional: bool) -> list[slice]:
    """The pieces that a filter can run on. Unless it is optional, the trials in the others are lost."""
    least_s = min(ringing_s, _ALWAYS_LONG_ENOUGH_S)
    lengths_s = np.array([piece.stop - piece.start for piece in recording.pieces]) / recording.rate
    is_short = lengths_s < least_s
    if not optional:
        if lengths_s[is_short].sum() > lengths_s.sum() / 2:
            cause = (
                f"the recipe's {step} needs {least_s:.3g} s of unbroken signal, but most of this comes in stretches "
                f"of {lengths_s[is_short].max():.3g} s or less, which it would distort"
            )
            raise InputError(cause, fix="give the continuous recording, or take that step out of `clean`")
        recording.too_short += [piece for piece, short in zip(recording.pieces, is_short, strict=True) if short]
    return [piece for piece, short in zip(recording.pieces, is_short, strict=True) if not short]


def _rows_to_filter(recording: Continuous, types: Sequence[str], unless_rectified: bool) -> tuple[list[int], str]:
    """The channels, and a remark on any that are spared."""
    rows = recording.rows(types)
    spared = [row for row in rows if unless_rectified and row in recording.envelopes]
    remark = f"already rectified, and left as they are: {listing(recording.names(spared))}" if spared else ""
    return [row for row in rows if row not in spared], remark


def _check_below_half_the_rate(step: str, hertz: float, rate: float) -> None:
    if hertz >= rate / 2:
        cause = f"the recipe's {step} at {hertz:g} Hz is not below half the sampling rate of {rate:g} Hz"
        raise InputError(cause, fix=f"make it less than {rate / 2:g} Hz, or leave it out")


def _is_bad(recording: Continuous, row: int) -> bool:
    return recording.info.ch_names[row] in recording.info["bads"]


def _present(recording: Continuous, types: Sequence[str]) -> str:
    """Those of the types that the recording has, for a sentence."""
    return named_types([kind for kind in types if recording.rows([kind])] or types)


def _exact_hum(recording: Continuous, rows: Sequence[int], mains: float) -> float:
    """Where a clear hum lies. A weak grid or an amplifier's clock can put it beside the notch's deepest point."""
    longest = max(recording.pieces, key=lambda piece: piece.stop - piece.start)
    size = round(_HUM_SEGMENT_S * recording.rate)
    if longest.stop - longest.start < size:
        return mains
    middle = (longest.start + longest.stop - size) // 2
    frequencies, density = signal.periodogram(recording.data[rows, middle : middle + size], recording.rate, "hann")
    is_near = np.abs(frequencies - mains) <= _HUM_SEARCH_HZ
    power = density[:, is_near].sum(axis=0)
    if power.max() <= _CLEAR_HUM * np.median(power):
        return mains
    return round(float(frequencies[is_near][power.argmax()]), 2)


def _other_harmonics(recording: Continuous, rows: Sequence[int], mains: Sequence[float], width: float) -> list[float]:
    """Where a multiple of one of these frequencies stands out in any of the rows, most of the time.

    An amplifier's own notch takes only the first, and a low rate folds the next few to below its half.
    """
    rate = recording.rate
    longest = max(recording.pieces, key=lambda piece: piece.stop - piece.start)
    starts = np.arange(longest.start, longest.stop - round(rate), round(rate))
    if not rows or len(starts) < _HUM_SEGMENT_S:
        return []
    starts = starts[:: len(starts) // _MOST_HUM_SECONDS + 1]
    seconds = starts[:, None] + np.arange(round(rate))
    spectra = [signal.periodogram(recording.data[row, seconds], rate, "hann") for row in rows]
    frequencies = spectra[0][0]
    density = np.array([np.median(of_seconds, axis=0) for _, of_seconds in spectra])
    without_lines = ndimage.median_filter(density, (1, 2 * round(_BESIDE_HUM_HZ[1]) + 1), mode="mirror")
    least = _LEAST_HARMONIC * without_lines[:, frequencies > _BESIDE_HUM_HZ[1]].sum(axis=1)
    lines: list[float] = []
    for hum in mains:
        for multiple in hum * np.arange(1, max(rate / 2 // hum, _MOST_FOLDED) + 1):
            hertz = round(float(abs(multiple - rate * round(multiple / rate))), 2)
            if hertz < _BESIDE_HUM_HZ[1] or any(abs(hertz - line) < width / 2 for line in lines):
                continue
            distances = np.abs(frequencies - hertz)
            beside = np.median(density[:, (distances >= _BESIDE_HUM_HZ[0]) & (distances <= _BESIDE_HUM_HZ[1])], axis=1)
            if (density[:, distances <= 1].max(axis=1) > np.maximum(_CLEAR_HARMONIC * beside, least)).any():
                lines.append(hertz)
    return sorted(lines)


def _find_mains(recording: Continuous, rows: Sequence[int]) -> float | None:
    """The frequency at which these channels hum, however faintly, or else the one that the file states."""
    longest = max(recording.pieces, key=lambda piece: piece.stop - piece.start)
    heard = find_mains([recording.data[row, longest] for row in rows], recording.rate, FAINT_HUM)
    mains = heard or recording.info["line_freq"]
    return float(mains) if mains in MAINS and mains + 1 < recording.rate / 2 else None
