"""A paradigm file. Its conditions, phases and blocks are validated one by one, so that no mistake hides another."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SkipValidation, field_validator, model_validator

from mien.inputs.models import Document, Model
from mien.inputs.paths import FilePath
from mien.paradigms.language.phases import ONE_OR_MORE, Phase
from mien.paradigms.language.shown import Shown
from mien.paradigms.language.times import MAX_SECONDS, Bounds, Rest, Seconds, SecondsOrZero, Shift
from mien.paradigms.language.values import Code, Color, Label
from mien.paradigms.norms.selection import Group
from mien.paradigms.plan import plan
from mien.paradigms.words.words import LanguageSource

MAX_TRIALS = 20_000
MAX_BLOCKS = 500
MAX_STEPS = 100_000
MAX_CHARACTERS = 100_000_000
MAX_POINTS = 101

Count = Annotated[int, Field(ge=0)]
Positive = Annotated[int, Field(ge=1)]
Attributes = dict[str, Any]
Alignment = Literal["center", "left"]


class Until(Model):
    """What ends a block early: whichever of these comes first."""

    correct_in_a_row: Positive | None = None
    wrong_in_a_row: Positive | None = None
    """A missed answer counts as wrong."""
    accuracy: str | None = None
    """Such as `over 80%`: of the last 10 trials or, with `times` or `split`, of each block at its end."""
    last: Positive | None = None
    """Takes the accuracy over this many of the latest trials."""
    points: str | None = None
    """Such as `over 100` or `under 0`."""
    time: Seconds | None = None
    """No trial begins once the block's trials have taken this long."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.last and not self.accuracy:
            raise ValueError("last belongs to accuracy. Fix: add `accuracy: over 80%`.")
        if not (self.correct_in_a_row or self.wrong_in_a_row or self.accuracy or self.points or self.time):
            raise ValueError("it names no criterion. Fix: write {correct_in_a_row: 10} or {accuracy: over 80%}.")
        return self


class Block(Model):
    """A run of trials."""

    name: Label | None = None
    attributes: Attributes = Field(default_factory=dict, alias="with")
    """Attributes that all of its trials have. Its instructions, its phases and the conditions can use them."""
    conditions: tuple[str, ...] | None = None
    """The conditions that it uses; by default all. With a fixed order, their sequence."""
    where: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """Uses only the items that have one of these values for each of these attributes."""
    each: Count | None = None
    """Trials of each condition; by default one for each of its items."""
    counts: dict[str, Count] = Field(default_factory=dict)
    """Trials by condition, for those that differ from `each`."""
    times: int = Field(1, ge=1, le=1000)
    """Run the block this many times, each in a new order."""
    split: int = Field(1, ge=1, le=1000)
    """Deal its trials into this many shorter blocks, as balanced as their counts allow."""
    order: Literal["shuffled", "fixed", "listed"] = "shuffled"
    """`fixed` lets the conditions take turns; `listed` shows the table's rows from top to bottom."""
    max_run: Positive | dict[str, Positive] | None = None
    """The most trials of one condition in a row: one number for all, or a number by condition or attribute."""
    until: Until | None = None
    """Ends the block early, with all of its `times`. Its counts are the most that it runs."""
    practice: bool = False
    """Left out of analyses, and repeated until the experimenter accepts it."""
    accept: bool = True
    """False lets a practice block run once, straight into what follows."""
    instructions: str | None = None
    """Shown before the block, until the participant presses space."""
    align: Alignment | None = None
    """Of the instructions' lines; by default centred, or left if they hold a list."""
    rest: Rest | None = None
    """After each block, unless a break or the end follows: `self_paced` or a time."""
    trial: SkipValidation[tuple[Phase, ...]] = ()
    """Phases for this block, in place of the paradigm's."""
    show: Annotated[SkipValidation[tuple[Shown, ...]], ONE_OR_MORE] = ()
    """Runs on beneath all of its trials."""
    after: Annotated[SkipValidation[tuple[Phase, ...]], ONE_OR_MORE] = ()
    """Phases that follow each block, and that may read its `accuracy` and `mean_time`."""

    @model_validator(mode="after")
    def _rows_decide(self) -> Self:
        if self.order == "listed" and (self.each is not None or self.counts):
            raise ValueError("a listed block shows each row once. Fix: remove each and counts; `times` repeats it.")
        if self.align and self.instructions is None:
            raise ValueError("align belongs to instructions. Fix: add `instructions`, or remove it.")
        return self


class Staircase(Model):
    """A time that each answer moves, in the trials that use it."""

    start: SecondsOrZero
    correct: Shift
    """Added after a correct answer."""
    wrong: Shift
    """Added after a wrong one."""
    missed: Shift | None = None
    """Added after a missed one; by default as after a wrong one."""
    within: Bounds = (0.0, MAX_SECONDS)
    """The shortest and the longest that it may become."""

    @model_validator(mode="after")
    def _starts_within(self) -> Self:
        if not self.within[0] <= self.start <= self.within[1]:
            raise ValueError("the staircase starts outside its bounds. Fix: change start or within.")
        return self

    def planned(self) -> plan.Staircase:
        missed = self.wrong if self.missed is None else self.missed
        low, high = self.within
        return plan.Staircase(
            start=self.start, correct=self.correct, wrong=self.wrong, missed=missed, low=low, high=high
        )


class Scale(Model):
    """A rating scale of the author's own."""

    points: Annotated[int, Field(ge=2, le=MAX_POINTS)] | tuple[str, ...]
    """The words of its points from left to right, or how many points it has."""
    ends: tuple[str, str] | None = None
    """Words for the first and the last point alone."""
    first: int | None = Field(None, ge=-1000, le=1000)
    """The value of the first point; by default 1."""

    @model_validator(mode="after")
    def _has_points(self) -> Self:
        if isinstance(self.points, tuple) and not 2 <= len(self.points) <= MAX_POINTS:
            raise ValueError(f"a scale has 2 to {MAX_POINTS} points. Fix: write their words, as in [no, maybe, yes].")
        if self.ends and self._numbers is None and isinstance(self.points, tuple):
            raise ValueError("the points have their words already. Fix: remove ends, or write a number of points.")
        return self

    @property
    def _numbers(self) -> range | None:
        """Points that are written as numbers in a row, such as `[0, 1, 2, 3]`, are their own values."""
        if isinstance(self.points, int) or not all(re.fullmatch(r"[-+]?\d{1,4}", point) for point in self.points):
            return None
        numbers = range(int(self.points[0]), int(self.points[0]) + len(self.points))
        return numbers if list(numbers) == [int(point) for point in self.points] else None

    @property
    def lowest(self) -> int:
        if self.first is not None:
            return self.first
        return self._numbers[0] if self._numbers else 1

    @property
    def words(self) -> tuple[str, ...]:
        if isinstance(self.points, tuple) and not self._numbers:
            return self.points
        count = self.points if isinstance(self.points, int) else len(self.points)
        left, right = self.ends or ("", "")
        return (left, *[""] * (count - 2), right)


class Instructions(Model):
    instructions: str
    """Shown until the participant presses space. It may hold `**bold**` and lists."""
    align: Alignment | None = None
    """Of the instructions' lines; by default centred, or left if they hold a list."""


class Break(Model):
    text: str = Field(alias="break")
    """Shown until the experimenter goes on."""
    duration: Seconds | None = None
    """Ends the break after this time instead."""


class Counterbalance(Model):
    counterbalance: SkipValidation[tuple[Block, ...]]
    """Blocks whose order follows the participant's number through a balanced Latin square."""


class StimulusSet(Model):
    table: FilePath | None = None
    """The norms of IAPS, IADS or OASIS, or a table with the columns id, valence and arousal."""
    folder: FilePath | None = None
    """Holds the files, named by id. Without it they are placeholders."""
    scale: tuple[float, float] | None = None
    """The lowest and highest rating; by default 1 and 9, or 1 and 7 for OASIS."""
    exclude: tuple[str, ...] = ()
    """Ids that must not be chosen."""
    ids: dict[Group, tuple[str, ...]] = Field(default_factory=dict)
    """Ids to use, by quadrant. The rule adds any that are still needed."""

    @field_validator("scale")
    @classmethod
    def _rises(cls, scale: tuple[float, float] | None) -> tuple[float, float] | None:
        if scale and scale[0] >= scale[1]:
            raise ValueError("the lowest rating comes first. Fix: write, for instance, [1, 9].")
        return scale


class Norms(Model):
    """Conditions made of the most extreme stimuli of each quadrant of valence and arousal."""

    pictures: StimulusSet = StimulusSet()
    sounds: StimulusSet = StimulusSet()
    modalities: tuple[Literal["picture", "sound", "both"], ...] = Field(("picture", "sound", "both"), min_length=1)
    per_quadrant: int = Field(3, ge=1, le=1000)
    """Stimuli of each modality in each quadrant."""
    neutral: int = Field(1, ge=0, le=1000)
    """Stimuli of each modality from the middle of the plane."""
    max_sd: float = Field(2.1, gt=0)
    """Stimuli whose valence or arousal has a larger standard deviation, on a scale from 1 to 9, are left out."""


class Prompts(Model):
    """Other words for three of mien's own pages, in place of the language's."""

    proceed: str | None = None
    rest: str | None = None
    practice: str | None = None


class Analysis(Model):
    phase: str | None = None
    """The phase in which the participant acts or feels; by default the first that shows an attribute."""
    recipe: str | None = None
    """The bundled name or the path of the recipe that analyses it."""


class ParadigmFile(Document):
    """Conditions, the phases of a trial, and blocks."""

    seed: int | None = Field(None, ge=0)
    """Gives everyone the same order. Without it each session has a seed of its own."""
    background: Color = "#000000"
    language: LanguageSource | None = None
    """Of mien's own words: en, de, nl, fr, es, zh, or the path of a file. By default the protocol's, or English."""
    prompts: Prompts = Prompts()
    analysis: Analysis = Analysis()
    rig: str | None = None
    """The bundled name or the path of the rig that simulated runs use."""
    conditions: SkipValidation[dict[str, Attributes | list[Attributes | str] | str | None] | list[str] | str] = ""
    """Attributes by condition (a list or a wildcard gives it several items), or the path of a CSV or XLSX table."""
    condition_column: str | None = None
    """The column of that table that names each row's condition, if it is not called `condition`."""
    groups: SkipValidation[tuple[Attributes, ...]] = ()
    """Sets of attributes, of which each participant gets one by their number."""
    pools: SkipValidation[dict[str, list[Any] | str]] = Field(default_factory=dict)
    """By name, a wildcard, a list or a table. `$name` draws one entry, and none twice before all once."""
    staircases: dict[Label, Staircase] = Field(default_factory=dict)
    """Times that follow the answers, by name. A phase uses one as `$name`."""
    decks: dict[Label, Annotated[tuple[float, ...], Field(min_length=1)]] = Field(default_factory=dict)
    """Numbers in a fixed order, by name. `$name` is the next one, and only a trial that shows it uses it up."""
    scales: dict[Label, Scale] = Field(default_factory=dict)
    """Rating scales of your own, by name."""
    answer_codes: dict[Literal["correct", "wrong"], Code] = Field(default_factory=dict)
    """The trigger codes of the two kinds of answer; by default they are assigned."""
    norms: SkipValidation[Norms | None] = None
    trial: SkipValidation[tuple[Phase, ...]]
    """The phases of every trial. `$name` stands for the condition's attribute of that name."""
    blocks: SkipValidation[tuple[Block | Instructions | Break | Counterbalance | Phase, ...]]
    """The session from first to last: blocks of trials, instructions, breaks and phases that stand alone."""
