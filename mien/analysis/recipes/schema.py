"""A recipe: what to epoch, what to predict, with which steps, and how to evaluate it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from mien.analysis.recipes.registry import Call, GroupStudy, Procedure, Source, Step, Study, lookup
from mien.analysis.recipes.variants import variants
from mien.inputs.documents import load_document, read_source
from mien.inputs.durations import Duration
from mien.inputs.models import Document, Model

LIBRARY = Path(__file__).parent

Split = Literal["auto", "trial", "block", "session", "participant"]


class EpochSettings(Model):
    phase: str | None = None
    """The phase to epoch in a mien recording; by default the one that its paradigm names."""
    events: dict[str, str] | None = None
    """The class of each marker that starts a trial, for other recordings."""
    window: tuple[Duration, Duration] | None = None
    """Start and end, relative to the marker; by default the length of the phase."""
    every: int = Field(1, ge=1)
    """Only every so many of those markers starts a trial: 2 where each is sent again at the trial's end."""
    first: int = Field(1, ge=1)
    """Which of those markers starts the first trial."""

    @model_validator(mode="after")
    def _window_runs_forward(self) -> Self:
        if self.window and self.window[0] >= self.window[1]:
            raise ValueError("the window must end after it starts")
        return self


class Windows(Model):
    """Cuts each trial into windows, which are classified one by one and never parted by a split."""

    length: Duration = Field(gt=0)
    step: Duration | None = None
    """From one window's start to the next; by default its length."""


class Labels(Model):
    of: str = "condition"
    """`condition`, an attribute of the conditions such as `valence`, or a rating such as `rating_valence`."""
    otherwise: str | None = None
    """What to predict instead where no trial has `of`, such as the norms' `valence` where nobody rated."""
    kind: Literal["classes", "high_low", "quadrants", "regression"] = "classes"
    threshold: float | Literal["median"] = 5.0
    """For `high_low` and `quadrants`: what lies above it is high."""
    arousal: str | None = None
    """For `quadrants`, where `of` is the valence; by default the arousal that goes with it."""
    classes: tuple[str, ...] | None = None
    """Keeps only these classes."""


class Evaluation(Model):
    split: Split = "auto"
    """What is held out; `auto` takes sessions if there are several, else blocks, else stretches of trials."""
    folds: int | None = Field(None, ge=2)
    """By default one for each held-out group up to 10, and 5 for stretches of trials."""
    permutations: int = Field(199, ge=20, le=100_000)
    """With fewer than 20, p could never be under 0.05."""
    refit: bool | None = None
    """Whether the model is trained again for each permutation; by default yes, unless the recipe chooses."""
    across_participants: bool = True
    """With several participants, also test each on a model of the others."""
    seed: int = Field(0, ge=0, lt=2**32)


class Recipe(Document):
    source: Source = Call("signals")
    """What a trial's data is."""
    epochs: EpochSettings = EpochSettings()
    windows: Windows | None = None
    labels: Labels = Labels()
    steps: tuple[Step, ...] = Field(min_length=1)
    """From a trial to its class, in order; the last one is the model."""
    choose: dict[str, tuple[Any, ...]] = Field(default_factory=dict)
    """Values to try for `step.option`. The best combination is chosen inside each training fold."""
    evaluation: Evaluation = Evaluation()
    as_published: Procedure | None = None
    """A paper's own way of evaluating, whose figure is shown beside the held-out one."""
    studies: tuple[Study, ...] = ()
    """Further analyses of each participant."""
    group_studies: tuple[GroupStudy, ...] = ()
    """Further analyses of all participants together, where there are several."""
    methods: str = ""
    """Sentences for the report's methods paragraph, such as the paper that the recipe follows."""

    @model_validator(mode="after")
    def _faces_are_fused(self) -> Self:
        if self.source.name == "signals_and_faces" and self.steps[0].name != "fuse":
            raise ValueError(
                f"the step {self.steps[0].name} cannot take both signals and faces. "
                "Fix: put the steps in the branches of `fuse`, or change `source` to signals or faces."
            )
        return self

    @model_validator(mode="after")
    def _choices_are_valid(self) -> Self:
        try:
            found = variants(self.steps, self.choose)
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"]))
            raise ValueError(f"`choose` cannot set {place} to {problem['input']}: {problem['msg']}") from None
        for last in {variant.steps[-1].name for variant in found if variant.steps}:
            made = lookup("STEPS", last)  # what a function makes is known only once there are trials
            if last == "union" or (isinstance(made, type) and not hasattr(made, "predict")):
                raise ValueError(f"the last step is not a model: {last}. Fix: end the steps with one, such as lda.")
        return self


def load_recipe(source: str | Path | Recipe) -> Recipe:
    """A bundled recipe by its name, or a file by its path."""
    if isinstance(source, Recipe):
        return source
    recipe = load_document(source, Recipe, LIBRARY)
    return recipe.model_copy(update={"methods": ""}) if _outdates_methods(source) else recipe


def _outdates_methods(source: str | Path) -> bool:
    """Whether the steps were changed in a file that extends the one whose `methods` describes them."""
    read = read_source(source, LIBRARY)
    depths = {
        key: read.files.index(node.file) for key in ("methods", "steps", "choose") if (node := read.root.child(key))
    }
    return depths.get("methods", 0) > min(depths.values(), default=0)
