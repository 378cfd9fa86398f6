"""Sessions from XDF files: other people's, and mien's own runs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from mien.analysis.reading.session.session import Options, Session
from mien.analysis.reading.signal.make_raw import EvenSignals, event_table, make_session
from mien.analysis.reading.signal.markers import channel_markers, choose_markers, marker_text
from mien.analysis.reading.signal.timeline import CALENDAR_S, Timeline, smooth_times
from mien.analysis.reading.xdf.companions import markers_follow_samples
from mien.analysis.reading.xdf.join_streams import join_streams
from mien.analysis.reading.xdf.xdf_streams import StreamGroup, choose_signals, find_source, group_sources
from mien.inputs.names import listing
from mien.paradigms.plan.plan import Plan
from mien.rigs.choosing import is_companion, matches
from mien.rigs.schema import Rig
from mien.rigs.triggers import TriggerLine, decode_triggers, marker_code
from mien.sessions.log import LOG_STREAM, Entry
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.system.collector import uncollected
from mien.xdf.reader import XdfFile, read_file
from mien.xdf.streams import StreamInfo, Times

_CLOCKS_APART_S = 300.0
_LARGE_FILE = 32_000_000


@dataclass(frozen=True)
class LoadedRun:
    """One XDF file."""

    path: Path
    file: XdfFile
    sources: list[StreamGroup]
    manifest: Manifest | None
    log: list[Entry]
    warnings: list[str]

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
    with markers_follow_samples(file.streams):
        warnings += [warning for stream in file.streams if stream.true_rate for warning in smooth_times(stream)]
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
    return LoadedRun(path, file, sources, manifest, log, warnings)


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


def lay_out_run(run: LoadedRun, options: Options) -> tuple[EvenSignals, Timeline]:
    """The run's signals, and the way from its clock to their samples."""
    return _lay_out(run, options)[:2]


def _lay_out(run: LoadedRun, options: Options) -> tuple[EvenSignals, Timeline, list[StreamGroup]]:
    warnings = list(run.warnings)
    is_stored_rig = not options.rig
    if run.manifest and is_stored_rig:
        try:
            options = replace(options, rig=Rig.model_validate(run.manifest.rig))
        except ValidationError:
            warnings.append(
                "The rig stored in the file is unreadable, so channels are named as their stream names them."
            )
    chosen = choose_signals(run.path, run.sources, options)
    signals, timeline = join_streams(chosen, options, lenient=is_stored_rig)
    used = {source.key for source, _ in chosen}
    for source, _ in chosen:
        warnings += _clock_warnings(chosen[0][0], source)
        if not options.signal and len({part.hostname for part in source.parts}) > 1:
            warnings.append(f"{source.key} came from several computers in turn, and is taken for one source.")
        elif not (options.signal or run.log) and len({part.source_id for part in source.parts}) > 1:
            warnings.append(
                f"{source.key} came under several source ids in turn, and is taken for one source that was restarted."
            )
    unknown = [one.key for one in run.sources if one.true_rate and not (one.kind or one.is_markers or one.key in used)]
    if unknown and not options.signal:
        warnings.append(f"{listing(unknown)}: left out, as nothing says what it measures. --signal A,B joins streams.")
    signals.warnings[:0] = warnings
    return signals, timeline, [source for source, _ in chosen]


def load_foreign(run: LoadedRun, options: Options) -> Session:
    """The experiment's own markers count before the amplifier's triggers, unless the rig names a marker stream."""
    signals, timeline, used = _lay_out(run, options)
    likely, others = dict[str, pd.DataFrame](), channel_markers(signals)
    sources = [source for source in run.sources if source.is_markers]
    entries = [stream for stream in options.rig.streams if stream.type == "stim"] if options.rig else []
    listed = [source for source in sources if any(matches(entry, source.first) for entry in entries)]
    for source in sources:
        times, labels = source_markers(source)
        table = event_table(timeline.onsets(times), labels)
        if is_trigger := any(is_companion(signal.first, source.first) for signal in used):
            table = table[np.array([marker_code(label) != 0 for label in labels], bool)]
        is_likely = source in listed if listed else _is_typed_as_markers(source) and not is_trigger
        (likely if is_likely else others)[source.key] = table
    wanted = options.markers
    if wanted and len(found := find_source(sources, wanted)) == 1:
        wanted = found[0].key
    events, choice = choose_markers(run.path, likely, others, wanted)
    for source in sources:
        if (likely | others)[source.key] is events or source.key in events.get("stream", pd.Series()).to_numpy():
            signals.warnings += _clock_warnings(used[0], source)
    return make_session(run.path, signals, events, marker_choice=choice, simulated=run.simulated, manifest=run.manifest)


def source_markers(source: StreamGroup) -> tuple[Times, list[str]]:
    times = np.concatenate([part.times for part in source.parts])
    samples = source.samples[:]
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


def _clock_warnings(signal: StreamGroup, other: StreamGroup) -> list[str]:
    """Why the times of another source may not be on the signal's clock."""
    one, two = signal.first, other.first
    if other is signal or not other.count:
        return []
    if (one.times[0] > CALENDAR_S) != (two.times[0] > CALENDAR_S):
        unix, plain = (signal, other) if one.times[0] > CALENDAR_S else (other, signal)
        return [
            f"{unix.key} is stamped with Unix time and {plain.key} is not, and no offsets join the two clocks. "
            "They cannot be aligned: set both programs to LSL's clock."
        ]
    if (
        one.hostname
        and two.hostname
        and one.hostname != two.hostname
        and not (one.is_synchronized and two.is_synchronized)
    ):
        return [
            f"{signal.key} and {other.key} come from two computers ({one.hostname} and {two.hostname}), and no clock "
            "offsets join them, so they may be seconds apart. Check a marker against the signal, or use a trigger "
            "channel (--markers)."
        ]
    if max(two.times[0] - signal.parts[-1].times[-1], one.times[0] - other.parts[-1].times[-1]) > _CLOCKS_APART_S:
        return [f"The clock of {other.key} is far from the signal's, and no offsets join them."]
    return []


def _is_bulky(info: StreamInfo) -> bool:
    return not info.is_text and info.rate * info.channel_count > 500


def _may_matter(info: StreamInfo) -> bool:
    return not info.is_video and not info.type.casefold().startswith("audio")


def _any_stream_is(file: XdfFile, flag: str) -> bool:
    return any(f"<{flag}>true<" in stream.xml.casefold() for stream in file.streams)
