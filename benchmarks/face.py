"""The face as channels: smiles in photographs, the time of a smile through mien's encoder, and frames a CPU second.

MIEN_TEST_DATA=... python benchmarks/face.py
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from mien.analysis.film.face_model import load_face_model
from mien.analysis.film.measuring import measure_film
from tests.analysis.film.films import RATE, CompositeFace, half_rise, write_recording

DATA = Path(os.environ["MIEN_TEST_DATA"])
RISES_S = np.repeat([0.2, 0.4, 0.6, 0.8], 4)  # how long each smile takes to form
LEAST_SMILES = 101
MOST_ERROR_MS = 33
LEAST_FRAMES_PER_SECOND = 45


def london_smiles(model, folder):
    """Each person's smile less their own neutral face, in mm."""
    neutrals = sorted((DATA / "london-faces" / "neutral").glob("*.jpg"))
    smiles = sorted((DATA / "london-faces" / "smiling").glob("*.jpg"))
    differences = []
    for neutral, smile in zip(neutrals, smiles, strict=True):
        pictures = [cv2.imread(str(neutral))] * 3 + [cv2.imread(str(smile))] * 3
        table = measure_film(write_recording(folder / f"{neutral.stem}.xdf", pictures), model)
        differences.append(table["smile"].iloc[-1] - table["smile"].iloc[2])
    return np.array(differences)


def rises(model, folder):
    """The error of each smile's half-rise in ms, and the frames that were measured in a second of CPU."""
    face = CompositeFace(DATA)
    random = np.random.default_rng(0)
    times = np.arange(3 * RATE) / RATE
    errors = []
    cpu_seconds = 0.0
    for number, length in enumerate(RISES_S):
        start = random.uniform(1.1, 1.6)
        pictures = [face.picture(smile) for smile in np.clip((times - start) / length, 0, 1)]
        noisy = [np.clip(picture + random.normal(0, 2, picture.shape), 0, 255).astype(np.uint8) for picture in pictures]
        recording = write_recording(folder / f"rise-{number}.xdf", noisy)
        began = time.process_time()
        table = measure_film(recording, model)
        cpu_seconds += time.process_time() - began
        errors.append(1000 * (half_rise(times, table["smile"].to_numpy()) - (start + length / 2)))
    return np.array(errors), len(errors) * len(times) / cpu_seconds


def main():
    model = load_face_model(DATA / "face-landmarker")
    with tempfile.TemporaryDirectory() as name:
        smiles = london_smiles(model, Path(name))
        errors, speed = rises(model, Path(name))
    found = int((smiles > 0).sum())
    worst = np.abs(errors).max()
    print(f"Smiles above their own neutral: {found} of {len(smiles)}; median {np.median(smiles):.1f} mm")
    for length in np.unique(RISES_S):
        own = errors[length == RISES_S]
        print(f"Half-rise of a smile that forms in {length:g} s: {own.min():+.0f} to {own.max():+.0f} ms")
    print(f"{speed:.0f} frames a CPU second at 640 x 480, with decoding")
    sys.exit(int(found < LEAST_SMILES or worst > MOST_ERROR_MS or speed < LEAST_FRAMES_PER_SECOND))


if __name__ == "__main__":
    main()
