"""A paradigm file. Its conditions, phases and blocks are validated one by one, so that no mistake hides another."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, SkipValidation

from mien.inputs.models import Document, Model
from mien.paradigms.phases import Phase
from mien.paradigms.values import Color, Label, Rest, Seconds

MAX_TRIALS = 20_000
MAX_STEPS = 100_000

Count = Annotated[int, Field(ge=0)]
Positive = Annotated[int, Field(ge=1)]
Attributes = dict[str, Any]


class Block(Model):
    """A run of trials."""

    name: Label | None = None
    conditions: tuple[str, ...] | None = None
    """The conditions that it uses; by default all. With a fixed order, their sequence."""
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


class Settings(Model):
    seed: int | None = Field(None, ge=0)
    """Gives everyone the same order. Without it each session has a seed of its own."""
    background: Color = "#000000"
    prompts: Prompts = Prompts()
    analysis: Analysis = Analysis()
    rig: str | None = None
    """The bundled name or the path of the rig that simulated runs use."""


class ParadigmFile(Settings, Document):
    """Conditions, the phases of a trial, and blocks."""

    conditions: SkipValidation[dict[str, Attributes | list[Attributes] | None] | list[str] | str] = ""
    """Attributes by condition (a list of them gives it several items), or the path of a CSV or XLSX table."""
    trial: SkipValidation[tuple[Phase, ...]]
    """The phases of every trial. `$name` stands for the condition's attribute of that name."""
    blocks: SkipValidation[tuple[Block | Instructions | Break | Counterbalance | Phase, ...]]
    """The session from first to last: blocks of trials, instructions, breaks and phases that stand alone."""
