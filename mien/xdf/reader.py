"""Read XDF files: quickly, in little more memory than the data, and with times that survive dropouts."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.xdf import clocks
from mien.xdf.chunks import Track, Walk
from mien.xdf.dejitter import even_out, find_breaks, is_regular, measure_rate
from mien.xdf.errors import XdfError, XdfWarning
from mien.xdf.samples import describe_damage, timed_samples
from mien.xdf.source import ByteSource
from mien.xdf.store import SampleBuffer
from mien.xdf.streams import Gap, Stream, StreamInfo, Times

Select = Callable[[StreamInfo], bool] | Iterable[str] | None

_EVENTS = re.compile(r"marker|event|trigger|stim", re.IGNORECASE)


@dataclass(frozen=True)
class XdfFile:
    header: dict[str, str]
    streams: list[Stream]
    skipped: list[StreamInfo]
    damage: list[str]


def read_xdf(
    path: str | Path, select: Select = None, *, synchronize: bool = True, dejitter: bool = True
) -> list[Stream]:
    """The streams of an XDF file, in the order of their headers. Damage gives an `XdfWarning`.

    `select` is a list of names, or a function that is given each stream's header; by default, all streams but video.
    `synchronize` applies the clock offsets. `dejitter` evens out the times of regular streams between their gaps.
    """
    file = read_file(path, select, synchronize=synchronize, dejitter=dejitter)
    if file.damage:
        warnings.warn(f"{path}: {' '.join(file.damage)}", XdfWarning, stacklevel=2)
    return file.streams


def read_file(path: str | Path, select: Select = None, *, synchronize: bool = True, dejitter: bool = True) -> XdfFile:
    stores: dict[Track, SampleBuffer] = {}
    with ByteSource(Path(path)) as source:
        walk = Walk(source, _selector(select))
        for track, stamps, samples in timed_samples(walk):
            if track not in stores:
                stores[track] = SampleBuffer(track.info)
            stores[track].add(stamps, _as_text(samples) if track.is_text else samples, source.progress)
    damage = describe_damage(walk, source.is_corrupt)
    if not walk.tracks and damage:
        raise XdfError(f"{path}: no stream's header can be read. {' '.join(damage)}\n  Fix: look for another copy.")
    tracks = walk.tracks.values()
    streams = [
        _stream(track, stores.get(track) or SampleBuffer(track.info), synchronize, dejitter, damage)
        for track in tracks
        if track.is_wanted
    ]
    return XdfFile(walk.header, streams, [track.info for track in tracks if not track.is_wanted], damage)


def iter_samples(path: str | Path, select: Select) -> Iterator[tuple[StreamInfo, Times, NDArray[Any]]]:
    """Pieces of the streams with their stamps as written, in order within each stream, in constant memory."""
    with ByteSource(Path(path)) as source:
        for track, stamps, samples in timed_samples(Walk(source, _selector(select))):
            yield track.info, stamps, _as_text(samples) if track.is_text else samples


def _selector(select: Select) -> Callable[[StreamInfo], bool]:
    if select is None:
        return lambda info: not info.is_video
    if callable(select):
        return select
    names = {select} if isinstance(select, str) else set(select)
    return lambda info: info.name in names


def _as_text(samples: NDArray[Any]) -> NDArray[Any]:
    return np.array([text.decode(errors="replace") for text in samples.flat], object).reshape(samples.shape)


def _stream(track: Track, store: SampleBuffer, synchronize: bool, dejitter: bool, damage: list[str]) -> Stream:
    info, offsets = track.info, np.array(track.offsets, float).reshape(-1, 2)
    count, trusted = store.count, offsets
    # liblsl can make up a last sample together with such an offset. A marker is given up only on strong evidence.
    if count - 1 == track.footer_count and clocks.ends_oddly(offsets, 0.0 if info.rate and not info.is_text else 0.5):
        cause = "its footer does not count it, and its last clock offset is odd"
        damage.append(f"The last sample of {info.name} ({info.type}) was left out: {cause}.")
        count, trusted = count - 1, offsets[:-1]
    times, samples = store.finish(count)
    if synchronize:
        clocks.synchronize(times, trusted)
    true_rate, gaps = 0.0, list[Gap]()
    if len(times) > 1 and _keeps_a_rate(info, times):
        breaks = find_breaks(times, info.rate)
        is_even = dejitter and info.rate and not info.can_drop_samples
        true_rate = even_out(times, breaks, info.rate) if is_even else measure_rate(times, breaks)
        gaps = [Gap(at, float(times[at - 1]), float(times[at])) for at in breaks.tolist()]
    return Stream(**vars(info), times=times, samples=samples, true_rate=true_rate, gaps=tuple(gaps), offsets=offsets)


def _keeps_a_rate(info: StreamInfo, times: Times) -> bool:
    """Many programs give their markers a nominal rate, and some give their signal none."""
    if info.is_text:
        return False
    if _EVENTS.search(info.type):
        return abs(info.rate * (times[-1] - times[0]) / (len(times) - 1) - 1) < 0.5 and info.rate > 20
    return info.rate > 0 or is_regular(times)
