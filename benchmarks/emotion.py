"""De Lille's and Candra's features for 32 simulated participants of DEAP's size, and E-HOG with face detection.

    python benchmarks/emotion.py [--participants 32] [--pictures FOLDER]

The peer is SciPy and PyWavelets on whole arrays, and must give the same numbers. Times are CPU time on one thread.
The faces are drawn, on a cluttered ground, unless `--pictures` names photographs.
"""

import argparse
import os
import sys
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import cv2
import numpy as np
import pandas as pd
import psutil
import pywt
from scipy import fft, signal

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.faces.face_finding import find_face
from mien.analysis.features.band_features import BANDS, FRONT_BACK, mirror_pairs
from mien.analysis.features.hog import Hog
from mien.analysis.features.peripheral import eeg_and_body
from mien.analysis.further.window_lengths import seven_features
from mien.analysis.trials.trials import Trials, cut_windows
from mien.rigs.loading import load_rig

TRIALS, SECONDS, RATE, EEG, PULSE = 40, 60, 128, 32, 38
DE_LILLE_S, CANDRA_S = 4, 6
NAMES = tuple(channel.name for channel in load_rig("deap").streams[0].channels)
TYPES = ("eeg",) * EEG + ("eog", "eog", "emg", "emg", "gsr", "resp", "bio", "temperature")
SIDES, ENDS = (
    np.array([[NAMES.index(name) for name in pair] for pair in pairs]).T for pairs in (mirror_pairs(NAMES), FRONT_BACK)
)
SPENT = Counter()


@contextmanager
def timed(name):
    began = time.process_time()
    yield
    SPENT[name] += time.process_time() - began


def participant(seed):
    random, times = np.random.default_rng(seed), np.arange(SECONDS * RATE) / RATE
    data = random.normal(0, 1e-5, (TRIALS, len(NAMES), len(times)))
    data[:, PULSE] += np.sin(2 * np.pi * random.uniform(1, 1.5, (TRIALS, 1)) * times)
    table = pd.DataFrame({"onset": np.arange(TRIALS) * float(SECONDS)})
    return Trials(data, table, SignalInfo(RATE, NAMES, TYPES))


def ours(trials):
    de_lille = eeg_and_body(RATE, NAMES, TYPES).transform(cut_windows(trials, DE_LILLE_S).data)
    return de_lille, seven_features(cut_windows(trials.pick(NAMES[:EEG]), CANDRA_S).data, RATE)


def windows_of(data, seconds):
    """(windows, channels, samples)"""
    return data.reshape(*data.shape[:2], -1, seconds * RATE).swapaxes(1, 2).reshape(-1, data.shape[1], seconds * RATE)


def de_lille_peer(windows):
    frequencies, density = signal.welch(windows[:, :EEG] * 1e6, RATE, nperseg=RATE)
    power = density @ np.transpose([(frequencies >= low) & (frequencies < high) for low, high in BANDS.values()])
    entropy = np.log(2 * np.pi * np.e * power) / 2
    (left, right), (front, back) = (entropy[:, pairs].swapaxes(0, 1) for pairs in (SIDES, ENDS))
    parts = [power, entropy, left - right, left / right, front - back, front / back, power[..., 2] / power[..., 3]]
    parts.append(power / power.sum(axis=-1, keepdims=True))
    parts.append(
        np.dstack([one(windows[:, EEG:], axis=-1) for one in (np.mean, np.std, np.var, np.median, np.min, np.max)])
    )
    smooth = signal.sosfiltfilt(signal.butter(2, (0.5, 5), "bandpass", fs=RATE, output="sos"), windows[:, PULSE])
    beats = [np.diff(signal.find_peaks(wave, distance=RATE / 2)[0]) / RATE for wave in smooth]
    parts.append(np.array([[60 / intervals.mean(), intervals.mean(), intervals.std()] for intervals in beats]))
    return np.hstack([part.reshape(len(windows), -1) for part in parts])


def candra_peer(windows):
    approximation, *details = pywt.wavedec(windows, "db5", level=5)
    energy = np.dstack([np.sum(detail**2, axis=-1) for detail in details])
    frequencies, edges = fft.rfftfreq(windows.shape[-1], 1 / RATE), np.array([2, 4, 8, 16, 32, 65])
    power = np.abs(fft.rfft(windows)) ** 2 @ ((frequencies[:, None] >= edges[:-1]) & (frequencies[:, None] < edges[1:]))
    shares, power = (values / values.sum(axis=-1, keepdims=True) for values in (energy, power))
    return np.dstack([shares, -shares * np.log(shares), power, approximation.mean(axis=-1), windows.mean(axis=-1)])


def peer(data):
    return de_lille_peer(windows_of(data, DE_LILLE_S)), candra_peer(windows_of(data[:, :EEG], CANDRA_S))


def check(found, expected):
    np.testing.assert_allclose(found[0][:, :-3], expected[0][:, :-3], rtol=1e-5, atol=1e-9)
    assert np.median(np.abs(found[0][:, -3] - expected[0][:, -3])) < 1, "the heart rates differ"
    for at, name in enumerate(("energy, 5 bands", "entropy, 5 bands", "FFT power")):
        values = expected[1][..., 5 * at : 5 * at + 5].reshape(len(expected[1]), -1)
        np.testing.assert_allclose(found[1][name], values / values.sum(axis=1, keepdims=True), rtol=1e-6)


def frames(folder):
    """RGB at 640 x 480. An empty ground would let the detector dismiss most of a frame at once."""
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from tests.analysis.emotion_inputs import drawn_face

    paths = sorted(folder.rglob("*.jpg"))[:150] if folder else []
    for at in range(len(paths) or 150):
        clutter = np.random.default_rng(at).integers(0, 255, (24, 32), np.uint8)
        frame = cv2.resize(clutter, (640, 480), interpolation=cv2.INTER_CUBIC)
        face = cv2.imread(str(paths[at]), cv2.IMREAD_GRAYSCALE) if paths else drawn_face(at, at % 2, (400, 400))
        frame[40:440, 120:520] = cv2.resize(face, (400, 400))
        yield np.dstack([frame] * 3)


def peak_gib():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 2**30
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--participants", type=int, default=32)
    parser.add_argument("--pictures", type=Path)
    options, kept = parser.parse_args(), []
    for seed in range(options.participants):
        trials = participant(seed)
        with timed("ours"):
            kept.append(ours(trials))
        with timed("peer"):
            expected = peer(trials.data)
        check(kept[-1], expected)
    cv2.setNumThreads(1)
    describe, found, pictures = Hog(("face", "eyes", "mouth")), 0, list(frames(options.pictures))
    for picture in pictures:
        with timed("faces"):
            if (face := find_face(picture)) is not None:
                found += len(describe.transform(face[None]))
    ratio, rate = SPENT["peer"] / SPENT["ours"], len(pictures) / SPENT["faces"]
    print(
        f"Features of {options.participants} participants: {SPENT['ours']:.1f} s, and {SPENT['peer']:.1f} s by the peer"
    )
    results = [
        (f"Speed: {ratio:.1f} times the peer's", "at least 0.9, which is a tie", ratio >= 0.9),
        (f"Peak memory: {peak_gib():.2f} GiB", "under 2", peak_gib() < 2),
        (f"Detection and E-HOG of face, eyes and mouth: {rate:.0f} frames a second", "over 30", rate > 30),
        (f"Faces found: {found} of {len(pictures)}", "at least 95%", found >= 0.95 * len(pictures)),
    ]
    for text, target, met in results:
        print(f"{text} (target: {target}){'' if met else '  MISSED'}")
    return int(not all(met for *_, met in results))


if __name__ == "__main__":
    sys.exit(main())
