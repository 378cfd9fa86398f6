"""Copy a simulated recording, with a film added: one second of a noisy face, again and again.

python film.py RECORDING COPY
"""

import sys
from pathlib import Path

import numpy as np

from mien.acquisition.camera.devices import Frame
from mien.acquisition.camera.encoding import Encoder
from mien.acquisition.simulation.portrait import Expression, Portrait
from mien.sessions.film import film_header
from mien.xdf.reader import read_file
from mien.xdf.writer import XdfWriter

SIZE = (640, 480)
FRAME_RATE = 30


def add_film(recording, copy):
    bare = read_file(recording)
    portrait, encoder, random = Portrait(SIZE), Encoder(SIZE, FRAME_RATE), np.random.default_rng(0)
    second = []
    for number in range(FRAME_RATE):
        picture = portrait.draw(Expression(smile=number / FRAME_RATE)) + random.integers(0, 6, (480, 640, 1), np.uint8)
        second.append(encoder.encode(Frame(number / FRAME_RATE, picture, FRAME_RATE)))
    signal = next(stream for stream in bare.streams if stream.rate)
    with XdfWriter(copy, bare.header) as writer:
        for stream in bare.streams:
            samples = stream.samples[:, 0].tolist() if stream.format == "string" else stream.samples
            writer.write_samples(writer.add_stream(stream.xml), stream.times, samples)
        film = writer.add_stream(film_header(SIZE, FRAME_RATE, stand_in=True))
        for start in np.arange(signal.times[0], signal.times[-1]):
            writer.write_samples(film, start + np.arange(FRAME_RATE) / FRAME_RATE, second)


if __name__ == "__main__":
    add_film(Path(sys.argv[1]), Path(sys.argv[2]))
