"""Frames that show their own number in stripes, and recordings made of them."""

import av
import numpy as np

from mien.acquisition.camera.devices import Frame
from mien.acquisition.camera.encoding import Encoder
from mien.sessions.film import film_header

WIDTH, HEIGHT, BITS = 160, 96, 10


def numbered(number):
    """Grey levels, height x width."""
    stripes = np.repeat([235 if number >> bit & 1 else 16 for bit in range(BITS)], WIDTH // BITS)
    return np.tile(stripes.astype(np.uint8), (HEIGHT, 1))


def number_of(picture):
    stripes = picture.reshape(len(picture), BITS, -1).mean(axis=(0, 2))
    return sum(1 << bit for bit in range(BITS) if stripes[bit] > 128)


def write_video(path, count, rate):
    with av.open(str(path), "w") as container:
        stream = container.add_stream("mpeg4", rate, width=WIDTH, height=HEIGHT)
        for number in range(count):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(numbered(number), format="gray")))
        container.mux(stream.encode())
    return path


def read_video(path):
    """The time and the number of every frame, as a player finds them."""
    with av.open(str(path)) as container:
        return [(frame.time, number_of(frame.to_ndarray(format="rgb24"))) for frame in container.decode(video=0)]


def add_film(writer, times, rate=30):
    """Frame k is stamped `times[k]`."""
    encoder = Encoder((WIDTH, HEIGHT), rate)
    samples = [encoder.encode(Frame(time, np.dstack([numbered(k)] * 3), rate)) for k, time in enumerate(times)]
    stream = writer.add_stream(film_header(encoder.size, rate, stand_in=True))
    writer.write_clock_offset(stream, times[0], 0.0)
    writer.write_samples(stream, times, samples)
    return samples
