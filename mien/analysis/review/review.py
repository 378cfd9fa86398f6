"""One session's trials, and the decisions about them. Each decision is saved as it is made."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.reading.load import Session
from mien.analysis.reading.reviewing import (
    ONSET_DIGITS,
    clock_of_each_file,
    decided_events,
    latest_decisions,
    without_those_of_others,
)
from mien.analysis.reading.session import reasons
from mien.analysis.reading.session.cut_epochs import Classes
from mien.analysis.reading.signal.run import event_table
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.candidates import cut_session
from mien.analysis.trials.recordings import Input, resolve_inputs
from mien.inputs.errors import InputError
from mien.inputs.names import listing, same_name
from mien.sessions import decisions as stored
from mien.sessions.decisions import ChannelDecision, Decision, TrialDecision

_PLAIN_WINDOW_S = (0.0, 1.0)  # for markers that say nothing of a trial's length
_PAGE_S = 10.0  # of a recording without markers
_NO_CODE_NAMES = (
    *("participant", "session", "task", "block", "trial", "condition", "item", "stimulus", "unit", "rejected", "bin"),
    *("offset", "until_next", "phase", "practice", "valid", "run", "step", "stream", "file", "simulated"),
)
"""They mean something to an analysis, whether or not this recording has them."""


@dataclass(frozen=True)
class Trial:
    """Times are seconds in the session."""

    number: int
    condition: str
    event: int
    """The position of its marker in the session's events."""
    onset: float
    start: float
    stop: float
    """The span of its epoch, or of all its epochs, up to the next trial."""


@dataclass(frozen=True)
class Verdict:
    rejected: str | None = None
    """The reason; empty for a trial that is kept; None if nothing was said."""
    codes: Mapping[str, str] = field(default_factory=dict)


class Review:
    """A session that is being reviewed.

    Attributes
    ----------
    session : Session
        With all its trials, as if none had been rejected by eye.
    trials : list of Trial
        Those that the recipe would analyse, in the order of recording.
    verdicts : dict
        By trial number.
    marked_channels : set of str
        Those that the reviewer marked bad.
    """

    def __init__(self, given: Input, recipe: Recipe) -> None:
        session = given.load()
        self.has_markers = not session.events.empty
        events = session.events.drop(columns=reasons.REVIEW_COLUMN, errors="ignore")
        if not self.has_markers:
            events = _pages(session)
        self.session: Session = replace(session, events=events)
        self.clocks = clock_of_each_file(session.runs)
        self.recipe = _with_a_window(recipe, self.session)
        self.trials = _list_trials(self.session, self.recipe)
        self.verdicts: dict[int, Verdict] = {}
        self.marked_channels: set[str] = set()
        self._decisions = {path: stored.read_decisions(path) for path in self.clocks}
        self._trial_of_event = _trial_of_each_event(events, self.trials)
        self._by_trial: dict[int, list[TrialDecision]] = defaultdict(list)
        self._rejected_elsewhere: dict[int, str] = {}
        self._take_in(self._decisions)
        self._code_names = {name for decisions in self._decisions.values() for name in _code_names(decisions)}
        self._taken_names = [*_NO_CODE_NAMES, reasons.REVIEW_COLUMN, *(set(events) - self._code_names)]
        # An export brings its rejections along, and a trial may have been rejected at another of its markers.
        for trial in self.trials if reasons.REVIEW_COLUMN in session.events else ():
            reason = session.events[reasons.REVIEW_COLUMN].iloc[trial.event]
            if pd.notna(reason) and reason and self.verdicts.get(trial.number, Verdict()).rejected is None:
                self._rejected_elsewhere[trial.number] = str(reason)
                self._settle(trial.number)

    @property
    def reasons(self) -> list[str]:
        """Those that were given, the latest first."""
        given = [decision for decisions in self._by_trial.values() for decision in decisions if decision.rejected]
        given.sort(key=lambda decision: decision.made, reverse=True)
        return list(dict.fromkeys(str(decision.rejected) for decision in given))

    def decide(self, verdicts: Mapping[Trial, Verdict]) -> None:
        """Save them as one step, which `undo` takes back whole."""
        self.save(self.as_decisions(verdicts, self.now()))

    def as_decisions(self, verdicts: Mapping[Trial, Verdict], made: datetime) -> dict[Path, list[Decision]]:
        if not self.has_markers:
            raise InputError("this recording has no markers, so only its channels can be decided on.")
        sample_seconds = 1 / float(self.session.raw.info["sfreq"])  # by so much, a trial's end may pass the next marker
        by_recording: dict[Path, list[Decision]] = defaultdict(list)
        for trial, verdict in verdicts.items():
            codes = {same_name(name, self._code_names) or name: value for name, value in verdict.codes.items()}
            for name in codes:
                self.check_code_name(name)
            self._code_names |= set(codes)
            recording = self.recording_of(trial)
            if recording is None:
                raise InputError(f"trial {trial.number} lies outside the recorded signal, so no analysis uses it.")
            decision = TrialDecision(
                made=made,
                trial=trial.number,
                marker=self.session.events["label"].iloc[trial.event],
                onset=round(float(self.clocks[recording].times(trial.onset)), ONSET_DIGITS),
                seconds=round(max(trial.stop - trial.onset - sample_seconds, 0.0), ONSET_DIGITS),
                table=self._table_of(trial),
                rejected=verdict.rejected,
                codes=codes,
            )
            by_recording[recording].append(decision)
        return by_recording

    def check_code_name(self, name: str) -> None:
        if not name.isidentifier():
            fix = "Use letters, digits and _, and begin with a letter, so that a contrast can name it."
            raise InputError(f"a code cannot be called {name}.", fix=fix)
        if same_name(name, self._taken_names):
            raise InputError(
                f"mien's tables of trials have a column {name} already.", fix="Give the code another name."
            )

    def mark_channel(self, channel: str, *, bad: bool) -> None:
        """For all runs of this task."""
        decision = ChannelDecision(made=self.now(), channel=channel, bad=bad, table=self._table_of(self.trials[0]))
        self.save({recording: [decision] for recording in self._decisions})

    def save(self, by_recording: Mapping[Path, Sequence[Decision]]) -> None:
        stored.add_decisions(by_recording)
        for recording, decisions in by_recording.items():
            self._decisions[recording] += decisions
        self._take_in(by_recording)

    def undo(self) -> list[Decision]:
        """Take back the latest step, also one of an earlier sitting, and return its decisions."""
        undone = stored.undo_latest(self._decisions)
        self._decisions = {recording: stored.read_decisions(recording) for recording in self._decisions}
        self.verdicts.clear()
        self.marked_channels.clear()
        self._by_trial.clear()
        self._take_in(self._decisions)
        for number in self._rejected_elsewhere:
            self._settle(number)
        return [decision for decisions in undone.values() for decision in decisions]

    def now(self) -> datetime:
        """Later than every decision so far, even if the computer's calendar was set back."""
        now = datetime.now().astimezone()
        latest = stored.latest_time(decision for decisions in self._decisions.values() for decision in decisions)
        return now if latest is None else max(now, latest + timedelta(microseconds=1))

    def recording_of(self, trial: Trial) -> Path | None:
        """The file in which its marker lies."""
        holding = [path for path, clock in self.clocks.items() if np.isfinite(clock.times(trial.onset))]
        return holding[-1] if holding else None

    def _table_of(self, trial: Trial) -> str:
        """The name of its file, where each trial has its own."""
        events = self.session.events
        return str(events["file"].iloc[trial.event]) if self.session.structure == "trials" and "file" in events else ""

    def _settle(self, number: int) -> None:
        rejected, codes = latest_decisions(self._by_trial[number])
        self.verdicts[number] = Verdict(self._rejected_elsewhere.get(number) if rejected is None else rejected, codes)

    def _take_in(self, by_recording: Mapping[Path, Sequence[Decision]]) -> None:
        for recording, clock in self.clocks.items():
            decisions = without_those_of_others(by_recording.get(recording, ()), recording, self.session.events)
            for decision in decisions:
                if isinstance(decision, ChannelDecision) and decision.bad:
                    self.marked_channels.add(decision.channel)
                elif isinstance(decision, ChannelDecision):
                    self.marked_channels.discard(decision.channel)
            of_trials = [decision for decision in decisions if isinstance(decision, TrialDecision)]
            for decision, event in zip(of_trials, decided_events(self.session.events, clock, of_trials), strict=True):
                number = self._trial_of_event.get(event)
                if number is not None:
                    self._by_trial[number].append(decision)
                    self._settle(number)


def open_review(
    path: Path,
    recipe: str | None = None,
    events: Classes | None = None,
    window: tuple[float, float] | None = None,
    **loading: Any,
) -> Review:
    """The arguments are those of `analyze`, for one session. By default the recipe is the paradigm's own."""
    inputs, chosen = resolve_inputs(path, (), recipe, events, window, loading)
    if len(inputs) > 1:
        cause = f"it holds {len(inputs)} sessions: {listing(given.name for given in inputs)}."
        raise InputError(cause, file=path, fix="Name one of them.")
    return Review(inputs[0], chosen)


def _pages(session: Session) -> pd.DataFrame:
    length = min(_PAGE_S, session.raw.duration)
    onsets = length * np.arange(int(session.raw.duration / length))
    return event_table(onsets, [""] * len(onsets), length).assign(condition="no markers")


def _with_a_window(recipe: Recipe, session: Session) -> Recipe:
    """To look at trials needs no decision on their length, as analysing them does."""
    knows_length = recipe.epochs.window or session.window or session.events["duration"].median() > 0
    if knows_length or any(measure.window for measure in recipe.measures.values()):
        return recipe
    return recipe.model_copy(update={"epochs": recipe.epochs.model_copy(update={"window": _PLAIN_WINDOW_S})})


def _list_trials(session: Session, recipe: Recipe) -> list[Trial]:
    cut = cut_session(session, recipe)
    rate = session.raw.info["sfreq"]
    starts = cut.firsts / rate
    # An epoch may reach far into the next trial, whose face would then be taken for this one's.
    until_next = pd.Series(cut.until_next).ffill().to_numpy()
    stops = np.fmin(starts + cut.size / rate, starts - cut.start_time + until_next)
    table = cut.table.assign(start=starts, stop=stops)
    table = table[~table["rejected"].isin([*reasons.NOT_ASKED_FOR, reasons.INVALID])]
    onsets = session.events["onset"].to_numpy(float)
    labels = session.events["label"].to_numpy(object)
    spans = table.groupby("trial", sort=False).agg(
        label=("label", "first"), condition=("condition", "first"), start=("start", "min"), stop=("stop", "max")
    )
    trials = []
    for number, label, condition, start, stop in spans.itertuples():
        # A window of a long trial begins after its marker.
        is_before = (labels == label) & (onsets <= start - cut.start_time + 1 / rate)
        event = int(np.where(is_before, onsets, -np.inf).argmax())
        trials.append(Trial(int(number), str(condition), event, float(onsets[event]), start, stop))
    if not trials:
        cause = "none of these markers is of a trial that an analysis would use."
        raise InputError(cause, file=session.path, fix="Change --events, or leave it out.")
    return trials


def _trial_of_each_event(events: pd.DataFrame, trials: Sequence[Trial]) -> dict[int | None, int]:
    if "trial" not in events:
        return {trial.event: trial.number for trial in trials}
    numbers = events["trial"].reset_index(drop=True).dropna()
    return {position: int(number) for position, number in numbers.items()}


def _code_names(decisions: Sequence[Decision]) -> set[str]:
    return {name for decision in decisions if isinstance(decision, TrialDecision) for name in decision.codes}
