"""Runs from XDF files: other people's, and mien's own runs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from mien.analysis.reading.options import Options
from mien.analysis.reading.session.clock import RunClock
from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.markers import channel_markers, choose_markers, marker_text
from mien.analysis.reading.signal.run import Run, event_table
from mien.analysis.reading.signal.timeline import CALENDAR_S, Timeline
from mien.analysis.reading.xdf.join_streams import join_streams
from mien.analysis.reading.xdf.stamps import RateDoubt, find_rate_doubt, smooth_stamps
from mien.analysis.reading.xdf.xdf_streams import StreamGroup, choose_signals, find_source, group_sources
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.paradigms.plan.plan import Plan
from mien.rigs.choosing import is_companion, matches
from mien.rigs.schema import Rig
from mien.rigs.triggers import TriggerLine, decode_triggers, marker_code
from mien.sessions.log import LOG_STREAM, Entry
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.system.collector import uncollected
from mien.xdf.errors import XdfError
from mien.xdf.reader import XdfFile, read_file
from mien.xdf.streams import StreamInfo, Times

_SILENT_RATE_HZ = 100.0
_SILENT_MARGIN_S = 10.0
_LARGE_FILE = 32_000_000  # bytes; above it, signals are read a second time and not held beside their volts


@dataclass(frozen=True)
class LoadedRun:
    """One XDF file."""

    path: Path
    file: XdfFile
    sources: list[StreamGroup]
    manifest: Manifest | None
    log: list[Entry]
    warnings: list[str]
    rate_doubts: dict[int, RateDoubt | None]
    """By the stream's id."""

    @property
    def has_no_amplifier(self) -> bool:
        """Whether its rig listed no stream, so that it holds only events and answers."""
        return bool(self.log and self.manifest and self.manifest.rig.get("streams") in ([], ()))

    @property
    def simulated(self) -> bool:
        return bool(self.manifest and self.manifest.simulated) or _any_stream_is(self.file, "simulated")


@uncollected()
def read_run(path: Path) -> LoadedRun:
    is_large = path.is_file() and path.stat().st_size > _LARGE_FILE
    file = read_file(path, _may_matter, dejitter=False, defer=lambda info: is_large and _is_bulky(info))
    warnings, manifest, log = list(file.damage), None, list[Entry]()
    try:
        manifest = Manifest.model_validate_json(file.header[HEADER_ELEMENT]) if HEADER_ELEMENT in file.header else None
        if manifest and not _is_consistent(manifest.plan):
            raise ValueError
    except ValueError:
        manifest = None
        warnings.append("Its description is damaged or from a newer mien, so it is read like any other XDF file.")
    if _any_stream_is(file, "replayed"):
        warnings.append("The signal was replayed from an earlier recording, not measured.")
    rate_doubts = {stream.id: find_rate_doubt(stream) for stream in file.streams}
    warnings += smooth_stamps(file.streams)
    for stream in file.streams:
        if stream.name == LOG_STREAM and stream.is_text:
            entries = [_entry(text, manifest) for text in stream.samples[:, 0]]
            log += filter(None, entries)
            if None in entries:
                warnings.append("Part of the log is unreadable.")
    warnings += [
        entry.text for entry in log if entry.event == "note" and entry.text and "clock" in (entry.detail or {})
    ]
    sources = group_sources(path, file.streams, follows_restarts=bool(log) or HEADER_ELEMENT in file.header)
    return LoadedRun(path, file, sources, manifest, log, warnings, rate_doubts)


def read_manifest(path: Path) -> Manifest | None:
    """From the header, with no signal read. Loading the file says what is wrong if there is none."""
    with suppress(XdfError, KeyError, ValueError):
        return Manifest.model_validate_json(read_file(path, []).header[HEADER_ELEMENT])
    return None


def _is_consistent(plan: Plan) -> bool:
    """Damage can leave JSON that is valid and wrong."""
    trials = {None, *range(1, len(plan.trials) + 1)}
    return all(one.trial in trials for one in plan.steps) and all(
        one.condition in plan.conditions for one in plan.trials
    )


def _entry(text: str, manifest: Manifest | None) -> Entry | None:
    try:
        entry = Entry.from_json(text)
        if manifest and not (
            (entry.step or 0) < len(manifest.plan.steps) and (entry.trial or 0) <= len(manifest.plan.trials)
        ):
            return None
    except (ValueError, TypeError, AttributeError):
        return None
    return entry


def lay_out_run(file: LoadedRun, options: Options) -> tuple[Run, Timeline]:
    """The file's signals without events, and the way from its clock to their samples."""
    if file.has_no_amplifier:
        return _without_signal(file)
    run, timeline, _ = _lay_out(file, options)
    return run, timeline


def _without_signal(file: LoadedRun) -> tuple[Run, Timeline]:
    """A run whose one channel is silent, since events need a time line."""
    times = [entry.time for entry in file.log]
    start = min(times) - _SILENT_MARGIN_S
    count = round((max(times) + _SILENT_MARGIN_S - start) * _SILENT_RATE_HZ)
    places = np.array([0.0, count - 1])
    run = Run(file.path, [Channel("no signal", "misc", 0)], np.zeros((1, count)), _SILENT_RATE_HZ)
    run.warnings += file.warnings
    run.simulated = file.simulated
    return run, Timeline(start + places / _SILENT_RATE_HZ, places, _SILENT_RATE_HZ)


def clock_of(timeline: Timeline) -> RunClock:
    return RunClock(timeline.times, np.maximum.accumulate(timeline.onsets(timeline.times)))


def _lay_out(file: LoadedRun, options: Options) -> tuple[Run, Timeline, list[StreamGroup]]:
    warnings = list(file.warnings)
    is_stored_rig = not options.rig
    if file.manifest and is_stored_rig:
        try:
            options = replace(options, rig=Rig.model_validate(file.manifest.rig))
        except ValidationError:
            warnings.append(
                "The rig stored in the file is unreadable, so channels are named as their stream names them."
            )
    chosen = choose_signals(file.path, file.sources, options)
    main = chosen[0][0]
    if not options.signal:
        for source, _ in chosen[1:]:
            reason = _clocks_apart(main, source)
            if reason:
                warnings.append(f"{source.key} was left out: {reason}")
        chosen = [(source, entry) for source, entry in chosen if not _clocks_apart(main, source)]
        warnings += _choice_warnings(file, [source for source, _ in chosen])
    run, timeline = join_streams(chosen, options.rate, lenient=is_stored_rig, doubts=file.rate_doubts)
    run.warnings[:0] = warnings
    run.simulated = file.simulated
    run.manifest = file.manifest
    return run, timeline, [source for source, _ in chosen]


def _choice_warnings(file: LoadedRun, used: list[StreamGroup]) -> list[str]:
    """What was assumed in choosing the signals."""
    warnings = []
    for source in used:
        if len({part.hostname for part in source.parts}) > 1:
            warnings.append(f"{source.key} came from several computers in turn, and is taken for one source.")
        elif not file.log and len({part.source_id for part in source.parts}) > 1:
            warnings.append(
                f"{source.key} came under several source ids in turn, and is taken for one source that was restarted."
            )
    others = [source for source in file.sources if source.true_rate and source not in used]
    unknown = [source.key for source in others if not (source.kind or source.is_markers)]
    if unknown:
        warnings.append(f"{listing(unknown)}: left out, as nothing says what it measures. --signal A,B joins streams.")
    return warnings


def foreign_run(file: LoadedRun, options: Options) -> Run:
    """A run whose events are markers, and not entries of mien's log.

    The experiment's own markers count before the amplifier's triggers, unless the rig names a marker stream.
    """
    run, timeline, used = _lay_out(file, options)
    run.clock = clock_of(timeline)
    likely: dict[str, pd.DataFrame] = {}
    others = channel_markers(run)
    sources = [source for source in file.sources if source.is_markers]
    entries = [stream for stream in options.rig.streams if stream.type == "stim"] if options.rig else []
    listed = [source for source in sources if any(matches(entry, source.first) for entry in entries)]
    for source in sources:
        times, labels = source_markers(source)
        table = event_table(timeline.onsets(times), labels)
        is_trigger = any(is_companion(signal.first, source.first) for signal in used)
        if is_trigger:
            table = table[np.array([marker_code(label) != 0 for label in labels], bool)]
        if source in listed or (not listed and _is_typed_as_markers(source) and not is_trigger):
            likely[source.key] = table
        else:
            others[source.key] = table
    named = find_source(sources, options.markers) if options.markers else []
    wanted = named[0].key if len(named) == 1 else options.markers
    run.events, run.marker_choice = choose_markers(file.path, likely, others, wanted)
    for source in sources:
        is_used = (likely | others)[source.key] is run.events or source.key in set(run.events.get("stream", ()))
        reason = _clocks_apart(used[0], source)
        if is_used and reason and not wanted:
            fix = (
                "name other markers, such as a trigger channel, with --markers. "
                f"If you know that the clocks agree, --markers {source.key} uses these."
            )
            raise InputError(f"its markers cannot be placed in the signal: {reason}", file=file.path, fix=fix)
    return run


def source_markers(source: StreamGroup) -> tuple[Times, list[str]]:
    times = np.concatenate([part.times for part in source.parts])
    samples = source.samples()
    first = source.first
    # A trigger line that is sampled without pause tells its events by changing.
    if not first.is_text and source.true_rate > 20 and first.channel_count:
        changes = [decode_triggers(column, TriggerLine(first.name)) for column in samples.T]
        names = first.labels or [str(column + 1) for column in range(first.channel_count)]
        rows = pd.DataFrame(
            [
                (at, f"{name}/{code}" if len(changes) > 1 else code)
                for name, found in zip(names, changes, strict=True)
                for at, code in zip(found.samples, found.labels, strict=True)
            ],
            columns=["sample", "label"],
        ).sort_values("sample")
        return times[rows["sample"].to_numpy(int)], rows["label"].tolist()
    labels = [marker_text(row) for row in samples.tolist()]
    return times[[bool(label) for label in labels]], [label for label in labels if label]


def _is_typed_as_markers(source: StreamGroup) -> bool:
    return any(
        word in f"{source.first.type} {source.first.name}".casefold() for word in ("marker", "event", "trig", "stim")
    )


def _clocks_apart(signal: StreamGroup, other: StreamGroup) -> str:
    """Why the times of another source are not on the signal's clock. Empty if they are."""
    if other is signal or not other.count:
        return ""
    is_unix = signal.first.times[0] > CALENDAR_S
    if is_unix != (other.first.times[0] > CALENDAR_S):
        unix = signal if is_unix else other
        plain = other if is_unix else signal
        return f"{unix.key} is stamped with Unix time and {plain.key} is not, and no offsets join the two clocks."
    hosts = [signal.first.hostname, other.first.hostname]
    if all(hosts) and hosts[0] != hosts[1] and not (signal.first.is_synchronized and other.first.is_synchronized):
        return (
            f"{signal.key} and {other.key} come from two computers ({hosts[0]} and {hosts[1]}), "
            "and no clock offsets join them."
        )
    return ""


def _is_bulky(info: StreamInfo) -> bool:
    return not info.is_text and info.rate * info.channel_count > 500


def _may_matter(info: StreamInfo) -> bool:
    return not info.is_video and not info.type.casefold().startswith("audio")


def _any_stream_is(file: XdfFile, flag: str) -> bool:
    return any(f"<{flag}>true<" in stream.xml.casefold() for stream in file.streams)
