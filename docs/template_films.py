"""Draws the three films of the bundled paradigm `film-rating`: a face that moves in and out of one expression.

python docs/template_films.py
"""

import math
from collections import Counter

import av
import numpy as np

from mien.paradigms.compiler.loading import LIBRARY
from mien.stimuli.drawing.action_units import MOVES
from mien.stimuli.drawing.faces import draw_pose

WIDTH, HEIGHT, RATE, SECONDS = 640, 360, 15, 20
FILMS = {"joy": (6, 12, 25), "calm": (), "anger": (4, 7, 23)}
BLINK = 43


def frame(units, time):
    strength = min(1, time / 6) * (0.75 - 0.25 * math.cos(2 * math.pi * time / 7))
    pose = Counter()
    for unit in units if time > 1 else ():
        pose.update({move: size * strength for move, size in MOVES[unit].items()})
    if time % 4.4 > 4.2:
        pose.update(MOVES[BLINK])
    face = draw_pose(pose, 0.7 * HEIGHT, "#ffffff")[:, :, :3]
    top, left = (HEIGHT - face.shape[0]) // 2, (WIDTH - face.shape[1]) // 2
    picture = np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    picture[top : top + face.shape[0], left : left + face.shape[1]] = face
    return av.VideoFrame.from_ndarray(picture, "rgb24")


if __name__ == "__main__":
    for name, units in FILMS.items():
        with av.open(str(LIBRARY / "films" / f"{name}.mp4"), "w") as container:
            video = container.add_stream("libx264", RATE, options={"crf": "28", "g": "300"})
            video.width, video.height = WIDTH, HEIGHT
            for number in range(RATE * SECONDS):
                container.mux(video.encode(frame(units, number / RATE)))
            container.mux(video.encode())
