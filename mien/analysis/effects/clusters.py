"""A cluster permutation test over time (Maris and Oostenveld 2007), with all permutations as one matrix product."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import ndimage, stats

from mien.analysis.base.arrays import Array
from mien.analysis.effects.design import Design, Observations
from mien.analysis.effects.statistics import ALPHA, Sample
from mien.analysis.effects.terms import as_names
from mien.analysis.recipes.contrasts import Contrast

PERMUTATIONS = 2048
"""A power of two, so that the fewer permutations of a small study can be repeated to this length."""


@dataclass(frozen=True)
class Cluster:
    first: int
    last: int
    mass: float
    """The sum of its t values."""
    p: float
    """Corrected for time, and for all the time courses that were tested together."""
    p_uncorrected: float
    """Corrected for time only."""


def cluster_tests(courses: Sequence[Sequence[Sample]], seed: int) -> list[list[Cluster]]:
    """Find the stretches of time in which each contrast passes p < 0.05, and test them against chance stretches.

    Chance is made by flipping the sign of each observation's departure from what the null hypothesis expects, in every
    possible way where there are no more than `PERMUTATIONS`. So each group keeps its own variance, which exchanging
    people between unequal groups would not. All courses get the same flips, and a cluster's p is the share of flips in
    which any course has a cluster as unlikely (Westfall and Young's smallest p).

    Parameters
    ----------
    courses : sequence of sequence of Sample
        For each measure's contrast, its samples, with values of the shape (n_observations, n_times).
    seed : int

    Returns
    -------
    list of list of Cluster
        For each course, in order of time.
    """
    searched = [_search(samples, seed) for samples in courses]
    chance = [stats.rankdata(-largest, "max") / PERMUTATIONS for _, largest in searched if len(largest)]
    least_p = np.min(chance, axis=0) if chance else np.empty(0)
    tests = []
    for stretches, largest in searched:
        clusters = []
        for first, last, mass in stretches:
            p = float(np.mean(largest >= abs(mass) * (1 - 1e-9)))
            clusters.append(Cluster(first, last, mass, max(float(np.mean(least_p <= p)), p), p))
        tests.append(clusters)
    return tests


def with_stimuli(people: Sequence[Sample], contrast: Contrast, design: Design, observed: Observations) -> list[Sample]:
    """The participants' samples, and one more for what the choice of stimuli adds to the error. Its mean is 0.

    An observation is a stimulus's part in the contrast, apart from each person's cell means. The squared error is that
    over people plus that over stimuli less that over trials, as in a quasi-F, and never less than that over people.
    The noise of single trials is in both. It stays with the smaller sample, whose few observations limit what is known.
    """
    items = as_names(observed.table[design.factors.item]).to_numpy()
    is_usable = np.isfinite(observed.values).all(axis=1)
    table = observed.table[is_usable]
    parts = []
    for cell in design.cells(contrast):
        rows = design.select(cell.factors, table)
        weights = design.shares(Contrast("", (cell,)), table)[rows]
        viewers = table["participant"].to_numpy()[rows]
        shown = items[is_usable][rows]
        values = pd.DataFrame(observed.values[is_usable][rows], dtype=float)
        counts = pd.Series(shown).groupby(viewers).transform("nunique").to_numpy()
        unbiased = np.sqrt(counts / np.maximum(counts - 1, 1))  # a mean of few stimuli takes some of their variance
        departures = (values - values.groupby(viewers).transform("mean")).mul(weights * unbiased, axis=0)
        parts.append(departures.groupby([viewers, shown]).sum())
    by_viewing = pd.concat(parts).groupby(level=[0, 1]).sum()
    by_item = by_viewing.groupby(level=1).sum().to_numpy()
    total = np.sum(by_item**2, axis=0)
    noise = np.sum(by_viewing.to_numpy() ** 2, axis=0)
    count = len(by_item)
    of_stimuli = np.maximum(total - noise, 0)
    sizes = [len(sample.values) for sample in people]
    if count < sum(sizes) and min(sizes) > 1:
        errors = [sample.weight**2 * sample.values.var(axis=0, ddof=1) / len(sample.values) for sample in people]
        of_people = np.sum(errors, axis=0)
        moved = np.min([noise, total, of_people], axis=0)
        of_stimuli += moved
        people = [_shrunk(sample, _share(of_people - moved, of_people)) for sample in people]
    return [*people, Sample(1, by_item * np.sqrt(_share(of_stimuli, total) * count * (count - 1)))]


def _share(part: Array, whole: Array) -> Array:
    return np.asarray(np.divide(part, whole, out=np.zeros(len(whole)), where=whole > 0))


def _shrunk(sample: Sample, share: Array) -> Sample:
    """With the same mean, and this share of its variance."""
    mean = sample.values.mean(axis=0)
    return replace(sample, values=mean + (sample.values - mean) * np.sqrt(share))


def _search(samples: Sequence[Sample], seed: int) -> tuple[list[tuple[int, int, float]], Array]:
    """Each cluster's first and last moment and its mass, and the largest mass of either sign in each permutation."""
    if min(len(sample.values) for sample in samples) < 2:
        return [], np.empty(0)
    t, threshold = _flipped(samples, seed)
    largest = _largest_mass(t, threshold)
    stretches = []
    for sign in (1, -1):
        for (span,) in ndimage.find_objects(ndimage.label(sign * t[0] > threshold)[0]):
            stretches.append((span.start, span.stop - 1, float(t[0, span].sum())))
    return sorted(stretches), np.resize(largest, PERMUTATIONS)


def _flipped(samples: Sequence[Sample], seed: int) -> tuple[Array, float]:
    """Welch's t values, (n_permutations, n_times), of which the first row is the data's own, and their threshold."""
    sizes = np.array([len(sample.values) for sample in samples])
    weighted = [sample.weight * sample.values for sample in samples]
    errors = np.array([values.var(axis=0, ddof=1) / len(values) for values in weighted])
    total_error = errors.sum(axis=0)
    # Under the null hypothesis the contrast is an error, of which each sample has a share as large as its variance.
    shares = np.divide(errors, total_error, out=np.full(errors.shape, 1 / len(samples)), where=total_error > 0)
    contrast = np.sum([values.mean(axis=0) for values in weighted], axis=0)
    signs = np.split(_signs(int(sizes.sum()), seed), np.cumsum(sizes)[:-1], axis=1)
    difference = np.zeros((len(signs[0]), len(contrast)))
    variance = np.zeros(difference.shape)
    for values, share, sample_signs in zip(weighted, shares, signs, strict=True):
        departures = values - values.mean(axis=0) + share * contrast
        means = sample_signs @ departures / len(values)
        difference += means
        variance += (np.mean(departures**2, axis=0) - means**2) / (len(values) - 1)
    error = np.sqrt(np.maximum(variance, 0))
    df = 1 / np.sum(shares.mean(axis=1) ** 2 / (sizes - 1))
    return np.divide(difference, error, out=np.zeros(difference.shape), where=error > 0), stats.t.isf(ALPHA / 2, df)


def _signs(count: int, seed: int) -> Array:
    """(n_permutations, count). The first row flips nothing."""
    if 2 ** (count - 1) <= PERMUTATIONS:  # flipping all signs changes nothing, so the last one stays
        flips = np.arange(2 ** (count - 1))[:, None] >> np.arange(count) & 1
    else:
        flips = np.random.default_rng(seed).integers(0, 2, (PERMUTATIONS, count))
        flips[0] = 0
    return np.where(flips, -1.0, 1.0)


def _largest_mass(t: Array, threshold: float) -> Array:
    """For each row, the largest sum of successive values that lie beyond the threshold on one side."""
    rows, moments = np.nonzero(np.abs(t) > threshold)
    beyond = t[rows, moments]
    begins = (np.diff(moments, prepend=-2) != 1) | (np.diff(rows, prepend=-1) != 0)
    begins[1:] |= beyond[1:] * beyond[:-1] < 0
    masses = np.bincount(np.cumsum(begins) - 1, np.abs(beyond))
    largest = np.zeros(len(t))
    np.maximum.at(largest, rows[begins], masses)
    return largest
