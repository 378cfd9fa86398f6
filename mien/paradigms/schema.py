"""A paradigm file. Its conditions, phases and blocks are validated one by one, so that no mistake hides another."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, SkipValidation, field_validator

from mien.inputs.models import Document, Model
from mien.inputs.paths import FilePath
from mien.paradigms.phases import Phase
from mien.paradigms.selection import Group
from mien.paradigms.values import Color, Label, Rest, Seconds

MAX_TRIALS = 20_000
MAX_BLOCKS = 500
MAX_STEPS = 100_000

Count = Annotated[int, Field(ge=0)]
Positive = Annotated[int, Field(ge=1)]
Attributes = dict[str, Any]


class Block(Model):
    """A run of trials."""

    name: Label | None = None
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
    order: Literal["shuffled", "fixed"] = "shuffled"
    max_run: Positive | dict[str, Positive] | None = None
    """The most trials of one condition in a row: one number for all, or a number by condition."""
    practice: bool = False
    """Left out of analyses, and repeated until the experimenter accepts it."""
    accept: bool = True
    """False lets a practice block run once, straight into what follows."""
    instructions: str | None = None
    """Shown before the block, until the participant presses space."""
    rest: Rest | None = None
    """After each block, unless a break or the end follows: `self_paced` or a time."""
    trial: SkipValidation[tuple[Phase, ...]] = ()
    """Phases for this block, in place of the paradigm's."""


class Instructions(Model):
    instructions: str
    """Shown until the participant presses space."""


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
    """The words that mien itself shows to the participant."""

    proceed: str = "Press space to go on."
    rest: str = "Rest for a moment."
    practice: str = "That was the practice. Please wait for the experimenter."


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
    prompts: Prompts = Prompts()
    analysis: Analysis = Analysis()
    rig: str | None = None
    """The bundled name or the path of the rig that simulated runs use."""
    conditions: SkipValidation[dict[str, Attributes | list[Attributes] | None] | list[str] | str] = ""
    """Attributes by condition (a list of them gives it several items), or the path of a CSV or XLSX table."""
    norms: SkipValidation[Norms | None] = None
    trial: SkipValidation[tuple[Phase, ...]]
    """The phases of every trial. `$name` stands for the condition's attribute of that name."""
    blocks: SkipValidation[tuple[Block | Instructions | Break | Counterbalance | Phase, ...]]
    """The session from first to last: blocks of trials, instructions, breaks and phases that stand alone."""
