"""Refuse what is wrong between the parts of a rig, each fault at its own place in the file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pydantic import ValidationError
from pydantic_core import InitErrorDetails

Fault = tuple[tuple[str | int, ...], str]
"""A place below the model, and `cause. Fix: remedy.`"""


def refuse(faults: Iterable[Fault]) -> None:
    """Raise them all at once, so that the loader can give each its line."""
    errors = [
        InitErrorDetails(type="value_error", loc=place, input=None, ctx={"error": ValueError(message)})
        for place, message in faults
    ]
    if errors:
        raise ValidationError.from_exception_data("rig", errors)


def repeats(names: Iterable[str]) -> Iterator[int]:
    """The places of those that came before."""
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            yield index
        seen.add(name)
