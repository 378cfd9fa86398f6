"""A tree to a pydantic model: forgive what has one meaning, and report the rest."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from mien.inputs.model_keys import keys_at
from mien.inputs.names import parse_number, same_name
from mien.inputs.problems import Problem
from mien.inputs.tree import Node, Origins
from mien.inputs.validation_messages import EXPECTED, WANTS_LIST, WANTS_MAPPING, choices, problems_in

M = TypeVar("M", bound=BaseModel)

_ROUNDS = 12
_MAX_ERRORS = 2000


def validate(root: Node, model: type[M], problems: list[Problem], *, from_python: bool = False) -> M | None:
    """The model, or None with `problems` added to. The tree is mended in place.

    `from_python` lets a duration be a plain number of seconds.
    """
    errors: list[ErrorDetails] = []
    for _ in range(_ROUNDS):
        try:
            return model.model_validate(root.data(), context=None if from_python else Origins(root))
        except ValidationError as failure:
            errors = _telling(root, failure.errors(include_url=False)[:_MAX_ERRORS])
        trails = [root.trail(error["loc"]) for error in errors]  # before any mending moves the nodes
        mended: set[Node] = set()
        for error, trail in zip(errors, trails, strict=True):
            if trail[-1][1] not in mended and _mend(error, trail, model):
                mended.add(trail[-1][1])
        if not mended:
            break
    problems.extend(problems_in(root, errors, model))
    return None


def _telling(root: Node, errors: list[ErrorDetails]) -> list[ErrorDetails]:
    """Drop what only follows from other errors: a list too short of good items, a union's wrong branches."""
    trails = [[node for _, node in root.trail(error["loc"])] for error in errors]
    above = {node for trail in trails for node in trail[:-1]}
    explained = {trail[-1] for error, trail in zip(errors, trails, strict=True) if error["type"] not in EXPECTED}
    return [
        error
        for error, (*_, node) in zip(errors, trails, strict=True)
        if not (node in above and error["type"] in {*EXPECTED, "too_short", "literal_error"})
        and not (node in explained and error["type"] in WANTS_LIST | WANTS_MAPPING)
    ]


def _mend(error: ErrorDetails, trail: list[tuple[str | int, Node]], model: type[BaseModel]) -> bool:
    kind, (key, node), parent = error["type"], trail[-1], trail[max(len(trail) - 2, 0)][1]
    if kind == "missing" or node is parent:
        return False
    if node.value is None and node.overrides:
        parent.remove(node)
    elif kind == "extra_forbidden":
        meant = same_name(str(key), keys_at(model, error["loc"][:-1]))
        if not isinstance(parent.value, dict) or meant is None or meant in parent.value:
            return False
        parent.value = {meant if name == key else name: child for name, child in parent.value.items()}
    elif kind == "union_tag_invalid" and (tag := node.child(error["ctx"]["discriminator"].strip("'"))):
        tag.value = same_name(tag.text, choices(error)) or tag.text
        return tag.value != str(error["ctx"]["tag"])
    elif isinstance(node.value, list | dict) or error["input"] != node.value:
        return False
    elif (value := _meant(error, node)) is not None and (type(value), value) != (type(node.value), node.value):
        node.value = value
    else:
        return False
    return True


def _meant(error: ErrorDetails, node: Node) -> Any:
    """What a scalar means, now that the type wanted in its place is known."""
    kind = error["type"]
    if kind in ("string_type", "path_type"):
        return node.text or None
    if kind == "literal_error":
        choice = same_name(node.text, choices(error))
        return int(choice) if choice and choice.isdigit() and f"'{choice}'" not in error["msg"] else choice
    if kind in WANTS_MAPPING and node.value is None:
        return {}
    if kind in WANTS_LIST:
        return [] if node.value is None else [node.holding(node.value)]
    if kind == "float_parsing":
        with suppress(ValueError):
            return parse_number(node.text)
    return None
