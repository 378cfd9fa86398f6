"""One even time line for XDF streams that have gaps, restarts and rates of their own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.session import reasons
from mien.analysis.reading.session.cut_epochs import DOUBTED_RATE, LOSSY
from mien.analysis.reading.signal.channels import Channel, describe_channels
from mien.analysis.reading.signal.fill import SideSignal, fill_run
from mien.analysis.reading.signal.run import Run, Span, event_table
from mien.analysis.reading.signal.timeline import SAME_RATE, Spacing, Timeline, missing_samples, round_rate
from mien.analysis.reading.xdf.stamps import RateDoubt, hums_at_mains
from mien.analysis.reading.xdf.xdf_streams import StreamGroup
from mien.rigs.channel_types import VOLTAGE_TYPES
from mien.rigs.headers import stream_header
from mien.rigs.schema import StreamEntry
from mien.xdf.streams import Times

_BACK_S = 0.02  # a smaller step back is jitter
_KNOT_STEP = 32  # in samples; smoothed times run straight for far longer


@dataclass(frozen=True)
class _Knots:
    """The times of some of a source's samples, between which the others run evenly."""

    times: Times
    rows: NDArray[np.intp]
    restarts: NDArray[np.intp]
    """Where in these arrays a stretch begins after a gap."""


def join_streams(
    chosen: Sequence[tuple[StreamGroup, StreamEntry | None]],
    rate: float | None,
    *,
    lenient: bool,
    doubts: Mapping[int, RateDoubt | None],
) -> tuple[Run, Timeline]:
    """A run without events, and the way to it from the recorder's clock.

    Parameters
    ----------
    chosen
        The sources, each with the rig's entry for it. The first sets the time line.
    rate
        What the caller says that the first one's rate is.
    lenient
        As for `describe_channels`.
    doubts
        By a stream's id. Unless a doubt is settled, the first source gives no trials, and another's electrodes are bad.
    """
    main, entry = chosen[0]
    channels, warnings = _describe(main, entry, lenient)
    knots = _knots(main)
    true_rate = main.true_rate or (main.count - 1) / max(float(np.ptp(knots.times)), 1e-3)
    stated = [float(hertz) for hertz in (rate, main.first.rate, entry.rate if entry else None) if hertz]
    # A stated rate that is nearly true is kept, so that recordings agree. Markers are placed by sample either way.
    agreeing = [hertz for hertz in stated if abs(hertz - true_rate) <= SAME_RATE * hertz]
    rate = agreeing[0] if agreeing else round_rate(true_rate)
    doubt = None
    if not agreeing:
        doubt = _open_doubt(main, doubts)
        warnings.append(_other_rate(main, rate, stated, doubt))
    pauses = knots.times[knots.restarts] - knots.times[knots.restarts - 1]
    missing = [missing_samples(seconds, true_rate, warnings) for seconds in pauses.tolist()]
    spacing = Spacing(main.count, dict(zip(knots.rows[knots.restarts].tolist(), missing, strict=True)))
    timeline = Timeline(np.maximum.accumulate(knots.times), spacing.places(knots.rows).astype(float), rate)
    sides = []
    doubted_sides = []
    for source, entry in chosen[1:]:
        side_channels, side_warnings = _describe(source, entry, lenient)
        sides.append(_side_signal(source, side_channels, timeline, spacing.count))
        warnings += side_warnings
        is_confirmed = entry and entry.rate and abs(entry.rate - source.true_rate) <= SAME_RATE * entry.rate
        if source.kind in VOLTAGE_TYPES and not is_confirmed and _open_doubt(source, doubts):
            doubted_sides.append(source.key)
            warnings.append(
                f"{source.key} is said to run at {source.first.rate:g} Hz, but its time stamps show "
                f"{source.true_rate:.4g} Hz, so its channels are bad. If it really ran so, list all the streams in a "
                "rig file (--rig), and give this one that `rate`."
            )
    run = fill_run(main.path, channels, main.blocks(), spacing, rate, sides)
    run.artefacts = _twice_timed(timeline.places[knots.restarts] / rate, pauses)
    if len(run.artefacts):
        warnings.append(
            f"The clock of {main.key} steps back by {-pauses.min():.2f} s. Trials in the times that it passes twice "
            "are left out."
        )
    if doubt:
        label = LOSSY if doubt is RateDoubt.LOSSES else DOUBTED_RATE
        run.artefacts = event_table([0.0], [label], [spacing.count / rate])
    run.bad |= {channel.name: reasons.RATE_IN_DOUBT for channel in run.channels if channel.side in doubted_sides}
    run.warnings[:0] = warnings
    return run, timeline


def _describe(source: StreamGroup, entry: StreamEntry | None, lenient: bool) -> tuple[list[Channel], list[str]]:
    header = replace(stream_header(source.first, source.kind), is_kind_assumed=source.kind is None)
    return describe_channels(header, source.glimpse(), entry, rate=source.true_rate, lenient=lenient)


def _knots(source: StreamGroup) -> _Knots:
    times = []
    rows = []
    start = 0
    for part in source.parts:
        step = _KNOT_STEP if part.true_rate else 1
        for first, end in pairwise([0, *(gap.before for gap in part.gaps), len(part.times)]):
            stretch = np.append(np.arange(first, end - 1, step), end - 1)
            times.append(part.times[stretch])
            rows.append(start + stretch)
        start += len(part.times)
    restarts = np.cumsum([len(stretch) for stretch in rows[:-1]], dtype=np.intp)
    return _Knots(np.concatenate(times), np.concatenate(rows), restarts)


def _open_doubt(source: StreamGroup, doubts: Mapping[int, RateDoubt | None]) -> RateDoubt | None:
    found = {doubts[part.id] for part in source.parts}
    if RateDoubt.LOSSES in found:
        return RateDoubt.LOSSES
    stated = source.first.rate
    is_other_rate = abs(source.true_rate - stated) > SAME_RATE * stated > 0
    is_open = RateDoubt.UNEXPLAINED in found or (is_other_rate and hums_at_mains(source.glimpse(), stated))
    if is_open and not hums_at_mains(source.glimpse(), source.true_rate):
        return RateDoubt.UNEXPLAINED
    return None


def _other_rate(source: StreamGroup, rate: float, stated: list[float], doubt: RateDoubt | None) -> str:
    claim = f"is said to run at {stated[0]:g} Hz" if stated else "states no rate"
    cause = f"{source.key} {claim}, but its time stamps show {rate:g} Hz"
    if doubt is RateDoubt.LOSSES:
        return (
            f"{cause}, in jumps as if {1 - rate / source.first.rate:.0%} of its samples were lost. All its trials are "
            f"left out. If it really ran at that rate, add --rate {rate:g}."
        )
    if doubt:
        return (
            f"{cause}, and no mains hum in it confirms them. Samples may be lost or the stamps wrong, so all its "
            f"trials are left out. If it really ran at that rate, add --rate {rate:g}."
        )
    return f"{cause}, which is used."


def _twice_timed(onsets: Times, pauses: Times) -> pd.DataFrame:
    """Around each step back of the clock, the stretch in which a marker fits two samples."""
    is_back = pauses < -_BACK_S
    steps = -pauses[is_back]
    firsts = np.maximum(onsets[is_back] - steps, 0)
    return event_table(firsts, ["BAD_clock"] * len(steps), onsets[is_back] + steps - firsts)


def _side_signal(source: StreamGroup, channels: list[Channel], timeline: Timeline, count: int) -> SideSignal:
    knots = _knots(source)
    rising_times = np.maximum.accumulate(knots.times)

    def rows_at(places: NDArray[np.intp]) -> NDArray[np.float64]:
        times = np.interp(places, timeline.places, timeline.times)
        return np.asarray(np.interp(times, rising_times, knots.rows))

    uncovered = _uncovered(knots, source.true_rate or timeline.rate, timeline, count)
    return SideSignal(source.key, channels, source.samples(), source.true_rate, rows_at, uncovered)


def _uncovered(knots: _Knots, rate: float, timeline: Timeline, count: int) -> list[Span]:
    """The stretches of the time line in which a source has no samples."""
    reach = 1.5 / rate
    stops = np.append(-np.inf, knots.times[[*(knots.restarts - 1), -1]] + reach)
    resumes = np.append(knots.times[[0, *knots.restarts]] - reach, np.inf)
    firsts = np.ceil(np.clip(timeline.onsets(stops) * timeline.rate, 0, count))
    ends = np.ceil(np.clip(timeline.onsets(resumes) * timeline.rate, 0, count))
    return [(int(first), int(end)) for first, end in zip(firsts, ends, strict=True) if first < end]
