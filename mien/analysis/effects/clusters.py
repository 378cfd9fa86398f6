"""A cluster permutation test over time (Maris and Oostenveld 2007), with all permutations as one matrix product."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, stats

from mien.analysis.base.arrays import Array
from mien.analysis.effects.statistics import ALPHA, Sample

PERMUTATIONS = 2000


@dataclass(frozen=True)
class Cluster:
    first: int
    last: int
    mass: float
    """The sum of its t values."""
    p: float


def cluster_test(samples: Sequence[Sample], seed: int) -> list[Cluster]:
    """Find the stretches of time in which a contrast passes p < 0.05, and test each against chance stretches.

    The signs of a single sample are flipped, in every possible way where there are no more than `PERMUTATIONS`.
    Several samples exchange their observations.

    Parameters
    ----------
    samples : sequence of Sample
        With values of the shape (n_observations, n_times).
    seed : int

    Returns
    -------
    list of Cluster
        In order of time. A p is that of the largest mass of either sign anywhere in a permutation.
    """
    if min(len(one.values) for one in samples) < 2:
        return []
    random = np.random.default_rng(seed)
    t = _flipped(samples[0], random) if len(samples) == 1 else _exchanged(samples, random)
    threshold = stats.t.isf(ALPHA / 2, sum(len(one.values) - 1 for one in samples))
    largest = np.maximum(_largest_mass(t, threshold), _largest_mass(-t, threshold))
    clusters = []
    for sign in (1, -1):
        for (span,) in ndimage.find_objects(ndimage.label(sign * t[0] > threshold)[0]):
            mass = float(t[0, span].sum())
            p = float(np.mean(largest >= abs(mass) * (1 - 1e-9)))
            clusters.append(Cluster(span.start, span.stop - 1, mass, p))
    return sorted(clusters, key=lambda cluster: cluster.first)


def _flipped(sample: Sample, random: np.random.Generator) -> Array:
    """t values, (n_permutations, n_times). The first row is the data's own."""
    values, count = sample.weight * sample.values, len(sample.values)
    if 2 ** (count - 1) <= PERMUTATIONS:  # flipping all signs changes nothing, so the last one stays
        flips = np.arange(2 ** (count - 1))[:, None] >> np.arange(count) & 1
    else:
        flips = random.integers(0, 2, (PERMUTATIONS, count))
        flips[0] = 0
    means = np.where(flips, -1.0, 1.0) @ values / count
    return _divide(means, (np.mean(values**2, axis=0) - means**2) / (count - 1))


def _exchanged(samples: Sequence[Sample], random: np.random.Generator) -> Array:
    """Welch's t values, (n_permutations, n_times). The first row is the data's own."""
    values = np.vstack([one.values for one in samples])
    centre = values.mean(axis=0)  # an offset would cost the variances their digits
    values = values - centre
    owners = np.tile(np.repeat(np.arange(len(samples)), [len(one.values) for one in samples]), (PERMUTATIONS, 1))
    owners[1:] = random.permuted(owners[1:], axis=1)
    difference, variance = np.zeros((2, PERMUTATIONS, values.shape[1]))
    for at, one in enumerate(samples):
        shares = np.where(owners == at, 1 / len(one.values), 0.0)
        means = shares @ values
        difference += one.weight * (means + centre)
        variance += one.weight**2 * (shares @ values**2 - means**2) / (len(one.values) - 1)
    return _divide(difference, variance)


def _divide(difference: Array, variance: Array) -> Array:
    error = np.sqrt(np.maximum(variance, 0))
    return np.asarray(np.divide(difference, error, out=np.zeros(difference.shape), where=error > 0))


def _largest_mass(t: Array, threshold: float) -> Array:
    """For each row, the largest sum of successive values above the threshold."""
    above = t > threshold
    running = np.cumsum(np.where(above, t, 0), axis=1)
    at_last_break = np.maximum.accumulate(np.where(above, 0, running), axis=1)
    return np.asarray((running - at_last_break).max(axis=1))
