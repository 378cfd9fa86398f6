"""Boot's sweeps on a full simulated session, beside the same work written plainly with MNE's CSP and scikit-learn.

    python benchmarks/sweeps.py [--session FILE.xdf] [--no-command]

Both sides start from referenced epochs and use one thread; the times are CPU seconds. The plain side filters once a
band, is timed on a sample of the candidates and splits, and is scaled up. mien's side does every candidate on all 50
splits and, on top, the nested evaluation. Memory is the peak of the whole `mien analyze --recipe boot-bands` command,
which needs Linux or macOS to measure.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from itertools import combinations
from pathlib import Path

import mne
import numpy as np
from mne.decoding import CSP
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

from mien.acquisition.loopback import use_loopback
from mien.analysis.epochs.inputs import resolve_inputs
from mien.analysis.epochs.sources import signals
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.evaluation.jobs.runner import open_runner
from mien.analysis.studies.sweeps.run import Sweeper
from mien.analysis.studies.sweeps.setting import bands_of, leading_steps, signals_after
from mien.analysis.studies.sweeps.splits import Design

REPEATS, PAIR_BAND = 50, (20.0, 40.0)
BAND_TARGET, PAIR_TARGET, MEMORY_TARGET = 150, 50, 2.0


def plain_filter(data, band, rate, order=400):
    taps = signal.firwin(order + 1, band, pass_zero=False, fs=rate)
    padded = np.pad(signal.detrend(data), ((0, 0), (0, 0), (order // 2, order // 2)), mode="reflect")
    filtered = signal.fftconvolve(padded, taps[None, None], mode="valid", axes=-1)
    return filtered - filtered.mean(axis=-1, keepdims=True)


def plain_lda():
    return LinearDiscriminantAnalysis(priors=[0.5, 0.5])


def plain_csp_lda():
    return make_pipeline(CSP(n_components=2, component_order="alternate", log=True), plain_lda())


def plain_predict(make_model, data, codes, fold, classes=None):
    """A model for each pair of classes; the highest sum of probabilities wins."""
    classes = np.unique(codes) if classes is None else np.asarray(classes)
    votes, test = np.zeros((len(fold.test), len(classes))), data[fold.test]
    for pair in combinations(range(len(classes)), 2):
        train = fold.train[np.isin(codes[fold.train], classes[list(pair)])]
        with mne.use_log_level("error"):
            votes[:, pair] += make_model().fit(data[train], codes[train]).predict_proba(test)
    return classes[votes.argmax(axis=1)]


def timed(function, *arguments):
    began = time.process_time()
    return function(*arguments), time.process_time() - began


def plain_sample(make_model, data, design, splits):
    """The accuracy on each of some splits, and the seconds that one takes."""
    folds = [design.folds[at] for at in splits]
    guesses, seconds = timed(lambda: [plain_predict(make_model, data, design.codes, fold) for fold in folds])
    hits = [np.mean(guess == design.codes[fold.test]) for guess, fold in zip(guesses, folds, strict=True)]
    return hits, seconds / len(folds)


def plain_pairs(sweeper, fast):
    """Seconds for the whole sweep, and the differences from mien's accuracies on the sample."""
    data, rate = sweeper.signals.data, sweeper.signals.layout.rate
    features, filtering = timed(lambda: np.log(plain_filter(data, PAIR_BAND, rate).var(axis=-1)))
    pairs, costs, differences = list(combinations(range(data.shape[1]), 2)), [], []
    for at in range(0, len(pairs), 25):
        hits, seconds = plain_sample(plain_lda, features[:, pairs[at]], sweeper.design, range(5))
        costs.append(seconds)
        differences += list(fast.accuracies[at, :5] - hits)
    return filtering + np.median(costs) * len(pairs) * REPEATS, differences


def plain_bands(sweeper, bands, pair, channels, components):
    data, rate, design = sweeper.signals.data, sweeper.signals.layout.rate, sweeper.design
    costs, differences = [], []
    for at in (5, 70, 140):
        filtered, filtering = timed(plain_filter, data, bands[at], rate)
        on_pair, pair_seconds = plain_sample(plain_lda, np.log(filtered[:, pair].var(axis=-1)), design, range(2))
        with_csp, csp_seconds = plain_sample(plain_csp_lda, filtered, design, range(2))
        costs.append(filtering + (pair_seconds + csp_seconds) * REPEATS)
        differences += [*(channels.accuracies[at, :2] - on_pair), *(components.accuracies[at, :2] - with_csp)]
    return np.median(costs) * len(bands), differences


def mien(*arguments):
    """Run a command; returns its CPU seconds and its peak memory in GiB."""
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen([sys.executable, "-m", "mien", *map(str, arguments)], stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(output.read().decode(errors="replace"))
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)


def compare(session, folder):
    (given,), recipe = resolve_inputs(session, (), "boot-bands", None, None, {})
    with open_runner(1, None, folder / "work" / ".unfinished", None) as runner, threadpool_limits(1):
        dataset = Dataset.from_trials(signals(given, recipe.epochs), recipe, runner)
        bands, order = bands_of(dataset)
        design, planning = timed(Design.of, dataset, REPEATS, 0.25)
        sweeper = Sweeper(signals_after(dataset, leading_steps(dataset)), design, design.subsets(), order, runner)
        pairs, pair_seconds = timed(sweeper.pairs, PAIR_BAND)
        (channels,), channel_seconds = timed(sweeper.channel_bands, bands, pairs)
        (components,), component_seconds = timed(sweeper.component_bands, bands)
        best = list(combinations(range(sweeper.signals.data.shape[1]), 2))[pairs[0].best]
        plain_pair_seconds, pair_differences = plain_pairs(sweeper, pairs[0])
        plain_band_seconds, band_differences = plain_bands(sweeper, bands, best, channels, components)
    print("Simulated: {} trials of {} channels and {} samples".format(*sweeper.signals.data.shape))
    rows = [
        (f"{len(bands)} bands, both spaces", plain_band_seconds, channel_seconds + component_seconds, BAND_TARGET),
        (f"{len(pairs[0].names)} pairs", plain_pair_seconds, pair_seconds, PAIR_TARGET),
    ]
    met = []
    for name, plain, fast, target in rows:
        ratio = plain / (fast + planning)
        print(f"{name}: plain {plain:.0f} s, mien {fast + planning:.1f} s, {ratio:.0f} times as fast (target {target})")
        met.append(ratio >= target)
    differing = np.count_nonzero(np.round([*pair_differences, *band_differences], 9))
    print(f"Sampled accuracies that differ: {differing} of {len(pair_differences) + len(band_differences)} (target 0)")
    return all(met) and not differing


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--session", type=Path, help="a recording of the boot paradigm; by default one is simulated")
    parser.add_argument("--no-command", action="store_true", help="skip the whole command, and so the memory")
    options = parser.parse_args()
    use_loopback()
    with tempfile.TemporaryDirectory() as name:
        folder, fits = Path(name), True
        session = options.session or folder / "boot.xdf"
        if not options.session:
            mien("simulate", "boot", "--out", session, "--seed", 1)
        if not options.no_command:
            seconds, peak = mien("analyze", session, "--recipe", "boot-bands", "--out", folder / "report")
            print(f"boot-bands from file to report: {seconds:.0f} s, {peak:.2f} GiB (target under {MEMORY_TARGET:g})")
            fits = peak < MEMORY_TARGET
        return 0 if compare(session, folder) and fits else 1


if __name__ == "__main__":
    sys.exit(main())
