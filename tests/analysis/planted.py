"""Small sets of trials with a known effect."""

import mne
import numpy as np
import pandas as pd

from mien.analysis.recipes.schema import Recipe

RATE = 128
CHANNELS = ("AF3", "F7", "F3", "T7", "T8", "F4", "F8", "AF4")
POWER = ["log_band_power", "standardize", "lda"]


def signals(labels, seed=0, effect=1.0, channels=8, samples=RATE):
    """Noise in volts, in which the n-th class makes the n-th channel louder."""
    data = np.random.default_rng(seed).normal(0, 1e-5, (len(labels), channels, samples))
    codes = np.unique(labels, return_inverse=True)[1]
    data[np.arange(len(labels)), codes % channels] *= 1 + effect
    return data


def shuffled(classes="abc", each=20, seed=0):
    return np.random.default_rng(seed).permutation(np.repeat(list(classes), each))


def as_epochs(data, labels, names=CHANNELS, rate=RATE, **columns):
    onsets = np.arange(len(data)) * (data.shape[-1] / rate + 1)
    table = pd.DataFrame({"condition": labels, "onset": onsets, "offset": onsets + data.shape[-1] / rate} | columns)
    info = mne.create_info(list(names[: data.shape[1]]), rate, "eeg")
    return mne.EpochsArray(data, info, metadata=table, verbose="error")


def epochs(classes="abc", each=20, seed=0, effect=1.0, **columns):
    labels = shuffled(classes, each, seed)
    return as_epochs(signals(labels, seed, effect), labels, **columns)


def recipe(steps=POWER, evaluation=(), **keys):
    """Its permutations are the quick kind unless `evaluation` says otherwise."""
    settings = {"refit": False} | dict(evaluation)
    return Recipe.model_validate({"version": 1, "name": "test", "steps": steps, "evaluation": settings, **keys})


def groups(count, **columns):
    onsets = np.arange(count) * 2.0
    plain = {"participant": "", "session": "s", "block": "", "trial": np.arange(count), "onset": onsets}
    return pd.DataFrame(plain | {"offset": onsets + 1} | columns)


def save_raw(path, given):
    """The epochs as a continuous FIF file with a marker for each."""
    data, rate = given.get_data(), given.info["sfreq"]
    raw = mne.io.RawArray(np.hstack(list(data)), given.info, verbose="error")
    length = data.shape[-1] / rate
    raw.set_annotations(mne.Annotations(np.arange(len(data)) * length, 0, list(given.metadata["condition"])))
    path.parent.mkdir(parents=True, exist_ok=True)
    raw.save(path, verbose="error")
    return path


def waves(labels, shape, rate=RATE):
    """A bump of height 1 in every channel, whose time after the event tells the class."""
    peaks = 0.2 + 0.15 * np.unique(labels, return_inverse=True)[1]
    return np.broadcast_to(np.exp(-(((np.arange(shape[-1]) / rate - peaks[:, None, None]) / 0.05) ** 2)), shape)
