"""Conditions and their items, from YAML or from a table."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

from mien.inputs.errors import InputError
from mien.inputs.models import Model
from mien.inputs.names import closest, fold, is_ambiguous, parse_number, suggest, with_decimal_point
from mien.inputs.paths import exists, missing_file, resolve_path
from mien.inputs.problems import Problem, Problems, problems_of, split_fix
from mien.inputs.tables import Row as TableRow
from mien.inputs.tables import Table, read_table
from mien.inputs.tree import Node
from mien.inputs.validation import validate
from mien.paradigms.language.groups import Group
from mien.paradigms.language.paradigm import Conditions, Item, Scope
from mien.paradigms.language.schema import MAX_TRIALS
from mien.paradigms.language.values import Expression, Label, comparable
from mien.paradigms.language.wildcards import is_wildcard, kind_of_file
from mien.paradigms.plan.plan import Attribute

Row = tuple[Node, dict[str, Node]]
"""A condition's name, and the attributes of one of its items."""

_SCALES = ("valence", "arousal", "dominance", "liking")
_UNDERSTOOD = {fold(name): name for name in ("action_units", *_SCALES)}
_TRUTH = {"true": True, "false": False}


class _Understood(Model):
    """What mien itself must be able to read of an item."""

    condition: Label
    action_units: Expression | None = None


def condition_rows(
    node: Node, column: Node | None, group: Group, problems: list[Problem], warnings: list[Problem]
) -> list[Row]:
    """`column` is the paradigm's `condition_column`."""
    if node.value is not None and node.text:
        try:
            return _table_rows(open_table(node, (column and column.text) or "condition"), column, group, warnings)
        except InputError as error:
            problems += problems_of(error, node.problem)
            return []
    if column and column.text:
        problems.append(column.problem("condition_column belongs to a table of conditions.", "remove it."))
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
            if is_wildcard(item):
                rows.append((Node(name, item.file, item.line, name), {kind_of_file(item.text) or "picture": item}))
                continue
            if item.value is not None and not isinstance(item.value, dict):
                cause = f"{name} must hold attributes."
                problems.append(item.problem(cause, f"write, for instance, {name}: {{picture: cat.png}}."))
            attributes = item.value if isinstance(item.value, dict) else {}
            rows.append((Node(name, item.file, item.line, name), attributes))
    return rows


def open_table(node: Node, expected_column: str) -> Table:
    with_sheet = re.fullmatch(r"(?i)(.+\.xls[xm])\s*#(.+)", node.text)
    file_name, sheet_name = with_sheet.groups() if with_sheet else (node.text, "")
    try:
        path = resolve_path(file_name, node.file.path.parent)
    except ValueError as error:
        raise Problems([node.problem(*split_fix(str(error)))]) from None
    if not exists(path):
        cause, fix = missing_file(path)
        raise Problems(
            [node.problem(cause, fix if path.suffix else "name a table, or list conditions under this key.")]
        )
    table = read_table(path, expect=[expected_column], sheet_name=sheet_name)
    if len(table.rows) > MAX_TRIALS:
        cause = f"the table has more rows than the limit of {MAX_TRIALS:,} trials."
        raise Problems([table.problem(table.rows[MAX_TRIALS], cause, "keep the rows that the study uses.")])
    return table


def _naming_column(table: Table, column: Node | None) -> str | None:
    """None if each row is a condition of its own, as in PsychoPy's conditions files."""
    if column and column.text:
        if not (named := table.column(column.text)):
            cause = f"{table.file.path.name} has no column {column.text}."
            raise Problems([column.problem(cause, suggest(column.text, table.columns))])
        if table.column("condition") not in (None, named):
            raise Problems([column.problem("the table has a column called condition too.", "rename that column.")])
        return named
    if named := table.column("condition"):
        return named
    near = [name for name in table.columns if abs(len(name) - len("condition")) < 2]
    if meant := closest("condition", [name for name in near if fold(name).startswith("con")]):
        fix = f"rename {meant} to condition, or write `condition_column: {meant}` in the paradigm."
        raise Problems([table.problem(None, "the table has no column called condition.", fix)])
    return None


def _table_rows(table: Table, column: Node | None, group: Group, warnings: list[Problem]) -> list[Row]:
    named = _naming_column(table, column)
    warnings += table.file.warnings
    if named is None:
        cause = "the table has no column called condition, so each row is a condition of its own: row1, row2 and so on."
        warnings.append(
            table.problem(None, cause, "to group the rows, write `condition_column: NAME` in the paradigm.")
        )
    rows, problems = [], _respellings(table, named) if named else []
    for number, (row, cells) in enumerate(zip(table.rows, table_cells(table), strict=True), 1):
        if group.attributes:
            cells = {key: group.fill(cell) for key, cell in cells.items()}
        name = Node(f"row{number}", table.file, row.line, f"row{number}")
        if named:
            name = cells.pop("condition") if _key(named) == "condition" else cells[_key(named)].copy()
        is_note = " " in name.text and len(row.cells) > 1 and sum(map(bool, row.cells.values())) == 1
        if not name.text or (is_note and row is table.rows[-1]):
            cause = "this row looks like a note, not a condition." if name.text else "this row names no condition."
            problems.append(table.problem(row, cause, "fill it in, or remove it."))
        rows.append((name, cells))
    if problems:
        raise Problems(problems)
    return rows


def table_cells(table: Table) -> list[dict[str, Node]]:
    """Each row as attributes."""
    keys = {name: _key(name) for name in table.columns}
    decimal = {name for name in table.columns if table.decimal_comma and _holds_numbers(table, name)}
    return [{keys[name]: _cell(table, row, name, name in decimal) for name in row.cells} for row in table.rows]


def _holds_numbers(table: Table, column: str) -> bool:
    """Among words, `1,500` is a word too."""
    return all(re.match(r"[-+−]?[\d.,]", row.cells[column]) for row in table.rows if row.cells[column])


def _respellings(table: Table, column: str) -> list[Problem]:
    """`happy` in one row and `Happy` in another would become two conditions, and two classes in every analysis."""
    first: dict[str, str] = {}
    problems = []
    for row in table.rows:
        name = row.cells[column]
        letters = "".join(unicodedata.normalize("NFKC", name).casefold().split())
        usual = first.setdefault(letters.rstrip(".,;:").lstrip(",;:") or letters, name)
        if name != usual:
            cause = f"the condition {name} differs from {usual} only in letter case, spacing, punctuation or storage."
            problems.append(table.problem(row, cause, f"copy {usual} into this cell, or choose a distinct name."))
    return problems


def _key(column: str) -> str:
    """`Action Units` is `action_units`."""
    return "condition" if fold(column) == "condition" else re.sub(r"[\s_-]+", "_", column.casefold())


def _cell(table: Table, row: TableRow, column: str, has_decimal_commas: bool) -> Node:
    """Its value is what the author sees, for showing, and its text what is meant: 1,500 and 1.500, or 75% and 0.75."""
    typed = row.cells[column]
    meant = typed.replace(",", ".") if has_decimal_commas and is_ambiguous(typed) else typed
    return Node(_TRUTH.get(typed.lower(), row.shown.get(column, typed) or None), table.file, row.line, meant)


def conditions_of(rows: list[Row], problems: list[Problem]) -> Conditions:
    rows = [(name, {_UNDERSTOOD.get(fold(key), key): node for key, node in typed.items()}) for name, typed in rows]
    recorded = attributes_of_rows([typed for _, typed in rows], problems)
    # A scale's column with any other value than 1 to 9 is the author's own, like all the rest.
    normed = [key for key in _SCALES if all(_is_norm(typed[key]) for _, typed in rows if key in typed)]
    conditions: Conditions = {}
    for number, ((name, typed), attributes) in enumerate(zip(rows, recorded, strict=True)):
        units = typed.get("action_units")
        understood = _understand(name, units, problems)
        attributes |= {key: _norm(typed[key]) for key in normed if key in typed}
        if units:
            expression = (understood and understood.action_units) or ()
            attributes["action_units"] = tuple(unit for unit, _ in expression)
            if any(intensity < 1 for _, intensity in expression):
                attributes.setdefault("intensities", "+".join(f"{intensity:g}" for _, intensity in expression))
        label = understood.condition if understood else name.text
        conditions.setdefault(label, []).append(Item(label, typed, attributes, name, number))
    return conditions


def attributes_of_rows(rows: list[dict[str, Node]], problems: list[Problem]) -> list[dict[str, Attribute]]:
    """As the recording keeps them. An attribute is a number only if it is one in every row."""
    texts: set[str] = set()
    for typed in rows:
        texts.update([key for key, node in typed.items() if key not in texts and not _is_number(key, node)])
    return [{key: _attribute(key, node, key in texts, problems) for key, node in typed.items()} for typed in rows]


def _understand(name: Node, units: Node | None, problems: list[Problem]) -> _Understood | None:
    if units is None and (plain := _plain_condition(name.text)):
        return plain
    known = {"action_units": units.copy()} if units else {}
    return validate(name.holding({"condition": name.copy(), **known}), _Understood, problems)


@lru_cache(maxsize=1024)
def _plain_condition(name: str) -> _Understood | None:
    with suppress(ValueError):
        return _Understood(condition=name)
    return None


def _norm(node: Node) -> float | None:
    with suppress(ValueError):
        return parse_number(node.text, decimal_comma=True)
    return None


def _is_norm(node: Node) -> bool:
    return node.value is None or 1 <= (_norm(node) or 0) <= 9


def items_where(scope: Scope, where: dict[str, tuple[str, ...]], node: Node, problems: list[Problem]) -> Conditions:
    """The items that have one of the wanted values for each attribute."""
    conditions = scope.conditions
    for name, wanted in where.items():
        if unseen := scope.why_unseen(name):
            problems.append(node.at(name).problem(*unseen))
            continue
        if not (key := scope.attribute(name)):
            cause = f"no condition has the attribute {name}."
            problems.append(node.at(name).problem(cause, suggest(name, scope.attributes[1:])))
            continue
        present = scope.values_of(key)
        for value in wanted:
            if comparable(value) not in present:
                fix = suggest(value, filter(None, present))
                problems.append(node.at(name).problem(f"no item has {value} as its {key}.", fix))
        allowed = set(map(comparable, wanted))
        conditions = {
            label: [item for item in items if comparable(item.text_of(key)) in allowed]
            for label, items in conditions.items()
        }
    return conditions


def _is_number(key: str, node: Node) -> bool:
    """Whether reading it as a number loses nothing. It would with `007` and `2345.10`."""
    if node.value is None:
        return True
    plain = re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.(\d{0,14}[1-9]|0))?", with_decimal_point(node.text))
    return plain is not None and not re.search(r"(?i)(^|[ _])id$", key)


def _attribute(key: str, node: Node, as_text: bool, problems: list[Problem]) -> Attribute:
    if as_text and isinstance(node.value, str):
        return with_decimal_point(node.text)
    if isinstance(node.value, dict) and all(re.fullmatch(r"(?i)(au)?\d+", unit) for unit in node.value):
        return " ".join(f"{unit}:{intensity.text}" for unit, intensity in node.value.items())  # a graded face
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
