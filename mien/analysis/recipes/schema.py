"""A recipe: how to clean and epoch, what to measure and compare, and what to predict with which steps."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from mien.analysis.recipes.measures import TABLE_COLUMNS, Limits, Measure, Names, Span
from mien.analysis.recipes.registry import Call, CleaningStep, GroupStudy, Procedure, Source, Step, Study, lookup
from mien.analysis.recipes.statistics import ContrastEntry, Correction, Design, Display, Exclude
from mien.analysis.recipes.variants import variants
from mien.inputs.documents import load_document, read_source
from mien.inputs.durations import Duration
from mien.inputs.models import Document, Model

LIBRARY = Path(__file__).parent

Split = Literal["auto", "trial", "block", "session", "participant"]

_FOR_STEPS = ("windows", "choose", "as_published", "studies", "group_studies")
_FOR_MEASURES = ("contrasts", "families", "groups", "design", "exclude", "display")


class EpochSettings(Model):
    phase: str | tuple[str, ...] | None = None
    """The phase to epoch in a mien recording, or a list of them; by default the one that its paradigm names."""
    events: dict[str, str] | None = None
    """The class of each marker that starts a trial, for other recordings."""
    window: tuple[Duration, Duration] | None = None
    """Start and end, relative to the marker; by default the length of the phase."""
    every: int = Field(1, ge=1)
    """Only every so many of those markers starts a trial: 2 where each is sent again at the trial's end."""
    first: int = Field(1, ge=1)
    """Which of those markers starts the first trial."""
    baseline: Span | None = None
    """The span that a trial is compared with. A classifier gets the signals less their mean in it."""
    reject: Limits = Field(default_factory=dict)
    """By channel type, how far from peak to peak any good channel may swing before the trial is left out."""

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
    threshold: float | Literal["middle", "median"] = "middle"
    """For `high_low` and `quadrants`: what lies above it is high. `middle` is that of the rating's scale."""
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
    new_stimuli: bool = True
    """Hold out whole stimuli where one is shown several times. Off, the claim is about these stimuli only."""
    seed: int = Field(0, ge=0, lt=2**32)


class Recipe(Document):
    source: Source = Call("signals")
    """What a trial's data is."""
    clean: tuple[CleaningStep, ...] = ()
    """What is done to the continuous recording, in order."""
    clean_cut_trials: bool = True
    """False leaves `clean` out for trials that come already cut, as DEAP's cleaned ones do."""
    epochs: EpochSettings = EpochSettings()
    measures: dict[str, Measure] = Field(default_factory=dict)
    """What to measure in each trial, by the name of its column."""
    contrasts: tuple[ContrastEntry, ...] = ()
    """What to compare in every measure, such as `happy - angry`; by default every pair of conditions."""
    families: dict[str, Correction] = Field(default_factory=dict)
    """The correction of each family that the contrasts name; by default Holm's."""
    design: Design = Design()
    """The factors, groups and covariates of an ANOVA or a mixed model."""
    exclude: Exclude = Exclude()
    display: Display = Display()
    groups: dict[str, Names] = Field(default_factory=dict)
    """The participants of each group, for contrasts between groups."""
    windows: Windows | None = None
    labels: Labels = Labels()
    steps: tuple[Step, ...] = ()
    """From a trial to its class, in order; the last one is the model. Without steps, no model is trained."""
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
    def _has_work(self) -> Self:
        if not self.steps and not self.measures:
            raise ValueError("the recipe has neither `steps` nor `measures`. Fix: add one of them, or both.")
        for needed, keys in {"steps": _FOR_STEPS, "measures": _FOR_MEASURES}.items():
            given = [key for key in keys if getattr(self, key) not in (None, (), {}, Design(), Exclude(), Display())]
            if given and not getattr(self, needed):
                raise ValueError(f"`{given[0]}` does nothing without `{needed}`. Fix: remove it, or add `{needed}`.")
        if self.source.name == "faces" and (self.clean or self.measures):
            raise ValueError("pictures of faces cannot be cleaned or measured. Fix: remove `clean` and `measures`.")
        return self

    @model_validator(mode="after")
    def _measures_can_be_taken(self) -> Self:
        taken = {*TABLE_COLUMNS, *(f"{name}_latency" for name, measure in self.measures.items() if measure.peak)}
        for name, measure in self.measures.items():
            if name in taken or not name.strip():
                raise ValueError(f"the tables have a column {name} of their own. Fix: give the measure another name.")
            needs_baseline = measure.change != "none" and (measure.change or measure.scr)
            if needs_baseline and not self.epochs.baseline:
                fix = "add one under `epochs`, as in `baseline: [-1 s, 0 s]`."
                raise ValueError(f"the measure {name} is a change from the baseline, but there is none. Fix: {fix}")
        members = [member for own in self.groups.values() for member in set(own)]
        if twice := [member for member in members if members.count(member) > 1]:
            raise ValueError(f"the participant {twice[0]} is in two groups. Fix: keep them in one.")
        return self

    @model_validator(mode="after")
    def _statistics_fit(self) -> Self:
        named = {planned.family for planned in self.contrasts}
        if unused := [family for family in self.families if family not in named]:
            fix = f"write one like `{{contrast: a - b, family: {unused[0]}}}`."
            raise ValueError(f"no contrast is of the family {unused[0]}. Fix: {fix}")
        texts = [planned.contrast for planned in dict.fromkeys(self.contrasts)]
        if twice := [text for text in texts if texts.count(text) > 1]:
            raise ValueError(f'the contrast "{twice[0]}" is planned in two ways. Fix: keep one.')
        if self.source.name != "table":
            return self
        if self.steps or self.clean:
            raise ValueError("a table has no signal to clean or classify. Fix: remove `clean` and `steps`.")
        if of_signals := [name for name, measure in self.measures.items() if measure.channels]:
            fix = f"write it like `{of_signals[0]}: {{column: {of_signals[0]}}}`."
            raise ValueError(f"the measure {of_signals[0]} needs a signal, and a table has none. Fix: {fix}")
        return self

    @model_validator(mode="after")
    def _faces_are_fused(self) -> Self:
        if self.source.name == "signals_and_faces" and self.steps and self.steps[0].name != "fuse":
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
