"""A JSON Schema for editors: the models' own, widened to what the loader forgives and to files that extend others."""

from __future__ import annotations

import ast
import inspect
import textwrap
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

SIGNATURE = "Written by `mien new`, which replaces it."

Schema = dict[str, Any]
_EXTENDS = {"type": "string", "description": "The bundled name or the path of the file that this one changes."}
_ATTRIBUTE = {"type": "string", "pattern": r"\$"}
_DRAFT_7 = {"oneOf": "anyOf", "prefixItems": "items"}
_NOTES = ("description", "default", "examples")


def editor_schema(model: type[BaseModel], with_attributes: Iterable[type[BaseModel]] = ()) -> Schema:
    """In the models `with_attributes`, any value may be a `$name`."""
    top = model.model_json_schema(schema_generator=_WithHelp)
    definitions = top.pop("$defs", {})
    top["properties"]["extends"] = _EXTENDS
    for name in (other.__name__ for other in with_attributes):
        properties = definitions.get(name, {}).get("properties", {})
        properties |= {key: _either(value, _ATTRIBUTE) for key, value in properties.items()}
    whole = {name: _widened(schema, change=False) for name, schema in definitions.items()}
    changes = {_name(name, change=True): _widened(schema, change=True) for name, schema in definitions.items()}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "$comment": SIGNATURE,
        "if": {"required": ["extends"]},
        "then": _widened(top, change=True),
        "else": _widened(top, change=False),
        "definitions": whole | changes,
    }


class _WithHelp(GenerateJsonSchema):
    """Reads the keys' docstrings only now. With `use_attribute_docstrings`, every command would wait for that."""

    def model_schema(self, schema: Any) -> Schema:
        described = super().model_schema(schema)
        model = schema["cls"]
        for name, text in _docstrings(model).items():
            if name in model.model_fields:
                key = model.model_fields[name].alias or name
                described["properties"].get(key, {}).setdefault("description", text)
        return described


def _docstrings(model: type[BaseModel]) -> dict[str, str]:
    """By the name of each key that has one, inherited keys included."""
    found = {}
    for base in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(base))).body
        assert isinstance(definition, ast.ClassDef)
        for statement, following in pairwise(definition.body):
            match statement, following:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = inspect.cleandoc(text)
    return found


def _name(name: str, *, change: bool) -> str:
    return f"{name}Change" if change else name


def _either(schema: Schema, *others: Schema) -> Schema:
    notes = {key: schema[key] for key in _NOTES if key in schema}
    return notes | {"anyOf": [{key: value for key, value in schema.items() if key not in notes}, *others]}


def _widened(schema: Any, *, change: bool) -> Any:
    """In a change to another file nothing is required, null removes, and a mapping changes a list's items by name."""
    if not isinstance(schema, dict):
        return schema
    dropped = {"title", "discriminator", *(["required", "maxProperties"] if change else [])}
    wide: Schema = {_DRAFT_7.get(key) or key: value for key, value in schema.items() if key not in dropped}
    if "$ref" in wide:
        name = _name(wide.pop("$ref").rpartition("/")[2], change=change)
        wide["allOf"] = [{"$ref": f"#/definitions/{name}"}]  # draft 7 ignores whatever stands beside a $ref
    for key in ("anyOf", "items", "additionalProperties", "propertyNames"):
        if isinstance(wide.get(key), list):
            wide[key] = [_widened(option, change=change) for option in wide[key]]
        elif key in wide:
            wide[key] = _widened(wide[key], change=change)
    if "properties" in wide:
        wide["properties"] = {key: _widened(value, change=change) for key, value in wide["properties"].items()}
    others: list[Schema] = [{"type": "null"}] if change else []
    if wide.get("type") == "string" and not {"enum", "const", "pattern"} & set(wide):
        wide["type"] = ["string", "number", "boolean"]
    if wide.get("type") == "array" and isinstance(item := wide.get("items"), dict):
        takes_lone_mapping = wide.pop("loneMapping", False)
        others.append(item if takes_lone_mapping else {"allOf": [item, {"not": {"type": "object"}}]})
        others += [{"type": "object", "additionalProperties": item}] if change else []
    return _either(wide, *others) if others else wide
