"""A tree to a pydantic model: forgive what has one meaning, and word the rest as problems with their lines."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from mien.inputs.problems import Problem, split_fix
from mien.inputs.spelling import closest, parse_number, same_name, suggest
from mien.inputs.tree import Node, Origins

M = TypeVar("M", bound=BaseModel)

_ROUNDS = 12
_MAX_ERRORS = 2000
_WANTS_LIST = {"list_type", "tuple_type", "set_type", "frozen_set_type"}
_WANTS_MAPPING = {"dict_type", "model_type", "model_attributes_type"}
_WANTS_NUMBER = {"float_parsing", "float_type", "finite_number"}
_WANTS_INTEGER = {"int_parsing", "int_type", "int_from_float"}
_BOUNDS = {
    "greater_than": "more than",
    "greater_than_equal": "at least",
    "less_than": "less than",
    "less_than_equal": "at most",
}
_EXPECTED = {
    **dict.fromkeys(_WANTS_LIST, ("a list", "write [a, b], or one `- item` on each line.")),
    **dict.fromkeys(_WANTS_MAPPING, ("keys with values", "write `key: value`, with a space after the colon.")),
    **dict.fromkeys(_WANTS_NUMBER, ("a number", "write digits alone, as in 0.5.")),
    **dict.fromkeys(_WANTS_INTEGER, ("a whole number", "write digits alone, as in 10.")),
    **dict.fromkeys(("bool_type", "bool_parsing"), ("true or false", "write one of the two.")),
    **dict.fromkeys(("string_type", "path_type"), ("text", "put quotes around text that holds , : # [ or {.")),
}


def validate(root: Node, model: type[M], problems: list[Problem]) -> M | None:
    """The model, or None with `problems` added to. The tree is mended in place."""
    errors: list[ErrorDetails] = []
    for _ in range(_ROUNDS):
        try:
            return model.model_validate(root.data(), context=Origins.of(root))
        except ValidationError as failure:
            errors = _telling(root, failure.errors(include_url=False)[:_MAX_ERRORS])
        trails = [root.trail(error["loc"]) for error in errors]  # before any mending moves the nodes
        mended: set[Node] = set()
        for error, trail in zip(errors, trails, strict=True):
            if trail[-1][1] not in mended and _mend(error, trail, model):
                mended.add(trail[-1][1])
        if not mended:
            break
    problems.extend(_problems(root, errors, model))
    return None


def _telling(root: Node, errors: list[ErrorDetails]) -> list[ErrorDetails]:
    """Drop what only follows from other errors: a list too short of good items, a union's wrong branches."""
    trails = [[node for _, node in root.trail(error["loc"])] for error in errors]
    above = {node for trail in trails for node in trail[:-1]}
    explained = {trail[-1] for error, trail in zip(errors, trails, strict=True) if error["type"] not in _EXPECTED}
    return [
        error
        for error, (*_, node) in zip(errors, trails, strict=True)
        if not (node in above and error["type"] in {*_EXPECTED, "too_short", "literal_error"})
        and not (node in explained and error["type"] in _WANTS_LIST | _WANTS_MAPPING)
    ]


def _mend(error: ErrorDetails, trail: list[tuple[str | int, Node]], model: type[BaseModel]) -> bool:
    kind, (key, node), parent = error["type"], trail[-1], trail[max(len(trail) - 2, 0)][1]
    if kind == "missing" or node is parent:
        return False
    if node.value is None and node.overrides:
        parent.remove(node)
    elif kind == "extra_forbidden":
        meant = same_name(str(key), _keys_at(model, error["loc"][:-1]))
        if not isinstance(parent.value, dict) or meant is None or meant in parent.value:
            return False
        parent.value = {meant if name == key else name: child for name, child in parent.value.items()}
    elif kind == "union_tag_invalid" and (tag := node.child(error["ctx"]["discriminator"].strip("'"))):
        tag.value = same_name(tag.text, _choices(error)) or tag.text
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
        choice = same_name(node.text, _choices(error))
        return int(choice) if choice and choice.isdigit() and f"'{choice}'" not in error["msg"] else choice
    if kind in _WANTS_MAPPING and node.value is None:
        return {}
    if kind in _WANTS_LIST:
        return [] if node.value is None else [node.holding(node.value)]
    if kind == "float_parsing":
        with suppress(ValueError):
            return parse_number(node.text)
    return None


def _choices(error: ErrorDetails) -> list[str]:
    context = error.get("ctx", {})
    listed = str(context.get("expected") or context.get("expected_tags"))
    return [choice.strip("'") for choice in re.split(r", | or ", listed)]


def _problems(root: Node, errors: list[ErrorDetails], model: type[BaseModel]) -> Iterator[Problem]:
    misspelt = {
        (*error["loc"][:-1], closest(str(error["loc"][-1]), _keys_at(model, error["loc"][:-1])))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    worded: set[Node] = set()
    for error in sorted(errors, key=lambda error: error["type"] in _EXPECTED):
        trail = root.trail(error["loc"])
        node = trail[-1][1]
        if error["type"] == "missing" and error["loc"] in misspelt:
            continue
        if error["type"] == "missing" or node not in worded:
            key = next((part for part, _ in reversed(trail) if isinstance(part, str) and part), "this")
            yield node.problem(*_wording(error, key, node, model))
        worded.add(node)


def _wording(error: ErrorDetails, key: str, node: Node, model: type[BaseModel]) -> tuple[str, str | None]:
    kind = error["type"]
    if kind == "extra_forbidden":
        fix = suggest(key, _keys_at(model, error["loc"][:-1]))
        if node.value is None and not node.text and not fix.startswith("did"):
            fix = "put a space after each colon, and quotes around text that holds a comma."
        return (f"{key}: {fix}", f"write {fix[13:-1]}.") if fix.startswith("did") else (f"{key}: unknown key.", fix)
    if kind == "missing":
        name = error["loc"][-1]
        if isinstance(name, int):
            return f"{key} has too few values.", "add the missing one."
        return f"{name} is missing.", "add the line `version: 1`." if name == "version" else f"add `{name}:` here."
    if node.value is None:
        return f"{key} has no value.", "give it one, or remove the key."
    if kind == "literal_error" and error["loc"] == ("version",):
        return f"this mien reads version 1 of the format, not {node.text}.", "update mien, or write `version: 1`."
    if kind in ("literal_error", "enum", "union_tag_invalid"):
        given = str(error.get("ctx", {}).get("tag", node.text))
        return f'{key} cannot be "{given}".' if given else f"{key} must be one word.", suggest(given, _choices(error))
    if kind in _EXPECTED:
        expected, fix = _EXPECTED[kind]
        return f"{key} must be {expected}" + (f', not "{node.text[:60]}".' if node.text else "."), fix
    if kind in _BOUNDS:
        [bound] = error["ctx"].values()
        return f"{key} cannot be {node.text}.", f"make it {_BOUNDS[kind]} {str(bound).removesuffix('.0')}."
    cause, remedy = split_fix(error_message(error))
    return cause if key == "this" else f"{key}: {cause}", remedy


def error_message(error: ErrorDetails) -> str:
    """Pydantic's sentence, without its jargon."""
    message = re.sub(r"^(Value error|Assertion failed), | after validation", "", error["msg"])
    if error["type"] in ("value_error", "assertion_error"):
        return message
    return (
        re.sub(r"^(Input|Tuple|List|Dictionary|String|Value) should", "it must", message) + ". Fix: change the value."
    )


def _keys_at(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    """The keys that are allowed at a location."""
    types: list[Any] = [model]
    for part in location:
        inner = [leaf for outer in types for annotation in _inside(outer, part) for leaf in _alternatives(annotation)]
        types = inner or [option for option in types if _is_tagged(option, str(part))] or types
    return list(dict.fromkeys(key for option in types for key in _fields(option)))


def _fields(annotation: Any) -> dict[str, Any]:
    fields = getattr(annotation, "model_fields", {})
    return {field.alias or name: field.annotation for name, field in fields.items()}


def _is_tagged(option: Any, tag: str) -> bool:
    """Whether a part of a location names this branch of a union, by class or by discriminator."""
    named = bool(_fields(option)) and re.search(rf"\b{re.escape(option.__name__)}\b", tag) is not None
    return named or any(tag in get_args(annotation) for annotation in _fields(option).values())


def _inside(annotation: Any, part: str | int) -> list[Any]:
    origin = get_origin(annotation)
    if origin in (dict, Mapping):
        return list(get_args(annotation)[1:])
    if isinstance(part, int):
        return list(get_args(annotation))
    return [found for key, found in _fields(annotation).items() if key == part]


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [leaf for option in get_args(annotation) for leaf in _alternatives(option)]
    return [annotation]
