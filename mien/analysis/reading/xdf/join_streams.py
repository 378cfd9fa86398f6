"""One even time line for XDF streams that have gaps, restarts and rates of their own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.session.session import Options
from mien.analysis.reading.signal.assemble import Reader, Spacing, assemble, missing_samples
from mien.analysis.reading.signal.channels import Channel, describe_channels
from mien.analysis.reading.signal.contents import SAME_RATE
from mien.analysis.reading.signal.make_raw import EvenSignals, Span, convert
from mien.analysis.reading.signal.plausibility import as_declared
from mien.analysis.reading.signal.samples import MARGIN, glimpse, interpolate
from mien.analysis.reading.signal.timeline import Timeline, round_rate
from mien.analysis.reading.xdf.xdf_streams import StreamGroup
from mien.rigs import schema
from mien.rigs.headers import stream_header
from mien.rigs.labels import unique
from mien.xdf.streams import Times

_BACK_S = 0.02
_LEAST_COVER = 0.5
_KNOT_STEP = 32  # smoothed times run straight for far longer


@dataclass(frozen=True)
class _Clock:
    """The times of some of a source's samples, between which the others run evenly."""

    times: Times
    rows: NDArray[np.intp]
    restarts: list[int]
    """Where in these arrays a stretch begins after a gap."""


def join_streams(
    chosen: Sequence[tuple[StreamGroup, schema.StreamEntry | None]], options: Options, *, lenient: bool = False
) -> tuple[EvenSignals, Timeline]:
    """The first stream keeps its samples exactly, and only its gaps are filled in. The others are fitted to it.

    With `lenient`, a rig that does not fit gives a warning instead of an InputError.
    """
    main, rig = chosen[0]
    channels, warnings = _describe(main, rig, lenient)
    spacing, timeline = _lay_out(main, [options.rate, main.first.rate, rig.rate if rig else None], warnings)
    readers, gaps, own_count = [spacing.reader(channels, main.samples)], list(spacing.gaps), len(channels)
    for source, rig in chosen[1:]:
        clock = _clock(source)
        uncovered = _uncovered(source, clock, timeline, spacing.count)
        if (cover := 1 - sum(end - first for first, end in uncovered) / spacing.count) < _LEAST_COVER:
            warnings.append(f"{source.key} was left out: it covers only {cover:.0%} of the recording.")
            continue
        added, notes = _describe(source, rig, lenient)
        readers.append(_fitted(source, added, clock, timeline))
        taken = {one.name for one in channels}
        channels = channels + [
            replace(one, name=f"{source.key} {one.name}") if one.name in taken else one for one in added
        ]
        gaps += uncovered
        warnings += notes
    names = unique([one.name for one in channels])
    channels = [replace(one, name=name) for one, name in zip(channels, names, strict=True)]
    signals = assemble(channels, readers, spacing.count, timeline.rate, gaps, outline=options.outline)
    signals.warnings, signals.joined = warnings, frozenset(names[own_count:])
    return signals, timeline


def _describe(source: StreamGroup, rig: schema.StreamEntry | None, lenient: bool) -> tuple[list[Channel], list[str]]:
    values = glimpse(max(source.values, key=len))
    channels, warnings = describe_channels(stream_header(source.first, source.kind), values, rig, lenient=lenient)
    return as_declared(channels, rig), warnings


def _clock(source: StreamGroup) -> _Clock:
    times, rows, start = [], [], 0
    for part in source.parts:
        for first, end in pairwise([0, *(gap.before for gap in part.gaps), len(part.times)]):
            own = np.append(np.arange(first, end - 1, _KNOT_STEP if part.true_rate else 1), end - 1)
            times.append(part.times[own])
            rows.append(start + own)
        start += len(part.times)
    return _Clock(np.concatenate(times), np.concatenate(rows), np.cumsum([len(own) for own in rows[:-1]]).tolist())


def _lay_out(source: StreamGroup, stated: list[float | None], warnings: list[str]) -> tuple[Spacing, Timeline]:
    clock = _clock(source)
    true_rate = source.true_rate or (source.count - 1) / max(float(np.ptp(clock.times)), 1e-3)
    rate = _stated_rate(source, true_rate, stated, warnings)
    missing = {}
    for at in clock.restarts:
        seconds = float(clock.times[at] - clock.times[at - 1])
        if seconds < -_BACK_S:
            warnings.append(
                f"The clock of {source.key} steps back by {-seconds:.2f} s; markers near it may be misplaced."
            )
        missing[int(clock.rows[at])] = missing_samples(seconds, true_rate, warnings)
    spacing = Spacing(source.count, missing)
    return spacing, Timeline(np.maximum.accumulate(clock.times), spacing.places(clock.rows).astype(float), rate)


def _stated_rate(source: StreamGroup, true_rate: float, stated: list[float | None], warnings: list[str]) -> float:
    """A stated rate that is nearly true is kept, so that recordings agree. Markers are placed by sample either way."""
    for rate in filter(None, stated):
        if abs(rate - true_rate) <= SAME_RATE * rate:
            return float(rate)
    claim = next((f"is said to run at {one:g} Hz" for one in stated if one), "states no rate")
    warnings.append(
        f"{source.key} {claim}, but its time stamps show {round_rate(true_rate):g} Hz, which is used. "
        f"If that is right, say so with --rate {round_rate(true_rate):g}; if not, its program lost samples."
    )
    return round_rate(true_rate)


def _uncovered(source: StreamGroup, clock: _Clock, timeline: Timeline, count: int) -> list[Span]:
    """The stretches of the time line in which a source has no samples."""
    reach = 1.5 / (source.true_rate or timeline.rate)
    restarts = np.array(clock.restarts, np.intp)
    stops = np.append(-np.inf, clock.times[[*(restarts - 1), -1]] + reach)
    resumes = np.append(clock.times[[0, *restarts]] - reach, np.inf)
    firsts, ends = (np.ceil(np.clip(timeline.onsets(one) * timeline.rate, 0, count)) for one in (stops, resumes))
    return [(int(first), int(end)) for first, end in zip(firsts, ends, strict=True) if first < end]


def _fitted(source: StreamGroup, channels: list[Channel], clock: _Clock, timeline: Timeline) -> Reader:
    """Reads a source at the times of another's samples."""
    times, samples = np.maximum.accumulate(clock.times), source.samples
    margin = MARGIN + round(3 * source.true_rate / timeline.rate)

    def read(first: int, end: int) -> NDArray[np.float64]:
        rows = np.interp(np.interp(np.arange(first, end), timeline.places, timeline.times), times, clock.rows)
        start = max(int(rows[0]) - margin, 0)
        values = convert(channels, samples[start : int(rows[-1]) + margin])
        return np.array([interpolate(own, rows - start, one.type) for own, one in zip(values, channels, strict=True)])

    return read
