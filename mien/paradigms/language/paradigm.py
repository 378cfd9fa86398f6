"""A paradigm that has been read and checked, with every attribute filled in. Only chance is left to the compiler."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from mien.inputs.names import same_name, with_decimal_point
from mien.inputs.problems import Problem
from mien.inputs.tree import Node
from mien.paradigms.language.groups import Group
from mien.paradigms.language.phases import Phase
from mien.paradigms.language.schema import Block, Break, Instructions, ParadigmFile
from mien.paradigms.norms.selection import Selection
from mien.paradigms.plan.ordering import Column
from mien.paradigms.plan.plan import BLOCK_VALUES, DRAWN_SCALES, TRIAL_VALUES, AnalysisHint, Attribute, Rule


def comparable(text: str) -> str:
    """A value as `where`, `when` and `max_run` compare it."""
    return with_decimal_point(text).casefold()


@dataclass(frozen=True, eq=False)
class Item:
    """One stimulus of a condition. Many conditions have just one. That of no condition holds a group's attributes."""

    condition: str
    typed: dict[str, Node]
    """Its attributes as they stand in the file or the table."""
    attributes: dict[str, Attribute]
    node: Node
    row: int = 0
    """Its place among all the items."""

    def lookup(self, name: str) -> Node | None:
        if name in self.typed:
            return self.typed[name]
        known = {"condition": self.node, **self.typed} if self.condition else self.typed
        key = same_name(name, known)
        return known[key] if key else None

    def text_of(self, name: str) -> str:
        node = self.lookup(name)
        if node is None or node.value is None:
            return ""
        return node.text or " ".join(child.text for child in node.children())


Conditions = dict[str, list[Item]]


@dataclass(frozen=True)
class Scope:
    """The names that a phase may use."""

    conditions: Conditions
    group: Group = field(default_factory=Group)
    staircases: tuple[str, ...] = ()
    scales: tuple[str, ...] = DRAWN_SCALES

    @cached_property
    def items(self) -> list[Item]:
        return [item for items in self.conditions.values() for item in items]

    @cached_property
    def attributes(self) -> list[str]:
        return list(dict.fromkeys(["condition", *(name for item in self.items for name in item.typed)]))

    @property
    def values_of_the_run(self) -> tuple[str, ...]:
        return (*TRIAL_VALUES, *BLOCK_VALUES, *self.staircases)

    def attribute(self, name: str) -> str | None:
        return same_name(name, self.attributes)

    def value_of_the_run(self, name: str) -> str | None:
        """`answer_score` reaches the score where the author has an attribute called `answer`."""
        return "answer" if same_name(name, ["answer_score"]) else same_name(name, self.values_of_the_run)

    def values_of(self, attribute: str) -> dict[str, None]:
        typed = [*(item.text_of(attribute) for item in self.items), *self.group.everyones.get(attribute, [])]
        return dict.fromkeys(map(comparable, dict.fromkeys(typed)))


@dataclass(frozen=True)
class FilledPhase:
    """A phase for one item or, with no condition, outside the trials."""

    phase: Phase
    condition: str | None
    node: Node
    when: tuple[Rule, ...] = ()
    practice: bool | None = None
    """It is shown only in practice, or only outside it."""


@dataclass(frozen=True)
class TrialBlock:
    """A block of trials."""

    block: Block
    node: Node
    names: list[str]
    """One for each of its repetitions and parts."""
    sequence: list[str]
    """The conditions of one repetition, in fixed order."""
    listed: list[Item]
    """With `order: listed`, the items of one repetition."""
    max_run: dict[str, int]
    """By condition."""
    attribute_runs: dict[str, int]
    items: Conditions
    screens: dict[Item, list[FilledPhase]]
    after: list[FilledPhase]
    beneath: FilledPhase | None

    def parts(self) -> list[list[str]]:
        """The sequence, split."""
        count, total = self.block.split, len(self.sequence)
        if self.block.order != "shuffled":
            return [self.sequence[total * part // count : total * (part + 1) // count] for part in range(count)]
        grouped = sorted(self.sequence)
        return [grouped[part::count] for part in range(count)]

    def limited_columns(self, items: list[Item]) -> list[Column]:
        """The values of these items in which `max_run` limits runs. An empty value may run on."""
        columns = []
        for name, limit in self.attribute_runs.items():
            values = [comparable(item.text_of(name)) for item in items]
            columns.append(Column(values, dict.fromkeys(filter(None, values), limit)))
        if self.max_run:
            columns.append(Column([item.condition for item in items], self.max_run))
        return columns


@dataclass(frozen=True)
class Counterbalanced:
    runs: list[TrialBlock]
    node: Node


Entry: TypeAlias = TrialBlock | Counterbalanced | FilledPhase | Instructions | Break


@dataclass(frozen=True)
class Variant:
    """The paradigm as one group of participants gets it."""

    conditions: Conditions
    entries: list[Entry]


@dataclass(frozen=True)
class Paradigm:
    file: ParadigmFile
    root: Node
    source: str
    groups: list[Variant]
    """One, if the file has no groups."""
    selections: tuple[Selection, ...]
    codes: dict[tuple[str, str | None], int]
    """The codes that were assigned, by phase or marker, and condition."""
    analysis: AnalysisHint
    rig: str | None
    warnings: list[Problem]
    """What runs as it is written, but may not be what was meant."""

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def description(self) -> str:
        return self.file.description


def runs_in(entries: list[Entry]) -> list[TrialBlock]:
    nested = [entry.runs if isinstance(entry, Counterbalanced) else [entry] for entry in entries]
    return [entry for group in nested for entry in group if isinstance(entry, TrialBlock)]


def screens_in(entries: list[Entry]) -> list[FilledPhase]:
    runs = runs_in(entries)
    in_trials = [screen for run in runs for screens in run.screens.values() for screen in screens]
    alone = [entry for entry in entries if isinstance(entry, FilledPhase)]
    return in_trials + alone + [screen for run in runs for screen in run.after]
