"""What each trial did to the measuring of the others: it may have shortened their window, or cost them a channel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.measures.autonomic import is_judged_by_other_trials
from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.fitting import spans_for_baseline
from mien.analysis.measures.pace import Pace, Span, is_too_short
from mien.analysis.measures.windows import spans_for_window
from mien.analysis.trials.candidates import CandidateTrials
from mien.analysis.trials.screening import is_dead

_SPARE_S = 0.05  # a trial with so much more time than was used set no limit; over twice the slack of `is_too_short`


@dataclass(frozen=True)
class Influence:
    """Each array has a row for each of the recording's rows in trials.csv."""

    rooms: Array
    """Seconds, up to just over those that were used: a column for each span that the trials could have cut short."""
    swings: Array
    """See `CandidateTrials`."""
    is_troubled: bool
    """Whether some of the trials may have cost a measure or another trial, or caused a warning."""

    def changes_without(self, is_rejected: Array) -> bool:
        """Whether the other trials might be measured differently without these."""
        if not is_rejected.any() or is_rejected.all():
            return False
        if self.is_troubled:
            return True
        usual_rooms = np.quantile(self.rooms[~is_rejected], 0.75, axis=0)
        if is_too_short(self.rooms[is_rejected], usual_rooms).any():
            return True
        has_epoch = np.isfinite(self.swings).any(axis=1)
        left = self.swings[has_epoch & ~is_rejected]
        return bool(len(left) and (is_dead(left) != is_dead(self.swings[has_epoch])).any())


def find_influence(
    candidates: CandidateTrials, rows: Array, definitions: Sequence[Definition], pace: Pace, is_troubled: bool
) -> Influence:
    """Of the candidates' `rows`."""
    spans: list[Span] = []
    for definition in definitions:
        spans += spans_for_window(definition, pace)
        spans += spans_for_baseline(definition, pace)
    rooms = np.empty((len(rows), len(spans)))
    for column, span in enumerate(spans):
        rooms[:, column] = np.fmin(span.seconds[rows], span.used + _SPARE_S)
    is_troubled = is_troubled or any(map(is_judged_by_other_trials, definitions))
    is_signal = ~np.isin(candidates.layout.channel_types, "stim")
    return Influence(rooms, candidates.swings[rows][:, is_signal].astype(np.float32), is_troubled)
