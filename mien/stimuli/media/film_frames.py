"""A film's frames as its file means them: whole, turned and mirrored, and with their transparency."""

from collections.abc import Iterator
from fractions import Fraction

import av
import av.filter
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray
from PIL import Image

_WEBM_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own decoders drop the transparency


def frames_of(container: InputContainer) -> Iterator[av.VideoFrame | None]:
    """None for a damaged frame, which counts as dropped: it is no reason to end a session."""
    stream = container.streams.video[0]
    deinterlacer = None
    for frame in _decoded(container, stream):
        if frame is not None and frame.interlaced_frame and deinterlacer is None:
            deinterlacer = _deinterlacer(frame, stream.time_base or Fraction(1, 1000))
        if frame is None or deinterlacer is None:
            yield frame
        else:
            yield from _filtered(deinterlacer, frame)
    if deinterlacer:
        yield from _filtered(deinterlacer, None)


def has_transparency(frame: av.VideoFrame) -> bool:
    return frame.format.has_palette or any(component.is_alpha for component in frame.format.components)


def premultiplied(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """RGBA with its colours multiplied by alpha, as the window blends it."""
    return np.asarray(Image.fromarray(pixels).convert("RGBa"))


def _decoded(container: InputContainer, stream: av.VideoStream) -> Iterator[av.VideoFrame | None]:
    decoder = stream.codec_context
    has_alpha = any(key.casefold() == "alpha_mode" and value == "1" for key, value in stream.metadata.items())
    if has_alpha and decoder.name in _WEBM_DECODERS:
        decoder = av.VideoCodecContext.create(_WEBM_DECODERS[decoder.name], "r")  # type: ignore[assignment]
    decoder.thread_type = "AUTO"
    decoder.thread_count = 2
    for packet in container.demux(stream):
        try:
            yield from decoder.decode(packet)
        except av.InvalidDataError:
            yield None


def _deinterlacer(first: av.VideoFrame, time_base: Fraction) -> av.filter.Graph:
    graph = av.filter.Graph()
    source = graph.add_buffer(width=first.width, height=first.height, format=first.format, time_base=time_base)
    graph.link_nodes(source, graph.add("bwdif", "mode=send_frame:deint=interlaced"), graph.add("buffersink"))
    graph.configure()
    return graph


def _filtered(graph: av.filter.Graph, frame: av.VideoFrame | None) -> Iterator[av.VideoFrame]:
    """What the filter has ready once it has been given this frame, or None at the end."""
    graph.vpush(frame)
    while True:
        try:
            yield graph.vpull()
        except (av.BlockingIOError, av.EOFError):
            return
