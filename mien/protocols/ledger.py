"""The showings of a run: it gathers the evidence of each, and logs their verdicts."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from mien.paradigms.plan.plan import Key, Plan, Rating
from mien.sessions.attempts import frame_of
from mien.sessions.log import Attempt, Entry
from mien.sessions.validity import Verdict, end_of, judge

_STAMP_SLACK_S = 0.002  # a stream's stamps pass through a clock correction, and the log's do not
_MISHAP_S = 1.0  # one break of the sound spoils every fast trial around it


class Ledger:
    """Logs `trial_end` only once a showing is valid, so that no crash leaves a valid trial without its signal."""

    def __init__(self, plan: Plan, valid: Iterable[int], log: Callable[[Entry], None]) -> None:
        self.valid = set(valid)
        self.showings: Counter[int] = Counter()
        self.faults: list[str | None] = []
        """Of every showing that was marked invalid."""
        self.spoiled_in_a_row = 0
        """How many of the latest showings were not presented as planned. Those that one mishap hit count once."""
        self._trials_in_the_row: Counter[int] = Counter()
        self._mishaps: list[float] = []
        self._plan = plan
        self._log = log
        self._frame_s: float | None = None
        self._open: dict[int, Attempt] = {}
        self._unjudged: set[int] = set()
        self._presented: set[int] = set()
        self._pulsed: dict[int, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        """By trial and output, the showings that gave a pulse which any further showing would need again."""

    @property
    def all_judged(self) -> bool:
        return not self._unjudged

    def is_open(self, trial: int) -> bool:
        """Whether its latest showing in this run still counts."""
        return trial in self._open

    def was_shown(self, trial: int) -> bool:
        return bool(self.showings[trial]) or trial in self.valid

    def has_spent_a_pulse(self, trial: int, repeats: Mapping[str, int]) -> bool:
        """`repeats` says, for each output of the rig, how many more times a pulse may be given."""
        return any(len(self._pulsed[trial][name]) > most for name, most in repeats.items())

    def hear(self, entry: Entry) -> None:
        """Take an entry of the presenter's."""
        if entry.event == "display":
            self._frame_s = frame_of(entry)
        if entry.trial is None:
            return
        if entry.event == "onset" and self._plan.opens_trial(self._plan.steps[entry.step or 0]):
            self.showings[entry.trial] += 1
            self._open[entry.trial] = Attempt(entry.trial, frame_s=self._frame_s)
            self._unjudged.discard(entry.trial)
            self._presented.discard(entry.trial)
        if entry.event == "item" and entry.detail and "output" in entry.detail:
            step = self._plan.steps[entry.step or 0]
            if not (step.when or isinstance(step.end, Key | Rating)):  # another answer might avoid the pulse
                self._pulsed[entry.trial][entry.detail["output"]].add(self.showings[entry.trial])
        if entry.trial in self._open:
            self._open[entry.trial].entries.append(entry)
            if "withheld" in (entry.detail or {}) and self._open[entry.trial].ended is not None:
                self._unjudged.add(entry.trial)  # a pulse that outlasts its trial may fail after the verdict

    def ended(self, trial: int, time: float) -> None:
        if trial in self._open:
            self._open[trial].ended = time
            self._unjudged.add(trial)

    def settle(self, signal_until: float) -> Iterator[tuple[int, Verdict]]:
        """Log the showings that have become valid, and yield those that are spoiled, for the caller to invalidate."""
        for trial in sorted(self._unjudged, key=lambda trial: self._open[trial].entries[0].time):
            showing = self._open[trial]
            verdict = judge(self._plan, showing, signal_until)
            if verdict.state == "spoiled":
                self._count_spoiled(showing)
                yield trial, verdict
            elif verdict.state != "unfinished" and trial not in self._presented:
                self._presented.add(trial)
                self.spoiled_in_a_row = 0
            if verdict.state == "valid":
                self._unjudged.remove(trial)
                self.valid.add(trial)
                self._log(Entry("trial_end", end_of(showing), trial=trial))

    def _count_spoiled(self, showing: Attempt) -> None:
        """Every showing of one trial counts, so that the run pauses before that is given up."""
        if not self.spoiled_in_a_row:
            self._trials_in_the_row.clear()
            self._mishaps.clear()
        onset = showing.entries[0].time
        if not self._mishaps or onset - self._mishaps[-1] >= _MISHAP_S:
            self._mishaps.append(onset)
        self._trials_in_the_row[showing.trial] += 1
        self.spoiled_in_a_row = max(len(self._mishaps), self._trials_in_the_row[showing.trial])

    def touched(self, since: float, until: float | None) -> list[int]:
        """A stream that is lost after the marker of one trial's onset has not touched the trial before it."""
        since += _STAMP_SLACK_S
        last = math.inf if until is None else until
        begun = [showing for showing in self._open.values() if showing.entries[0].time <= last]
        return [showing.trial for showing in begun if showing.ended is None or end_of(showing) > since]

    def invalidate(self, trial: int, time: float, verdict: Verdict, *, given_up: bool = False) -> None:
        if self._open.pop(trial, None) or trial in self.valid:
            self.faults.append(verdict.fault)
        self._unjudged.discard(trial)
        self.valid.discard(trial)
        detail = {"fault": verdict.fault} | ({"given_up": True} if given_up else {})
        self._log(Entry("invalid", time, trial=trial, text=verdict.cause, detail=detail))
