"""A paradigm that has been read and checked, with every attribute filled in. Only chance is left to the compiler."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from mien.inputs.tree import Node
from mien.paradigms.phases import Phase
from mien.paradigms.plan import AnalysisHint, Attribute
from mien.paradigms.schema import Block, Break, Instructions, ParadigmFile
from mien.paradigms.selection import Selection

INSTRUCTIONS, REST, BREAK, ACCEPT = OWN_PHASES = ("instructions", "rest", "break", "accept")


@dataclass(frozen=True, eq=False)
class Item:
    """One stimulus of a condition. Many conditions have just one."""

    condition: str
    typed: dict[str, Node]
    """Its attributes as they stand in the file or the table."""
    attributes: dict[str, Attribute]
    node: Node


Conditions = dict[str, list[Item]]


@dataclass(frozen=True)
class Screen:
    """A phase for one item or, with no condition, outside the trials."""

    phase: Phase
    condition: str | None
    node: Node


@dataclass(frozen=True)
class TrialBlock:
    """A block of trials."""

    block: Block
    names: list[str]
    """One for each of its repetitions and parts."""
    sequence: list[str]
    """The conditions of one repetition, in fixed order."""
    max_run: dict[str, int]
    items: Conditions
    screens: dict[Item, list[Screen]]

    def parts(self) -> list[list[str]]:
        """The sequence, split."""
        count, total = self.block.split, len(self.sequence)
        if self.block.order == "fixed":
            return [self.sequence[total * part // count : total * (part + 1) // count] for part in range(count)]
        grouped = sorted(self.sequence)
        return [grouped[part::count] for part in range(count)]


@dataclass(frozen=True)
class Counterbalanced:
    runs: list[TrialBlock]
    node: Node


Entry: TypeAlias = TrialBlock | Counterbalanced | Screen | Instructions | Break


@dataclass(frozen=True)
class Paradigm:
    file: ParadigmFile
    source: str
    conditions: Conditions
    selections: tuple[Selection, ...]
    entries: list[Entry]
    codes: dict[tuple[str, str | None], int]
    """The codes that were assigned, by phase and condition."""
    analysis: AnalysisHint
    rig: str | None

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def description(self) -> str:
        return self.file.description


def runs_in(entries: list[Entry]) -> list[TrialBlock]:
    nested = [entry.runs if isinstance(entry, Counterbalanced) else [entry] for entry in entries]
    return [entry for group in nested for entry in group if isinstance(entry, TrialBlock)]


def screens_in(entries: list[Entry]) -> list[Screen]:
    in_trials = [screen for run in runs_in(entries) for screens in run.screens.values() for screen in screens]
    return in_trials + [entry for entry in entries if isinstance(entry, Screen)]
