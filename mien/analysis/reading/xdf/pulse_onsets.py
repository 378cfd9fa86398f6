"""Put a session's events on the trigger pulses that its amplifier recorded."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.markers import channel_markers
from mien.analysis.reading.signal.run import Run
from mien.analysis.reading.signal.timeline import Timeline
from mien.analysis.reading.xdf.xdf import LoadedRun, source_markers
from mien.sessions.log import LOG_STREAM, MARKER_STREAM, RATING_STREAM
from mien.sessions.pulse_inputs import TriggerInput, column_input, marker_input, output_lines_of
from mien.sessions.pulse_tally import Matched, PulseTally, Sent, match_run, sent_pulses, tally_pulses
from mien.xdf.streams import Times

_NEIGHBOURS = 9
_GAP_MARGIN_S = 0.25  # a pulse lags its marker, and may fall into a gap that the marker does not


@dataclass(frozen=True, kw_only=True)
class PulsedTimeline(Timeline):
    """Gives a marker's time the onset of its pulse, and any other time the amplifier's lag around it."""

    marked: Times
    """The times of the markers that have a pulse, in order."""
    lags: NDArray[np.float64]
    usual_lags: NDArray[np.float64]
    """For each, the median of its neighbours' lags."""

    def onsets(self, times: Times) -> NDArray[np.float64]:
        nearest = np.minimum(np.searchsorted(self.marked, times), len(self.marked) - 1)
        around = np.interp(times, self.marked, self.usual_lags)
        return np.asarray(super().onsets(times) + np.where(self.marked[nearest] == times, self.lags[nearest], around))


def follow_pulses(runs: Sequence[tuple[LoadedRun, Run, Timeline]]) -> tuple[list[Timeline], PulseTally | None]:
    """Each run's time line, corrected by its pulses, and their tally if there were any to look for.

    A run whose pulses are all lost takes the lag of the others. Trigger channels become plain codes on the way.
    """
    found = [_match(*run) for run in runs]
    matches = [matched for _, matched in filter(None, found)]
    if not matches:
        return [timeline for _, _, timeline in runs], None
    tally = tally_pulses(matches)
    for _, signals, _ in runs:
        signals.warnings[:] = [text for text in signals.warnings if text not in tally.warnings]
    timelines = [
        _corrected(timeline, *pulses, tally.lag) if pulses and tally.lag is not None else timeline
        for (_, _, timeline), pulses in zip(runs, found, strict=True)
    ]
    return timelines, tally


def _match(run: LoadedRun, signals: Run, timeline: Timeline) -> tuple[Sent, Matched] | None:
    output_lines = output_lines_of(run.manifest.rig) if run.manifest else 0
    inputs = [*_trigger_channels(signals, output_lines), *_marker_streams(run, timeline, signals.rate, output_lines)]
    channel_markers(signals)
    if run.manifest is None:
        return None
    sent = sent_pulses(run.manifest.plan, run.log)
    onsets = timeline.onsets(sent.times)
    has_signal = (onsets >= 0) & (onsets < signals.count / signals.rate - _GAP_MARGIN_S)
    for first, end in signals.gaps:
        has_signal &= (onsets < first / signals.rate - _GAP_MARGIN_S) | (onsets > end / signals.rate)
    matched = match_run(replace(sent, times=onsets), inputs, has_signal)
    had_port = run.manifest.rig.get("trigger") and run.manifest.rig.get("streams") and not run.manifest.simulated
    return (sent, matched) if len(onsets) and (had_port or np.isfinite(matched.lags).any()) else None


def _trigger_channels(signals: Run, output_lines: int) -> Iterator[TriggerInput]:
    """Those of the main stream. Another amplifier has another lag."""
    for row, channel in enumerate(signals.channels):
        if channel.trigger and not channel.trigger.edge and not channel.side:
            pulses = column_input(signals.data[row], channel.trigger, signals.rate, output_lines)
            yield replace(pulses, name=channel.name)


def _marker_streams(run: LoadedRun, timeline: Timeline, rate: float, output_lines: int) -> Iterator[TriggerInput]:
    followed = run.manifest.plan.followed_streams if run.manifest else ()
    signals = [source.first for source in run.sources if not source.is_markers]
    for source in run.sources:
        if source.is_markers and source.first.name not in (MARKER_STREAM, LOG_STREAM, RATING_STREAM, *followed):
            times, labels = source_markers(source)
            samples = np.round(timeline.onsets(times) * rate).astype(np.int64)
            if pulses := marker_input(source.first, signals, labels, samples / rate, samples, output_lines):
                yield pulses


def _corrected(timeline: Timeline, sent: Sent, matched: Matched, lag: float) -> Timeline:
    used = np.isfinite(matched.lags) & ~sent.is_key
    marked, lags = (sent.times[used], matched.lags[used]) if used.any() else (sent.times[:1], np.array([lag]))
    padded = np.pad(lags, _NEIGHBOURS // 2, "reflect")
    usual = np.median(np.lib.stride_tricks.sliding_window_view(padded, _NEIGHBOURS), axis=1)
    return PulsedTimeline(**vars(timeline), marked=marked, lags=lags, usual_lags=usual)
