"""A film in a file of its own, such as a stimulus, read in the same way as a recording's."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np

from mien.analysis.base.arrays import Array
from mien.inputs.errors import InputError
from mien.inputs.film_metadata import orientation_of
from mien.sessions.film import Picture

_FIX = "Name an XDF recording, a session, a study, or a film such as an MP4 file."


@dataclass(frozen=True)
class VideoFile:
    path: Path
    times: Array
    """Of each frame, in seconds from the first."""
    first_stamp: int
    """The first frame's time stamp, in the file's own unit."""

    def frames(self, start: float, stop: float) -> Iterator[tuple[float, Picture]]:
        """The frames from `start` until before `stop`, upright."""
        with self.path.open("rb") as file, av.open(file, "r") as container:
            stream = container.streams.video[0]
            stream.thread_count = 1
            unit = float(stream.time_base or 1)
            width_factor = float(stream.sample_aspect_ratio or 1)
            if start > 0:
                # Some containers land after the frame that is asked for.
                container.seek(self.first_stamp + round(max(start - 2, 0) / unit), stream=stream)
            for frame in container.decode(stream):
                if frame.pts is None:
                    continue
                time = (frame.pts - self.first_stamp) * unit
                if time >= stop:
                    return
                if time >= start:
                    pixels = frame.to_ndarray(format="rgb24", width=round(frame.width * width_factor))
                    turns, is_mirrored = orientation_of(frame)
                    upright = np.rot90(np.fliplr(pixels) if is_mirrored else pixels, turns)
                    yield time, np.ascontiguousarray(upright, np.uint8)


def open_video(path: Path) -> VideoFile:
    try:
        with path.open("rb") as file, av.open(file, "r") as container:
            stream = container.streams.video[0]
            packets = container.demux(stream)
            stamps = sorted(packet.pts for packet in packets if packet.pts is not None and not packet.is_discard)
            unit = float(stream.time_base or 1)
    except (av.FFmpegError, IndexError):
        raise InputError("this is no film that mien can read.", file=path, fix=_FIX) from None
    if not stamps:
        raise InputError("its frames have no times.", file=path, fix="Save it as an MP4 file.")
    return VideoFile(path, (np.array(stamps) - stamps[0]) * unit, stamps[0])
