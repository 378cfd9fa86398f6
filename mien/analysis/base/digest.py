"""A name for a computation that depends on nothing but its code and its data."""

import dataclasses
import hashlib
import pickle
from collections.abc import Iterator
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pandas", "mne", "PyWavelets", "opencv-python-headless")
_READING_AND_ANALYSING = ("analysis", "inputs", "paradigms/plan", "rigs", "sessions", "xdf")


def digest(*values: Any) -> str | None:
    """The same in every process for equal values. None where their content cannot be told, as for a closure."""
    hashed = hashlib.sha256(_software())
    try:
        for piece in _pieces(values):
            hashed.update(piece.encode("utf-8", "backslashreplace") + b"\0" if isinstance(piece, str) else piece)
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError):
        return None
    return hashed.hexdigest()[:40]


@cache
def _software() -> bytes:
    """mien's own code and tables count, so that an edited copy never gets the results of the original."""
    hashed = hashlib.sha256()
    for name in _LIBRARIES:
        hashed.update(str([found.version for found in metadata.distributions(name=name)]).encode())
    package = Path(__file__).parents[2]
    for folder in _READING_AND_ANALYSING:
        for path in sorted((package / folder).rglob("*")):
            if path.suffix == ".py" or (path.suffix == ".yaml" and path.parent.name != "recipes"):
                hashed.update(path.read_bytes())
    return hashed.digest()


def _pieces(value: Any) -> Iterator[Any]:
    # Pickles will not do: they differ with which objects are shared, and with how pandas laid a table out.
    if isinstance(value, np.ndarray):
        yield f"array {value.dtype} {value.shape}"
        if value.dtype.hasobject:
            yield from _pieces(value.tolist())
        else:
            for part in value if value.ndim > 1 and not value.flags.c_contiguous else [value]:
                yield np.ascontiguousarray(part).reshape(-1).view(np.uint8)
    elif value is None or isinstance(value, str | int | float | np.generic):
        yield repr(value)
    elif isinstance(value, list | tuple):
        yield f"{type(value).__name__} {len(value)}"
        if all(type(item) in (str, int, float) for item in value):
            yield repr(value)
        else:
            for item in value:
                yield from _pieces(item)
    elif (parts := _parts(value)) is not None:
        yield f"{type(value).__module__}.{type(value).__qualname__}"
        yield from _pieces(parts)
    else:
        yield pickle.dumps(value)


def _parts(value: Any) -> list[Any] | None:
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, pd.DataFrame):
        return [np.asarray(value.index), *((name, np.asarray(column)) for name, column in value.items())]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, type | FunctionType):
        return None  # pickled by name, which fails for one that has none
    if isinstance(value, BaseModel):  # its pickle holds a set, whose order differs from one process to the next
        return [*vars(value).items(), value.model_fields_set]
    if dataclasses.is_dataclass(value):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    return sorted(vars(value).items()) if hasattr(value, "get_params") else None
