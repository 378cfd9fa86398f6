"""The peak of each person's mean wave, and its latency.

Noise adds to a peak, and adds more to a mean of fewer trials. So a person's larger cells are averaged in random sets
of as many trials as their smallest cell has, and the peaks of those sets are averaged.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.recording import MeasuredRecording

_SETS = 200  # at least; their mean then hardly depends on the draw


def with_peaks(trials: pd.DataFrame, parts: Sequence[MeasuredRecording], cells: pd.Series) -> pd.DataFrame:
    """Fill in the measures that are read off a mean wave.

    Parameters
    ----------
    trials : DataFrame
        The rows of all `parts`, in their order. A trial counts where it has a value of the measure.
    parts : sequence of MeasuredRecording
    cells : Series
        For each row, a label that the trials of one mean wave share, apart from whose they are.

    Returns
    -------
    DataFrame
        A trial's amplitude is its value at the peak, so the mean of a person's cell is the peak of its mean wave. All
        trials of that cell have the same latency.
    """
    trials = trials.copy()
    peaks = {one.name: one for part in parts for one in part.definitions if one.of_mean_wave and one.kind == "peak"}
    for name, definition in peaks.items():
        if not any(name in part.waves for part in parts):
            continue
        times, waves = _aligned_waves(name, parts)
        keys = pd.DataFrame({"person": trials["participant"].to_numpy(), "cell": pd.factorize(cells)[0]})
        keys = keys[trials[name].notna().to_numpy()]
        sizes = _set_sizes(keys)
        amplitudes = np.full(len(trials), np.nan)
        latencies = np.full(len(trials), np.nan)
        for (person, _), members in keys.groupby(["person", "cell"]):
            rows = members.index.to_numpy()
            amplitudes[rows], latencies[rows] = _peak(definition, waves[rows], times, sizes[str(person)])
        trials[name] = amplitudes
        if f"{name}_latency" in trials:
            trials[f"{name}_latency"] = latencies
    return trials


def _aligned_waves(name: str, parts: Sequence[MeasuredRecording]) -> tuple[Array, Array]:
    """The times of the slowest recording, and every trial's wave at them, (n_trials, n_times)."""
    times = min((part.waves[name][0] for part in parts if name in part.waves), key=len)
    waves = []
    for part in parts:
        if name in part.waves:
            recorded_times, rows = part.waves[name]
            waves.append(np.array([np.interp(times, recorded_times, row) for row in rows]))
        else:
            waves.append(np.full((len(part.trials), len(times)), np.nan))
    return times, np.vstack(waves)


def _set_sizes(keys: pd.DataFrame) -> dict[str, int]:
    """By person, the trials in their smallest cell. A cell of another group counts with its typical size."""
    counts = keys.groupby(["person", "cell"]).size().unstack()
    return {str(person): int(size) for person, size in counts.fillna(counts.median()).min(axis=1).items()}


def _peak(definition: Definition, waves: Array, times: Array, size: int) -> tuple[Array, float]:
    """Each trial's mean value at the peaks of the sets that it is in, and the mean latency of those peaks."""
    count = len(waves)
    if size >= count:
        sets = np.arange(count)[None]
    else:
        # Every run of `size` trials around a shuffled ring, so that each trial is in equally many sets.
        by_content = np.argsort(waves.sum(axis=1), kind="stable")  # so that the order of files does not matter
        generator = np.random.default_rng(0)
        runs = (np.arange(count)[:, None] + np.arange(size)) % count
        sets = np.vstack([generator.permutation(by_content)[runs] for _ in range(-(-_SETS // count))])
    membership = np.zeros((len(sets), count))
    np.put_along_axis(membership, sets, 1.0, axis=1)
    sums = membership @ waves
    tops = sums.argmin(axis=1) if definition.sign == "negative" else sums.argmax(axis=1)
    amplitudes = (waves[:, tops] * membership.T).sum(axis=1) / membership.sum(axis=0)
    return amplitudes, float(times[tops].mean())
