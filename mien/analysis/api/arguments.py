"""Refuse an argument of the wrong kind before any work starts, in words that name it."""

from collections.abc import Callable, Iterable, Mapping
from inspect import Parameter, signature
from numbers import Real
from typing import Any

from mien.analysis.reading.options import require
from mien.inputs.errors import InputError
from mien.inputs.names import suggest


def whole_number(name: str, value: Any, wanted: str, allowed: Callable[[int], bool]) -> int:
    """The value as an int, if it is a whole number that is `allowed`."""
    if not isinstance(value, Real) or not float(value).is_integer() or not allowed(int(float(value))):
        raise InputError(f"`{name}` is {value!r:.60}", fix=f"give {wanted}")
    return int(float(value))


def check_events(events: Any) -> None:
    """To MNE, `events` are an array of samples and codes, which is an easy thing to give here by mistake."""
    require("events", events, Iterable | None, 'the class of each marker, as in {"1": "smile", "2": "frown"}')
    if getattr(events, "ndim", 1) != 1:
        fix = 'name the markers, as in {"1": "smile"}, or cut the trials with mne.Epochs and analyse those'
        raise InputError("`events` is a table of events, and not the classes of markers", fix=fix)


def check_unused(options: Mapping[str, Any]) -> None:
    """Refuse those of the options for recordings that were given with a table of trials."""
    for name, value in options.items():
        if value is not None and not (isinstance(value, int | list | tuple) and not value):
            raise InputError(f"`{name}` is for recordings, and the recipe's source is a table", fix="leave it out")


def check_no_others(function: Callable[..., Any], others: Mapping[str, Any]) -> None:
    """Refuse the keywords that the function has no parameter for, and suggest one that it has."""
    known = [name for name, one in signature(function).parameters.items() if one.kind is not Parameter.VAR_KEYWORD]
    for name in others:
        raise InputError(f"{function.__name__} has no argument `{name}`", fix=suggest(name, known))
