"""Boot's sweeps as a competent user would write them. Prints their CPU seconds, and fails if mien's accuracies differ.

    python plain_sweeps.py RECORDING

This filters once a band, takes each trial's covariance once, and uses pyRiemann's CSP and scikit-learn's LDA. It is
timed on a sample of the candidates and splits, and scaled up to the 50 published splits. It is not charged for reading
the file, for the nested evaluation or for a report, all of which `boot-bands` does too.
"""

import sys
import time
from itertools import combinations
from pathlib import Path

import numpy as np
from pyriemann.spatialfilters import CSP
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.sweeps.run import Sweeper
from mien.analysis.further.sweeps.setting import bands_of, leading_steps, signals_after
from mien.analysis.further.sweeps.splits import SweepSplits
from mien.analysis.jobs.runner import open_runner
from mien.analysis.trials.recordings import resolve_inputs
from mien.analysis.trials.sources import signals

REPEATS, PAIR_BAND = 50, (20.0, 40.0)


def plain_filter(data, band, rate, order=400):
    taps = signal.firwin(order + 1, band, pass_zero=False, fs=rate)
    padded = np.pad(signal.detrend(data), ((0, 0), (0, 0), (order // 2, order // 2)), mode="reflect")
    filtered = signal.fftconvolve(padded, taps[None, None], mode="valid", axes=-1)
    return filtered - filtered.mean(axis=-1, keepdims=True)


def plain_lda():
    return LinearDiscriminantAnalysis(priors=[0.5, 0.5])


def plain_covariances(filtered):
    return filtered @ filtered.swapaxes(1, 2) / filtered.shape[-1]


def plain_csp_lda():
    """It takes covariances."""
    return make_pipeline(CSP(nfilter=2), plain_lda())


def plain_predict(make_model, data, codes, fold, classes=None):
    """A model for each pair of classes; the highest sum of probabilities wins."""
    classes = np.unique(codes) if classes is None else np.asarray(classes)
    votes, test = np.zeros((len(fold.test), len(classes))), data[fold.test]
    for pair in combinations(range(len(classes)), 2):
        train = fold.train[np.isin(codes[fold.train], classes[list(pair)])]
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
        covariances, multiplying = timed(plain_covariances, filtered[:, :-1])  # the common average costs one rank
        on_pair, pair_seconds = plain_sample(plain_lda, np.log(filtered[:, pair].var(axis=-1)), design, range(5))
        with_csp, csp_seconds = plain_sample(plain_csp_lda, covariances, design, range(5))
        costs.append(filtering + multiplying + (pair_seconds + csp_seconds) * REPEATS)
        differences += list(channels.accuracies[at, :5] - on_pair)
        # pyRiemann keeps the two most telling filters, and Boot one from each end, so these need not be equal.
        ours = components.accuracies[at, :5].mean()
        print(f"CSP at {bands[at][0]:g} to {bands[at][1]:g} Hz: peer {np.mean(with_csp):.1%}, mien {ours:.1%}")
    return np.median(costs) * len(bands), differences


def compare(session):
    """The peer's seconds for both sweeps, and whether the accuracies agree."""
    (given,), recipe = resolve_inputs(session, (), "boot-bands", None, None, {})
    with open_runner(1, None, None, None) as runner, threadpool_limits(1):
        dataset = Dataset.from_trials(signals(given, recipe), recipe, runner)
        bands, order = bands_of(dataset)
        design, planning = timed(SweepSplits.of, dataset, REPEATS, 0.25)
        sweeper = Sweeper(signals_after(dataset, leading_steps(dataset)), design, design.subsets(), order, runner)
        pairs, pair_seconds = timed(sweeper.pairs, PAIR_BAND)
        (channels,), channel_seconds = timed(sweeper.channel_bands, bands, pairs)
        (components,), component_seconds = timed(sweeper.component_bands, bands)
        best = list(combinations(range(sweeper.signals.data.shape[1]), 2))[pairs[0].best]
        plain_pair_seconds, pair_differences = plain_pairs(sweeper, pairs[0])
        plain_band_seconds, band_differences = plain_bands(sweeper, bands, best, channels, components)
    print("Simulated: {} trials of {} channels and {} samples".format(*sweeper.signals.data.shape))
    rows = [
        (f"{len(bands)} bands, both spaces", plain_band_seconds, channel_seconds + component_seconds),
        (f"{len(pairs[0].names)} pairs", plain_pair_seconds, pair_seconds),
    ]
    for name, plain, fast in rows:
        print(
            f"{name}: peer {plain:.0f} s, mien {fast + planning:.1f} s, {plain / (fast + planning):.0f} times as fast"
        )
    differences = np.abs([*pair_differences, *band_differences])
    print(f"Of {len(differences)} sampled accuracies on two channels, {np.sum(differences > 1e-9)} differ (target 0)")
    return plain_band_seconds + plain_pair_seconds, differences.max() <= 1e-9


if __name__ == "__main__":
    seconds, agree = compare(Path(sys.argv[1]))
    print(f"seconds: {seconds}")
    sys.exit(not agree)
