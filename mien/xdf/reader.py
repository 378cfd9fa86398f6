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

from mien.xdf import calendar_clock, clocks, mending
from mien.xdf.chunks import Footer, Track, Walk
from mien.xdf.dejitter import even_out, find_breaks, is_regular, measure_rate
from mien.xdf.errors import XdfError, XdfWarning
from mien.xdf.samples import describe_damage, timed_samples
from mien.xdf.source import ByteSource
from mien.xdf.store import SampleBuffer
from mien.xdf.streams import Gap, Stream, StreamInfo, Times
from mien.xdf.undated import date_undated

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
    """Read the streams of an XDF file. Of a damaged file, all that is sound is read, with an `XdfWarning`.

    Parameters
    ----------
    path : str or Path
        An `.xdf` file, which may be compressed with gzip.
    select : list of str or callable, optional
        The names of the streams to read, or a function that is given each stream's header and says whether to read
        it. By default, all streams but video.
    synchronize : bool
        Whether to apply the clock offsets, which brings all times onto the recording computer's clock.
    dejitter : bool
        Whether to even out the times of regular streams between their gaps.

    Returns
    -------
    list of Stream
        In the order of their headers.

    Raises
    ------
    XdfError
        If the file cannot be opened, or no stream in it can be read.
    """
    file = read_file(path, select, synchronize=synchronize, dejitter=dejitter)
    if file.damage:
        warnings.warn(f"{path}: {' '.join(file.damage)}", XdfWarning, stacklevel=2)
    return file.streams


def read_file(
    path: str | Path,
    select: Select = None,
    *,
    synchronize: bool = True,
    dejitter: bool = True,
    defer: Callable[[StreamInfo], bool] = lambda info: False,
) -> XdfFile:
    """A stream that `defer` picks gets its times, and no rows in `samples`: `read_values` fetches those."""
    stores: dict[Track, SampleBuffer] = {}
    with ByteSource(Path(path)) as source:
        walk = Walk(source, _selector(select))
        for track, stamps, samples in timed_samples(walk):
            if track not in stores:
                stores[track] = SampleBuffer(track.info, keeps_values=not defer(track.info))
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


def read_values(path: str | Path, stream: Stream) -> Iterator[NDArray[Any]]:
    """A deferred stream's values in pieces of (samples, channels), one row for each of its times."""
    first, wanted = 0, len(stream.times)
    for _, _, samples in iter_samples(path, lambda info: info.id == stream.id):
        repeats = stream.repeats[(stream.repeats >= first) & (stream.repeats < first + len(samples))] - first
        first += len(samples)
        kept = np.delete(samples, repeats, axis=0) if len(repeats) else samples
        yield kept[:wanted]
        wanted -= len(kept)
        if wanted <= 0:
            return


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
    is_uncounted = track.footer is not None and count - 1 == track.footer.count
    if is_uncounted and clocks.ends_oddly(offsets, 0.0 if info.rate and not info.is_text else 0.5):
        cause = "its footer does not count it, and its last clock offset is odd"
        damage.append(f"The last sample of {info.name} ({info.type}) was left out: {cause}.")
        count, trusted = count - 1, offsets[:-1]
    times, samples = store.finish(count)
    dated = date_undated(times, info.rate) if info.rate else count
    if 0 < dated < count and times[dated] < times[dated - 1]:
        damage.append(f"The last samples of {info.name} ({count - dated}) came without a time, and were left out.")
        times = times[:dated]
        samples = samples[:dated]
    repeats = mending.find_repeats(times, samples, track.footer)
    if len(repeats):
        times, samples = np.delete(times, repeats), np.delete(samples, repeats, axis=0)
        damage.append(f"{info.name} has samples that occur twice ({len(repeats)}); the second copies were left out.")
    _check_count(track, len(times), damage)
    is_calendar = synchronize and calendar_clock.is_calendar(trusted)
    if not is_calendar:
        _mend_stamps(track.info, track.footer, times, damage)
    rate = info.rate if len(times) > 1 and not info.is_text and not _EVENTS.search(info.type) else 0.0
    is_synchronized = synchronize and clocks.synchronize(times, trusted, rate)
    if is_calendar:  # only now, or a calendar that was set and set back would pass for damage
        _mend_stamps(track.info, None, times, damage)
    # A log's entries bear the time of what they describe, and a clock that was reset steps back until it is corrected.
    is_in_order = info.type != "Log" and (is_synchronized or not len(offsets))
    true_rate, gaps = 0.0, list[Gap]()
    if len(times) > 1 and _keeps_a_rate(info, times):
        breaks = find_breaks(times, info.rate)
        is_even = dejitter and info.rate and not info.can_drop_samples
        true_rate = even_out(times, breaks, info.rate) if is_even else measure_rate(times, breaks)
        gaps = [Gap(at, float(times[at - 1]), float(times[at])) for at in breaks.tolist()]
    elif is_in_order and (misplaced := mending.count_misplaced(times)):
        damage.append(f"{info.name} has time stamps out of order ({misplaced}); those markers may be misplaced.")
    return Stream(
        **vars(info),
        times=times,
        samples=samples if store.keeps_values else np.empty((0, info.channel_count), info.dtype),
        true_rate=true_rate,
        gaps=tuple(gaps),
        offsets=offsets,
        is_synchronized=is_synchronized,
        repeats=repeats,
    )


def _check_count(track: Track, count: int, damage: list[str]) -> None:
    counted = track.footer.count if track.footer else 0
    # LabRecorder has long counted one sample too few. Other damage explains a difference well enough.
    if counted and count - counted not in (0, 1) and not damage:
        damage.append(f"{track.info.name} has {count} samples, but its footer counts {counted}.")


def _mend_stamps(info: StreamInfo, footer: Footer | None, times: Times, damage: list[str]) -> None:
    if len(times) > 2 and _keeps_a_rate(info, times):
        if strays := mending.mend_strays(times, info.rate, footer):
            damage.append(f"{info.name} has stretches with stray time stamps ({strays}); they were put back in line.")
    elif mending.contradicts(times, footer):
        damage.append(f"The first or last time stamp of {info.name} is not the one that its footer gives.")


def _keeps_a_rate(info: StreamInfo, times: Times) -> bool:
    """Many programs give their markers a nominal rate, and some give their signal none."""
    if info.is_text:
        return False
    if _EVENTS.search(info.type):
        return abs(info.rate * (times[-1] - times[0]) / (len(times) - 1) - 1) < 0.5 and info.rate > 20
    return info.rate > 0 or is_regular(times)
