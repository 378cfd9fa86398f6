"""Write a clean copy of a file: all that is sound in it, with fresh footers and boundaries."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mien.xdf.chunks import Track, Walk
from mien.xdf.errors import XdfError
from mien.xdf.samples import describe_damage, timed_samples
from mien.xdf.source import ByteSource
from mien.xdf.streams import StreamInfo
from mien.xdf.writer import XdfWriter

_CHUNK_SAMPLES = 1024


@dataclass(frozen=True)
class Copied:
    damage: list[str]
    counts: dict[int, int]
    """Samples by stream id in the copy."""
    left_out: list[StreamInfo]


def copy_xdf(path: str | Path, out: str | Path, select: Callable[[StreamInfo], bool] = lambda info: True) -> Copied:
    """`out` must not exist, and does not afterwards if the copy fails. Stamps and clock offsets stay as they are."""
    with ByteSource(Path(path)) as source:
        survey = Walk(source, lambda info: False)
        for _ in survey:
            pass
        if not survey.tracks:
            raise XdfError(f"{path}: no stream's header can be read.\n  Fix: look for another copy of the file.")
        writer = XdfWriter(out, {tag: text for tag, text in survey.header.items() if tag.isidentifier()})
        try:
            walk = Walk(source, select)
            counts = _copy(walk, writer)
            writer.close()
        except BaseException:
            writer.discard()
            raise
    left_out = [track.info for track in walk.tracks.values() if not track.is_wanted]
    return Copied(describe_damage(walk, source.is_corrupt), counts, left_out)


def _copy(walk: Walk, writer: XdfWriter) -> dict[int, int]:
    ids: dict[Track, int] = {}
    offsets: Counter[Track] = Counter()
    counts: Counter[Track] = Counter()

    def catch_up() -> None:
        for track in walk.tracks.values():
            if track.is_wanted:
                if track not in ids:
                    ids[track] = writer.add_stream(track.info.xml)
                for time, offset in track.offsets[offsets[track] :]:
                    writer.write_clock_offset(ids[track], time, offset)
                offsets[track] = len(track.offsets)

    for track, stamps, samples in timed_samples(walk):
        catch_up()
        for first in range(0, len(stamps), _CHUNK_SAMPLES):
            writer.write_samples(
                ids[track], stamps[first : first + _CHUNK_SAMPLES], samples[first : first + _CHUNK_SAMPLES]
            )
        writer.write_boundary()
        counts[track] += len(stamps)
    catch_up()
    return {stream_id: counts[track] for track, stream_id in ids.items()}
