"""All recordings of a study, each measured by itself and only once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mien.analysis.base.digest import digest
from mien.analysis.jobs.runner import Runner
from mien.analysis.measures.agreement import same_for_all, same_reference
from mien.analysis.measures.autonomic import require_fine_steps
from mien.analysis.measures.recording import NAMELESS, MeasuredRecording, measure_recording
from mien.analysis.measures.reviewed import Unreviewed, measure_unreviewed, reject, reviewed, states_for_measuring
from mien.analysis.measures.spelling import spelt_alike
from mien.analysis.reading.finding.fingerprint import FileState, file_states
from mien.analysis.reading.session import reasons
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.recordings import Input, check_whose, find_rehearsals
from mien.inputs.errors import InputError

_FOR_LATER_STAGES = (
    *("name", "description", "methods", "contrasts", "families", "design", "exclude", "display", "groups"),
    *("windows", "labels", "steps", "choose", "evaluation", "as_published", "studies", "group_studies"),
)
"""The keys of a recipe that change no trial's value, and so may change without a recording being read again."""

Job = tuple[Input, list[FileState]]


def measure_recordings(
    inputs: Sequence[Input], recipe: Recipe, runner: Runner
) -> tuple[list[MeasuredRecording], list[str]]:
    """The recordings that count, and a warning for each that was left out."""
    outcomes = _measure_all(inputs, recipe, runner)
    rehearsals = find_rehearsals([one.summary for one in outcomes if isinstance(one, MeasuredRecording)])
    parts = []
    used = []
    warnings = list(rehearsals.values())
    first_with: dict[int, str] = {}  # by a trial's fingerprint, the recording that had it first
    for given, outcome in zip(inputs, outcomes, strict=True):
        whose = f"{given.participant}'s recording" if given.participant else "A recording"
        if isinstance(outcome, InputError):
            warnings.append(f"{whose} was left out. {outcome.on_one_line}")
            continue
        if given.name in rehearsals:
            continue
        prints = outcome.fingerprints
        is_copy = np.isin(prints, list(first_with))
        if is_copy.sum() > np.count_nonzero(prints) / 2:
            original = first_with[prints[is_copy][0]]
            warnings.append(f"{whose} was left out. {given.name} holds the same signals as {original}.")
            continue
        first_with |= dict.fromkeys(prints[(prints != 0) & ~is_copy].tolist(), given.name)
        parts.append(reject(outcome, np.where(is_copy & (outcome.trials["rejected"] == ""), reasons.COPY, "")))
        used.append(given)
    if not parts:
        raise next(outcome for outcome in outcomes if isinstance(outcome, InputError))
    check_whose(
        [given for given, part in zip(used, parts, strict=True) if (part.trials["participant"] == NAMELESS).any()]
    )
    agreed = same_for_all(recipe, {part.summary.name: part.definitions for part in parts})
    of_eeg = [part for part in parts if any(definition.channel_type == "eeg" for definition in part.definitions)]
    agreed = same_reference(agreed, {part.summary.name: part.summary.cleaning for part in of_eeg})
    if agreed is not recipe:
        return measure_recordings(inputs, agreed, runner)
    parts = spelt_alike(parts)
    _judge_skin_steps(parts)
    return parts, warnings


def _judge_skin_steps(parts: Sequence[MeasuredRecording]) -> None:
    for name in sorted({name for part in parts for name in part.skin_steps}):
        scored = [part for part in parts if name in part.skin_steps]
        step, file = max((part.skin_steps[name], part.summary.name) for part in scored)
        sizes = np.concatenate([part.trials[name].to_numpy(float) for part in scored])
        is_coarse = np.concatenate([np.full(len(part.trials), part.skin_steps[name] > 0) for part in scored])
        require_fine_steps(step, sizes, is_coarse, file)


def _measure_all(inputs: Sequence[Input], recipe: Recipe, runner: Runner) -> list[MeasuredRecording | InputError]:
    # The jobs get no more of the recipe than the key holds, so nothing else can have a say in what is remembered.
    recipe = Recipe.model_construct(**{key: value for key, value in recipe if key not in _FOR_LATER_STAGES})
    outcomes = [
        outcome if isinstance(outcome, InputError) else reviewed(outcome, given, recipe)
        for given, outcome in zip(inputs, _remembered(inputs, recipe, runner, heeds_review=False), strict=True)
    ]
    swayed = [given for given, outcome in zip(inputs, outcomes, strict=True) if outcome is None]
    again = iter(_remembered(swayed, recipe, runner, heeds_review=True) if swayed else ())
    return [next(again) if outcome is None else outcome for outcome in outcomes]


def _remembered(inputs: Sequence[Input], recipe: Recipe, runner: Runner, heeds_review: bool) -> list[Any]:
    """What `_try_to_measure` gives for each."""
    jobs = [(given, _states(given, recipe, heeds_review)) for given in inputs]
    keys = [digest(recipe, heeds_review, job) if job[0].files and runner.cache.folder else None for job in jobs]
    work = partial(_try_to_measure, recipe, heeds_review)
    outcomes = runner.remembered(work, jobs, keys, "Measuring as reviewed" if heeds_review else "Measuring")
    if runner.client:  # the cluster's machines may not see the files
        failed = [position for position, outcome in enumerate(outcomes) if isinstance(outcome, InputError)]
        here = replace(runner, client=None)
        again = here.remembered(work, [jobs[at] for at in failed], [keys[at] for at in failed], "Measuring here")
        for position, outcome in zip(failed, again, strict=True):
            outcomes[position] = outcome
    return outcomes


def _states(given: Input, recipe: Recipe, heeds_review: bool) -> list[FileState]:
    states = file_states(given.files)
    return states if heeds_review else states_for_measuring(states, recipe)


def _try_to_measure(recipe: Recipe, heeds_review: bool, job: Job) -> MeasuredRecording | Unreviewed | InputError:
    """The measures, or why there are none."""
    given, states = job
    try:
        measured = measure_recording(given, recipe) if heeds_review else measure_unreviewed(given, recipe)
        states_now = _states(given, recipe, heeds_review)
        # Only what every machine of a cluster sees alike is compared.
        if [state.content for state in states_now] != [state.content for state in states]:
            raise InputError("it changed during the analysis", file=given.name, fix="analyse it when it is complete")
    except InputError as error:
        return InputError(error.cause, file=error.file, place=error.place, fix=error.fix)  # its frames hold the signal
    return measured
