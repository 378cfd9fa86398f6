"""Train and score a recipe's model, one participant at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mien.analysis.base.chain import is_stateless
from mien.analysis.evaluation.cross_validation import CrossValidation, compute_features, cross_validate
from mien.analysis.evaluation.dataset import Dataset, folds_for, label_and_window
from mien.analysis.evaluation.design_checks import cautions
from mien.analysis.evaluation.final_model import train
from mien.analysis.evaluation.in_use import live_features, with_figures_in_use
from mien.analysis.evaluation.one_fold import notes_of
from mien.analysis.further.running import Group, run_group_studies, run_studies
from mien.analysis.jobs.runner import Runner
from mien.analysis.models.build import build_model
from mien.analysis.recipes.registry import invoke
from mien.analysis.recipes.schema import Recipe
from mien.analysis.report.result import Participant, Result
from mien.analysis.report.signals.signal_summary import summarise_signals
from mien.analysis.trials.recordings import Input, check_whose_to_learn_from, find_rehearsals
from mien.analysis.trials.trials import Trials, combine, find_copies, join, match_layout, shared_layout
from mien.inputs.errors import InputError
from mien.inputs.names import listing


def classify(inputs: Sequence[Input], recipe: Recipe, runner: Runner, calibrate: int = 0) -> Result:
    """Give each participant a model of their own, and test each on a model of the others.

    Someone who cannot be analysed is left out, and named in the result's warnings.
    """
    check_whose_to_learn_from(inputs)
    people = _analysed_together(inputs, recipe)

    own_rehearsals: list[str] = []

    def dataset_of(name: str) -> Dataset:
        own, own_runner, own_calibrate = people[name], runner, calibrate
        if len(people) > 1:
            own_runner = replace(runner, progress=lambda what, *count: runner.progress(f"{name}: {what}", *count))
            if len(own) == 1:  # with a single session, they are calibrated on only in the test across participants
                own_calibrate = 0
        trials, left_out = read_together(own, recipe, own_runner)
        own_rehearsals.extend(left_out)
        return Dataset.from_trials(trials, recipe, own_runner, own_calibrate)

    participants, omissions, errors = [], [], []
    for name in people:
        try:
            participants.append(_classify_participant(name, dataset_of(name), recipe))
        except InputError as error:
            errors.append(error)
            omissions.append(f"{name or 'A recording'} was left out. {error.on_one_line}")
    if not participants:
        raise errors[0]
    rehearsals = find_rehearsals([recording for one in participants for recording in one.recordings])
    participants = [one for one in participants if one.recordings[0].name not in rehearsals]
    omissions += dict.fromkeys([*rehearsals.values(), *own_rehearsals])
    if len(participants) == 1:
        return Result(participants[0].recipe, participants, omissions=omissions)

    across = None
    if recipe.evaluation.across_participants:
        try:
            across = _across_participants(participants, people, runner, calibrate)
        except InputError as error:
            omissions.append(f"There is no figure across participants: {error.on_one_line}")

    def read_again() -> Iterator[Dataset]:
        for one in participants:
            yield replace(dataset_of(one.name), scored=one.scored)

    sections = run_group_studies(Group(recipe, participants, read_again, runner))
    return Result(participants[0].recipe, participants, across, sections, omissions)


def read_together(inputs: Sequence[Input], recipe: Recipe, runner: Runner) -> tuple[Trials, list[str]]:
    """The unlabelled trials of several recordings on the channels that they share, and a warning of each rehearsal."""
    parts = []
    for done, one in enumerate(inputs):
        runner.progress("Reading", done, len(inputs))
        part = invoke("SOURCES", recipe.source, one, recipe.model_copy(update={"measures": {}}))
        parts.append(replace(part, table=part.table.assign(is_test=one.is_test)))
    rehearsals = find_rehearsals([part.recordings[0] for part in parts])
    return combine([part for part in parts if part.recordings[0].name not in rehearsals]), list(rehearsals.values())


def _analysed_together(inputs: Sequence[Input], recipe: Recipe) -> dict[str, list[Input]]:
    """Each participant's recordings or, where whole people are held out, everyone's under an empty name."""
    people: dict[str, list[Input]] = {}
    for one in inputs:
        people.setdefault(one.participant, []).append(one)
    sides = [{one.is_test for one in own} for own in people.values()]
    tests_others = any(True in side for side in sides) and any(len(side) == 1 for side in sides)
    if len(people) > 1 and (tests_others or recipe.evaluation.split == "participant"):
        return {"": list(inputs)}
    return people


def _classify_participant(name: str, dataset: Dataset, asked: Recipe) -> Participant:
    model, runner = dataset.model(), dataset.runner
    features, rest = compute_features(model, dataset.trials, runner)
    scored = cross_validate(rest, features, dataset.folds, runner, dataset.recipe.evaluation)
    scored = replace(scored, notes=(*notes_of(model.cut(is_stateless)[0]), *scored.notes))
    alone = live_features(model, dataset.trials, runner)
    scored = with_figures_in_use(scored, rest, features, alone, dataset.folds, runner, dataset.seed)
    trained = train(dataset, features)
    del features, alone  # they can be larger than the signals, and the studies need the room
    dataset = replace(dataset, scored=scored)
    published = invoke("PUBLISHED", asked.as_published, dataset) if asked.as_published else None
    sections = run_studies(dataset)
    of_studies = (section.published for own in sections.values() for section in own if section.published)
    return Participant(
        name,
        dataset.recipe,
        dataset.trials.recordings,
        dataset.unlabelled.layout,
        dataset.unlabelled.samples,
        scored,
        published or next(of_studies, None),
        sections,
        [*_departures(dataset, asked), *cautions(dataset.trials, dataset.folds, scored.adapted)],
        summarise_signals(dataset.trials),
        trained,
    )


def _departures(dataset: Dataset, asked: Recipe) -> Iterator[str]:
    """Warnings about what the recipe asked for and these trials could not give."""
    used = dataset.recipe
    found = set(dataset.unlabelled.table["condition"])
    if absent := [f"{marker}={name}" for marker, name in (asked.epochs.events or {}).items() if name not in found]:
        yield f"No usable trial was found for {listing(absent)}."
    if absent := [name for name in used.labels.classes or () if name not in dataset.trials.labels]:
        yield f"No usable trial was found for {listing(absent)}, which the recipe names under `classes`."
    if used.labels.of != asked.labels.of:
        yield f"No trial has {asked.labels.of}, so the labels come from {used.labels.of}."
    if asked.windows and not used.windows:
        yield f"The trials are shorter than windows of {asked.windows.length:g} s, and were taken whole."


def _across_participants(
    participants: Sequence[Participant], people: Mapping[str, Sequence[Input]], runner: Runner, calibrate: int
) -> CrossValidation:
    """Read everyone again, on the channels that all share, and keep only their features."""
    layout = shared_layout([one.layout for one in participants])
    if participants[0].layout.channel_names and not layout.channel_names:
        raise InputError("they share no usable channel.")
    recipe = participants[0].recipe
    settings = recipe.evaluation.model_copy(update={"split": "participant", "refit": False})
    recipe = recipe.model_copy(update={"evaluation": settings})
    samples = min(one.samples_at(layout.rate) for one in participants)
    model = build_model(recipe.steps, recipe.choose, layout, settings.seed)
    quiet = replace(runner, progress=lambda *_: None)
    parts, alone = [], []
    for done, participant in enumerate(participants):
        runner.progress("Reading for the test across participants", done, len(participants))
        inputs = [replace(one, is_test=False) for one in people[participant.name]]
        unlabelled = match_layout(read_together(inputs, recipe, quiet)[0], layout, samples)
        labelled = label_and_window(unlabelled, recipe)
        features, rest = compute_features(model, labelled, quiet)
        parts.append(features)
        if (unsmoothed := live_features(model, labelled, quiet)) is not None:
            alone.append(unsmoothed)
    find_copies(parts)  # only to refuse a whole recording: a few coarse features may agree by chance
    trials = join(parts)
    folds = folds_for(trials, recipe, calibrate)
    scored = cross_validate(rest, trials, folds, runner, settings, "Across participants")
    unsmoothed = np.concatenate(alone) if len(alone) == len(parts) else None
    return with_figures_in_use(scored, rest, trials, unsmoothed, folds, runner, settings.seed)
