"""What the answers so far add up to, and the steps that depend on it.

All of it follows from the valid attempts in the log, so a resumed run replays the log and goes on where it was.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from statistics import fmean
from typing import Any

from mien.paradigms.language.rules import meets
from mien.paradigms.language.run_time_values import Value, filled_text
from mien.paradigms.language.values import ANY_KEY
from mien.paradigms.plan.plan import DECK, POINTS, Element, Key, Plan, Rating, Step, Text, Timed
from mien.paradigms.words.words import Words
from mien.sessions.criteria import Criteria
from mien.sessions.log import Attempt, Entry, step_entry

TRACK_HZ = 50
LINE_SEPARATOR = "; "
"""Between the lines of a typed list, in its response."""


def score_of(step: Step, response: str | None) -> str | None:
    """`correct`, `wrong` or `missed`; None where the step scores nothing."""
    if not step.is_scored:
        return None
    if response is None:
        return "correct" if step.correct == () else "missed"
    if isinstance(step.end, Key) and step.end.typed:
        given = typed_words(response) if step.end.typed == "list" else {plain_spelling(response)}
        is_right = not given.isdisjoint(map(plain_spelling, step.correct or ()))
        return "correct" if is_right else "wrong"
    return "correct" if step.correct is None or response in step.correct or ANY_KEY in step.correct else "wrong"


def plain_spelling(text: str) -> str:
    """Letter case and spacing do not make a typed word wrong. Accents do."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def typed_words(response: str) -> set[str]:
    """Each line of a typed list, and each word, since people also put spaces or commas where Return was meant."""
    between_commas = re.split(r"[,;]", response)
    words = [word for part in between_commas for word in part.split()]
    return {plain_spelling(part) for part in (*response.split(LINE_SEPARATOR), *between_commas, *words)} - {""}


def answer_entry(plan: Plan, step: Step, onset: float, time: float, response: str | None, **values: Any) -> Entry:
    """Of the key or rating that a step asked for. With no `response`, its time ran out."""
    score = score_of(step, response)
    if isinstance(step.end, Rating):
        values["scale"] = step.end.scale
    if response is None:
        values["detail"] = {"timed_out": True} | (values.get("detail") or {})
    else:
        values |= {"response": response, "reaction_time": time - onset}
    if score and response is not None:
        values |= {"marker": f"answer/{score}", "code": plan.answer_codes[score]}
    return step_entry("answer", time, plan, step, score=score, **values)


def points_given(plan: Plan, onset: Entry) -> float:
    """By the step that appeared. A deck's number is the one that the participant saw."""
    step = plan.steps[onset.step or 0]
    return float((onset.detail or {})["values"][step.points_from]) if step.points_from else step.points


def tracked_entries(plan: Plan, step: Step, time: float, samples: list[dict[str, float]], moved: bool) -> list[Entry]:
    """For each scale of a continuous rating, its mean over the step."""
    means = {scale: round(fmean(sample[scale] for sample in samples), 3) for scale in (samples[0] if samples else ())}
    detail = {"tracked": True, "moved": moved}
    return [
        step_entry("answer", time, plan, step, scale=name, rating=mean, detail=detail) for name, mean in means.items()
    ]


def main_answer(entries: Sequence[Entry]) -> Entry | None:
    """The key that stands for a trial: the last that was scored, else the last that was pressed, else the last."""
    keys = [entry for entry in entries if entry.event == "answer" and not entry.scale]
    scored = [entry for entry in keys if entry.score]
    pressed = [entry for entry in keys if entry.response is not None]
    return next(reversed(scored or pressed or keys), None)


@dataclass(frozen=True)
class Tally:
    """Of scored answers."""

    correct: int = 0
    wrong: int = 0
    missed: int = 0
    timed: int = 0
    """The correct answers that were a key, which alone count toward the mean time."""
    seconds: float = 0.0

    @property
    def count(self) -> int:
        return self.correct + self.wrong + self.missed

    @property
    def accuracy(self) -> float | None:
        return self.correct / self.count if self.count else None

    @property
    def mean_time(self) -> float | None:
        return self.seconds / self.timed if self.timed else None

    def plus(self, attempt: Attempt) -> Tally:
        tally = self
        for entry in attempt.entries:
            if entry.score == "correct" and entry.reaction_time is not None:
                tally = replace(tally, timed=tally.timed + 1, seconds=tally.seconds + entry.reaction_time)
            if entry.score in ("correct", "wrong", "missed"):
                tally = replace(tally, **{entry.score: getattr(tally, entry.score) + 1})
        return tally


class Scoreboard:
    """Hears the log, entry by entry. `earlier` is that of the runs before this one."""

    def __init__(self, plan: Plan, earlier: Iterable[Entry] = ()) -> None:
        self._plan = plan
        self._words = plan.words
        self._attempts: list[Attempt] = []
        self._latest: dict[int, Attempt] = {}
        self._running: Attempt | None = None
        self._shown_alone: dict[int, Entry] = {}
        """By step, the onsets outside the trials that have given points."""
        self._criteria = Criteria(plan)
        self._recount()
        for entry in earlier:
            self.hear(entry)
        self._running = None

    def hear(self, entry: Entry) -> None:
        self._criteria.hear(entry)
        if entry.trial is None:
            if entry.event == "onset" and entry.step is not None and self._plan.steps[entry.step].points:
                self._shown_alone[entry.step] = entry
            return
        if entry.event == "onset" and entry.step == self._plan.trial_spans[entry.trial][0]:
            self._running = self._latest[entry.trial] = Attempt(entry.trial)
            self._attempts.append(self._running)
        if not (attempt := self._latest.get(entry.trial)):
            return
        attempt.entries.append(entry)
        if entry.event in ("trial_end", "invalid") and attempt is self._running:
            self._running = None
        if entry.event == "trial_end" and entry.trial > self._last_counted and not attempt.has("invalid"):
            self._count(attempt)
        elif entry.event in ("trial_end", "invalid"):
            self._recount()

    def tally(self, practice: bool = False) -> Tally:
        """Of all the valid trials so far: those that count, or those of the practice."""
        return self._by_practice[practice]

    def value(self, name: str, step: Step) -> Value:
        """Of a name that `when` or a text reads. A share is from 0 to 1, and a time in seconds."""
        running = self._running
        if name in self._plan.staircases:
            # The trial on the screen has not ended when the next one is made ready.
            is_over = running is not None and running.trial != step.trial
            return self._moved(running)[name] if running and is_over else self._staircases[name]
        if name.startswith(DECK):
            return self._next_card(name, step)
        if name == POINTS:
            return self._points(step)
        if name in ("accuracy", "mean_time"):
            tally = self._by_block[step.block]
            if running and self._plan.trials[running.trial - 1].block == step.block:
                tally = tally.plus(running)
            return tally.accuracy if name == "accuracy" else tally.mean_time
        answer = self._answer()
        if answer is None:
            return None
        if name == "answer":
            return answer.score or ("missed" if answer.reaction_time is None and answer.response is None else "correct")
        if name == "response":
            return answer.response if answer.rating is None else f"{answer.rating:g}"
        return answer.reaction_time

    def values(self, step: Step) -> dict[str, Value]:
        """Those that it reads. A trial's first step also has the points, so that the log has each trial's total."""
        names = step.reads
        if self._plan.gives_points and self._plan.opens_trial(step):
            names = names | {POINTS}
        return {name: self.value(name, step) for name in sorted(names)}

    def is_due(self, step: Step) -> bool:
        """Whether its `when` is met. The points that it would give do not count toward that."""
        if step.when and (step.points or step.points_from):
            step = step.model_copy(update={"points": 0.0, "points_from": None})
        return all(meets(rule, self.value(rule.name, step)) for rule in step.when)

    def criterion_met(self, step: Step, time: float) -> Entry | None:
        """What to log if this step would begin a trial that its block's `until` has made needless."""
        if step.block not in self._plan.criterion_of or not self._plan.opens_trial(step):
            return None
        return self._criteria.judge(step, self._points_before(step), time)

    def is_left_out(self, step: Step) -> bool:
        """Whether a criterion that is in the log has taken it away."""
        return self._criteria.is_left_out(step)

    def steps_from(self, first: Step) -> Iterator[Step]:
        """Those that are likely to be shown next, as the answers stand."""
        ended: tuple[str, ...] = ()
        for step in chain([first], islice(self._plan.steps, first.index + 1, None)):
            if step.block not in ended and self.criterion_met(step, 0.0):
                ended = self._plan.criterion_of[step.block].blocks
            if not (self.is_left_out(step) or (step.trial and step.block in ended)):
                yield step

    def fill(self, step: Step) -> Step:
        """The step with the present values in place of those that the Plan leaves open."""
        if not step.reads:
            return step
        values = self.values(step)
        if "response" in values:
            values["response"] = self._shown_response()
        changes: dict[str, Any] = {"show": tuple(_filled_element(shown, values, self._words) for shown in step.show)}
        if isinstance(step.end, Timed) and step.end.seconds_from:
            changes["seconds"] = values[step.end.seconds_from]
        if isinstance(step.end, Key | Rating) and step.end.limit_from:
            changes["end"] = step.end.model_copy(update={"limit": values[step.end.limit_from]})
        if step.listen and step.listen.limit_from:
            changes["listen"] = step.listen.model_copy(update={"limit": values[step.listen.limit_from]})
        return step.model_copy(update=changes)

    def _answer(self) -> Entry | None:
        """The one that stands for the running trial."""
        answers = [entry for entry in self._running.entries if entry.event == "answer"] if self._running else []
        return main_answer(answers) or next(reversed(answers), None)

    def _shown_response(self) -> str | None:
        """A key has a name in the participant's language. A typed word stays as it is, even one such as "left"."""
        answer = self._answer()
        if answer is None:
            return None
        if answer.rating is not None:
            return self._words.number(answer.rating)
        end = self._plan.steps[answer.step or 0].end
        if isinstance(end, Key) and end.typed:
            return answer.response
        return self._words.key_names.get(answer.response or "", answer.response)

    def _points(self, step: Step) -> float:
        given = self._next_card(step.points_from, step) if step.points_from else step.points
        return round(self._points_before(step) + given, 6)

    def _points_before(self, step: Step) -> float:
        """Practice has a total of its own. Both begin with the points of phases that belong to no block."""
        practice = step.block in self._plan.practice_blocks
        onsets = [*self._shown_alone.values(), *(_onsets(self._running) if self._running else ())]
        total = 0.0
        for onset in onsets:
            counts = onset.block is None or (onset.block in self._plan.practice_blocks) == practice
            if counts and onset.step != step.index:
                total += points_given(self._plan, onset)
        replaced = (step.trial, self._running and self._running.trial)
        total += sum(won for trial, won in self._won[practice].items() if trial not in replaced)
        return round(total, 6)

    def _next_card(self, name: str, step: Step) -> float:
        """A deck that has run out begins again. Practice has decks of its own."""
        practice = step.block in self._plan.practice_blocks
        taken = self._cards_taken[practice][name]
        running = self._running
        if running and running.trial != step.trial and self._plan.trials[running.trial - 1].practice == practice:
            taken += name in self._decks_used(running)
        deck = self._plan.decks[name.removeprefix(DECK)]
        return deck[taken % len(deck)]

    def _decks_used(self, attempt: Attempt) -> set[str]:
        return {name for onset in _onsets(attempt) for name in self._plan.steps[onset.step or 0].decks}

    def _recount(self) -> None:
        self._cards_taken: dict[bool, Counter[str]] = defaultdict(Counter)
        self._won: dict[bool, dict[int, float]] = {False: {}, True: {}}
        self._staircases = {name: staircase.start for name, staircase in self._plan.staircases.items()}
        self._by_block: dict[str | None, Tally] = defaultdict(Tally)
        self._by_practice: dict[bool, Tally] = defaultdict(Tally)
        self._last_counted = 0
        valid = {one.trial: one for one in self._attempts if one.has("trial_end") and not one.has("invalid")}
        for attempt in self._attempts:
            if valid.get(attempt.trial) is attempt:
                self._count(attempt)

    def _count(self, attempt: Attempt) -> None:
        trial = self._plan.trials[attempt.trial - 1]
        self._staircases = self._moved(attempt)
        if self._plan.decks:
            self._cards_taken[trial.practice].update(self._decks_used(attempt))
        if self._plan.gives_points:
            won = sum(points_given(self._plan, onset) for onset in _onsets(attempt))
            self._won[trial.practice][trial.number] = won
        self._by_block[trial.block] = self._by_block[trial.block].plus(attempt)
        self._by_practice[trial.practice] = self._by_practice[trial.practice].plus(attempt)
        self._last_counted = max(self._last_counted, attempt.trial)

    def _moved(self, attempt: Attempt) -> dict[str, float]:
        """The staircases after this attempt. It moves those that set one of its times."""
        moved, answer = dict(self._staircases), main_answer(attempt.entries)
        if not moved or answer is None or answer.score is None:
            return moved
        shown = [self._plan.steps[entry.step or 0] for entry in attempt.entries if entry.event == "onset"]
        for name in {name for step in shown for name in step.staircases}:
            staircase = self._plan.staircases[name]
            seconds = moved[name] + getattr(staircase, answer.score)
            moved[name] = round(min(staircase.high, max(staircase.low, seconds)), 9)
        return moved


def _onsets(attempt: Attempt) -> list[Entry]:
    return [entry for entry in attempt.entries if entry.event == "onset"]


def _filled_element(shown: Element, values: dict[str, Value], words: Words) -> Element:
    changes: dict[str, Any] = {}
    if schedule := shown.schedule:
        sources = {"at": schedule.at_from, "seconds": schedule.seconds_from}
        times = {field: values[name] for field, name in sources.items() if name}
        changes["schedule"] = schedule.model_copy(update=times)
    if isinstance(shown, Text) and shown.parts:
        changes["text"] = filled_text(shown.parts, values.get, words)
    return shown.model_copy(update=changes) if changes else shown
