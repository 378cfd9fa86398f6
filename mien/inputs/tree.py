"""YAML data that remembers where each value was typed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from mien.inputs.problems import Problem

Scalar = str | int | float | bool | None
Location = Iterable[str | int]
_NESTED = (dict, list)


@dataclass(frozen=True)
class File:
    path: Path
    """As the person named it."""
    text: str = field(repr=False)
    warnings: list[Problem] = field(default_factory=list, repr=False, compare=False)
    """What could be read, but perhaps not as it was meant."""

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def folder(self) -> Path:
        return self.path.parent

    def problem(self, line: int, cause: str, fix: str | None = None) -> Problem:
        return Problem(
            str(self.path), line, self.lines[line - 1].strip() if line <= len(self.lines) else "", cause, fix
        )


@dataclass(eq=False, slots=True)
class Node:
    value: dict[str, Node] | list[Node] | Scalar
    file: File
    line: int
    """Of its key, for a value that has one."""
    text: str = ""
    """A scalar as it was typed, so that `2345.10` can stay what it is."""
    replaces: bool = False
    """Tagged `!replace`: it takes the place of the extended file's value instead of merging with it."""
    overrides: bool = False
    """The extended file had a value here."""

    def children(self) -> list[Node]:
        if isinstance(self.value, dict):
            return list(self.value.values())
        return self.value if isinstance(self.value, list) else []

    def walk(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            if isinstance(node.value, _NESTED):
                waiting += reversed(node.children())

    def child(self, part: str | int) -> Node | None:
        if isinstance(self.value, dict):
            return self.value.get(str(part))
        if isinstance(self.value, list) and isinstance(part, int) and part < len(self.value):
            return self.value[part]
        return None

    def trail(self, location: Location) -> list[tuple[str | int, Node]]:
        """The nodes on the way to a location. Parts that are not in the file, such as a union's tags, are skipped."""
        found: list[tuple[str | int, Node]] = [("", self)]
        for part in location:
            if child := found[-1][1].child(part):
                found.append((part, child))
        return found

    def at(self, *location: str | int) -> Node:
        """The node at a location, or the nearest one above it."""
        return self.trail(location)[-1][1]

    def remove(self, child: Node) -> None:
        if isinstance(self.value, dict):
            self.value = {key: other for key, other in self.value.items() if other is not child}
        elif isinstance(self.value, list):
            self.value = [other for other in self.value if other is not child]

    def data(self) -> object:
        if isinstance(self.value, dict):
            return {key: child.data() for key, child in self.value.items()}
        if isinstance(self.value, list):
            return [child.data() for child in self.value]
        return self.value

    def holding(self, value: dict[str, Node] | list[Node] | Scalar) -> Node:
        return Node(value, self.file, self.line, self.text, self.replaces, self.overrides)

    def copy(self) -> Node:
        if isinstance(self.value, dict):
            return self.holding({key: child.copy() for key, child in self.value.items()})
        return self.holding([child.copy() for child in self.value] if isinstance(self.value, list) else self.value)

    def problem(self, cause: str, fix: str | None = None) -> Problem:
        return self.file.problem(self.line, cause, fix)


@dataclass(frozen=True)
class Origins:
    """The validation context of data that a person typed: it knows the folder that each text came from."""

    root: Node

    @cached_property
    def _by_identity(self) -> dict[int, Path]:
        # A validator is handed the value alone, so the string object itself is the only link back to its file.
        return {id(node.value): node.file.folder for node in self.root.walk() if isinstance(node.value, str)}

    def folder_of(self, text: str) -> Path:
        return self._by_identity.get(id(text), self.root.file.folder)
