"""How a file changes the one that it extends."""

from __future__ import annotations

import re
from collections.abc import Iterable

from mien.inputs.names import suggest
from mien.inputs.problems import Problem
from mien.inputs.tree import Node


def merge(base: Node, change: Node, problems: list[Problem]) -> Node:
    """Mappings merge key by key, a mapping over a list changes its items by name, and all else is replaced."""
    if isinstance(change.value, dict) and not change.replaces:
        if isinstance(base.value, dict):
            changed = {
                key: merge(base.value[key], child, problems) if key in base.value else child
                for key, child in _spelt_as(base.value, change.value).items()
            }
            return change.holding(base.value | changed)
        if isinstance(base.value, list) and any(isinstance(item.value, dict) for item in base.value):
            return change.holding(_change_items(base.value, change.value, problems))
    change.overrides = True
    return change


def _spelt_as(known: Iterable[str], changes: dict[str, Node]) -> dict[str, Node]:
    """`Action Units` changes `action_units`. Unlike `fold`, this keeps the conditions `-1` and `1` apart."""

    def plain(key: str) -> str:
        return re.sub(r"[\s_-]+", "_", key.casefold())

    names = list(known)
    free = {plain(name): name for name in names if name not in changes}
    return {key if key in names else free.pop(plain(key), key): change for key, change in changes.items()}


def _change_items(items: list[Node], changes: dict[str, Node], problems: list[Problem]) -> list[Node]:
    known = list(dict.fromkeys(name for item in items for name in _names(item)))
    changes = _spelt_as(known, changes)
    for name, change in changes.items():
        if name not in known:
            cause = f"the extended file's list has no item called {name}."
            problems.append(change.problem(cause, f"{suggest(name, known)} To add an item, give the whole list."))
    kept = []
    for item in items:
        meant = next((name for name in _names(item) if name in changes), None)
        if meant is None:
            kept.append(item)
        elif changes[meant].value is not None:
            kept.append(_change_item(item, meant, changes[meant], problems))
    return kept


def _change_item(item: Node, name: str, change: Node, problems: list[Problem]) -> Node:
    """A recipe's step, `lda` or `{band_pass: {low: 20}}`, keeps its options under its name: the change goes there."""
    options = item.child(name)
    is_step = not isinstance(item.value, dict) or (options and len(item.value) == 1 and not options.text)
    if is_step and isinstance(change.value, dict) and name not in change.value:
        return change.holding({name: merge(options, change, problems) if options else change})
    return merge(item, change, problems)


def _names(item: Node) -> list[str]:
    """What an item answers to; failing all else its first key, as `break` is in `{break: Rest now.}`."""
    if not isinstance(item.value, dict):
        return [item.text]
    named = [node.text for key in ("name", "phase", "title", "step", "id") if (node := item.child(key)) and node.text]
    return named or list(item.value)[:1]
