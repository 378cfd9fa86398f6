"""How a file changes the one that it extends."""

from __future__ import annotations

from mien.inputs.problems import Problem
from mien.inputs.spelling import suggest
from mien.inputs.tree import Node


def merge(base: Node, change: Node, problems: list[Problem]) -> Node:
    """Mappings merge key by key, a mapping over a list changes its items by name, and all else is replaced."""
    if isinstance(change.value, dict) and not change.replaces:
        if isinstance(base.value, dict):
            changed = {
                key: merge(base.value[key], child, problems) if key in base.value else child
                for key, child in change.value.items()
            }
            return change.holding(base.value | changed)
        if isinstance(base.value, list) and any(isinstance(item.value, dict) for item in base.value):
            return change.holding(_change_items(base.value, change.value, problems))
    change.overrides = True
    return change


def _change_items(items: list[Node], changes: dict[str, Node], problems: list[Problem]) -> list[Node]:
    names = [_name(item) for item in items]
    for name, change in changes.items():
        if name not in names:
            cause = f"the extended file's list has no item called {name}."
            problems.append(change.problem(cause, f"{suggest(name, names)} To add an item, give the whole list."))
    return [
        _change_item(item, name, changes[name], problems) if name in changes else item
        for name, item in zip(names, items, strict=True)
        if name not in changes or changes[name].value is not None
    ]


def _change_item(item: Node, name: str, change: Node, problems: list[Problem]) -> Node:
    """A recipe's step, `lda` or `{band_pass: {low: 20}}`, keeps its options under its name: the change goes there."""
    options = item.child(name)
    is_step = not isinstance(item.value, dict) or (options and len(item.value) == 1 and not options.text)
    if is_step and isinstance(change.value, dict) and name not in change.value:
        return change.holding({name: merge(options, change, problems) if options else change})
    return merge(item, change, problems)


def _name(item: Node) -> str:
    """An item's `name` or `phase`; else its first key, as `break` is in `{break: Rest now.}`."""
    if not isinstance(item.value, dict):
        return item.text
    named = item.child("name") or item.child("phase")
    return named.text if named else next(iter(item.value), "")
