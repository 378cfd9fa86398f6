"""Films of a face whose smile is known: the composite of the London faces, warped from neutral to smiling."""

import av
import cv2
import numpy as np
from scipy.interpolate import LinearNDInterpolator

from mien.acquisition.camera.devices import Frame
from mien.acquisition.camera.encoding import Encoder
from mien.sessions.film import film_header
from mien.xdf.writer import XdfWriter

RATE = 30


class CompositeFace:
    def __init__(self, public_data):
        folder = public_data / "composite-face"
        self.neutral, self.smiling = (cv2.imread(str(folder / f"{name}.jpg")) for name in ("neutral", "smiling"))
        neutral_points, smiling_points = (np.loadtxt(folder / f"{name}_points.tsv") for name in ("neutral", "smiling"))
        self.grid = np.dstack(np.meshgrid(*map(np.arange, self.neutral.shape[1::-1]))).astype(np.float32)
        halfway = (neutral_points + smiling_points) / 2
        self.flow = LinearNDInterpolator(halfway, smiling_points - neutral_points, 0)(self.grid).astype(np.float32)

    def picture(self, smile):
        """BGR, with `smile` from 0 to 1."""
        from_neutral = cv2.remap(self.neutral, self.grid - np.float32(smile) * self.flow, None, cv2.INTER_LINEAR)
        from_smiling = cv2.remap(self.smiling, self.grid + np.float32(1 - smile) * self.flow, None, cv2.INTER_LINEAR)
        return cv2.addWeighted(from_neutral, 1 - smile, from_smiling, smile, 0)


def add_film(writer, times, pictures, rate=RATE):
    """Through mien's own encoder."""
    samples, encoder = [], None
    for time, picture in zip(times, pictures, strict=True):
        encoder = encoder or Encoder(picture.shape[1::-1], rate)
        samples.append(encoder.encode(Frame(time, picture, rate)))
    stream = writer.add_stream(film_header(encoder.size, rate, stand_in=True))
    writer.write_clock_offset(stream, times[0], 0.0)
    writer.write_samples(stream, times, samples)


def write_recording(path, pictures):
    with XdfWriter(path, {}) as writer:
        add_film(writer, 100 + np.arange(len(pictures)) / RATE, pictures)
    return path


def write_video(path, pictures, rotation=0):
    """`rotation` is what a player must turn it by, in degrees anticlockwise, as a phone's film says."""
    with av.open(str(path), "w") as container:
        height, width = np.rot90(pictures[0], -rotation // 90).shape[:2]
        stream = container.add_stream("libx264", RATE, {"preset": "veryfast", "g": "12"}, width=width, height=height)
        stream.set_display_rotation(rotation)
        for picture in pictures:
            stored = np.ascontiguousarray(np.rot90(picture, -rotation // 90))
            container.mux(stream.encode(av.VideoFrame.from_ndarray(stored, format="bgr24")))
        container.mux(stream.encode())
    return path


def half_rise(times, values):
    """When the values first pass half of their last ones."""
    half = np.median(values[-5:]) / 2
    after = np.flatnonzero(values > half)[0]
    return np.interp(half, values[after - 1 : after + 1], times[after - 1 : after + 1])
