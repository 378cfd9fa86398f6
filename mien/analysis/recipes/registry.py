"""The names that a recipe may use, and the options that each takes."""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Annotated, Any, Literal, get_type_hints

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema, create_model

from mien.analysis.recipes import catalog
from mien.inputs.models import Model
from mien.inputs.names import same_name, suggest

Kind = Literal["STEPS", "CLEANING", "SOURCES", "FINDERS", "PUBLISHED", "STUDIES", "GROUP_STUDIES"]

SUPPLIED = ("rate", "channel_names", "channel_types", "start_time", "feature_names", "random_state")
"""Parameters of a step that the analysis fills in, and that a recipe cannot set."""

_NOUNS = {
    "STEPS": "step",
    "CLEANING": "cleaning step",
    "SOURCES": "source",
    "PUBLISHED": "procedure",
    "STUDIES": "study",
    "GROUP_STUDIES": "study",
}


@dataclass(frozen=True)
class Call:
    """A registered name with the options that a recipe gave it."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)


def table(kind: Kind) -> dict[str, str]:
    """The catalogue's entries of one kind."""
    entries: dict[str, str] = getattr(catalog, kind)
    return entries


def lookup(kind: Kind, name: str) -> Callable[..., Any]:
    """The function or class behind a name. Its module is imported only now."""
    module, attribute = table(kind)[name].split(":")
    found: Callable[..., Any] = getattr(importlib.import_module(module), attribute)
    return found


def invoke(kind: Kind, call: Call, *arguments: Any) -> Any:
    """Call what a recipe names, with these arguments and the recipe's options."""
    return lookup(kind, call.name)(*arguments, **call.options)


@cache
def options_model(kind: Kind, name: str) -> type[Model]:
    """The options as the signature declares them: every parameter of a step, the keyword-only ones of the rest."""
    function = lookup(kind, name)
    hints = get_type_hints(function.__init__ if isinstance(function, type) else function, include_extras=True)  # type: ignore[misc]
    fields: dict[str, Any] = {
        key: (hints[key], ... if parameter.default is parameter.empty else parameter.default)
        for key, parameter in inspect.signature(function).parameters.items()
        if (key not in SUPPLIED if kind == "STEPS" else parameter.kind is parameter.KEYWORD_ONLY)
    }
    return create_model(name, __base__=Model, **fields)


def parse_call(kind: Kind, value: Any) -> Call:
    """Read `name` or `{name: {option: value}}`."""
    if isinstance(value, Call):
        value = {value.name: value.options}
    if isinstance(value, str):
        value = {value: {}}
    noun = _NOUNS[kind]
    if not isinstance(value, Mapping) or len(value) != 1:
        raise ValueError(
            f"a {noun} is a name, or one name with options. Fix: write it as `band_pass: {{low: 20, high: 40}}`."
        )
    ((name, options),) = value.items()
    name = str(name)
    if name not in table(kind):
        raise ValueError(f"there is no {noun} called {name}. Fix: {suggest(name, sorted(table(kind)))}")
    known = options_model(kind, name).model_fields
    for key in map(str, options if isinstance(options, Mapping) else ()):
        if not same_name(key, known):
            raise ValueError(f"{name} has no option {key}. Fix: {suggest(key, known)}")
    # Validating under the name makes a problem's place include it.
    wrapper: Any = _under_name(kind, name).model_validate({name: options or {}})
    parsed = wrapper.options
    return Call(name, {key: getattr(parsed, key) for key in known if key in parsed.model_fields_set})


@cache
def _under_name(kind: Kind, name: str) -> type[Model]:
    return create_model(name, __base__=Model, options=(options_model(kind, name), Field(alias=name)))


def _dump(kind: Kind, call: Call) -> Any:
    if not call.options:
        return call.name
    parsed = options_model(kind, call.name).model_construct(**call.options)
    return {call.name: parsed.model_dump(mode="json", exclude_unset=True)}


_SCHEMA = WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "object", "minProperties": 1, "maxProperties": 1}]})


def _parser(kind: Kind) -> PlainValidator:
    return PlainValidator(partial(parse_call, kind))


def _writer(kind: Kind) -> PlainSerializer:
    return PlainSerializer(lambda call: _dump(kind, call))


Step = Annotated[Call, _parser("STEPS"), _writer("STEPS"), _SCHEMA]
CleaningStep = Annotated[Call, _parser("CLEANING"), _writer("CLEANING"), _SCHEMA]
Source = Annotated[Call, _parser("SOURCES"), _writer("SOURCES"), _SCHEMA]
Procedure = Annotated[Call, _parser("PUBLISHED"), _writer("PUBLISHED"), _SCHEMA]
Study = Annotated[Call, _parser("STUDIES"), _writer("STUDIES"), _SCHEMA]
GroupStudy = Annotated[Call, _parser("GROUP_STUDIES"), _writer("GROUP_STUDIES"), _SCHEMA]


def step(name: str, /, **options: Any) -> Call:
    """A validated step, for code that builds a pipeline of its own."""
    return parse_call("STEPS", {name: options})
