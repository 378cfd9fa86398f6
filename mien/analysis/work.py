"""What a study is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from mien.analysis.evaluation.scoring import Scored, cross_validate
from mien.analysis.evaluation.splits import LEVELS, Folds, calibrated, make_folds, set_aside
from mien.analysis.jobs import Runner
from mien.analysis.labels import label_trials
from mien.analysis.pipeline.building import build_model
from mien.analysis.pipeline.chain import Chain
from mien.analysis.recipe import Labels, Recipe
from mien.analysis.registry import Call
from mien.analysis.trials import Layout, Recording, Trials, cut_windows, group_numbers, same_rate
from mien.inputs.errors import InputError, explain

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

    from mien.analysis.live.model import TrainedModel
    from mien.analysis.portrait import Portrait


@dataclass(frozen=True)
class Table:
    name: str
    """Of its CSV file, without the suffix."""
    caption: str
    frame: pd.DataFrame
    percent: tuple[str, ...] = ()
    """Columns of fractions that the page shows as percentages."""
    shown: int = 20
    """How many rows the page shows; the file has all."""


@dataclass(frozen=True)
class Figure:
    caption: str
    png: bytes

    @staticmethod
    def of(drawing: Drawing, caption: str) -> Figure:
        from mien.analysis.report.drawing import to_png

        return Figure(caption, to_png(drawing))


@dataclass(frozen=True)
class Published:
    """The figure that a paper's own procedure gives."""

    accuracy: float
    procedure: str
    """Completes "Evaluated as published, by ...", and says what flatters it."""


@dataclass(frozen=True)
class Section:
    """A part of the report."""

    title: str
    parts: Sequence[str | Table | Figure] = ()
    """Paragraphs of plain text, tables and figures, in order."""
    results: Mapping[str, Any] = field(default_factory=dict)
    """Goes into results.json under `studies` and the study's name."""
    published: Published | None = None
    """Stands beside the headline, for a recipe with no `as_published` of its own."""
    keep: Any = None
    """Something small for a group study to use; it is not written."""


@dataclass(frozen=True)
class Work:
    """One participant's trials (everyone's, where whole participants are held out) and the means to evaluate them."""

    recipe: Recipe
    whole: Trials
    """Before they are labelled and cut into windows. The column `is_test` marks recordings that are set aside."""
    trials: Trials
    folds: Folds
    runner: Runner
    calibrate: int = 0
    scored: Scored | None = None
    """The recipe's own result, there by the time that a study runs."""

    @staticmethod
    def on(whole: Trials, recipe: Recipe, runner: Runner, calibrate: int = 0) -> Work:
        recipe = settle(recipe, whole)
        trials = prepare(whole, recipe)
        return Work(recipe, whole, trials, folds_for(trials, recipe, calibrate), runner, calibrate)

    @property
    def seed(self) -> int:
        return self.recipe.evaluation.seed

    def varied(self, **changes: Any) -> Work:
        """The same trials under a recipe with other `labels`, `windows`, `steps`, `choose` or `evaluation`."""
        return Work.on(self.whole, self.recipe.model_copy(update=changes), self.runner, self.calibrate)

    def model(self, steps: Sequence[Call] | None = None) -> Chain:
        """Unfitted: the recipe's model with its choices, or that of other steps."""
        choose = self.recipe.choose if steps is None else {}
        return build_model(self.recipe.steps if steps is None else steps, choose, self.trials.layout, self.seed)

    def evaluate(
        self, steps: Sequence[Call] | None = None, *, permute: bool = False, what: str = "Evaluating"
    ) -> Scored:
        test = self.recipe.evaluation if permute else None
        return cross_validate(self.model(steps), self.trials, self.folds, self.runner, test, what)


@dataclass(frozen=True)
class Participant:
    name: str
    recipe: Recipe
    """As it was settled for these trials."""
    recordings: Sequence[Recording]
    layout: Layout
    samples: int
    """Of one trial, before it is cut into windows."""
    scored: Scored
    published: Published | None
    sections: Mapping[str, Sequence[Section]]
    """By the name of the study."""
    warnings: Sequence[str] = ()
    portrait: Portrait | None = None
    model: TrainedModel | None = None

    def samples_at(self, rate: float) -> int:
        return self.samples if same_rate(self.layout.rate, rate) else int(self.samples * rate / self.layout.rate)


@dataclass(frozen=True)
class Group:
    recipe: Recipe
    participants: Sequence[Participant]
    load: Callable[[], Iterator[Work]]
    """Reads the participants again, one at a time."""
    runner: Runner


def settle(recipe: Recipe, whole: Trials) -> Recipe:
    """The recipe as these trials allow it: with the labels that they have, and no windows longer than they are."""
    labels, windows = recipe.labels, recipe.windows
    if labels.otherwise and (labels.of not in whole.table or whole.table[labels.of].isna().all()):
        labels = labels.model_copy(update={"of": labels.otherwise, "otherwise": None})
    if windows and not whole.samples:
        cause = f"the trials of the source {recipe.source.name} cannot be cut into windows"
        raise InputError(explain(cause, fix="remove `windows` from the recipe"))
    if windows and round(windows.length * whole.layout.rate) > whole.samples:
        windows = None
    return recipe.model_copy(update={"labels": labels, "windows": windows})


def prepare(whole: Trials, recipe: Recipe) -> Trials:
    """Labelled and cut into windows as the recipe says. A set-aside recording keeps only the classes it shares."""
    trials = label_trials(whole, recipe.labels)
    is_test = _is_test(trials)
    if is_test.any() and recipe.labels.kind != "regression":
        shared = sorted(set(trials.labels[is_test]) & set(trials.labels[~is_test]))
        trials = label_trials(trials, Labels(of="label", classes=tuple(shared)), "class not in both training and test")
    elif recipe.labels.kind != "regression":
        trials = _repeated_classes(trials, recipe.evaluation.split)
    if len(found := sorted(set(trials.labels.tolist()))) < 2:
        have = f"only {found[0]}" if found else "no class in common"
        raise InputError(
            explain(
                f"there is nothing to tell apart: the usable trials have {have}",
                file=", ".join(recording.name for recording in whole.recordings),
                fix="name at least two classes with --events, or check `labels` in the recipe",
            )
        )
    return cut_windows(trials, recipe.windows.length, recipe.windows.step) if recipe.windows else trials


def _repeated_classes(trials: Trials, split: str) -> Trials:
    """Give up the odd class that only one session has, rather than give up holding sessions out."""
    for level in [level for level in ("participant", "session") if split in (level, "auto")]:
        spread = pd.Series(group_numbers(trials.table, LEVELS[level])).groupby(trials.labels).nunique()
        if len(repeated := spread.index[spread > 1]) > max(len(spread) / 2, 1):
            return label_trials(trials, Labels(of="label", classes=tuple(repeated)), f"class in only one {level}")
    return trials


def folds_for(trials: Trials, recipe: Recipe, calibrate: int = 0) -> Folds:
    settings, is_test = recipe.evaluation, _is_test(trials)
    folds = (
        set_aside(is_test) if is_test.any() else make_folds(trials.rows, trials.labels, settings.split, settings.folds)
    )
    return calibrated(folds, trials.rows, trials.labels, calibrate) if calibrate else folds


def _is_test(trials: Trials) -> Any:
    return trials.table.get("is_test", pd.Series(False, trials.table.index)).to_numpy(bool)
