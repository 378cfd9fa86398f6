"""Which trials of a run are safely on disk, and which must be shown again."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from mien.sessions.log import Entry

_MARGIN_S = 0.1  # the presenter lets go of a trial's last step a little before it ends


@dataclass
class _Span:
    start: float
    end: float = math.inf


class Ledger:
    """Logs `trial_end` only once a trial's signal is on disk, so that no crash leaves a valid trial without it."""

    def __init__(self, valid: Iterable[int], log: Callable[[Entry], None]) -> None:
        self.valid = set(valid)
        self.showings: Counter[int] = Counter()
        self.invalid_attempts = 0
        self._log = log
        self._spans: dict[int, _Span] = {}
        self._unconfirmed: set[int] = set()

    @property
    def all_on_disk(self) -> bool:
        return not self._unconfirmed

    def is_open(self, trial: int) -> bool:
        """Whether its latest showing in this run still counts."""
        return trial in self._spans

    def was_shown(self, trial: int) -> bool:
        return bool(self.showings[trial]) or trial in self.valid

    def began(self, trial: int, time: float) -> None:
        self.showings[trial] += 1
        self._spans[trial] = _Span(time)
        self._unconfirmed.discard(trial)

    def ended(self, trial: int, time: float) -> None:
        if trial in self._spans:
            self._spans[trial].end = time
            self._unconfirmed.add(trial)

    def confirm(self, on_disk_until: float) -> None:
        for trial in sorted(self._unconfirmed):
            if self._spans[trial].end + _MARGIN_S <= on_disk_until:
                self._unconfirmed.remove(trial)
                self.valid.add(trial)
                self._log(Entry("trial_end", self._spans[trial].end, trial=trial))

    def touched(self, since: float, until: float | None) -> list[int]:
        last = math.inf if until is None else until
        return [trial for trial, span in self._spans.items() if span.start <= last and span.end + _MARGIN_S > since]

    def invalidate(self, trial: int, time: float, reason: str, *, given_up: bool = False) -> None:
        if self._spans.pop(trial, None) or trial in self.valid:
            self.invalid_attempts += 1
        self._unconfirmed.discard(trial)
        self.valid.discard(trial)
        self._log(Entry("invalid", time, trial=trial, text=reason, detail={"given_up": True} if given_up else None))
