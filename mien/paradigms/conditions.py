"""Conditions and their items, from YAML or from a table."""

from __future__ import annotations

import re
from typing import Annotated

from pydantic import Field

from mien.inputs.models import Model
from mien.inputs.problems import Problem
from mien.inputs.spelling import fold
from mien.inputs.tree import Node
from mien.inputs.validation import validate
from mien.paradigms.paradigm import Conditions, Item
from mien.paradigms.plan import Attribute
from mien.paradigms.values import ActionUnits, Label

OneToNine = Annotated[float, Field(ge=1, le=9)]
Row = tuple[Node, dict[str, Node]]
"""A condition's name, and the attributes of one of its items."""


class _Understood(Model):
    """What mien itself reads of an item. All other attributes are the author's."""

    condition: Label
    action_units: ActionUnits | None = None
    valence: OneToNine | None = None
    arousal: OneToNine | None = None
    dominance: OneToNine | None = None
    liking: OneToNine | None = None


_UNDERSTOOD = {fold(name): name for name in _Understood.model_fields if name != "condition"}


def inline_rows(node: Node, problems: list[Problem]) -> list[Row]:
    if isinstance(node.value, list):
        return [(name, {}) for name in node.value]
    rows: list[Row] = []
    for name, entry in node.value.items() if isinstance(node.value, dict) else ():
        for item in entry.value if isinstance(entry.value, list) and entry.value else [entry]:
            if item.value is None and item.overrides:
                continue  # removed from the extended file
            if item.value is not None and not isinstance(item.value, dict):
                cause = f"{name} must hold attributes."
                problems.append(item.problem(cause, f"write, for instance, {name}: {{picture: cat.png}}."))
            attributes = item.value if isinstance(item.value, dict) else {}
            rows.append((Node(name, item.file, item.line, name), attributes))
    return rows


def conditions_of(rows: list[Row], problems: list[Problem]) -> Conditions:
    rows = [(name, {_UNDERSTOOD.get(fold(key), key): node for key, node in typed.items()}) for name, typed in rows]
    texts = {key for _, typed in rows for key, node in typed.items() if not _is_number(key, node)}
    conditions: Conditions = {}
    for name, typed in rows:
        known = {key: node.copy() for key, node in typed.items() if key in _UNDERSTOOD.values()}
        understood = validate(name.holding({"condition": name.copy(), **known}), _Understood, problems)
        attributes = {key: _attribute(key, node, key in texts, problems) for key, node in typed.items()}
        if understood:
            attributes |= {key: getattr(understood, key) for key in known}
        if "action_units" in attributes and attributes["action_units"] is None:
            attributes["action_units"] = ()
        label = understood.condition if understood else name.text
        conditions.setdefault(label, []).append(Item(label, typed, attributes, name))
    return conditions


def _is_number(key: str, node: Node) -> bool:
    """Whether reading it as a number loses nothing. It would with `007` and `2345.10`."""
    if node.value is None:
        return True
    is_id = re.search(r"(?i)(^|[ _])id$", key)
    return not is_id and re.fullmatch(r"-?(0|[1-9]\d{0,14})([.,](\d{0,14}[1-9]|0))?", node.text) is not None


def _attribute(key: str, node: Node, as_text: bool, problems: list[Problem]) -> Attribute:
    if isinstance(node.value, dict) or any(not child.text for child in node.children()):
        problems.append(node.problem(f"{key} must be a number, a text or a list of them.", "make it one value."))
        return None
    if isinstance(node.value, list):
        numbers = tuple(child.value for child in node.value if isinstance(child.value, int))
        return numbers if len(numbers) == len(node.value) else " ".join(child.text for child in node.value)
    if node.value is None or isinstance(node.value, bool):
        return node.value
    if as_text:
        return node.text
    return int(node.text) if node.text.lstrip("-").isdigit() else float(node.text.replace(",", "."))
