"""Means over events that outlast their epochs, and may differ in length, such as films."""

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.cleaning.recording import bad_marks
from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.values import in_unit
from mien.analysis.trials.candidates import CandidateTrials


def event_means(definition: Definition, candidates: CandidateTrials, rows: Array) -> Array:
    """(n_rows,), from the window's start to the end of each row's own event.

    NaN where that stretch holds a gap, a missing sample, something marked bad or a swing over the recipe's limit.
    """
    layout = candidates.layout
    marks = bad_marks(candidates.session.raw) if candidates.session else []
    limit = candidates.limits.get(definition.channel_type, np.inf)
    ends = np.fmin(candidates.table["duration"].to_numpy(float), candidates.until_next)
    start = definition.window[0]
    means = np.full(len(rows), np.nan)
    for position, row in enumerate(rows):
        samples = candidates.around(np.array([row]), definition.channels, start, ends[row])[0]
        first = candidates.firsts[row] + round((start - layout.start_time) * layout.rate)
        is_marked = any(first < stop and begin < first + samples.shape[1] for begin, stop, _ in marks)
        if samples.size and not is_marked and np.ptp(samples, axis=1).max() <= limit:
            means[position] = samples.mean()
    return in_unit(means, definition.channel_type)
