"""Whether a block's `until` is met, and which trials are left out for that.

A criterion judges the answers as the participant gave them, whether or not their signal could be used.
"""

from __future__ import annotations

from collections.abc import Iterable

from mien.paradigms.plan.plan import ACCEPT, Criterion, Plan, Step
from mien.sessions.log import Entry


def left_out_trials(plan: Plan, log: Iterable[Entry]) -> set[int]:
    """Those that a criterion made needless. They are neither due nor missing."""
    criteria = Criteria(plan)
    for entry in log if plan.criteria else ():
        criteria.hear(entry)
    return criteria.left_out


class Criteria:
    """Hears the log, entry by entry."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.left_out: set[int] = set()
        self._is_correct: dict[int, bool] = {}
        """By trial: whether every scored answer of its latest showing was correct."""
        self._ended: set[int] = set()
        self._onsets: dict[int, float] = {}
        self._seconds: dict[int, float] = {}
        self._trials: dict[str, list[int]] = {block: [] for criterion in plan.criteria for block in criterion.blocks}
        for trial in plan.trials if plan.criteria else ():
            if trial.block in self._trials:
                self._trials[trial.block].append(trial.number)

    def hear(self, entry: Entry) -> None:
        if not self._plan.criteria:
            return
        if entry.event == "note":
            self.left_out.update((entry.detail or {}).get("left_out", ()))
        elif entry.phase == ACCEPT and entry.response == "repeat" and entry.block in self._plan.criterion_of:
            practice = self._trials_of(self._plan.criterion_of[entry.block])
            self.left_out.difference_update(practice)
            self._ended.difference_update(practice)
        elif entry.trial is None:
            return
        elif entry.event == "onset" and entry.step == self._plan.trial_spans[entry.trial][0]:
            self._is_correct.pop(entry.trial, None)
            self._onsets[entry.trial] = entry.time
            self._seconds[entry.trial] = 0.0
        elif entry.event == "answer" and entry.score:
            self._is_correct[entry.trial] = self._is_correct.get(entry.trial, True) and entry.score == "correct"
        elif entry.event == "trial_end":
            self._ended.add(entry.trial)
        if entry.event in ("offset", "trial_end") and entry.trial in self._onsets:
            self._seconds[entry.trial] = max(self._seconds[entry.trial], entry.time - self._onsets[entry.trial])

    def is_left_out(self, step: Step) -> bool:
        """What follows a block that never began goes with it, but the experimenter still accepts a practice."""
        if step.trial is not None:
            return step.trial in self.left_out
        trials = self._trials.get(step.block or "")
        return bool(trials and trials[0] in self.left_out and step.phase != ACCEPT)

    def judge(self, first_step: Step, points: float, time: float) -> Entry | None:
        """The note that ends the block, if the trials before this one have met its criterion."""
        criterion = self._plan.criterion_of[first_step.block]
        trials = self._trials_of(criterion)
        trial = first_step.trial or 0
        remaining = range(trial, trials.stop)
        if trial == trials.start or trial in self.left_out or not self._ended.isdisjoint(remaining[1:]):
            return None  # a trial that is made up for later ends nothing
        reason = self._reason(criterion, range(trials.start, trial), points)
        if reason is None:
            return None
        text = f"The block ended early, after {trial - trials.start} trials: {reason}."
        return Entry("note", time, block=first_step.block, text=text, detail={"left_out": list(remaining)})

    def _reason(self, criterion: Criterion, done: range, points: float) -> str | None:
        outcomes = self._outcomes(done)
        if _ends_with(outcomes, criterion.correct_in_a_row, True):
            return f"{criterion.correct_in_a_row} correct in a row"
        if _ends_with(outcomes, criterion.wrong_in_a_row, False):
            return f"{criterion.wrong_in_a_row} wrong in a row"
        if criterion.points and criterion.points.holds(points):
            return f"{points:g} points"
        if criterion.seconds and sum(self._seconds.get(trial, 0) for trial in done) >= criterion.seconds - 1e-6:
            return "its time was up"
        if criterion.last:
            judged = outcomes[-criterion.last :] if len(outcomes) >= criterion.last else []
        else:
            block = self._trials[self._plan.trials[done[-1] - 1].block]
            judged = self._outcomes(block) if block[-1] == done[-1] else []
        if criterion.accuracy and judged and criterion.accuracy.holds(round(sum(judged) / len(judged), 9)):
            return f"{sum(judged)} of {len(judged)} correct"
        return None

    def _outcomes(self, trials: Iterable[int]) -> list[bool]:
        return [self._is_correct[trial] for trial in trials if trial in self._is_correct]

    def _trials_of(self, criterion: Criterion) -> range:
        return range(self._trials[criterion.blocks[0]][0], self._trials[criterion.blocks[-1]][-1] + 1)


def _ends_with(outcomes: list[bool], count: int | None, outcome: bool) -> bool:
    return count is not None and outcomes[-count:] == [outcome] * count
