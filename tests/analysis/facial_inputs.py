"""Small recordings whose answer is known."""

import mne
import numpy as np
import pandas as pd
from scipy import signal

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.jobs.runner import Runner
from mien.analysis.recipes.schema import Recipe, load_recipe
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.sources import signals

RATE = 256.0
CHANNELS = ["Fp1", "Fp2", "F7", "F8", "T7", "T8", "Cz", "Pz", "O1", "O2"]
EPOC = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()  # noqa: SIM905
ACTIVE = {"frown": "Fp1", "smile": "T8", "rest": None}


def muscle(random, samples, band, rate=RATE):
    burst = signal.sosfiltfilt(signal.butter(6, band, "bandpass", fs=rate, output="sos"), random.normal(size=samples))
    return burst / burst.std()


def as_epochs(data, labels, channels, rate, types="eeg", start=0.0, blocks=4):
    table = pd.DataFrame({"condition": labels, "block": np.arange(len(labels)) * blocks // len(labels)})
    return mne.EpochsArray(
        data * 1e-5, mne.create_info(channels, rate, types), tmin=start, metadata=table, verbose="error"
    )


def expressions(seed=0, each=16, effect=1.0, band=(25, 35), start=0.0, seconds=1.0, active=ACTIVE):
    """A frown is a burst in Fp1 and a smile one in T8, within `band` and after time 0."""
    random = np.random.default_rng(seed)
    labels = np.concatenate([random.permutation(list(active)) for _ in range(each)])
    event = round(-start * RATE)
    data = random.normal(size=(len(labels), len(CHANNELS), event + round(seconds * RATE)))
    for trial, label in zip(data, labels, strict=True):
        if active[label]:
            strength = effect * random.lognormal(0, 0.3)
            trial[CHANNELS.index(active[label]), event:] += strength * muscle(random, data.shape[-1] - event, band)
    return as_epochs(data, labels, CHANNELS, RATE, start=start)


def facial_trial(random, label, rate=128.0):
    """Two seconds on an EPOC. `left+smile` is both at once."""
    trial, time = random.normal(size=(len(EPOC), round(2 * rate))), np.arange(round(2 * rate)) / rate
    moment = random.uniform(0.5, 1.2)
    for action in label.split("+"):
        if action in ("left", "right"):
            step = (time > moment) * (5 if action == "left" else -5)
            trial[[0, 1]] += step
            trial[[12, 13]] -= step
        elif action == "blink":
            trial[[0, 13]] += 15 * np.exp(-(((time - moment) / 0.08) ** 2))
        elif action != "neutral":
            for channel in {"smile": ["T7", "T8"], "angry": ["AF3", "AF4"], "sad": ["P7", "P8"]}[action]:
                trial[EPOC.index(channel)] += 3 * muscle(random, len(time), (20, 45), rate)
    return trial


def facial_actions(classes=("neutral", "smile", "angry", "sad", "blink", "left", "right"), each=12, channels=EPOC):
    random = np.random.default_rng(0)
    labels = np.concatenate([random.permutation(classes) for _ in range(each)])
    return as_epochs(np.array([facial_trial(random, label) for label in labels]), labels, list(channels), 128.0)


def recipe_like(name, **changes):
    return Recipe.model_validate(load_recipe(name).model_dump(mode="json") | changes)


def work_on(epochs, recipe, runner=None):
    return Dataset.from_trials(
        signals(Input("made up", lambda: epochs), load_recipe("auto")), load_recipe(recipe), runner or Runner()
    )
