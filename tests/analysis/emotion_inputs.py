"""Simulated inputs: files in DEAP's layout, drawn faces, and sessions with a film of them."""

import json
import pickle

import cv2
import numpy as np
from scipy.io import savemat

from mien.acquisition.camera.devices import Frame
from mien.acquisition.camera.encoding import Encoder
from mien.acquisition.simulation.session import simulate_session
from mien.analysis import analyze
from mien.analysis.recipes.schema import Recipe, load_recipe
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import default_rig
from mien.sessions.film import film_header
from mien.sessions.log import LOG_STREAM, Entry
from mien.xdf.reader import read_file
from mien.xdf.writer import XdfWriter

F3 = 2


def deap_file(path, seed, trials=20, seconds=12):
    """Noise with a pulse. The higher the valence, the less alpha at F3; the other ratings mean nothing."""
    random, times = np.random.default_rng(seed), np.arange((3 + seconds) * 128) / 128
    ratings = random.uniform(1, 9, (trials, 4))
    ratings[:, 0] = np.resize([2, 8, 7, 3], trials) + random.uniform(-1, 1, trials)
    data = random.normal(0, 5, (trials, 40, len(times)))
    data[:, F3] += 2 * (9 - ratings[:, :1]) * np.sin(2 * np.pi * 10 * times)
    data[:, 38] += 100 * np.sin(2 * np.pi * random.uniform(1, 1.4, (trials, 1)) * times)
    if path.suffix == ".mat":
        savemat(path, {"data": data, "labels": ratings})
    else:
        path.write_bytes(pickle.dumps({"data": data, "labels": ratings}))
    return path


def drawn_face(seed, smile, size=(320, 240)):
    """Shaded enough for Viola and Jones' detector to take it for a face."""
    random, (width, height) = np.random.default_rng(seed), size
    picture, unit = np.full((height, width), 90, np.uint8), height / 100 * random.uniform(0.9, 1.1)
    middle = np.array([width, height]) / 2 + random.uniform(-5, 5, 2) * unit

    def oval(x, y, across, down, shade, start=0, stop=360, line=-1):
        centre, axes = (middle + unit * np.array([x, y])).astype(int), (round(across * unit), round(down * unit))
        cv2.ellipse(picture, centre.tolist(), axes, 0, start, stop, shade, line)

    oval(0, 0, 25, 34, 190)
    for side in (-11, 11):
        oval(side, -7, 8, 5, 130)
        oval(side, -13, 7, 1.3, 60)
        oval(side, -6, 4, 2, 40)
    oval(0, 8, 5, 1.5, 120)
    oval(0, 14, 11, 7, 70, 10, 170, round(2.5 * unit)) if smile else oval(0, 18, 8, 1.5, 80)
    noisy = cv2.GaussianBlur(picture, (0, 0), unit * 0.7) + random.normal(0, 2, picture.shape)
    return np.clip(noisy, 0, 255).astype(np.uint8)


def filmed_session(path, paradigm, picture, seed=1):
    """`picture(trial)` gives what the camera sees in a trial's analysed phase, or None for a camera that is off."""
    plan, bare = load_plan(paradigm, seed), path.with_suffix(".bare")
    simulate_session(plan, default_rig(plan), bare)
    recorded = read_file(bare)
    bare.unlink()
    (log,) = (stream for stream in recorded.streams if stream.name == LOG_STREAM)
    entries = (Entry.from_json(text) for text in log.samples[:, 0])
    onsets = [(entry.time, plan.steps[entry.step]) for entry in entries if entry.event == "onset"]
    encoder, times, frames = Encoder((320, 240), 4), [], []
    for onset, step in onsets:
        if step.phase == plan.analysis.phase and (grey := picture(plan.trial_of(step))) is not None:
            for time in onset + np.arange(0.1, step.seconds, 0.25):
                times.append(time)
                frames.append(encoder.encode(Frame(time, np.dstack([grey] * 3), 4)))
    with XdfWriter(path, recorded.header) as writer:
        for stream in recorded.streams:
            samples = stream.samples[:, 0].tolist() if stream.format == "string" else stream.samples
            writer.write_samples(writer.add_stream(stream.xml), stream.times, samples)
        writer.write_samples(writer.add_stream(film_header((320, 240), 4, stand_in=True)), times, frames)
    return path


def varied(name, **changes):
    """A bundled recipe with some keys changed, as a file that extends it would."""
    return Recipe.model_validate(load_recipe(name).model_dump(mode="json") | changes)


def analysed(inputs, out, recipe=None, **options):
    """results.json, as `mien analyze` writes it."""
    analyze(inputs, recipe, out=out, **options)
    return json.loads((out / "results.json").read_text(encoding="utf-8"))
