"""A reviewer's rejections and codes come after the measuring, so that few decisions need a recording to be read."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.film.cues import CUE_COLUMNS
from mien.analysis.measures.channels import could_be_measured
from mien.analysis.measures.recording import EVENT, MeasuredRecording, measure_recording
from mien.analysis.reading.finding.fingerprint import FileState, checksums
from mien.analysis.reading.reviewing import clock_of_each_file, decide_trials
from mien.analysis.reading.session import reasons
from mien.analysis.reading.session.clock import RunClock
from mien.analysis.reading.session.cut_epochs import count_reasons
from mien.analysis.reading.session.session import Session
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.items import may_name_stimuli
from mien.analysis.trials.recordings import Input
from mien.inputs.errors import InputError
from mien.sessions.decisions import ChannelDecision, Decision, read_review_file
from mien.sessions.names import is_review_file

_FINDING_A_TRIAL = ["onset", "label", "task", "trial", "file", reasons.REVIEW_COLUMN]


@dataclass(frozen=True)
class Unreviewed:
    """A recording that was measured as if no trial had been rejected by eye."""

    measured: MeasuredRecording | None
    """None if that came to a stop, which the decisions may lift."""
    events: pd.DataFrame | None = None
    """Those that its trials' column `EVENT` counts. None for what a caller holds in memory, which is measured as
    it is."""
    clocks: dict[str, RunClock] = field(default_factory=dict)
    """By the path of each file that may have decisions beside it."""


def measure_unreviewed(given: Input, recipe: Recipe) -> Unreviewed:
    """Of the reviewer's work, this heeds only what `states_for_measuring` keeps."""
    session = given.load()
    if not (given.files and isinstance(session, Session) and session.unreviewed_events is not None):
        return Unreviewed(measure_recording(replace(given, load=lambda: session), recipe))
    decided = session.events
    measured_codes = {name: decided[name] for name in decided if could_be_measured(str(name), recipe.measures)}
    events = session.unreviewed_events.assign(**measured_codes)
    clocks = {str(path): clock for path, clock in clock_of_each_file(session.runs).items()}
    numbered = events.drop(columns=reasons.REVIEW_COLUMN, errors="ignore").assign(**{EVENT: np.arange(len(events))})
    try:
        measured = measure_recording(replace(given, load=lambda: replace(session, events=numbered)), recipe)
    except InputError:
        if reasons.REVIEW_COLUMN in decided:
            return Unreviewed(None)
        raise
    return Unreviewed(measured, events.filter(_FINDING_A_TRIAL), clocks)


def states_for_measuring(states: Sequence[FileState], recipe: Recipe) -> list[FileState]:
    """In a reviewer's file, only the bad channels count, and the codes that the recipe measures."""
    kept = []
    for state in states:
        if is_review_file(Path(state.path)):
            with suppress(InputError, OSError):  # loading says what is wrong with it
                decisions = [one for one in read_review_file(Path(state.path)) if _changes_values(one, recipe)]
                state = FileState(state.path, "".join(decision.model_dump_json() for decision in decisions), ())
        if state.content:
            kept.append(state)
    return kept


def reviewed(unreviewed: Unreviewed, given: Input, recipe: Recipe) -> MeasuredRecording | InputError | None:
    """With the decisions as they are now, or why those cannot be obeyed.

    None where they bear on how the recording is measured, so that it has to be read with them.
    """
    measured = unreviewed.measured
    events = unreviewed.events
    if measured is None or events is None:
        return measured
    try:
        decided, misfit = decide_trials(events, {Path(path): clock for path, clock in unreviewed.clocks.items()})
    except InputError as error:
        return error
    if misfit:
        return misfit
    decided = events.filter([reasons.REVIEW_COLUMN]).assign(**decided)
    decided = decided.iloc[measured.trials[EVENT]].set_axis(measured.trials.index)

    trials = measured.trials.drop(columns=EVENT)
    values = [name for definition in measured.definitions for name in definition.columns]
    for name, codes in decided.drop(columns=reasons.REVIEW_COLUMN, errors="ignore").items():
        if may_name_stimuli(str(name), codes) or name in ("action_units", *CUE_COLUMNS):
            return None
        if not could_be_measured(str(name), recipe.measures):
            trials[f"condition_{name}" if name in values else name] = codes
    sums = {name: checksum for name, checksum in measured.summary.checksums.items() if not is_review_file(Path(name))}
    summary = replace(measured.summary, checksums=sums | checksums(given.files, is_review_file))
    measured = replace(measured, trials=trials, summary=summary)
    if reasons.REVIEW_COLUMN not in decided:
        return measured
    why = decided[reasons.REVIEW_COLUMN].fillna("")
    trials[reasons.REVIEW_COLUMN] = why
    is_rejected = (why != "") & (trials["rejected"] != reasons.INVALID)
    if measured.influence and measured.influence.changes_without(is_rejected.to_numpy()):
        return None
    return reject(measured, np.where(is_rejected, why.map(reasons.by_eye), ""))


def reject(measured: MeasuredRecording, why: Array) -> MeasuredRecording:
    """Take measured trials out of every measure. `why` has a reason, or an empty text, for each row."""
    is_lost = why != ""
    if not is_lost.any():
        return measured
    trials = measured.trials.copy()
    trials.loc[is_lost, "rejected"] = why[is_lost]
    trials.loc[is_lost, [name for definition in measured.definitions for name in definition.columns]] = np.nan
    if set(CUE_COLUMNS) <= set(trials):
        trials.loc[is_lost, "cue_made"] = ""
        trials.loc[is_lost, "smile_lag"] = np.nan
    is_kept = trials["rejected"] == ""
    lost = measured.lost.mask(pd.Series(is_lost), trials["rejected"], axis=0)
    losses = {name: count_reasons(lost.loc[is_kept, name]) for name in lost}
    unlisted = {reason: count for reason, count in measured.summary.dropped.items() if reason in reasons.NOT_ASKED_FOR}
    summary = replace(
        measured.summary,
        kept=int(is_kept.sum()),
        dropped=unlisted | count_reasons(trials["rejected"]),
        lost={name: counts for name, counts in losses.items() if counts},
    )

    def without_lost(rows: Array) -> Array:
        return np.where(is_lost[:, None], np.nan, rows)

    return replace(
        measured,
        summary=summary,
        trials=trials,
        lost=lost,
        courses={name: (times, without_lost(rows)) for name, (times, rows) in measured.courses.items()},
        scalps={name: (channels, without_lost(rows)) for name, (channels, rows) in measured.scalps.items()},
        waves={name: (times, without_lost(rows)) for name, (times, rows) in measured.waves.items()},
    )


def _changes_values(decision: Decision, recipe: Recipe) -> bool:
    if isinstance(decision, ChannelDecision):
        return True
    return any(could_be_measured(name, recipe.measures) for name in decision.codes)
