"""`mien replay`: read any recording, and stream it."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from mien.acquisition.sources.replay import RecordedStream, Replay
from mien.app.cli.progress import progress_bar
from mien.inputs.durations import format_duration
from mien.inputs.errors import InputError
from mien.rigs.headers import stream_header
from mien.rigs.units import VOLTAGE_TYPES
from mien.sessions.log import CAMERA_STREAM, LOG_STREAM
from mien.sessions.manifest import HEADER_ELEMENT
from mien.sessions.names import XDF, has_suffix
from mien.xdf.reader import read_file
from mien.xdf.restarts import group_restarts
from mien.xdf.streams import Stream

_OTHER_CLOCK_S = 3600.0


def replay_file(path: Path, *, rig: str | None, rate: float | None, wait: bool, loop: bool) -> None:
    is_xdf = has_suffix(path, XDF) and rig is None and rate is None
    found = list(_xdf_streams(path)) if is_xdf else list(_session_streams(path, rig, rate))
    if not found:
        raise InputError("this recording has no samples to replay.", file=path, fix="Choose another.")
    streams = list(_on_one_clock(found))
    replay = Replay(streams)
    print(f"Replaying {path} ({format_duration(round(replay.seconds, 1))}); Ctrl-C stops it.")
    for stream in streams:
        pace = f"{stream.rate:g} Hz" if stream.rate else "irregular"
        print(f"  {stream.name} ({stream.type}, {len(stream.channels)} ch, {pace})", flush=True)
    with suppress(KeyboardInterrupt):
        if wait:
            print("Waiting for a program to listen.", flush=True)
            replay.wait_for_listener()
        with progress_bar() as progress:
            replay.play(loop=loop, progress=progress)


def _xdf_streams(path: Path) -> Iterator[RecordedStream]:
    """The film and the log stay private, since the whole network can open an outlet."""
    file = read_file(
        path, lambda info: info.name not in (CAMERA_STREAM, LOG_STREAM) and "video" not in info.type.lower()
    )
    for damage in file.damage:
        print(f"Warning: {damage}", file=sys.stderr)
    is_ours = HEADER_ELEMENT in file.header or any(info.name == LOG_STREAM for info in file.skipped)
    for parts in group_restarts([stream for stream in file.streams if len(stream.times)], whatever_id=is_ours):
        yield _joined(parts)


def _joined(parts: list[Stream]) -> RecordedStream:
    """A source that restarted is several streams in the file, but must be one outlet."""
    first = parts[0]
    channels: list[dict[str, str]] = [{} for _ in range(first.channel_count)]
    scales = [repr(scale) if scale != 1 else "" for scale in first.scales]
    described = {"label": first.labels, "type": first.types, "unit": stream_header(first).units}
    for element, texts in (described | {"scaling_factor": scales}).items():
        for channel, text in zip(channels, texts, strict=False):
            if text:
                channel[element] = text
    times = first.times
    samples = first.samples
    if len(parts) > 1:
        times = np.maximum.accumulate(np.concatenate([part.times for part in parts]))  # parts may overlap a little
        samples = np.concatenate([part.samples for part in parts])
    simulated = ElementTree.fromstring(first.xml).findtext("desc/simulated") == "true"
    name = first.name or f"stream {first.id}"
    return RecordedStream(name, first.type, first.rate, first.format, channels, times, samples, simulated)


def _session_streams(path: Path, rig: str | None, rate: float | None) -> Iterator[RecordedStream]:
    from mien.analysis.reading.load import load_session

    session = load_session(path, rig=rig, rate=rate)
    for warning in session.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    raw = session.raw.copy().drop_channels(list(session.derived))
    kinds = raw.get_channel_types()
    channels = [
        {"label": name, "type": kind, "unit": "microvolts" if kind in VOLTAGE_TYPES else ""}
        for name, kind in zip(raw.ch_names, kinds, strict=True)
    ]
    samples = (raw.get_data().T * [1e6 if kind in VOLTAGE_TYPES else 1 for kind in kinds]).astype(np.float32)
    yield RecordedStream("EEG", "EEG", raw.info["sfreq"], "float32", channels, raw.times, samples, session.simulated)
    if len(events := session.events):
        labels = events["label"].astype(str).to_numpy(object)[:, None]
        yield RecordedStream(
            "Markers", "Markers", 0, "string", [{}], events["onset"].to_numpy(float), labels, session.simulated
        )


def _on_one_clock(streams: list[RecordedStream]) -> Iterator[RecordedStream]:
    """A stream stamped by another clock, with no offsets, would keep the others waiting for years."""
    main = max(streams, key=lambda stream: stream.samples.size)
    for stream in streams:
        if max(stream.times[0] - main.times[-1], main.times[0] - stream.times[-1]) > _OTHER_CLOCK_S:
            print(f"Warning: '{stream.name}' has a clock of its own, so it will not line up.", file=sys.stderr)
            yield replace(stream, times=stream.times - stream.times[0] + main.times[0])
        else:
            yield stream
