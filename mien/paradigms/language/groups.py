"""`groups`: attributes of a whole session, which follow the participant's number."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from mien.inputs.names import same_name
from mien.inputs.problems import Problem
from mien.inputs.tree import Node

MAX_GROUPS = 64
REFERENCE = re.compile(r"\$\$|\$\{([^{}]+)\}|\$([^\W\d]\w*)")
"""`$name` or `${name}`, and `$$` for a dollar sign."""
_NUMBER = "group"


@dataclass(frozen=True)
class Group:
    attributes: dict[str, Node] = field(default_factory=dict)
    everyones: dict[str, list[str]] = field(default_factory=dict)
    """The value of each attribute in every group, as typed."""

    def fill(self, node: Node) -> Node:
        """A copy with the group's attributes in place of their names. Phases are left to be filled with the trial's."""
        if isinstance(node.value, list):
            return node.holding([self.fill(child) for child in node.value])
        if isinstance(node.value, dict):
            entries = node.value.items()
            return node.holding({key: self._fill_entry(key, child) for key, child in entries})
        if (whole := REFERENCE.fullmatch(node.text)) and (value := self._named(whole)):
            return value.copy()
        text = REFERENCE.sub(self._text_of, node.text)
        return node.copy() if text == node.text else Node(text, node.file, node.line, text)

    def _fill_entry(self, key: str, node: Node) -> Node:
        if same_name(key, ("trial", "groups")):
            return node.copy()
        filled = self.fill(node)
        return as_words(filled) if node.text and same_name(key, ("text", "instructions")) else filled

    def _text_of(self, match: re.Match[str]) -> str:
        value = self._named(match)
        return as_words(value).text if value else match[0]

    def _named(self, match: re.Match[str]) -> Node | None:
        name = same_name(match[1] or match[2] or "$", self.attributes)
        return self.attributes[name] if name else None


def as_words(attribute: Node) -> Node:
    """A list, as it stands in a text."""
    if not isinstance(attribute.value, list):
        return attribute
    text = ", ".join(child.text for child in attribute.value)
    return Node(text, attribute.file, attribute.line, text)


def read_groups(node: Node | None, problems: list[Problem]) -> list[Group]:
    """Each has its number, from 1, as the attribute `group`, unless the author has given one of that name."""
    if node is None or node.value is None:
        return []
    listed = node.value if isinstance(node.value, list) else []
    if not 1 <= len(listed) <= MAX_GROUPS or not all(isinstance(entry.value, dict) for entry in listed):
        cause = f"groups must be a list of up to {MAX_GROUPS} sets of attributes."
        problems.append(node.problem(cause, "write one line for each, as in `- {target: blue}`."))
        return []
    given = [entry.value for entry in listed if isinstance(entry.value, dict)]
    names = list(dict.fromkeys(name for attributes in given for name in attributes))
    for number, (entry, attributes) in enumerate(zip(listed, given, strict=True), 1):
        for name in [name for name in names if name not in attributes]:
            problems.append(entry.problem(f"this group has no {name}.", "give every group the same attributes."))
            attributes[name] = next(other[name] for other in given if name in other)
        attributes.setdefault(_NUMBER, Node(number, entry.file, entry.line, str(number)))
    everyones = {name: [attributes[name].text for attributes in given] for name in given[0]}
    return [Group(attributes, everyones) for attributes in given]
