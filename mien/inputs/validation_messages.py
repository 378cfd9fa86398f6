"""Pydantic's errors in an author's words, each with its line and a fix."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from mien.inputs.model_keys import home_of, keys_at
from mien.inputs.names import NUMBER, closest, fold, listing, suggest
from mien.inputs.problems import Problem, split_fix
from mien.inputs.tree import Node

WANTS_LIST = {"list_type", "tuple_type", "set_type", "frozen_set_type"}
WANTS_MAPPING = {"dict_type", "model_type", "model_attributes_type"}
_WANTS_NUMBER = {"float_parsing", "float_type", "finite_number"}
_WANTS_INTEGER = {"int_parsing", "int_type", "int_from_float"}
_BOUNDS = {
    "greater_than": "more than",
    "greater_than_equal": "at least",
    "less_than": "less than",
    "less_than_equal": "at most",
}
EXPECTED = {
    **dict.fromkeys(WANTS_LIST, ("a list", "write [a, b], or one `- item` on each line.")),
    **dict.fromkeys(WANTS_MAPPING, ("keys with values", "write `key: value`, with a space after the colon.")),
    **dict.fromkeys(_WANTS_NUMBER, ("a number", "write digits alone, as in 0.5.")),
    **dict.fromkeys(_WANTS_INTEGER, ("a whole number", "write digits alone, as in 10.")),
    **dict.fromkeys(("bool_type", "bool_parsing"), ("true or false", "write one of the two.")),
    **dict.fromkeys(("string_type", "path_type"), ("text", "put quotes around text that holds , : # [ or {.")),
}
_OUR_WORD_FOR = {
    **dict.fromkeys(("image", "photo"), "picture"),
    **dict.fromkeys(("video", "movie"), "film"),
    **dict.fromkeys(("trigger", "marker"), "code"),
    **dict.fromkeys(("repeat", "repeats", "repetitions"), "times"),
    **dict.fromkeys(("shuffle", "randomize", "randomise"), "order"),
    **{"audio": "sound", "name": "phase", "phases": "trial", "trials": "each", "timeout": "limit"},
}
"""Keys that authors bring from other programs. No likeness in spelling would lead them to ours."""


def problems_in(root: Node, errors: list[ErrorDetails], model: type[BaseModel]) -> Iterator[Problem]:
    misspelt = {
        (*error["loc"][:-1], _meant_key(str(error["loc"][-1]), keys_at(model, error["loc"][:-1])))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    unread = {error["input"] for error in errors if error["type"] in ("int_parsing", "float_parsing")}
    worded: set[Node] = set()
    for error in sorted(errors, key=lambda error: error["type"] in EXPECTED):
        trail = root.trail(error["loc"])
        node = trail[-1][1]
        if error["type"] == "missing" and error["loc"] in misspelt:
            continue
        if error["type"] == "missing" and isinstance(error["loc"][-1], int) and node.text in unread:
            continue  # `size: 1920x1080` is one mistake
        if error["type"] == "missing" or node not in worded:
            key = next((part for part, _ in reversed(trail) if isinstance(part, str) and part), "this")
            yield node.problem(*_wording(error, key, node, model))
        worded.add(node)


def _wording(error: ErrorDetails, key: str, node: Node, model: type[BaseModel]) -> tuple[str, str | None]:
    kind = error["type"]
    if kind == "extra_forbidden":
        return _unknown_key(key, node, model, error["loc"][:-1])
    if kind == "union_tag_not_found":
        tag = error["ctx"]["discriminator"].strip("'")
        return f"{tag} is missing.", f"add `{tag}:` here, to say which kind this is."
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
        key = error.get("ctx", {}).get("discriminator", key).strip("'")
        return f'{key} cannot be "{given}".' if given else f"{key} must be one word.", suggest(given, choices(error))
    if kind == "string_type" and isinstance(node.value, list) and len(node.value) > 1:
        return f"{key} must be text, and this is a list.", "keep one of its values, or put quotes around a text in [ ]."
    if kind in EXPECTED:
        expected, fix = EXPECTED[kind]
        fix = _closer_fix(kind, node.text, keys_at(model, error["loc"])) or fix
        return f"{key} must be {expected}" + (f', not "{node.text[:60]}".' if node.text else "."), fix
    if kind in _BOUNDS:
        [bound] = error["ctx"].values()
        return f"{key} cannot be {node.text}.", f"make it {_BOUNDS[kind]} {str(bound).removesuffix('.0')}."
    cause, remedy = split_fix(_plain_message(error))
    return cause if key == "this" else f"{key}: {cause}", remedy


def _meant_key(key: str, keys: list[str]) -> str | None:
    return ours if (ours := _OUR_WORD_FOR.get(fold(key))) in keys else closest(key, keys)


def _unknown_key(key: str, node: Node, model: type[BaseModel], place: tuple[str | int, ...]) -> tuple[str, str]:
    keys = keys_at(model, place)
    meant = _meant_key(key, keys)
    if fold(key) not in _OUR_WORD_FOR and (home := home_of(key, model, place)):
        return f"{key}: unknown key here.", f"put it under `{home}:`" + (f", or write {meant}." if meant else ".")
    if meant:
        return f"{key}: did you mean {meant}?", f"write {meant}."
    if node.value is None and not node.text:
        return f"{key}: unknown key.", "put a space after each colon, and quotes around text that holds a comma."
    return f"{key}: unknown key.", suggest(key, keys) if keys else "check its spelling, or remove it."


def _closer_fix(kind: str, text: str, keys: list[str]) -> str | None:
    """For a value of the wrong type, where the value or the model shows what was meant."""
    if kind in WANTS_MAPPING and keys and ":" not in text:
        if text and text.lower() not in ("true", "yes", "false", "no") and keys[0] in ("name", "step"):
            return f"write {{{keys[0]}: {text[:60]}}}."
        return f"write {{key: value}}, with keys from: {listing(keys, most=16)}."
    if kind in _WANTS_NUMBER | _WANTS_INTEGER:
        if pair := re.fullmatch(r"(\d+) ?[x×] ?(\d+)", text):
            return f"write [{pair[1]}, {pair[2]}]."
        if re.fullmatch(rf"(?i){NUMBER} ?(Hz|cm)", text):
            return "write the number without its unit."
    return None


def _plain_message(error: ErrorDetails) -> str:
    """Pydantic's sentence, without its jargon."""
    message = re.sub(r"^(Value error|Assertion failed), | after validation", "", error["msg"])
    if error["type"] in ("value_error", "assertion_error"):
        return message
    return (
        re.sub(r"^(Input|Tuple|List|Dictionary|String|Value) should", "it must", message) + ". Fix: change the value."
    )


def choices(error: ErrorDetails) -> list[str]:
    context = error.get("ctx", {})
    listed = str(context.get("expected") or context.get("expected_tags"))
    return [choice.strip("'") for choice in re.split(r", | or ", listed)]
