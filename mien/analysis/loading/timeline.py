"""One even time line for streams that have gaps, restarts and rates of their own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.loading.assembly import Signals, Span, convert
from mien.analysis.loading.channels import Channel, Header, describe_channels
from mien.analysis.loading.choosing import Source
from mien.analysis.loading.naming import unique
from mien.rigs import schema
from mien.rigs.units import VOLTAGE_TYPES
from mien.xdf.streams import Times

_SAME_RATE = 0.01
_LONGEST_GAP_S = 600.0  # a longer one would only fill the memory
_SHORTENED_GAP_S = 10.0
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


def join_streams(chosen: Sequence[tuple[Source, schema.Stream | None]], rate: float | None) -> tuple[Signals, Timeline]:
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


def _channels(source: Source, rig: schema.Stream | None) -> tuple[list[Channel], list[str]]:
    first = source.first
    header = Header(first.labels or [""] * first.channel_count, first.types, first.units, source.kind or "eeg")
    return describe_channels(header, max((part.samples for part in source.parts), key=len), rig)


def _stretches(source: Source) -> Iterator[tuple[Times, NDArray[Any]]]:
    for part in source.parts:
        for first, end in pairwise([0, *(gap.before for gap in part.gaps), len(part.times)]):
            yield part.times[first:end], part.samples[first:end]


def _lay_out(source: Source, rig: schema.Stream | None, given: float | None) -> tuple[Signals, Timeline]:
    """The main stream keeps its samples exactly; only its gaps are filled in."""
    channels, warnings = _channels(source, rig)
    stretches = list(_stretches(source))
    true_rate = source.true_rate or (source.count - 1) / max(stretches[-1][0][-1] - stretches[0][0][0], 1e-3)
    rate = _stated_rate(source, true_rate, [given, source.first.rate, rig and rig.rate], warnings)
    firsts, gaps = [0], list[Span]()
    for (before, _), (after, _) in pairwise(stretches):
        seconds = after[0] - before[-1]
        if seconds > _LONGEST_GAP_S:
            warnings.append(f"A gap of {seconds:.0f} s in {source.key} was shortened to {_SHORTENED_GAP_S:g} s.")
            seconds = _SHORTENED_GAP_S
        elif seconds < -0.5:
            warnings.append(
                f"The clock of {source.key} jumps back by {-seconds:.1f} s; markers near it may be misplaced."
            )
        end = firsts[-1] + len(before)
        firsts.append(end + max(round(seconds * true_rate) - 1, 1))
        gaps.append((end, firsts[-1]))
    data = np.empty((len(channels), firsts[-1] + len(stretches[-1][0])))
    for first, (_, samples) in zip(firsts, stretches, strict=True):
        convert(channels, samples, data[:, first : first + len(samples)])
    held = np.array([one.type in ("stim", "misc") for one in channels])
    for first, end in gaps:
        goal = np.where(held, data[:, first - 1], data[:, end])
        data[:, first:end] = np.linspace(data[:, first - 1], goal, end - first + 2, axis=1)[:, 1:-1]
    times = np.concatenate([times for times, _ in stretches])
    places = np.concatenate(
        [first + np.arange(len(one[0]), dtype=float) for first, one in zip(firsts, stretches, strict=True)]
    )
    return Signals(channels, data, rate, gaps, warnings=warnings), Timeline(np.maximum.accumulate(times), places, rate)


def _stated_rate(source: Source, true_rate: float, stated: list[Any], warnings: list[str]) -> float:
    """A stated rate that is nearly true is kept, so that recordings agree. Markers are placed by sample either way."""
    for rate in filter(None, stated):
        if abs(rate - true_rate) <= _SAME_RATE * rate:
            return float(rate)
    rate = float(round(true_rate)) if abs(round(true_rate) - true_rate) <= 5e-4 * true_rate else round(true_rate, 3)
    claim = next((f"is said to run at {one:g} Hz" for one in stated if one), "states no rate")
    warnings.append(f"{source.key} {claim}, but its time stamps show {rate:g} Hz, which is used.")
    return rate


def _resample(
    source: Source, channels: list[Channel], clock: Times, rate: float
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The source's values at the times `clock`, and which of those times it covers."""
    from scipy import ndimage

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
