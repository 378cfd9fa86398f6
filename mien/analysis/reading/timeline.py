"""One even time line for streams that have gaps, restarts and rates of their own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from mien.analysis.reading.channel_names import unique
from mien.analysis.reading.channels import Channel, Header, describe_channels
from mien.analysis.reading.make_raw import EvenSignals, convert, fill_gaps
from mien.analysis.reading.xdf_streams import StreamGroup
from mien.rigs import schema
from mien.rigs.units import VOLTAGE_TYPES
from mien.xdf.dejitter import even_out
from mien.xdf.streams import Stream, Times

SAME_RATE = 0.01
LONGEST_GAP_S = 600.0  # a longer one would only fill the memory
SHORTENED_GAP_S = 10.0

_BACK_S = 0.02
_PACE_S, _MOST_STRAY_S = 5.0, 0.04
_LEAST_COVER = 0.5


@dataclass(frozen=True)
class Timeline:
    """Pairs of a time on the recorder's clock and a sample's place; between them both run evenly."""

    times: Times
    places: NDArray[np.float64]
    rate: float

    def onsets(self, times: Times) -> NDArray[np.float64]:
        """Seconds in the signal. Times before and after it fall outside."""
        beyond = times - np.clip(times, self.times[0], self.times[-1])
        return np.asarray(np.interp(times, self.times, self.places) / self.rate + beyond)


def smooth_times(stream: Stream) -> list[str]:
    """Take the jitter out of a regular stream's stamps, in place, but follow a pace that really changes."""
    stamps, breaks = stream.times.copy(), [gap.before for gap in stream.gaps]
    even_out(stream.times, np.array(breaks, np.intp), stream.rate)
    block, strayed = max(round(_PACE_S * stream.true_rate), 10), 0.0
    for first, end in pairwise([0, *breaks, len(stamps)]):
        if (count := (end - first) // block) < 3:
            continue
        errors = (stamps[first:end] - stream.times[first:end])[: count * block]
        levels = np.median(errors.reshape(count, block), axis=1)
        if (span := float(np.ptp(ndimage.median_filter(levels, 3, mode="mirror")))) > _MOST_STRAY_S:
            stream.times[first:end] += np.interp(np.arange(end - first), block * (np.arange(count) + 0.5), levels)
            strayed = max(strayed, span)
    note = f"The rate of {stream.name} is unsteady: it strays {1000 * strayed:.0f} ms from an even clock."
    return [f"{note} Markers follow its time stamps."] if strayed else []


def join_streams(
    chosen: Sequence[tuple[StreamGroup, schema.Stream | None]], rate: float | None
) -> tuple[EvenSignals, Timeline]:
    signals, timeline = _lay_out(*chosen[0], rate)
    rows = [signals.data]
    for source, rig in chosen[1:]:
        clock = np.interp(np.arange(signals.data.shape[1]), timeline.places, timeline.times)
        channels, warnings = _channels(source, rig)
        data, covered = _resample(source, channels, clock, signals.rate)
        if covered.mean() < _LEAST_COVER:
            signals.warnings.append(f"{source.key} was left out: it covers only {covered.mean():.0%} of the recording.")
            continue
        taken = {one.name for one in signals.channels}
        signals.channels += [
            replace(one, name=f"{source.key} {one.name}") if one.name in taken else one for one in channels
        ]
        edges = np.flatnonzero(np.diff(~covered, prepend=False, append=False)).tolist()
        signals.gaps += zip(edges[::2], edges[1::2], strict=True)
        signals.warnings += warnings
        rows.append(data)
    names = unique([one.name for one in signals.channels])
    signals.channels = [replace(one, name=name) for one, name in zip(signals.channels, names, strict=True)]
    signals.data = np.concatenate(rows) if len(rows) > 1 else rows[0]
    return signals, timeline


def _channels(source: StreamGroup, rig: schema.Stream | None) -> tuple[list[Channel], list[str]]:
    first = source.first
    header = Header(first.labels or [""] * first.channel_count, first.types, first.units, source.kind or "eeg")
    return describe_channels(header, max((part.samples for part in source.parts), key=len), rig)


def _stretches(source: StreamGroup) -> Iterator[tuple[Times, NDArray[Any]]]:
    for part in source.parts:
        for first, end in pairwise([0, *(gap.before for gap in part.gaps), len(part.times)]):
            yield part.times[first:end], part.samples[first:end]


def _lay_out(source: StreamGroup, rig: schema.Stream | None, given: float | None) -> tuple[EvenSignals, Timeline]:
    """The main stream keeps its samples exactly; only its gaps are filled in."""
    channels, warnings = _channels(source, rig)
    stretches = list(_stretches(source))
    times = np.concatenate([times for times, _ in stretches])
    true_rate = source.true_rate or (len(times) - 1) / max(np.ptp(times), 1e-3)
    rate = _stated_rate(source, true_rate, [given, source.first.rate, rig and rig.rate], warnings)
    signals = EvenSignals(channels, np.empty((len(channels), len(times))), rate, warnings=warnings)
    first, missing = 0, {}
    for _, samples in stretches:
        convert(channels, samples, signals.data[:, first : first + len(samples)])
        if first:
            seconds = times[first] - times[first - 1]
            if seconds < -_BACK_S:
                warnings.append(
                    f"The clock of {source.key} steps back by {-seconds:.2f} s; markers near it may be misplaced."
                )
            if seconds > LONGEST_GAP_S:
                warnings.append(f"A gap of {seconds:.0f} s in {source.key} was shortened to {SHORTENED_GAP_S:g} s.")
                seconds = SHORTENED_GAP_S
            missing[first] = max(round(seconds * true_rate) - 1, 1)
        first += len(samples)
    places = fill_gaps(signals, missing)
    return signals, Timeline(np.maximum.accumulate(times), places.astype(float), rate)


def round_rate(measured: float) -> float:
    return float(round(measured)) if abs(round(measured) - measured) <= 5e-4 * measured else round(measured, 3)


def _stated_rate(source: StreamGroup, true_rate: float, stated: list[Any], warnings: list[str]) -> float:
    """A stated rate that is nearly true is kept, so that recordings agree. Markers are placed by sample either way."""
    for rate in filter(None, stated):
        if abs(rate - true_rate) <= SAME_RATE * rate:
            return float(rate)
    claim = next((f"is said to run at {one:g} Hz" for one in stated if one), "states no rate")
    warnings.append(f"{source.key} {claim}, but its time stamps show {round_rate(true_rate):g} Hz, which is used.")
    return round_rate(true_rate)


def _resample(
    source: StreamGroup, channels: list[Channel], clock: Times, rate: float
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The source's values at the times `clock`, and which of those times it covers."""
    data = np.zeros((len(channels), len(clock)))
    covered = np.zeros(len(clock), bool)
    reach = 1.5 / (source.true_rate or rate)
    filled = 0
    for times, samples in _stretches(source):
        first, end = np.searchsorted(clock, [times[0] - reach, times[-1] + reach])
        places = np.interp(clock[first:end], np.maximum.accumulate(times), np.arange(len(times)))
        for row, values, channel in zip(data, convert(channels, samples), channels, strict=True):
            known = np.isfinite(values)
            smooth = channel.type != "stim" and known.all()
            if smooth and source.true_rate > 1.5 * rate:
                values[:] = ndimage.gaussian_filter1d(values, 0.6 * source.true_rate / rate)
            # Straight lines between samples would take a third of the power from the upper half of an EMG's band.
            order = 0 if not smooth else 5 if channel.type in VOLTAGE_TYPES else 1
            row[first:end] = ndimage.map_coordinates(values, [places], order=order, mode="mirror")
            row[filled:first] = row[filled - 1] if filled else values[0]
        covered[first:end], filled = True, max(end, filled)
    if filled:
        data[:, filled:] = data[:, filled - 1 : filled]
    return data, covered
