"""Run a recipe on recordings, one participant at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mien.analysis.epochs.inputs import resolve_inputs
from mien.analysis.epochs.sources import Input
from mien.analysis.epochs.trials import Trials, combine, find_copies, join, match_layout, shared_layout
from mien.analysis.evaluation.cross_validation import CrossValidation, compute_features, cross_validate
from mien.analysis.evaluation.dataset import Dataset, folds_for, label_and_window
from mien.analysis.evaluation.design_checks import cautions
from mien.analysis.evaluation.final_model import train
from mien.analysis.evaluation.jobs.runner import Progress, Runner, open_runner
from mien.analysis.models.build import build_model
from mien.analysis.models.tangent_space import RECENTRED
from mien.analysis.reading.cut_epochs import Classes
from mien.analysis.recipes.registry import Call, invoke
from mien.analysis.recipes.schema import Recipe
from mien.analysis.report.blocks import Section
from mien.analysis.report.result import Participant, Result
from mien.analysis.report.signal_summary import summarise_signals
from mien.analysis.studies.participants import Group
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing


def analyze(
    data: Any,
    recipe: str | Path | Recipe | None = "auto",
    *,
    events: Classes | None = None,
    window: tuple[float, float] | None = None,
    test: Any = (),
    calibrate: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Classify the trials of `data` and score the result on held-out ones.

    `data` and `test` are each a Session, an mne.Epochs, a path, or a list of them. `recipe` is a bundled name or a
    file; None takes the one that the recording's paradigm names. The other options are those of `mien analyze`.
    """
    inputs, chosen = resolve_inputs(data, test, recipe, events, window, {})
    with open_runner(jobs, scheduler, None, progress) as runner:
        return Analysis(chosen, inputs, runner, calibrate).run()


@dataclass(frozen=True)
class Analysis:
    recipe: Recipe
    inputs: Sequence[Input]
    runner: Runner
    calibrate: int = 0

    def run(self) -> Result:
        if self.calibrate < 0:
            raise InputError(explain(f"--calibrate is {self.calibrate}", fix="give a number of trials, such as 3"))
        groups = self._groups()
        participants, omissions, errors = [], [], []
        for name, inputs in groups.items():
            try:
                participants.append(self._participant(name, self._dataset(name, inputs, len(groups) > 1)))
            except InputError as error:
                errors.append(error)
                omissions.append(f"{name or 'A recording'} was left out. {' '.join(str(error).split())}")
        if not participants:
            raise errors[0]
        if len(participants) == 1:
            return Result(participants[0].recipe, participants, omissions=omissions)
        groups = {one.name: groups[one.name] for one in participants}
        across = None
        if self.recipe.evaluation.across_participants:
            try:
                across = self._across(participants, groups)
            except InputError as error:
                omissions.append(f"There is no figure across participants: {' '.join(str(error).split())}")

        def again() -> Iterator[Dataset]:
            for one in participants:
                yield replace(self._dataset(one.name, groups[one.name], True), scored=one.scored)

        sections = _run_studies(
            "GROUP_STUDIES", self.recipe.group_studies, Group(self.recipe, participants, again, self.runner)
        )
        return Result(participants[0].recipe, participants, across, sections, omissions)

    def _groups(self) -> dict[str, list[Input]]:
        """The recordings that are analysed together: a participant's, or everyone's where people are held out."""
        groups: dict[str, list[Input]] = {}
        for one in self.inputs:
            groups.setdefault(one.participant, []).append(one)
        sides = [{one.is_test for one in inputs} for inputs in groups.values()]
        tests_others = any(True in side for side in sides) and any(len(side) == 1 for side in sides)
        if len(groups) > 1 and (tests_others or self.recipe.evaluation.split == "participant"):
            return {"": list(self.inputs)}
        return groups

    def _dataset(self, name: str, inputs: Sequence[Input], one_of_many: bool) -> Dataset:
        runner = self.runner
        if one_of_many:
            runner = replace(
                runner, progress=lambda what, done, total: self.runner.progress(f"{name}: {what}", done, total)
            )
        # Among many, someone with a single session is calibrated on only in the test across participants.
        calibrate = 0 if one_of_many and len(inputs) == 1 else self.calibrate
        return Dataset.from_trials(self._read(inputs, runner), self.recipe, runner, calibrate)

    def _read(self, inputs: Sequence[Input], runner: Runner) -> Trials:
        parts = []
        for done, one in enumerate(inputs):
            runner.progress("Reading", done, len(inputs))
            part: Trials = invoke("SOURCES", self.recipe.source, one, self.recipe.epochs)
            parts.append(replace(part, table=part.table.assign(is_test=one.is_test)))
        return combine(parts)

    def _participant(self, name: str, dataset: Dataset) -> Participant:
        scored = dataset.evaluate(permute=True)
        dataset = replace(dataset, scored=scored)
        published = invoke("PUBLISHED", self.recipe.as_published, dataset) if self.recipe.as_published else None
        sections = _run_studies("STUDIES", self.recipe.studies, dataset)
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
            [*self._departures(dataset), *cautions(dataset.trials, recentred=RECENTRED in scored.notes)],
            summarise_signals(dataset.trials),
            train(dataset),
        )

    def _departures(self, dataset: Dataset) -> Iterator[str]:
        settled, named = dataset.recipe, self.recipe.epochs.events or {}
        found = set(dataset.unlabelled.table["condition"])
        if absent := [f"{marker}={name}" for marker, name in named.items() if name not in found]:
            yield f"No usable trial was found for {listing(absent)}."
        if absent := [name for name in settled.labels.classes or () if name not in dataset.trials.labels]:
            yield f"No usable trial was found for {listing(absent)}, which the recipe names under `classes`."
        if settled.labels.of != self.recipe.labels.of:
            yield f"No trial has {self.recipe.labels.of}, so the labels come from {settled.labels.of}."
        if self.recipe.windows and not settled.windows:
            yield f"The trials are shorter than windows of {self.recipe.windows.length:g} s, and were taken whole."

    def _across(self, participants: Sequence[Participant], groups: Mapping[str, Sequence[Input]]) -> CrossValidation:
        """Read everyone again, on the channels that all share, and keep only their features."""
        layout = shared_layout([one.layout for one in participants])
        if participants[0].layout.channel_names and not layout.channel_names:
            raise InputError("they share no usable channel.")
        settings = self.recipe.evaluation.model_copy(update={"split": "participant", "refit": False})
        recipe = participants[0].recipe.model_copy(update={"evaluation": settings})
        samples = min(one.samples_at(layout.rate) for one in participants)
        model, quiet, parts = (
            build_model(recipe.steps, recipe.choose, layout, settings.seed),
            replace(self.runner, progress=lambda *_: None),
            [],
        )
        for done, inputs in enumerate(groups.values()):
            self.runner.progress("Reading for the test across participants", done, len(groups))
            unlabelled = match_layout(
                self._read([replace(one, is_test=False) for one in inputs], quiet), layout, samples
            )
            features, rest = compute_features(model, label_and_window(unlabelled, recipe), quiet)
            parts.append(features)
        find_copies(parts)  # only to refuse a whole recording: a few coarse features may agree by chance
        trials = join(parts)
        folds = folds_for(trials, recipe, self.calibrate)
        return cross_validate(rest, trials, folds, self.runner, settings, "Across participants")


def _run_studies(kind: Any, calls: Sequence[Call], subject: Dataset | Group) -> dict[str, list[Section]]:
    sections: dict[str, list[Section]] = {}
    for call in calls:
        made = invoke(kind, call, subject)
        sections.setdefault(call.name, []).extend([made] if isinstance(made, Section) else made or [])
    return sections
