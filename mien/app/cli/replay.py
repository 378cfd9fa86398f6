"""`mien replay`: read any recording, and stream it."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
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
from mien.xdf.reader import read_file

_OTHER_CLOCK_S = 3600.0


def replay_file(path: Path, *, rig: str | None, rate: float | None, wait: bool, loop: bool) -> None:
    is_xdf = path.name.lower().endswith((".xdf", ".xdfz", ".xdf.gz")) and rig is None and rate is None
    found = _joined(list(_xdf_reels(path))) if is_xdf else list(_session_reels(path, rig, rate))
    if not found:
        raise InputError("this recording has no samples to replay.", file=path, fix="Choose another.")
    reels = list(_on_one_clock(found))
    replay = Replay(reels)
    print(f"Replaying {path} ({format_duration(round(replay.seconds, 1))}); Ctrl-C stops it.")
    for reel in reels:
        pace = f"{reel.rate:g} Hz" if reel.rate else "irregular"
        print(f"  {reel.name} ({reel.type}, {len(reel.channels)} ch, {pace})", flush=True)
    with suppress(KeyboardInterrupt):
        if wait:
            print("Waiting for a program to listen.", flush=True)
            replay.wait_for_listener()
        with progress_bar() as progress:
            replay.play(loop=loop, progress=progress)


def _xdf_reels(path: Path) -> Iterator[RecordedStream]:
    """The film and the log stay private, since the whole network can open an outlet."""
    file = read_file(
        path, lambda info: info.name not in (CAMERA_STREAM, LOG_STREAM) and "video" not in info.type.lower()
    )
    for damage in file.damage:
        print(f"Warning: {damage}", file=sys.stderr)
    for stream in file.streams:
        if len(stream.times):
            units = list(stream_header(stream).units)
            columns = zip_longest(range(stream.channel_count), stream.labels, stream.types, units, fillvalue="")
            channels = [{"label": label, "type": kind, "unit": unit} for _, label, kind, unit in columns]
            del channels[stream.channel_count :]
            for channel, scale in zip(channels, stream.scales, strict=False):
                if scale != 1:
                    channel["scaling_factor"] = repr(scale)
            simulated = ElementTree.fromstring(stream.xml).findtext("desc/simulated") == "true"
            name = stream.name or f"stream {stream.id}"
            yield RecordedStream(
                name, stream.type, stream.rate, stream.format, channels, stream.times, stream.samples, simulated
            )


def _joined(parts: list[RecordedStream]) -> list[RecordedStream]:
    """A source that restarted is several streams in the file, but must be one outlet."""
    reels: list[RecordedStream] = []
    for part in sorted(parts, key=lambda part: part.times[0]):
        for number, reel in enumerate(reels):
            alike = all(
                getattr(reel, key) == getattr(part, key) for key in ("name", "type", "rate", "format", "channels")
            )
            if alike and reel.times[-1] <= part.times[0]:
                times, samples = np.concatenate([reel.times, part.times]), np.concatenate([reel.samples, part.samples])
                reels[number] = replace(reel, times=times, samples=samples)
                break
        else:
            reels.append(part)
    return reels


def _session_reels(path: Path, rig: str | None, rate: float | None) -> Iterator[RecordedStream]:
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


def _on_one_clock(reels: list[RecordedStream]) -> Iterator[RecordedStream]:
    """A stream stamped by another clock, with no offsets, would keep the others waiting for years."""
    main = max(reels, key=lambda reel: reel.samples.size)
    for reel in reels:
        if max(reel.times[0] - main.times[-1], main.times[0] - reel.times[-1]) > _OTHER_CLOCK_S:
            print(f"Warning: '{reel.name}' has a clock of its own, so it will not line up.", file=sys.stderr)
            yield replace(reel, times=reel.times - reel.times[0] + main.times[0])
        else:
            yield reel
