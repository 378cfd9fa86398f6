"""Conditions and their items, from YAML or from a table."""

from __future__ import annotations

import re
import unicodedata
from typing import Annotated

from pydantic import Field

from mien.inputs.errors import InputError
from mien.inputs.models import Model
from mien.inputs.names import closest, fold, is_ambiguous, same_name, suggest, with_decimal_point
from mien.inputs.paths import exists, missing_file, resolve_path
from mien.inputs.problems import Problem, Problems, problems_of
from mien.inputs.tables import Table, read_table
from mien.inputs.tree import Node
from mien.inputs.validation import validate
from mien.paradigms.paradigm import Conditions, Item
from mien.paradigms.plan import Attribute
from mien.paradigms.schema import MAX_TRIALS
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


def condition_rows(node: Node, problems: list[Problem]) -> list[Row]:
    if node.value is not None and node.text:
        try:
            return _table_rows(node)
        except InputError as error:
            problems += problems_of(error, node.problem)
            return []
    if isinstance(node.value, list):
        first: dict[str, Node] = {}
        for listed in node.value:
            if not listed.text:
                fix = "to give conditions attributes, drop the dashes: `smile: {action_units: [12]}`."
                problems.append(listed.problem("a list of conditions holds their names alone.", fix))
            elif first.setdefault(listed.text, listed) is not listed:
                problems.append(listed.problem(f"the condition {listed.text} is listed twice.", "remove one."))
        return [(listed, {}) for listed in first.values()]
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


def _table_rows(node: Node) -> list[Row]:
    try:
        path = resolve_path(node.text, node.file.path.parent)
    except ValueError as error:
        raise InputError(str(error)) from None
    if not exists(path):
        cause, fix = missing_file(path)
        raise Problems(
            [node.problem(cause, fix if path.suffix else "name a table, or list conditions under this key.")]
        )
    table = read_table(path, expect=["condition"])
    if not (named := table.column("condition")):
        meant = closest("condition", table.columns)
        fix = f"rename {meant} to condition." if meant else "add one that names each row's condition."
        raise Problems([table.problem(None, "the table has no column called condition.", fix)])
    if len(table.rows) > MAX_TRIALS:
        cause = f"the table has more rows than the limit of {MAX_TRIALS:,} trials."
        raise Problems([table.problem(table.rows[MAX_TRIALS], cause, "keep the rows that the study uses.")])
    rows, problems = [], _respellings(table, named)
    for row in table.rows:
        cells = {_key(column): _cell(text, table, row.line) for column, text in row.cells.items()}
        name = cells.pop("condition")
        is_note = " " in name.text and len(cells) > 0 and not any(cell.text for cell in cells.values())
        if not row.cells[named] or (is_note and row is table.rows[-1]):
            cause = "this row looks like a note, not a condition." if name.text else "this row names no condition."
            problems.append(table.problem(row, cause, "fill it in, or remove it."))
        rows.append((name, cells))
    if problems:
        raise Problems(problems)
    return rows


def _respellings(table: Table, column: str) -> list[Problem]:
    """`happy` in one row and `Happy` in another would become two conditions, and two classes in every analysis."""
    first: dict[str, str] = {}
    problems = []
    for row in table.rows:
        name = row.cells[column]
        usual = first.setdefault("".join(unicodedata.normalize("NFKC", name).casefold().split()), name)
        if name != usual:
            cause = f"the condition {name} differs from {usual} only in letter case, spacing or how it is stored."
            problems.append(table.problem(row, cause, f"copy {usual} into this cell, or choose a distinct name."))
    return problems


def _key(column: str) -> str:
    """`Action Units` is `action_units`."""
    return "condition" if fold(column) == "condition" else re.sub(r"[\s_-]+", "_", column.casefold())


def _cell(text: str, table: Table, line: int) -> Node:
    text = text.replace(",", ".") if table.decimal_comma and is_ambiguous(text) else text
    truth = {"true": True, "false": False}
    return Node(truth.get(text.lower(), text or None), table.file, line, text)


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


def items_where(
    conditions: Conditions, where: dict[str, tuple[str, ...]], node: Node, problems: list[Problem]
) -> Conditions:
    """The items that have one of the wanted values for each attribute."""
    everything = [item for items in conditions.values() for item in items] if where else []
    keys = dict.fromkeys(key for item in everything for key in item.typed)
    for name, wanted in where.items():
        if not (key := same_name(name, keys)):
            problems.append(node.at(name).problem(f"no condition has the attribute {name}.", suggest(name, keys)))
            continue
        values = {item: _comparable(item.typed[key].text) for item in everything if key in item.typed}
        present = dict.fromkeys(values.values())
        for value in wanted:
            if _comparable(value) not in present:
                problems.append(node.at(name).problem(f"no item has {value} as its {key}.", suggest(value, present)))
        allowed = set(map(_comparable, wanted))
        conditions = {label: [i for i in items if values.get(i) in allowed] for label, items in conditions.items()}
    return conditions


def _comparable(text: str) -> str:
    return with_decimal_point(text).casefold()


def _is_number(key: str, node: Node) -> bool:
    """Whether reading it as a number loses nothing. It would with `007` and `2345.10`."""
    if node.value is None:
        return True
    plain = re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.(\d{0,14}[1-9]|0))?", with_decimal_point(node.text))
    return plain is not None and not re.search(r"(?i)(^|[ _])id$", key)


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
        return with_decimal_point(node.text)
    return int(node.text) if node.text.lstrip("-").isdigit() else float(node.text.replace(",", "."))
