"""One recording, from its trials to their measures. What comes back is small, so any number can be analysed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.cleaning.envelopes import smoothing_of
from mien.analysis.cleaning.needs import needed_channels
from mien.analysis.film.cues import check_cues
from mien.analysis.measures.autonomic import coarse_step, heart_rates, response_sizes
from mien.analysis.measures.defining import define
from mien.analysis.measures.definitions import Available, Definition
from mien.analysis.measures.fitting import cut_again, fitted_epochs
from mien.analysis.measures.influence import Influence, find_influence
from mien.analysis.measures.pace import RELEASE_S, Pace, is_too_short
from mien.analysis.measures.soundness import fault_of_channels, fault_of_clipping, require_true_scales, stored_envelopes
from mien.analysis.measures.values import Values, answer_values, in_unit, scalp_values, signal_values
from mien.analysis.measures.whole_events import event_means
from mien.analysis.reading.session import reasons
from mien.analysis.reading.session.cut_epochs import count_reasons
from mien.analysis.recipes.measures import Measure
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.candidates import CandidateTrials, read_trials
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.screening import worst_channels
from mien.analysis.trials.trials import RecordingSummary
from mien.inputs.errors import InputError, located
from mien.inputs.names import listing
from mien.rigs.levels import PLAIN_HUM, find_mains

EVENT = "_event"
"""A column that the events may have, which says of each trial which of them began it."""

NAMELESS = "unnamed"
NOT_CORRECT = "not answered correctly"
CUT_SHORT = "over before the end of the window"
BASELINE_IN_AN_EVENT = "baseline within the previous event"
NO_HEARTBEAT = "no regular heartbeat"

_LARGE_HUM = replace(PLAIN_HUM, least_uv=15.0)  # RMS; over 40 µV from peak to peak
_FIRST_COLUMNS = ["participant", "session", "task", "block", "trial", "condition", "item", "unit"]
_BOOKKEEPING = ["onset", "offset", "duration", "label", "phase", "practice", "valid", "run", "step", "stream"]


@dataclass
class MeasuredRecording:
    """Every table and array has a row for each of the recording's rows in trials.csv."""

    summary: RecordingSummary
    trials: pd.DataFrame
    """`rejected` is set where a trial is lost to every measure."""
    layout: SignalInfo
    """Of its good channels."""
    epoch: tuple[float, float]
    fingerprints: Array
    """See `CandidateTrials`."""
    definitions: list[Definition] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    lost: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A column for each measure: why the trial is lost to it, or an empty text."""
    courses: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    """By measure: the times, and the values, (n_trials, n_times), NaN where a trial is lost."""
    scalps: dict[str, tuple[tuple[str, ...], Array]] = field(default_factory=dict)
    """By measure: the EEG channels, and the values, (n_trials, n_channels), NaN where a trial is lost."""
    waves: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    """For each peak of a mean wave: the times in its window, and the values, (n_trials, n_times)."""
    skin_steps: dict[str, float] = field(default_factory=dict)
    """For each skin response, its `coarse_step`."""
    influence: Influence | None = None


def measure_recording(given: Input, recipe: Recipe) -> MeasuredRecording:
    candidates = read_trials(given, recipe)
    with located(given.name):
        return measure_candidates(candidates, recipe)


def measure_candidates(candidates: CandidateTrials, recipe: Recipe) -> MeasuredRecording:
    return _measure(candidates, recipe, may_fit=True)


def _measure(candidates: CandidateTrials, recipe: Recipe, may_fit: bool) -> MeasuredRecording:
    trials = _as_in_trials_csv(candidates.table)
    listed = trials.index.to_numpy()  # the candidates' rows that trials.csv has
    pace = _pace(candidates, recipe)
    available = _available(candidates, trials, recipe, pace)
    good = candidates.layout.pick([candidates.layout.channel_names.index(name) for name in candidates.good])
    measured = MeasuredRecording(candidates.summary, trials, good, available.epoch, candidates.fingerprints[listed])
    measures = _possible_measures(recipe, candidates.summary.rig, measured.warnings)
    measured.definitions = define(measures, available, measured.warnings.append)

    if may_fit and available.pace:
        epochs = fitted_epochs(recipe, measured.definitions, available.pace, available.epoch)
        if epochs is not recipe.epochs:
            fitted = recipe.model_copy(update={"epochs": epochs})
            return _measure(cut_again(candidates, fitted), fitted, may_fit=False)

    defined = {definition.measure for definition in measured.definitions}
    notes_of_shorter_windows = len(measured.warnings) if set(measures) <= defined else 0
    values = pd.DataFrame(np.nan, trials.index, [name for one in measured.definitions for name in one.columns])
    lost = pd.DataFrame(index=trials.index)
    for definition in measured.definitions:
        if definition.kind == "latency":  # `with_peaks` fills it in
            lost[definition.name] = lost[definition.name.removesuffix("_latency")]
            continue
        lost[definition.name] = _losses(definition, measured.definitions, candidates, pace)[listed]
        rows = listed[lost[definition.name] == ""]
        if definition.answer:
            values.loc[rows, definition.name] = answer_values(definition.name, trials.loc[rows, definition.answer])
        elif found := _of_signal(definition, candidates, rows, recipe.epochs.baseline, measured):
            values.loc[rows, definition.columns] = np.column_stack(found.columns)
            lost.loc[rows, definition.name] = np.where(np.isnan(found.columns[0]), found.why_missing, "")
            measured.warnings += _overlap_warnings(definition, pace, rows)

    if any(definition.channel_type == "face" for definition in measured.definitions):
        checks = check_cues(candidates)
        trials = trials.rename(columns={name: f"condition_{name}" for name in checks}).join(checks)
    is_rejected = (lost != "").all(axis=1)
    trials["rejected"] = lost.iloc[:, 0].where(is_rejected, "")
    unlisted = candidates.table["rejected"].drop(index=listed)
    losses = {name: count_reasons(lost.loc[~is_rejected, name]) for name in lost}
    measured.summary = replace(
        candidates.summary,
        kept=int((~is_rejected).sum()),
        dropped=count_reasons([*unlisted, *trials["rejected"]]),
        lost={name: counts for name, counts in losses.items() if counts},
    )
    measured.trials = _with_measures(trials, values, measured.definitions).reset_index(drop=True)
    measured.lost = lost.reset_index(drop=True)
    if any(definition.channels for definition in measured.definitions):
        measured.warnings += _rejection_warnings(candidates, good)
    is_troubled = len(measured.warnings) > notes_of_shorter_windows or bool(candidates.clipped_emg)
    measured.influence = find_influence(candidates, listed, measured.definitions, pace, is_troubled)
    return measured


def _pace(candidates: CandidateTrials, recipe: Recipe) -> Pace:
    durations = candidates.table.get("duration", pd.Series(np.nan, candidates.table.index))
    if candidates.session is None or candidates.session.structure == "trials":  # that is the length of the epoch
        durations = durations * np.nan
    baseline_start = recipe.epochs.baseline[0] if recipe.epochs.baseline else 0.0
    return Pace(durations.to_numpy(float, na_value=np.nan), candidates.until_next, baseline_start)


def _possible_measures(recipe: Recipe, rig: Mapping[str, Any] | None, warnings: list[str]) -> Mapping[str, Measure]:
    """All of them, unless the task was run with no amplifier. Then only those of answers, and a warning."""
    if rig is None or rig.get("streams", True):
        return recipe.measures
    of_signal = [name for name, measure in recipe.measures.items() if measure.channels]
    if len(of_signal) == len(recipe.measures):
        cause = "it was recorded with no amplifier, but the recipe measures only signals"
        raise InputError(cause, fix="add a measure of an answer, such as `speed: {answer: reaction_time}`")
    if of_signal:
        warnings.append(f"it was recorded with no amplifier, so there is no {listing(of_signal)}.")
    return {name: measure for name, measure in recipe.measures.items() if name not in of_signal}


def _available(candidates: CandidateTrials, trials: pd.DataFrame, recipe: Recipe, pace: Pace) -> Available:
    layout = candidates.layout
    kept = candidates.kept
    types = dict(zip(layout.channel_names, layout.channel_types, strict=True))
    envelopes = stored_envelopes(candidates)
    needed = needed_channels(recipe, types)
    return Available(
        types={name: kind for name, kind in types.items() if kind != "stim"},
        bad=candidates.bad,
        paired=candidates.summary.paired_electrodes,
        answers=[name for name in trials if name not in (*_FIRST_COLUMNS, "rejected", EVENT)],
        epoch=(layout.start_time, layout.start_time + candidates.size / layout.rate),
        baseline=recipe.epochs.baseline,
        pace=replace(pace, durations=pace.durations[kept], until_next=pace.until_next[kept]) if len(kept) else None,
        smoothing={name: smoothing_of(wave, layout.rate) for name, wave in envelopes.items() if name in needed},
    )


def _losses(definition: Definition, every: Sequence[Definition], candidates: CandidateTrials, pace: Pace) -> Array:
    """For each candidate, why it is lost to this measure, or an empty text. The first reason that applies counts."""
    lost: Array = candidates.table["rejected"].to_numpy(object, copy=True)
    if not definition.channels:
        lost[np.isin(lost, reasons.WITHOUT_SIGNAL)] = ""
    if definition.correct_only:
        scores = answer_values(definition.name, candidates.table[definition.correct_only])
        lost[(lost == "") & (scores < 1)] = NOT_CORRECT
    if not definition.channels:
        return lost
    if definition.limit and not definition.whole_event:
        lost[(lost == "") & is_too_short(definition.room(pace), definition.window[1])] = CUT_SHORT
    if definition.needs_rest:
        is_spoilt = (lost == "") & pace.baseline_in_an_event()
        if is_spoilt.sum() > np.sum(lost == "") / 2:
            cause = (
                f"the baseline of {definition.name} is no rest, since it begins before the previous event is over, "
                f"or within {RELEASE_S:g} s of that"
            )
            raise InputError(cause, fix="give the measure `change: none`, or a `window` and `within_phase: false`")
        lost[is_spoilt] = BASELINE_IN_AN_EVENT
    artefacts = candidates.artefacts(_watched_channels(definition, every, candidates.layout))
    return np.where(lost == "", artefacts, lost)


def _overlap_warnings(definition: Definition, pace: Pace, rows: Array) -> Iterator[str]:
    """An author's own window stays as it is."""
    if definition.bin_of or definition.whole_event:
        return
    if is_too_short(definition.room(pace)[rows], definition.window[1]).any():
        yield f"the window of {definition.name} overlaps the next trial, whose response it then includes."


def _watched_channels(definition: Definition, every: Sequence[Definition], layout: SignalInfo) -> list[str]:
    """Those in which an artefact costs this measure the trial.

    An artefact at one EEG electrode reaches the others, while each muscle is a site of its own. A type that nothing
    measures, such as EOG, has its limit for the sake of the EEG or, where no EEG is measured, of all other signals.
    A limit on the face holds for every signal.
    """
    measured_types = {other.channel_type for other in every if other.channels}
    watched_types = {"face"}
    if definition.channel_type == "eeg":
        watched_types |= {"eeg", "eog"}
    if definition.channel_type == "eeg" or "eeg" not in measured_types:
        watched_types |= set(layout.channel_types) - measured_types - {"eeg"}
    channels = zip(layout.channel_names, layout.channel_types, strict=True)
    return [name for name, kind in channels if kind in watched_types or name in definition.channels]


def _rejection_warnings(candidates: CandidateTrials, good: SignalInfo) -> Iterator[str]:
    for kind in sorted(candidates.limits.keys() - {*good.channel_types, *good.channel_names}):
        yield f"`reject` has a limit for {kind}, but there is no good channel of that type."
    swings = candidates.swings[candidates.kept][:, np.isin(candidates.layout.channel_names, candidates.good)]
    if worst := worst_channels(swings, good, candidates.limits):
        waves = [candidates.continuous[candidates.layout.channel_names.index(name)] for name in worst]
        mains = find_mains(waves, good.rate, _LARGE_HUM)
        hum = f", where hum at {mains} Hz is left, which the step `notch` removes" if mains else ""
        yield f"Most trials are over the limit in {listing(worst)}{hum}."


def _of_signal(
    definition: Definition,
    candidates: CandidateTrials,
    rows: Array,
    baseline: tuple[float, float] | None,
    measured: MeasuredRecording,
) -> Values | None:
    """One measure of some rows. Its course, scalp and warnings go into `measured`."""
    usable = list(definition.channels)
    if fault := fault_of_channels(definition, candidates):
        measured.warnings.append(f"there is no {definition.name}, because {fault}")
        return None
    require_true_scales(definition, candidates)
    if not len(rows):
        return None
    if definition.kind == "heart_rate":
        signals = np.stack([heart_rates(definition, candidates, rows, name) for name in usable], axis=1)
    else:
        signals = in_unit(candidates.take(rows, usable), definition.channel_type)
    levels = event_means(definition, candidates, rows) if definition.whole_event else None
    values = signal_values(definition, signals, candidates.layout, baseline, levels)
    if fault := fault_of_clipping(definition, candidates, rows, values.columns[0]):
        measured.warnings.append(f"there is no {definition.name}, because {fault}")
        return None
    if definition.kind == "heart_rate":
        values = replace(values, why_missing=NO_HEARTBEAT)
    elif definition.kind == "scr":
        sizes, why_spoilt = response_sizes(definition, candidates, rows, usable)
        measured.skin_steps[definition.name] = coarse_step(definition, candidates)
        is_spoilt = why_spoilt != ""
        sizes[np.isnan(values.columns[0]) | is_spoilt] = np.nan
        if is_spoilt.mean() > 0.5:
            measured.warnings.append(
                f"most trials have no {definition.name}, since the skin had not recovered from an earlier response. "
                "`within_trial: false` in the measure keeps them, with responses that read too small or too large."
            )
        values = replace(values, columns=[sizes], why_missing=np.where(is_spoilt, why_spoilt, values.why_missing))
    if values.wave:
        measured.waves[definition.name] = (values.wave[0], _for_all_trials(values.wave[1], rows, measured.trials))
    if definition.bin_of:
        return values
    values.course[np.isnan(values.columns[0])] = np.nan
    measured.courses[definition.name] = (values.times, _for_all_trials(values.course, rows, measured.trials))
    if definition.channel_type == "eeg":
        good = measured.layout
        eeg = tuple(name for name, kind in zip(good.channel_names, good.channel_types, strict=True) if kind == "eeg")
        scalp = scalp_values(definition, candidates, rows, eeg, baseline)
        measured.scalps[definition.name] = (eeg, _for_all_trials(scalp, rows, measured.trials))
    return values


def _for_all_trials(values: Array, rows: Array, trials: pd.DataFrame) -> Array:
    """With NaN for the trials that are not among `rows`. Single precision is enough to draw and to test them."""
    filled = np.full((len(trials), values.shape[1]), np.nan, np.float32)
    filled[trials.index.get_indexer(rows)] = values
    return filled


def _as_in_trials_csv(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that are trials of this analysis, under their index among the candidates."""
    table = table[~table["rejected"].isin(reasons.NOT_ASKED_FOR)]
    table = table.assign(participant=table["participant"].replace("", NAMELESS), task=table.get("task", ""))
    others = [name for name in table if name not in (*_FIRST_COLUMNS, *_BOOKKEEPING, "rejected")]
    if "phase" in table and table["phase"].nunique() > 1:
        others.insert(0, "phase")
    return table[[*_FIRST_COLUMNS, *others, "rejected"]].rename(columns=str)


def _with_measures(trials: pd.DataFrame, values: pd.DataFrame, definitions: Sequence[Definition]) -> pd.DataFrame:
    """A measure takes the place of the answer that it is named after. Another column of its name is renamed."""
    trials = trials.drop(columns=[one.name for one in definitions if one.name == one.answer])
    trials = trials.rename(columns={name: f"condition_{name}" for name in values})
    return trials.join(values)
