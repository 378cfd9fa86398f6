"""`with`: attributes that a block gives to all of its trials, as a group does to a whole session."""

from __future__ import annotations

from dataclasses import replace

from mien.inputs.names import same_name
from mien.inputs.problems import Problem
from mien.inputs.tree import Node
from mien.paradigms.language.conditions import attributes_of_rows
from mien.paradigms.language.groups import Group
from mien.paradigms.language.paradigm import Item, Scope


def given_by(block: Node) -> dict[str, Node]:
    entries = block.value if isinstance(block.value, dict) else {}
    node = entries.get(same_name("with", entries) or "with")
    return node.value if node and isinstance(node.value, dict) else {}


def knowing_all_blocks(scope: Scope, blocks: list[Node]) -> Scope:
    """So that `when` may ask in one block for the value that another has."""
    counterbalanced = [
        inner for block in blocks if (node := block.child("counterbalance")) for inner in node.children()
    ]
    values = {name: list(texts) for name, texts in scope.group.everyones.items()}
    for block in (*blocks, *counterbalanced):
        for name, node in given_by(block).items():
            values.setdefault(scope.attribute(name) or name, []).append(node.text)
    return replace(scope, group=Group(scope.group.attributes, values))


def scope_within(scope: Scope, given: dict[str, Node], problems: list[Problem]) -> Scope:
    """Each item has the block's attributes, in place of any of its own, and their values where it names them."""
    for name, node in given.items():
        if same_name(name, ["condition", *scope.staircases, *scope.pools]):
            problems.append(node.problem(f"{name} already means something else.", "rename this attribute."))
    given = {scope.attribute(name) or name: node for name, node in given.items()}
    changes = [_filled(item, Group(given)) | given for item in scope.items]
    recorded = attributes_of_rows(changes, problems)
    conditions: dict[str, list[Item]] = {}
    for item, typed, attributes in zip(scope.items, changes, recorded, strict=True):
        within = replace(item, typed=item.typed | typed, attributes=item.attributes | attributes)
        conditions.setdefault(item.condition, []).append(replace(within, of_block=frozenset(typed)))
    return replace(scope, conditions=conditions, group=Group(scope.group.attributes | given, scope.group.everyones))


def _filled(item: Item, block: Group) -> dict[str, Node]:
    filled = {name: block.fill(node) for name, node in item.typed.items()}
    return {name: node for name, node in filled.items() if node.data() != item.typed[name].data()}
