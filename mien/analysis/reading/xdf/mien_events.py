"""The log of one of mien's runs as tables: its events, its answers and its continuous ratings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.xdf.xdf import LoadedRun
from mien.paradigms.plan.plan import OWN_PHASES, POINTS, Experimenter, Plan, Rating, Step, Timed, Trial
from mien.sessions.log import RATING_STREAM, Attempt, Entry, marker_of
from mien.sessions.scores import main_answer, points_given

Row = dict[str, Any]

_PLACE = ["trial", "block", "phase", "condition", "practice", "valid", "task", "run", "step"]
_EVENT_COLUMNS = ["onset", "duration", "label", *_PLACE]
_ANSWER_COLUMNS = ["onset", *_PLACE, "response", "reaction_time", "answer", "scale", "rating", "word", "unconfirmed"]
_RESERVED = {*_EVENT_COLUMNS, "offset", "participant", "session", "response", "reaction_time", "stream"}
_TYPES = {"onset": float, "trial": "Int64", "practice": bool, "valid": bool}


@dataclass(frozen=True)
class RunLog:
    run: LoadedRun
    plan: Plan
    task: str
    number: int
    attempt_of: Mapping[int, Attempt]
    """By the `id` of an entry."""
    onsets: Callable[[NDArray[np.float64]], NDArray[np.float64]]
    """From times of the log to seconds in the signal."""

    def marked(self) -> list[Entry]:
        """The entries that sent a marker, which are the rows of `events`."""
        return [entry for entry in self.run.log if entry.step is not None and marker_of(self.plan, entry)]

    def events(self) -> pd.DataFrame:
        marked = self.marked()
        answers_alone = self._answers_outside_trials()
        waits = self._screen_lengths()
        has_own_answer = any("answer" in self.plan.attributes_of(trial) for trial in self.plan.trials)
        score_column, answer_phase = "answer_score" if has_own_answer else "answer", self.plan.answer_phase
        repeated = _repeated_phases(self.plan)
        rows, of_attempt = [], dict[int, Row]()
        for entry, onset in zip(marked, self._onsets_of(marked), strict=True):
            step, attempt = self.plan.steps[entry.step or 0], self.attempt_of.get(id(entry))
            label = marker_of(self.plan, entry) or ""
            row = {"onset": onset, "duration": _duration(step, entry, waits), "label": label} | self._place(entry)
            if entry.event != "onset":
                row["phase"] = answer_phase if entry.event == "answer" else label.partition("/")[0]
            if entry.event == "item":
                row["parent_phase"] = step.phase
            if trial := self.plan.trial_of(step):
                if id(attempt) not in of_attempt or attempt is None:
                    entries = attempt.entries if attempt else []
                    of_attempt[id(attempt)] = self._attributes(trial) | self._answers(entries, score_column)
                    of_attempt[id(attempt)] |= self._points(entries, trial)
                row |= of_attempt[id(attempt)]
                if attempt and step.phase in repeated:
                    row |= self._answers_to(step, attempt, score_column)
            elif step.phase not in OWN_PHASES:
                row |= self._answers(answers_alone[id(entry)], score_column)
            rows.append(row | {f"condition_{key}" if key in _RESERVED else key: value for key, value in step.drawn})
        table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=_EVENT_COLUMNS)
        return table.astype(_TYPES | {"duration": float, "label": str})

    def answers(self) -> pd.DataFrame:
        """All that the participant answered or missed. What the experimenter pressed is no answer."""
        given = [entry for entry in self.run.log if entry.event == "answer" and entry.step is not None]
        given = [entry for entry in given if not isinstance(self.plan.steps[entry.step or 0].end, Experimenter)]
        rows = []
        for entry, onset in zip(given, self._onsets_of(given), strict=True):
            timed_out = entry.response is None and entry.rating is None
            answer = {
                "response": None if entry.scale else entry.response,
                "reaction_time": entry.reaction_time,
                "answer": entry.score or ("missed" if timed_out else None),
                "scale": entry.scale,
                "rating": entry.rating,
                "word": _word(self.plan.steps[entry.step or 0], entry.rating),
                "unconfirmed": (entry.detail or {}).get("unconfirmed"),
            }
            rows.append({"onset": onset} | self._place(entry) | answer)
        return pd.DataFrame(rows, columns=_ANSWER_COLUMNS).astype(
            _TYPES | dict.fromkeys(("reaction_time", "rating", "unconfirmed"), float)
        )

    def tracks(self) -> pd.DataFrame:
        """One row a sample of the continuous ratings, with a column for each scale."""
        scales = self.plan.tracked_scales
        streams = [one for one in self.run.file.streams if one.name == RATING_STREAM and len(one.times)]
        starts = [entry for entry in self.marked() if entry.event == "onset" and self.plan.steps[entry.step or 0].track]
        streams = [one for one in streams if starts and one.samples.shape[1] == len(scales)]
        if not streams:
            return pd.DataFrame(columns=["onset", *_PLACE]).astype(_TYPES)
        times = np.concatenate([one.times for one in streams])
        values = np.concatenate([one.samples for one in streams]).astype(float).round(4)
        # The stream's stamps have passed through a clock correction, which leaves them microseconds off the log's.
        owners = np.maximum(np.searchsorted([entry.time for entry in starts], times + 0.002, "right") - 1, 0)
        places = pd.DataFrame(map(self._place, starts)).iloc[owners].reset_index(drop=True)
        names = [f"rating_{scale}" if scale in _RESERVED else scale for scale in scales]
        parts = [pd.DataFrame({"onset": self.onsets(times)}), places, pd.DataFrame(values, columns=names)]
        return pd.concat(parts, axis=1).astype(_TYPES)

    def _screen_lengths(self) -> dict[int, float]:
        """By the `id` of each onset, the seconds until its offset, or else until the next onset.

        Without an offset, the last screen ends with its answer, or with the log.
        """
        screens = [entry for entry in self.marked() if entry.event == "onset"]
        if not screens:
            return {}
        later = [entry for entry in self.run.log if entry.time >= screens[-1].time]
        answers = [entry for entry in later if entry.event == "answer" and entry.step == screens[-1].step]
        last_time = max(entry.time for entry in answers or later)
        ends = np.array([*(entry.time for entry in screens[1:]), last_time])
        offsets = [entry.time for entry in self.run.log if entry.event == "offset"]
        owners = np.searchsorted([entry.time for entry in screens], offsets) - 1
        ends[owners] = offsets
        return {id(entry): max(float(end) - entry.time, 0.0) for entry, end in zip(screens, ends, strict=False)}

    def _onsets_of(self, entries: Sequence[Entry]) -> NDArray[np.float64]:
        return self.onsets(np.array([entry.time for entry in entries], float))

    def _place(self, entry: Entry) -> Row:
        step, attempt = self.plan.steps[entry.step or 0], self.attempt_of.get(id(entry))
        trial = self.plan.trial_of(step)
        return {
            "trial": step.trial,
            "block": step.block,
            "phase": step.phase,
            "condition": trial.condition if trial else None,
            "practice": bool(trial and trial.practice),
            "valid": attempt.valid if attempt else trial is None,
            "task": self.task,
            "run": self.number,
            "step": step.index,
        }

    def _answers_outside_trials(self) -> dict[int, list[Entry]]:
        """By the `id` of each entry of one showing of a step, the answers of that showing."""
        answers: dict[int, list[Entry]] = defaultdict(list)
        latest: dict[int | None, list[Entry]] = defaultdict(list)
        for entry in self.run.log:
            if entry.event == "onset":
                latest[entry.step] = []
            if entry.trial is None and entry.step is not None:
                latest[entry.step].append(entry)
                answers[id(entry)] = latest[entry.step]
        return answers

    def _attributes(self, trial: Trial) -> Row:
        attributes = self.plan.attributes_of(trial).items()
        row = {f"condition_{key}" if key in _RESERVED else key: _cell(value) for key, value in attributes}
        if trial.attributes:
            row.setdefault("item", _item_of(trial))
        return row

    def _points(self, entries: Sequence[Entry], trial: Trial) -> Row:
        """An attribute of the author's keeps its name, and what was won is then `points_won`."""
        if not self.plan.gives_points:
            return {}
        onsets = [entry for entry in entries if entry.event == "onset"]
        totals = [_values(entry)[POINTS] for entry in onsets if POINTS in _values(entry)]
        column = "points_won" if POINTS in self.plan.attributes_of(trial) else POINTS
        won = sum(points_given(self.plan, entry) for entry in onsets)
        return {column: won, "total_points": totals[-1] if totals else np.nan}

    def _answers_to(self, step: Step, attempt: Attempt, score_column: str) -> Row:
        """Each showing of a repeated phase has its own, such as the time for which one word was read."""
        entries = [entry for entry in attempt.entries if entry.event == "answer" and entry.step == step.index]
        row = self._answers(entries, score_column)
        return row | {f"{name}_{step.phase}": value for name, value in row.items()}

    def _answers(self, entries: Sequence[Entry], score_column: str) -> Row:
        """Where several keys, or several ratings on one scale, were asked for, each is also under its phase's name."""
        row: Row = {}
        ratings = [entry for entry in entries if entry.event == "answer" and entry.scale]
        for scale in dict.fromkeys(entry.scale for entry in ratings):
            own = [entry for entry in ratings if entry.scale == scale]
            row[f"rating_{scale}"] = next((entry.rating for entry in reversed(own) if entry.rating is not None), np.nan)
            if len(own) > 1:
                row |= {f"rating_{scale}_{entry.phase}": _number(entry.rating) for entry in own}
        keys = [entry for entry in entries if entry.event == "answer" and not entry.scale]
        if main := main_answer(keys):
            row |= _key_columns(main, score_column, suffix="")
        if len(keys) > 1:
            for key in keys:
                row |= _key_columns(key, score_column, suffix=f"_{key.phase}")
        for entry in entries:
            for name in self.plan.steps[entry.step or 0].staircases if entry.event == "onset" else ():
                row[f"staircase_{name}" if name in _RESERVED else name] = _values(entry).get(name)
        return row


def items_in(plan: Plan) -> set[object]:
    """The values of the events' column `item`, outside practice."""
    trials = [trial for trial in plan.trials if not trial.practice]
    return {_cell(plan.attributes_of(trial).get("item", _item_of(trial))) for trial in trials} - {"", None}


def _item_of(trial: Trial) -> str:
    return "|".join(str(_cell(value)) for value in trial.attributes.values())


def _repeated_phases(plan: Plan) -> set[str]:
    """Those that ask for an answer several times in one trial."""
    asking = [step for step in plan.steps if step.asked_keys or step.track or isinstance(step.end, Rating)]
    asking = [step for step in asking if step.trial]
    return {step.phase for step, later in pairwise(asking) if (step.trial, step.phase) == (later.trial, later.phase)}


def _key_columns(key: Entry, score_column: str, suffix: str) -> Row:
    row: Row = {f"response{suffix}": key.response, f"reaction_time{suffix}": _number(key.reaction_time)}
    if key.detail and "first_key_time" in key.detail:
        row[f"first_key_time{suffix}"] = key.detail["first_key_time"]
    if key.score:
        row[f"{score_column}{suffix}"] = key.score
    return row


def _duration(step: Step, entry: Entry, waits: Mapping[int, float]) -> float:
    if entry.event == "onset" and isinstance(step.end, Timed):
        return _values(entry).get(step.end.seconds_from or "", step.seconds)
    if entry.event == "onset":
        return waits[id(entry)]
    schedules = [shown.schedule for shown in step.show if shown.schedule and shown.schedule.tag == entry.marker]
    return next((schedule.seconds or 0.0 for schedule in schedules if not schedule.seconds_from), 0.0)


def _values(onset: Entry) -> dict[str, float]:
    return dict((onset.detail or {}).get("values", {}))


def _word(step: Step, rating: float | None) -> str | None:
    if not isinstance(step.end, Rating) or rating is None or step.end.continuous:
        return None
    return dict(enumerate(step.end.points, step.end.lowest)).get(round(rating)) or None


def _number(value: float | None) -> float:
    return np.nan if value is None else value


def _cell(value: Any) -> Any:
    return "+".join(map(str, value)) if isinstance(value, tuple) else value
