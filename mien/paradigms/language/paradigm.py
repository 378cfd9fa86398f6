"""A paradigm that has been read and checked, with every attribute filled in. Only chance is left to the compiler."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, TypeAlias

from mien.inputs.names import same_name
from mien.inputs.problems import Problem
from mien.inputs.tree import Node
from mien.paradigms.language.groups import Group
from mien.paradigms.language.phases import Phase
from mien.paradigms.language.references import Numbered, PoolReference, names_in, number_draws
from mien.paradigms.language.schema import Block, Break, Instructions, ParadigmFile
from mien.paradigms.language.values import comparable
from mien.paradigms.norms.selection import Selection
from mien.paradigms.plan.ordering import Column
from mien.paradigms.plan.plan import (
    BLOCK_VALUES,
    DECK,
    DRAWN_SCALES,
    POINTS,
    TRIAL_VALUES,
    AnalysisHint,
    Attribute,
    Criterion,
    Rule,
)
from mien.paradigms.words.words import Words

OTHER_NAMES = {"answer_score": "answer", "total_points": POINTS}
"""They reach a value of the run where the author has an attribute of its name."""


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
    of_block: frozenset[str] = frozenset()
    """The attributes that its block gave it or filled in."""

    def with_values(self, values: dict[str, Node]) -> Item:
        return replace(self, typed=self.typed | values) if values else self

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
class Pool:
    entries: list[dict[str, Node]]
    """Each by column. `$name` stands for the first."""
    recorded: list[dict[str, Attribute]]
    """The same, as the events hold them."""

    @cached_property
    def columns(self) -> list[str]:
        return list(self.entries[0])

    def value(self, place: int, column: str | None) -> Node:
        return self.entries[place][self._column(column)]

    def record(self, place: int, prefix: str) -> dict[str, Attribute]:
        """An entry as columns of the events."""
        return {self.name_in_events(prefix, column): self.recorded[place][column] for column in self.columns}

    def name_in_events(self, prefix: str, typed: str | None) -> str:
        column = self._column(typed)
        return prefix if column == self.columns[0] else f"{prefix}_{column}"

    def _column(self, typed: str | None) -> str:
        return (same_name(typed, self.columns) if typed else None) or self.columns[0]


@dataclass(frozen=True)
class Scope:
    """The names that a phase may use."""

    conditions: Conditions
    group: Group = field(default_factory=Group)
    staircases: tuple[str, ...] = ()
    scales: tuple[str, ...] = DRAWN_SCALES
    pools: dict[str, Pool] = field(default_factory=dict)
    decks: tuple[str, ...] = ()
    _numbered: dict[Item, Numbered] = field(default_factory=dict)

    @cached_property
    def items(self) -> list[Item]:
        return [item for items in self.conditions.values() for item in items]

    @cached_property
    def attributes(self) -> list[str]:
        of_items = [name for item in self.items for name in item.typed]
        return list(dict.fromkeys(["condition", *of_items, *self.group.everyones]))

    @property
    def values_of_the_run(self) -> tuple[str, ...]:
        return (*TRIAL_VALUES, *BLOCK_VALUES, *self.staircases, POINTS)

    def attribute(self, name: str) -> str | None:
        return same_name(name, self.attributes)

    def value_of_the_run(self, name: str) -> str | None:
        if deck := same_name(name, self.decks):
            return DECK + deck
        found = same_name(name, (*self.values_of_the_run, *OTHER_NAMES))
        return OTHER_NAMES.get(found or "", found)

    def numbered(self, item: Item) -> Numbered:
        """Its attributes, with their draws from pools. A trial makes those once, for all of its phases."""
        if item not in self._numbered:
            self._numbered[item] = number_draws(item.node.holding(item.typed), self.pools)
        return self._numbered[item]

    def drawn_attributes(self, item: Item) -> list[str]:
        numbered = self.numbered(item)
        names = item.typed if numbered.references else ()
        return [name for name in names if numbered.node.at(name).data() != item.typed[name].data()]

    def references_of(self, item: Item, attribute: str) -> list[PoolReference]:
        numbered = self.numbered(item)
        names = names_in(numbered.node.at(attribute))
        return [reference for reference in numbered.references if reference.name in names]

    def why_unseen(self, name: str) -> tuple[str, str] | None:
        """The cause and the fix if `name` is drawn, which happens after `where`, `when` and `max_run` have chosen."""
        if not same_name(name, self._drawn_names):
            return None
        cause = f"{name} is drawn from a pool, too late to choose or order anything by it."
        return cause, "list its values as items of the conditions, in place of the pool."

    @cached_property
    def _drawn_names(self) -> list[str]:
        of_items = [name for item in self.items for name in self.drawn_attributes(item)] if self.pools else []
        return list(dict.fromkeys([*self.pools, *of_items]))

    def with_draws(self, item: Item, values: dict[str, Node]) -> Item:
        """`values` holds what each of its references drew."""
        numbered = self.numbered(item).node
        return item.with_values({name: Group(values).fill(numbered.at(name)) for name in self.drawn_attributes(item)})

    def as_recorded(self, item: Item, name: str) -> Attribute:
        """A drawn attribute. It is a number where its pool's column holds numbers."""
        node = item.typed[name]
        return self._recorded.get((node.file.path, node.line, node.text), item.text_of(name))

    @cached_property
    def _recorded(self) -> dict[tuple[object, int, str], Attribute]:
        return {
            (node.file.path, node.line, node.text): recorded[column]
            for pool in self.pools.values()
            for entry, recorded in zip(pool.entries, pool.recorded, strict=True)
            for column, node in entry.items()
            if node.text
        }

    def values_of(self, attribute: str) -> dict[str, None]:
        typed = [*(item.text_of(attribute) for item in self.items), *self.group.everyones.get(attribute, [])]
        return dict.fromkeys(map(comparable, dict.fromkeys(typed)))


@dataclass(frozen=True)
class Repeat:
    """One showing of a phase that has `times` or `for_each`."""

    values: dict[str, Node] = field(default_factory=dict)
    """The entry that takes the place of its list."""
    recorded: dict[str, Attribute] = field(default_factory=dict)


class Refillable(Protocol):
    """A phase as it stands in the file, which an item with the values of its references fills."""

    references: tuple[PoolReference, ...]
    count_references: tuple[PoolReference, ...]
    """Those in its `times`."""
    stimuli: tuple[PoolReference, ...]
    """Those that say what it shows or plays."""

    def repeats(self, item: Item, problems: list[Problem]) -> list[Repeat]: ...

    def phase(self, item: Item | None, problems: list[Problem]) -> Phase | None: ...


@dataclass(frozen=True)
class FilledPhase:
    """A phase for one item or, with no condition, outside the trials."""

    phase: Phase
    condition: str | None
    node: Node
    when: tuple[Rule, ...] = ()
    practice: bool | None = None
    """It is shown only in practice, or only outside it."""
    times: int = 1
    """Where a pool decides, the most."""
    template: Refillable | None = None
    """Where it draws from a pool or has `for_each`, what the compiler fills anew. `phase` is then a sample."""
    samples: tuple[Phase, ...] = ()
    """The phase with the pools' other entries, for checks."""
    drawn: tuple[tuple[str, Attribute], ...] = ()
    is_repeat: bool = False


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
    scope: Scope
    criterion: Criterion | None = None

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

    scope: Scope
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
    translation: Words | None = None
    """Of the language that it names, or that it has from a protocol."""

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
    return with_samples(in_trials + alone + [screen for run in runs for screen in run.after])


def with_samples(screens: list[FilledPhase]) -> list[FilledPhase]:
    """With a further screen for each entry of the pools that they draw from."""
    return screens + [replace(screen, phase=sample, samples=()) for screen in screens for sample in screen.samples]
