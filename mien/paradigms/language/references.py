"""Where a phase or an item names a pool. `$words` draws an entry, and `${words.ink}` reads a column of that entry."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache

from mien.inputs.names import fold, same_name
from mien.inputs.tree import Node
from mien.paradigms.language.groups import REFERENCE

EARLIER = 0
"""In place of a draw's number: the entry that the trial drew last or, before any, that it will draw first."""
_STIMULUS_KEYS = ("text", "face", "picture", "sound", "film", "tone")


@dataclass(frozen=True)
class PoolReference:
    pool: str
    draw: int
    """Which of the pool's draws in this phase or item it means, counted from 1."""
    column: str | None = None

    @property
    def name(self) -> str:
        """What it is called in the numbered copy."""
        return f"{self.pool}#{self.draw}" + (f".{self.column}" if self.column else "")


@dataclass(frozen=True)
class Numbered:
    """A copy of a phase or an item in which each draw has a name of its own, so that it is filled like an attribute."""

    node: Node
    references: tuple[PoolReference, ...] = ()


def names_in(node: Node) -> list[str]:
    """Each `$name` in it, once."""
    names = (match[1] or match[2] for part in node.walk() for match in REFERENCE.finditer(part.text))
    return [name for name in dict.fromkeys(names) if name]


@lru_cache(maxsize=256)
def stimulus_names(phase: Node) -> tuple[str, ...]:
    """The names that say what a phase shows or plays, and not merely where, when or how."""
    items = [part.value for part in phase.at("show").walk() if isinstance(part.value, dict)]
    stimuli = [node for item in items for key, node in item.items() if fold(key) in _STIMULUS_KEYS]
    return tuple(name for node in stimuli for name in names_in(node))


def number_draws(node: Node, pools: Collection[str]) -> Numbered:
    if not pools:
        return Numbered(node)
    numbering = _Numbering(pools)
    copy = node.copy()
    numbering.name_draws(copy, parent=copy)
    numbering.name_columns(copy, parent=copy)
    return Numbered(copy, tuple(dict.fromkeys(numbering.references))) if numbering.references else Numbered(node)


@dataclass
class _Numbering:
    pools: Collection[str]
    references: list[PoolReference] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    draw_in: dict[tuple[Node, str], int] = field(default_factory=dict)
    """By mapping and pool. A column belongs to the draw beside it, if there is one."""

    def name_draws(self, node: Node, parent: Node) -> None:
        def renamed(match: re.Match[str]) -> str:
            pool = same_name(match[1] or match[2] or "$", self.pools)
            if pool is None:
                return match[0]
            self.counts[pool] += 1
            self.draw_in.setdefault((parent, pool), self.counts[pool])
            return self._named(PoolReference(pool, self.counts[pool]))

        for child in node.children():
            self.name_draws(child, node)
        _rewrite(node, REFERENCE.sub(renamed, node.text))

    def name_columns(self, node: Node, parent: Node) -> None:
        def renamed(match: re.Match[str]) -> str:
            name, _, column = (match[1] or "").partition(".")
            pool = same_name(name, self.pools) if column else None
            if pool is None:
                return match[0]
            draw = self.draw_in.get((parent, pool), self.counts[pool])
            return self._named(PoolReference(pool, draw, column))

        for child in node.children():
            self.name_columns(child, node)
        _rewrite(node, REFERENCE.sub(renamed, node.text))

    def _named(self, reference: PoolReference) -> str:
        self.references.append(reference)
        return f"${{{reference.name}}}"


def _rewrite(node: Node, text: str) -> None:
    if text != node.text:
        node.value = node.text = text
