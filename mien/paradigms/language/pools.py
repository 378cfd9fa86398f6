"""`pools`: stimuli or values that the seed draws from, given as a wildcard, a list or a table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import PurePath

from mien.inputs.errors import InputError
from mien.inputs.names import same_name
from mien.inputs.problems import Problem, problems_of
from mien.inputs.tree import Node
from mien.paradigms.language.conditions import attributes_of_rows, open_table, table_cells
from mien.paradigms.language.paradigm import Pool
from mien.paradigms.language.references import names_in
from mien.paradigms.language.wildcards import is_wildcard, kind_of_file, with_each_file

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xls")
_HOW_TO_FILL = "give it a wildcard such as img/*.png, a list such as [a, b], or a table."


def read_pools(node: Node | None, problems: list[Problem]) -> dict[str, Pool]:
    """A pool with a mistake has no entries."""
    if node is None or node.value is None:
        return {}
    if not isinstance(node.value, dict):
        problems.append(node.problem("pools must be names with their entries.", "write {fillers: img/fill*.png}."))
        return {}
    named = {name: entry for name, entry in node.value.items() if not (entry.value is None and entry.overrides)}
    return {name: _read_pool(name, entry, problems) for name, entry in named.items()}


def pool_problems(root: Node, pools: dict[str, Pool]) -> Iterator[Problem]:
    """What looks like a draw, and would be shown as it was typed."""
    for pool in pools.values():
        for cell in (cell for entry in pool.entries for cell in entry.values() if "$" in cell.text):
            if inner := next((name for name in names_in(cell) if same_name(name, pools)), None):
                yield cell.problem(f"a pool cannot draw from the pool {inner}.", "list those entries here too.")
    for node in root.walk() if pools else ():
        for name, column in re.findall(r"(?<!\$)\$(\w+)\.(\w+)", node.text):
            found = same_name(name, pools)
            if found and pools[found].entries and same_name(column, pools[found].columns):
                cause = f"${name}.{column} would be the first column of {name}, followed by .{column}."
                yield node.problem(cause, f'write "${{{name}.{column}}}", with the braces and the quotes.')


def _read_pool(name: str, node: Node, problems: list[Problem]) -> Pool:
    before = len(problems)
    entries = [entry for written in _written(name, node, problems) for entry in with_each_file(written, problems)]
    if not entries and len(problems) == before:
        problems.append(node.problem(f"the pool {name} is empty.", _HOW_TO_FILL))
    for entry in entries:
        if entry.keys() != entries[0].keys() or not entry:
            problems.append(node.problem(f"the entries of {name} differ in their keys.", "give each the same ones."))
            break
        first = entry[next(iter(entries[0]))]
        if first.value is None:
            problems.append(first.problem(f"this entry of the pool {name} is empty.", "fill it in, or remove it."))
    recorded = attributes_of_rows(entries, problems)
    return Pool(entries, recorded) if len(problems) == before else Pool([], [])


def _written(name: str, node: Node, problems: list[Problem]) -> list[dict[str, Node]]:
    if isinstance(node.value, list):
        return [entry.value if isinstance(entry.value, dict) else {name: entry} for entry in node.value]
    if is_wildcard(node) or kind_of_file(node.text):
        return [{name: node}]
    if PurePath(node.text).suffix.lower().startswith(_TABLE_SUFFIXES):
        try:
            return table_cells(open_table(node, name))
        except InputError as error:
            problems += problems_of(error, node.problem)
    elif node.value is not None:
        problems.append(node.problem(f"the pool {name} has no entries to draw from.", _HOW_TO_FILL))
    return []
