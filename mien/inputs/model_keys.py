"""Which keys a model allows at a place in its data."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel


def keys_at(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    """The keys that are allowed at a location."""
    return _keys(_types_at(model, location))


def home_of(key: str, model: type[BaseModel], location: Sequence[str | int]) -> str | None:
    """The key at a location under which `key` would be allowed."""
    for outer in keys_at(model, location):
        types = _types_at(model, (*location, outer))
        items = [leaf for option in types for inner in _inside(option, 0) for leaf in _alternatives(inner)]
        if key in _keys(types + items):
            return outer
    return None


def _types_at(model: type[BaseModel], location: Sequence[str | int]) -> list[Any]:
    types: list[Any] = [model]
    for part in location:
        inner = [leaf for outer in types for annotation in _inside(outer, part) for leaf in _alternatives(annotation)]
        types = inner or [option for option in types if _is_tagged(option, str(part))] or types
    return types


def _keys(types: list[Any]) -> list[str]:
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
